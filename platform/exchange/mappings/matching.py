"""Which part of a mapping is for which sheet, though a tab or a header may have been renamed since."""

import re
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from exchange.cells.text import header_key
from exchange.mappings.spec import SheetMapping
from exchange.mappings.vocabulary import meaning_of
from exchange.sheets import Sheet

# One slip in a word of seven letters.
_SAME_SPELLING = 0.85
# Words that tell two columns of one role apart, so that a change of them is no renaming.
_TELLING = {"west", "w", "south", "s", "local", "fork", "fl", "standard", "sl", "common", "code"}


def mapping_for(sheet: Sheet, mapping: list[SheetMapping], others: list[Sheet] | None = None) -> SheetMapping | None:
    """Of the parts that fit a sheet, one that names it; else the one that uses most of it.

    A part for a name that none of the `others` has is for a tab that was renamed.
    """

    def is_free(part: SheetMapping) -> bool:
        return not part.file or is_named(part, sheet) or not any(is_named(part, other) for other in others or [])

    fitting = [part for part in mapping if is_free(part) and not lacking(part, sheet)]
    return max(fitting, key=lambda part: (is_named(part, sheet), not part.file, len(part.headers)), default=None)


def is_named(part: SheetMapping, sheet: Sheet) -> bool:
    names, pattern = [sheet.title.lower(), PurePosixPath(sheet.file.name).name.lower()], part.file.lower()
    return bool(pattern) and any(name == pattern or fnmatchcase(name, pattern) for name in names)


def lacking(part: SheetMapping, sheet: Sheet) -> list[str]:
    found = stand_ins(part, sheet)
    return [header for header in part.needed_headers if header_key(header) not in sheet.columns and header not in found]


def stand_ins(part: SheetMapping, sheet: Sheet) -> dict[str, str]:
    """For each of the mapping's headers that the sheet lacks, the one new column that says the same, if any."""
    absent = [header for header in part.headers if header_key(header) not in sheet.columns]
    told = {old: new for old, new in part.renamed.items() if old in absent and header_key(new) in sheet.columns}
    known = set(map(header_key, [*part.headers, *part.ignore, *part.implied, *part.unread, *told.values()]))
    new = [name for name in sheet.names if header_key(name) not in known]
    alike = {old: [name for name in new if _say_the_same(old, name)] for old in absent if old not in told}
    claimed = [name for names in alike.values() for name in names]
    return told | {old: names[0] for old, names in alike.items() if len(names) == 1 and claimed.count(names[0]) == 1}


def _say_the_same(old: str, new: str) -> bool:
    was, now = meaning_of(old), meaning_of(new)
    old_words, new_words = (set(header_key(header).split("_")) for header in (old, new))
    if was.unit != now.unit or (old_words ^ new_words) & _TELLING or re.findall(r"\d+", old) != re.findall(r"\d+", new):
        return False
    # With a unit of mass, "Capelin" and "Capelin weight" are the same.
    roles = {meaning.role or ("weight" if meaning.unit.endswith("g") else "") for meaning in (was, now)}
    if len(roles) > 1 or "prey" in {was.owner} ^ {now.owner}:
        return False
    if was.taxon and now.taxon:
        return was.taxon == now.taxon
    return SequenceMatcher(None, was.subject, now.subject).ratio() >= _SAME_SPELLING
