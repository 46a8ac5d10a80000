"""A run's warnings: how much each matters, which result it bears on, and what of it a reader needs.

A run stores its warnings as sentences and never changes, so they are told apart by their words.
"""

import re
from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from fitting import tables
from fitting.results import Results
from reports.terms import checks_in_words


class Rank(IntEnum):
    SERIOUS = 0
    """It could change a finding."""
    CAUTION = 1
    NOTE = 2


class Caution(NamedTuple):
    rank: Rank
    text: str


DIET, INTAKE, STOCK, MAPPED = "diet", "intake", "stock", "mapped"

_SERIOUS = re.compile(
    "can pass for|too narrow|are wrong|No response to|worse than|came long afterwards|too many sources|No mixture of"
    "|fails the check `(?!variance)|hides a collapse|times the observed mean|is too low|is above|extreme catches decide"
    "|most of the kernel is outside|all of it is taken to feed|as typical of the population|only to a rank above"
)
_NOTE = re.compile("probably rounding|only the others|Lengths gave|were weighed in steps|no prey field to fill")
_OF_INTAKE = re.compile(r"[Cc]onsumption|no intake|total intake|`fasting_hours`|other food, which slows it")
_OF_A_PART = re.compile(r'(Scenario|Model) "(.*?)": ', re.DOTALL)
# "620 of 14,066 samples", "1 of the 1041 samples", "286 samples (" and "Used 1 sample".
_SAMPLES = re.compile(r"(?:^|: )(?:Left |Used |For )?([\d,]+) (?:of (?:the )?([\d,]+) )?samples?\b")
_TONNES = re.compile(r"(\d+)% of the tonnes eaten")
_FEW, _MANY = 0.02, 0.2


def ranked(warnings: Iterable[str], samples: int | None) -> list[Caution]:
    """The most serious first. One that no rule knows is a caution, unless it touches few samples or tonnes, or many."""
    shares = {text: _share_touched(text, samples) for text in warnings}
    cautions = [Caution(_rank(text, share), text) for text, share in shares.items()]
    return sorted(cautions, key=lambda each: (each.rank, -(shares[each.text] or _MANY)))


def _share_touched(text: str, samples: int | None) -> float | None:
    if of_tonnes := _TONNES.match(text):
        return int(of_tonnes[1]) / 100
    if not (found := _SAMPLES.search(text)):
        return None
    touched, among = (int(number.replace(",", "")) if number else samples for number in found.groups())
    return touched / among if touched and among else None


def _rank(text: str, share: float | None) -> Rank:
    if share is not None and share < _FEW:
        return Rank.NOTE
    if _SERIOUS.search(text) or (share or 0) >= _MANY:
        return Rank.SERIOUS
    return Rank.NOTE if _NOTE.search(text) else Rank.CAUTION


def of_scenario(name: str) -> str:
    return f"Scenario {name}"


def of_model(name: str) -> str:
    return f"Model {name}"


def by_subject(results: Results) -> dict[str, list[str]]:
    """Each of the run's own warnings once, under DIET, INTAKE, STOCK, MAPPED, `of_scenario` or `of_model`."""
    caveats = results.get(tables.STOCK_CAVEATS)
    of_stock, subjects = set() if caveats is None else set(caveats["caveat"]), dict[str, list[str]]()
    for text in results.run.warnings:
        if text in of_stock:
            subject = STOCK
        elif part := _OF_A_PART.match(text):
            subject = of_scenario(part[2]) if part[1] == "Scenario" else of_model(part[2])
        elif text.startswith('Scenario "') and results.spec.stock:
            subject = STOCK
        elif results.has(tables.PREDATOR_TOTALS) and (subjects.keys() - {DIET, INTAKE} or "field" in text):
            # The diet's warnings come before all others.
            subject = MAPPED
        else:
            subject = INTAKE if _OF_INTAKE.search(text) and results.has(tables.INTAKE) else DIET
        subjects.setdefault(subject, []).append(text)
    return subjects


_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z`\[])")
_ADVICE = re.compile(
    r"(Add|Better|Check|Compare|Fit|Fix|Give|Keep|Look|Merge|On a track|Pool|Raise|Remove|Report|Set|Shorten|Try|Use"
    r"|Widen|To count|To test|If it was truly|If one holds|If some are not|If they|If the predator meets"
    r"|A reviewer can|More hauls|More years|The kind)\b|(A )?[`\[].*\b(would|takes|chooses|shows)\b"
)
_ADVICE_AT_THE_END = re.compile(
    r"(: (set|use|look|leave|choose|give)\b|, which `[^`]*` allows|: `[^`]*` allows).*", re.DOTALL
)
# Such as "([stock] `intake_cv`)".
_ADVICE_WITHIN = re.compile(r" \((\[[\w.]+\] )?`[^()]*\)|check them, and | by \[diet\] `redistribute = true`")


def gist(message: str) -> str:
    """Its first sentence or, where that only names a check, its first two."""
    sentences = _SENTENCE_END.split(for_readers(message))
    return " ".join(sentences[: 1 + ("fails the check" in sentences[0])])


def for_readers(message: str) -> str:
    """What a warning or a check found, without what it tells the assessment's author to try or to set."""
    first, *rest = _SENTENCE_END.split(message)
    kept = [first, *(sentence for sentence in rest if not _ADVICE.match(sentence))]
    return checks_in_words(" ".join(_ADVICE_WITHIN.sub("", _ADVICE_AT_THE_END.sub(".", each)) for each in kept))
