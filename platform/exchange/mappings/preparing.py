"""The cells of a sheet that its mapping uses, and what the others might have said."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from catalog.wording import counted
from exchange.account import Why, figure
from exchange.cells.text import clean, header_key
from exchange.columns import Cells
from exchange.findings import shown
from exchange.mappings.matching import stand_ins
from exchange.mappings.spec import SheetMapping
from exchange.mappings.vocabulary import meaning_of
from exchange.sheets import Sheet

UNREAD_NUMBERS = "unread-numbers"
NOTHING = r"(?i)0*[.,]?0*|-9+|no?|false|none|empty|absent"
# In a remark, these say that a stomach without prey need not have been empty.
NOT_JUST_EMPTY = r"(?i)regurg|evert|inverted\b|blown|vrengt|\blost\b|not (?:examined|analy|processed|sampled|opened)"


@dataclass
class PreparedChunk:
    # The used columns, under the mapping's names.
    cells: Cells
    # All the columns: filled down, to tell a repeated line by, and as they were written.
    whole: pd.DataFrame
    written: pd.DataFrame
    # By line, the header of an unread cell that seems to hold an amount of some taxon; and of one that has a remark.
    unread_amounts: pd.Series
    remarks: pd.Series


def has_sound_values(sheet: Sheet, mapping: SheetMapping) -> bool:
    """Without its braces, a header would be stored as the same value in every row."""
    unused = set(sheet.columns) - set(map(header_key, [*mapping.headers, *mapping.ignore, *mapping.implied]))
    suspects = [v.template for b in mapping.blocks for v in b.values.values() if not v.headers]
    slips = [text for text in suspects if "{" not in text and header_key(text) in unused]
    for text in slips:
        cause = f'The mapping has the fixed value "{shown(text)}". To mean that column, write {{{shown(text)}}}.'
        sheet.findings.error("bad-mapping", f"{cause} Otherwise list the column under ignore.", file=sheet.name)
    return not slips


def prepared(sheet: Sheet, mapping: SheetMapping) -> Iterator[PreparedChunk]:
    """Dismissed lines are still there, since the lines after them may be numbered, or filled in from them."""
    used = _used_columns(sheet, mapping)
    unused = _set_aside(sheet, mapping, set(used.values()))
    amounts = {key: name for key, name in unused.items() if _seems_an_amount(name, mapping)}
    notes = [header for block in mapping.blocks if "note" in block.values for header in block.values["note"].headers]
    missing, above = [word.strip().lower() for word in mapping.missing], dict[str, str]()
    for cells in sheet.chunks(with_dismissed=True):
        whole = pd.DataFrame({key: clean(text) for key, text in cells.frame.items()})
        if missing:
            whole = whole.mask(whole.apply(lambda text: text.str.lower().isin(missing)))
        own = replace(cells, frame=whole)
        has_any = whole[list(used.values())].notna().any(axis=1)
        for key, name in zip(sheet.columns, sheet.names, strict=True):
            if key not in unused:
                whole[key] = own.text(name)  # Reports the spreadsheet's errors.
        whole = whole[has_any]
        for key in (used[header_key(header)] for header in mapping.fill_down):
            whole[key] = whole[key].ffill().fillna(above[key]) if key in above else whole[key].ffill()
            if whole[key].notna().any():
                above[key] = whole[key].iloc[-1]
        frame = pd.DataFrame({name: whole[key] for name, key in used.items()})
        said = {name: whole[key].notna() & ~whole[key].str.fullmatch(NOTHING) for key, name in amounts.items()}
        if mapping.makes("samples"):
            # What every fish has is of the fish, and no prey.
            said = {name: marks for name, marks in said.items() if len(marks) < 10 or marks.mean() < 0.95}
        remarks = {
            name: _remarks(name, whole[key])
            for key, name in (*unused.items(), *((used[header_key(header)], header) for header in notes))
        }
        yield PreparedChunk(replace(cells, frame=frame), whole, cells.frame, _first(said), _first(remarks))
    _ask_about_unused(sheet, mapping, unused)


def _used_columns(sheet: Sheet, mapping: SheetMapping) -> dict[str, str]:
    """The sheet's key for each of the mapping's."""
    others = stand_ins(mapping, sheet)
    for old, new in others.items():
        sheet.findings.ledger[sheet.name].renamed[header_key(old)] = header_key(new)
        if mapping.renamed.get(old) != new:
            cause = f'This column was read as the mapping\'s "{shown(old)}", which the sheet lacks.'
            sheet.findings.warning("renamed-column", cause, file=sheet.name, column=shown(new))
    keys = {header_key(header): header_key(others.get(header, header)) for header in mapping.headers}
    return {name: key for name, key in keys.items() if key in sheet.columns}


def _set_aside(sheet: Sheet, mapping: SheetMapping, used: set[str]) -> dict[str, str]:
    """Returns the name of each unused column, by its key."""
    reasons = dict.fromkeys(map(header_key, mapping.implied), Why.IMPLIED)
    reasons |= dict.fromkeys(map(header_key, mapping.ignore), Why.DISMISSED)
    unused = {key: name for key, name in zip(sheet.columns, sheet.names, strict=True) if key not in used}
    ledger = sheet.findings.ledger[sheet.name]
    ledger.set_aside |= {key: reasons.get(key, Why.NOT_UNDERSTOOD) for key in unused}
    ledger.read |= used
    return unused


def _seems_an_amount(header: str, mapping: SheetMapping) -> bool:
    """Of a prey or a catch. In a stomach sheet, a rate is about the haul."""
    meaning = meaning_of(header)
    is_implied = header_key(header) in map(header_key, mapping.implied)
    if is_implied or meaning.is_no_food or ("/" in meaning.unit and mapping.makes("samples")):
        return False
    is_wide = not any(block.names_taxon for block in mapping.blocks if block.table in ("prey", "catches"))
    could_hold_them = mapping.makes("samples") or mapping.makes("stations")
    return (could_hold_them and is_wide and meaning.names_a_taxon) or meaning.role == "total"


def _remarks(header: str, text: pd.Series) -> pd.Series:
    if meaning_of(header).role == "regurgitated":
        return text.notna() & ~text.str.fullmatch(NOTHING)
    return text.str.contains(NOT_JUST_EMPTY, na=False)


def _first(marks: dict[str, pd.Series]) -> pd.Series:
    """For each line that has any mark, the header of its first."""
    frame = pd.DataFrame(marks, dtype=bool)
    marked = frame[frame.any(axis=1)]
    return marked.idxmax(axis=1) if len(marked) else pd.Series(dtype="str")


def _ask_about_unused(sheet: Sheet, mapping: SheetMapping, unused: dict[str, str]) -> None:
    findings, ledger = sheet.findings, sheet.findings.ledger[sheet.name]
    listed = set(map(header_key, mapping.unread))
    for key, name in unused.items():
        tally = ledger.columns.get(key)
        if not tally or not tally.values:
            continue
        amount = counted(tally.values, "value") + f" totalling {figure(tally.total)}" * tally.is_numeric
        if ledger.set_aside[key] != Why.NOT_UNDERSTOOD:
            if (
                ledger.set_aside[key] == Why.DISMISSED
                and meaning_of(name).role != "total"
                and _seems_an_amount(name, mapping)
                and tally.total
            ):
                cause = f"The mapping ignores this column, though it seems to be of a taxon, and has {amount}."
                findings.warning("ignored-taxon", cause, file=sheet.name, column=shown(name))
        elif tally.is_numeric or _seems_an_amount(name, mapping):
            cause = f"The mapping neither uses nor ignores this column, which has {amount}. Map it, or ignore it."
            findings.error(UNREAD_NUMBERS, cause, file=sheet.name, column=shown(name))
        elif key not in listed:
            cause = "The mapping neither uses nor ignores this column, so it was not read."
            findings.warning("unknown-column", cause, file=sheet.name, column=shown(name))
