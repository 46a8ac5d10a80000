"""Finding the sections of the manual that hold the most words of a question."""

import re
from dataclasses import dataclass

from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from preyfield.manual.pages import ManualPage, ManualSection, pages

MOST_HITS, MOST_WORDS, EXCERPT_CHARACTERS = 30, 10, 260
_FILLERS = frozenset(("a", "an", "the", "is", "do", "does", "i", "how", "to", "what", "my", "of", "in", "mean"))
# A definition answers more questions than a list of columns does.
_WEIGHT_OF_PAGE = {"glossary.md": 3.0, "tables.md": 0.3}


@dataclass(frozen=True)
class Hit:
    page: ManualPage
    section: ManualSection
    excerpt: SafeString
    score: float
    words_lacking: int


def search(question: str) -> list[Hit]:
    """A word also finds those that begin with it, unless it is a single letter, as the exponent m is."""
    typed = re.findall(r"\w+", question.casefold())
    words = ([word for word in typed if word not in _FILLERS] or typed)[:MOST_WORDS]
    patterns = [re.compile(rf"(?<![^\W_]){re.escape(word)}" + r"\b" * (len(word) == 1), re.I) for word in words]
    hits = [hit for page in pages() for section in page.sections if patterns and (hit := _hit(page, section, patterns))]
    fewest = min((hit.words_lacking for hit in hits), default=0)
    return sorted((hit for hit in hits if hit.words_lacking == fewest), key=lambda hit: -hit.score)[:MOST_HITS]


def _hit(page: ManualPage, section: ManualSection, patterns: list[re.Pattern[str]]) -> Hit | None:
    def found_in(text: str) -> int:
        return sum(bool(pattern.search(text)) for pattern in patterns)

    if not (found := found_in("\n".join([section.heading, *section.passages]))):
        return None
    best = max(section.passages, key=lambda text: (found_in(text), found_in(text[:12])), default="")
    mentions = min(sum(map(found_in, section.passages)), 5)
    score = 6 * found_in(section.heading) + 3 * found_in(page.title) + 2 * (found_in(best) + found_in(best[:12]))
    weight = _WEIGHT_OF_PAGE.get(page.name, 1)
    return Hit(page, section, _excerpt(best, patterns), (score + mentions) * weight, len(patterns) - found)


def _excerpt(text: str, patterns: list[re.Pattern[str]]) -> SafeString:
    any_word = re.compile(f"({'|'.join(pattern.pattern for pattern in patterns)})", re.I)
    first = any_word.search(text)
    start = text.rfind(" ", 0, max(first.start() - EXCERPT_CHARACTERS // 2, 0)) + 1 if first else 0
    shown = (
        "…" * bool(start) + text[start : start + EXCERPT_CHARACTERS] + "…" * (len(text) > start + EXCERPT_CHARACTERS)
    )
    parts = enumerate(any_word.split(shown))
    return mark_safe("".join(f"<mark>{escape(part)}</mark>" if number % 2 else escape(part) for number, part in parts))
