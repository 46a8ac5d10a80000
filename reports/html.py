"""Blocks as HTML that needs no other file."""

import base64
from collections.abc import Iterable

from django.template.loader import render_to_string
from django.utils.safestring import SafeString, mark_safe
from django.utils.text import slugify

from reports.blocks import Block, Choice, Drawing, Figure
from reports.figures.style import render


def sections_html(sections: Iterable[tuple[str, Iterable[Block]]]) -> SafeString:
    """Titled sections under a table of contents. One without blocks is left out."""
    shown = [
        {"title": title, "anchor": f"{slugify(title)}-{place}", "blocks": html}
        for place, (title, blocks) in enumerate(sections)
        if (html := [block_html(block) for block in blocks])
    ]
    return render_to_string("reports/sections.html", {"sections": shown})


def blocks_html(blocks: Iterable[Block]) -> SafeString:
    return mark_safe("".join(map(block_html, blocks)))


def choice_html(choice: Choice, option: int, *, address: str, place: int, html_id: str) -> SafeString:
    """For the site, which answers at `address` with the other options."""
    html = blocks_html(list(choice.options.values())[option]())
    context = {"item": choice, "option": option, "address": address, "place": place, "html_id": html_id, "html": html}
    return render_to_string("reports/choice.html", context)


def block_html(block: Block) -> SafeString:
    if isinstance(block, Choice):
        return blocks_html(block.together())
    context: dict[str, object] = {"item": block}
    if isinstance(block, Figure | Drawing):
        svg = block.svg if isinstance(block, Drawing) else render(block.draw)
        context["svg_base64"] = base64.b64encode(svg).decode()
    return render_to_string(f"reports/blocks/{type(block).__name__.lower()}.html", context)
