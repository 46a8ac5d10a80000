"""The manual's files, and its pages as HTML, cut into sections for the search."""

import posixpath
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from urllib.parse import urlsplit

from django.urls import reverse
from django.utils.safestring import SafeString, mark_safe
from markdown_it import MarkdownIt
from markdown_it.token import Token

_CHECKOUT, _IN_WHEEL = Path(__file__).parents[3], Path(__file__).parent / "source"
ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _CHECKOUT
DOCS = ROOT / "docs"
_SCROLLS = '<div class="scroll" tabindex="0" role="group" aria-label="{}">'


@dataclass(frozen=True)
class ManualSection:
    anchor: str
    heading: str
    level: int
    passages: list[str]
    """Its paragraphs, table rows and blocks of code, as plain text."""


@dataclass(frozen=True)
class ManualPage:
    name: str
    html: SafeString
    sections: list[ManualSection]

    @property
    def title(self) -> str:
        return self.sections[0].heading


@cache
def files() -> dict[str, Path]:
    """By its path within docs/. Nothing else is ever served."""
    return {path.relative_to(DOCS).as_posix(): path for path in sorted(DOCS.rglob("*")) if path.is_file()}


def pages() -> list[ManualPage]:
    return [page_named(name) for name in files() if name.endswith(".md")]


@cache
def page_named(name: str) -> ManualPage:
    return _page(name, files()[name].read_text("utf-8"), posixpath.dirname(f"docs/{name}"))


@cache
def contents() -> SafeString:
    """The README's table of the manual."""
    readme = (ROOT / "README.md").read_text("utf-8")
    return _page("", "\n".join(re.findall(r"^\|.*", readme.partition("## Manual")[2], re.M)), "").html


def _page(name: str, text: str, folder: str) -> ManualPage:
    # The manual is our own text, and uses <kbd>.
    markdown = MarkdownIt("commonmark", {"html": True}).enable("table")
    tokens = markdown.parse(text)
    sections = _sections(tokens)
    for token in (child for each in tokens for child in each.children or ()):
        for attribute in {"href", "src"} & set(token.attrs):
            token.attrs[attribute] = _address(str(token.attrs[attribute]), folder)
    html = markdown.renderer.render(tokens, markdown.options, {})
    html = html.replace("<table>", _SCROLLS.format("Table") + "<table>").replace("</table>", "</table></div>")
    return ManualPage(
        name, mark_safe(html.replace("<pre>", '<pre tabindex="0">').replace("<th></th>", "<td></td>")), sections
    )


def _sections(tokens: list[Token]) -> list[ManualSection]:
    """Also gives each heading the id that GitHub gives it, so that one link works in both places."""
    sections, seen, is_in_row = list[ManualSection](), Counter[str](), False
    for token, following in zip(tokens, [*tokens[1:], None], strict=True):
        if token.type == "heading_open" and following:
            slug = re.sub(r"[^\w -]", "", _plain(following).lower()).replace(" ", "-")
            token.attrs["id"] = anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1
            sections.append(ManualSection(anchor, _plain(following), int(token.tag[1]), []))
        elif sections and token.type in ("tr_open", "tr_close"):
            is_in_row = token.type == "tr_open"
            sections[-1].passages.extend([""] * is_in_row)
        elif sections and is_in_row and token.type == "inline":
            row = sections[-1].passages
            row[-1] = " · ".join(filter(None, [row[-1], _plain(token)]))
        elif sections and token.type in ("inline", "fence", "code_block") and _plain(token) != sections[-1].heading:
            sections[-1].passages.append(_plain(token))
    return sections


def _plain(token: Token) -> str:
    parts = token.children or [token]
    return "".join(" " if part.type == "softbreak" else part.content for part in parts if part.type != "html_inline")


def _address(link: str, folder: str) -> str:
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    target = posixpath.normpath(posixpath.join(folder, parts.path))
    if not target.startswith("docs/"):
        return reverse("manual:index")
    return reverse("manual:page", args=[target.removeprefix("docs/")]) + (parts.fragment and f"#{parts.fragment}")
