"""The plain tables themselves, recognised by the name of the file or sheet, or else by their columns."""

from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.account import Why
from exchange.cells.text import count_filled, header_key
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.sheets import Sheet
from exchange.tables import TABLES, TAXON_CODES, PlainTable

# `dump` puts an apostrophe before text that a spreadsheet would run as a formula.
ESCAPED_FORMULA = r"^'('*[-=+@])"
_CONTEXT = {"dataset", "predator", "predator_length_cm", "predator_weight_g", "station", "time", "lat", "lon"}


def table_of(sheet: Sheet) -> PlainTable | None:
    """The table that a sheet is named after, or the only one that best fits its columns."""
    named = TABLES.get(header_key(sheet.title))
    if named and not missing_columns(named, sheet.columns):
        return named
    # Columns that no table has are the mark of somebody's own sheet, where they may hold what matters.
    headed = [key for key, name in zip(sheet.columns, sheet.header[1], strict=True) if name.strip()]
    headed = [key for key in headed if key not in _context_of_download(sheet)]
    fits = {
        table.name: known
        for table in TABLES.values()
        if not missing_columns(table, headed)
        and (known := len(table.by_name.keys() & headed)) >= max(2, 0.7 * len(headed))
    }
    best = [name for name, known in fits.items() if known == max(fits.values())]
    if len(best) == 1:
        return TABLES[best[0]]
    return named if named and named.by_name.keys() & headed else None


def _context_of_download(sheet: Sheet) -> list[str]:
    """A download ends in the dataset's name, and in what the rows' own station or sample says."""
    last = sheet.columns[sheet.columns.index("dataset") :] if "dataset" in sheet.columns else []
    return last if _CONTEXT.issuperset(last) else []


def missing_columns(table: PlainTable, columns: Sequence[str]) -> list[str]:
    has_code = any(code.name in columns for code in TAXON_CODES)
    return [name for name in table.required if name not in columns and not (name == table.taxon and has_code)]


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        table = table_of(sheet)
        if table is None:
            cause = f"Its columns fit none of the plain tables. Name it after one ({', '.join(TABLES)}), or map it."
            raise FileError("unknown-table", cause, file=sheet.name)
        if _header_is_sound(sheet, table, reading):
            yield from _rows(sheet, table, reading)


def _header_is_sound(sheet: Sheet, table: PlainTable, reading: Reading) -> bool:
    keys = [header_key(name) for name in sheet.header[1]]
    missing = missing_columns(table, sheet.columns)
    repeated = [name for name in table.by_name if keys.count(name) > 1]
    for name in missing:
        cause = f'The header (line {sheet.header[0]}) lacks the column "{name}", which {table.name} must have.'
        reading.findings.error("missing-column", cause, file=sheet.name, column=name)
    for name in repeated:
        cause = f'The header (line {sheet.header[0]}) has the column "{name}" more than once.'
        reading.findings.error("repeated-column", cause, file=sheet.name, column=name)
    return not missing and not repeated


def _rows(sheet: Sheet, table: PlainTable, reading: Reading) -> Iterator[PlainRows]:
    known = [key for key in sheet.columns if key in table.by_name]
    ledger = reading.findings.ledger[sheet.name]
    ledger.read.update(known)
    ledger.set_aside |= {key: Why.NOT_UNDERSTOOD for key in sheet.columns if key not in known}
    context = [key for key in _context_of_download(sheet) if key not in known]
    ledger.set_aside |= dict.fromkeys(context, Why.IMPLIED)
    # In the other tables the loader finds repeats.
    sheet.minds_repeats = table.name in ("prey", "lengths") or reading.options.repeats == "once"
    for cells in sheet.chunks():
        for key in sheet.columns:
            if key not in (*known, *context) and count_filled(cells.frame[key]):
                cause = f"This is not a column of {table.name}, so it was not read."
                reading.findings.warning("unknown-column", cause, file=sheet.name, column=key)
        frame = pd.DataFrame({key: _unescaped(cells.frame[key]) for key in known})
        yield PlainRows(table.name, sheet.name, frame, sheet.notation)


def _unescaped(text: pd.Series) -> pd.Series:
    return text.str.replace(ESCAPED_FORMULA, r"\1", regex=True) if text.str.startswith("'").any() else text


READER = Reader("plain", "Plain tables", Sheet, lambda sheet: table_of(sheet) is not None, read)
