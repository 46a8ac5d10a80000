"""Typed text in the spelling that it will have once stored, so that "12,50" and "12.5" are the same value."""

from contextlib import suppress

from catalog.taxa.names import tidy_name
from entry.fields import Field, fields_of
from entry.kinds import RecordKind
from entry.suggestions import taxa_meant
from entry.values import ROW, Cells, Values, number_text, time_text
from exchange.cells.notation import CellError, Notation
from exchange.cells.numbers import parse_number, parse_position
from exchange.cells.taxa import UNIDENTIFIED
from exchange.cells.times import parse_time

_HEMISPHERES = {"lat": "NS", "lon": "EW"}


def tidied(kind: RecordKind, typed: Values) -> Values:
    """Rows keep their places. Text that cannot be read stays as it is, for the rules to name."""
    cells = [
        (table, index, field, " ".join(row.get(name, "").replace("\0", " ").split()))
        for table in kind.models
        for index, row in enumerate(typed.get(table, []))
        for name, field in fields_of(table).items()
    ]
    taxa = taxa_meant(text for _, _, field, text in cells if text and field.is_taxon)
    values: Values = {table: [_identity(kind, table, row) for row in typed.get(table, [])] for table in kind.models}
    for table, index, field, text in cells:
        if text and not (table == "prey" and field.is_taxon and UNIDENTIFIED.fullmatch(text)):
            values[table][index][field.name] = (
                taxa.get(text) or tidy_name(text) if field.is_taxon else _spelled(field, text)
            )
    return values


def _identity(kind: RecordKind, table: str, row: Cells) -> Cells:
    return {ROW: row[ROW]} if table != kind.table and row.get(ROW, "").isalnum() else {}


def _spelled(field: Field, text: str) -> str:
    with suppress(CellError):
        if field.is_number:
            # Nobody types a lone thousands separator at the bench, and balances read to three decimals.
            return number_text(parse_number(text, Notation("comma" if "," in text else "point")))
        if field.column.kind in _HEMISPHERES:
            return number_text(parse_position(text, _HEMISPHERES[field.column.kind]))
        if field.column.kind in ("time", "date"):
            return time_text(*parse_time(text, Notation()))
    return text
