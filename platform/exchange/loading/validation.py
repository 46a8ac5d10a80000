"""One chunk of rows, from text to typed values, with every rule that needs no other row."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from catalog.rectangles import rectangle_centre
from exchange.cells.numbers import PLACEHOLDERS, TRACE, TRACE_READ
from exchange.cells.polygons import parse_polygon
from exchange.cells.taxa import without_gloss
from exchange.cells.text import SPACES
from exchange.columns import Cells
from exchange.findings import Finding, ImportFindings, Level, findings_for, shown
from exchange.loading.row_rules import check_rows
from exchange.readers.base import PlainRows
from exchange.readers.parts.places import rectangle_names
from exchange.tables import AMOUNTS, FIRST_YEAR, LAST_YEAR, TABLES, TAXON_CODES, Column, PlainTable

UNTIDY_TEXT = "[\x00-\x1f\x7f\u00a0\u0300-\u036f]|  "


@dataclass
class Checked:
    """Typed rows, indexed by position in their chunk, and the first error of each bad one."""

    frame: pd.DataFrame
    causes: dict[int, Finding]


class _ByPosition:
    """Reports against lines but remembers by position: one line may give a good station and a bad prey."""

    def __init__(self, rows: PlainRows, findings: ImportFindings) -> None:
        self._lines, self._findings = rows.frame.index.to_numpy(), findings
        self._spoilt, self._headers = findings.causes(rows.file), rows.headers
        self._wrong_cells: set[tuple[int, str]] = set()
        self.causes: dict[int, Finding] = {}

    def each(self, level: Level, code: str, message: str, *, file: str, values: pd.Series, column: str = "") -> None:
        by_line = values.set_axis(self._lines[values.index])
        found = findings_for(level, code, message, file, by_line, column)
        for position, finding in zip(values.index.tolist(), found, strict=True):
            # A cell that could not be read is blank from then on, which is no second fault.
            if code == "required" and (finding.line in self._spoilt or (position, column) in self._wrong_cells):
                continue
            if self._headers.get(column):
                finding = replace(finding, header=self._headers[column])
            self._findings.add(finding, spoils_line=False)
            if level == "error":
                self._wrong_cells.add((position, column))
                self.causes.setdefault(position, finding)

    def note_read(self, file: str, key: str) -> None:
        """These are no longer the file's own columns."""


def validated(rows: PlainRows, findings: ImportFindings) -> Checked:
    table = TABLES[rows.table]
    if unknown := set(rows.frame.columns) - set(table.by_name):
        raise ValueError(f"Not columns of {table.name}: {sorted(unknown)}")
    reporter = _ByPosition(rows, findings)
    cells = Cells(rows.frame.reset_index(drop=True), rows.file, reporter, rows.notation)
    typed: dict[str, pd.Series] = {}
    for column in table.columns:
        if column.name not in cells:
            continue
        if column.kind == "time":
            typed["time"], typed["time_precision"] = _times(cells, column)
        elif (table.name, column.name) in AMOUNTS:
            typed[column.name] = _number(_without_traces(cells, column.name), column)
        else:
            typed[column.name] = _PARSERS[column.kind](cells, column)
    if table.taxon in typed:
        typed[table.taxon] = without_gloss(typed[table.taxon])
    checked = replace(cells, frame=pd.DataFrame(typed, index=cells.frame.index))
    _require(checked, table)
    check_rows(checked, table)
    return Checked(checked.frame, reporter.causes)


def _require(cells: Cells[Any], table: PlainTable) -> None:
    for name in table.required:
        either = [name, *(code.name for code in TAXON_CODES)] if name in (table.taxon, "name") else [name]
        blank = cells.frame.reindex(columns=either).isna().all(axis=1)
        cells.error(blank, "required", "A value is required here.", column=name)


def _without_traces(cells: Cells[Any], column: str) -> Cells[Any]:
    if pd.api.types.is_numeric_dtype(cells.frame[column]):
        return cells
    traces = cells.text(column).str.fullmatch(TRACE)
    cells.warning(traces, "trace", TRACE_READ, column=column)
    return replace(cells, frame=cells.frame[[column]].mask(traces, "", axis=0))


def _text(cells: Cells[Any], column: Column) -> pd.Series:
    text = cells.text(column.name)
    untidy = text.str.contains(UNTIDY_TEXT, na=False)
    if untidy.any():
        text = text.mask(untidy, text[untidy].map(_tidy).str.normalize("NFC")).replace("", np.nan)
    cause = f'"{{value}}" is longer than the {column.max_length} characters that this column holds.'
    cells.error(text.str.len() > column.max_length, "too-long", cause, column=column.name)
    return text


def _tidy(text: str) -> str:
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split()).strip(SPACES)


def _code(cells: Cells[Any], column: Column) -> pd.Series:
    text = cells.text(column.name).str.lower()
    codes = text.map(dict(column.codes)).astype("str")
    cause = f'"{{value}}" is not one of {", ".join(dict.fromkeys(column.codes.values()))}.'
    cells.error(text.notna() & codes.isna(), "unknown-code", cause, column=column.name)
    return codes


def _number(cells: Cells[Any], column: Column) -> pd.Series:
    return _in_range(cells.number(column.name), cells, column)


def _integer(cells: Cells[Any], column: Column) -> pd.Series:
    numbers = _number(cells, column)
    fractions = numbers % 1 > 0
    cells.error(fractions, "not-whole", "{value} is not a whole number.", column=column.name)
    return numbers.mask(fractions).astype("Int64")


def _latitude(cells: Cells[Any], column: Column) -> pd.Series:
    degrees = cells.position(column.name, "NS")
    return _in_range(degrees, cells, column, _packed_hint(degrees, 180) or " Are latitude and longitude swapped?")


def _longitude(cells: Cells[Any], column: Column) -> pd.Series:
    degrees = cells.position(column.name, "EW")
    degrees = _in_range(degrees, cells, column, _packed_hint(degrees, 360))
    return degrees.mask(degrees > 180, (degrees - 360).round(10))


def _packed_hint(degrees: pd.Series, most: float) -> str:
    beyond = degrees[degrees.abs() > most].abs()
    is_packed = len(beyond) and (beyond % 100 < 60).all() and (beyond <= 18_000).all()
    return ' If it is degrees and minutes, as DDMM.m, read it by a mapping with unit = "ddmm".' if is_packed else ""


def _in_range(numbers: pd.Series, cells: Cells[Any], column: Column, hint: str = "") -> pd.Series:
    values = numbers.to_numpy()
    outside = (values < column.minimum) | (values > column.maximum)
    zero = (values == 0) & column.zero_is_blank
    if not (outside.any() or zero.any()):
        return numbers
    placeholder = zero | (outside & np.isin(values, PLACEHOLDERS) & (not column.required))
    cause = "{value} can't be a measurement here, so it was read as not measured."
    cells.warning(pd.Series(placeholder), "placeholder", cause, column=column.name)
    for beyond, bound in ((values < column.minimum, column.minimum), (values > column.maximum, column.maximum)):
        side = "less" if bound == column.minimum else "more"
        cause = f"{{value}} is impossible: it can't be {side} than {shown(float(bound))}.{hint}"
        cells.error(pd.Series(beyond & ~placeholder), "out-of-range", cause, column=column.name)
    return numbers.mask(outside | zero)


def _times(cells: Cells[Any], column: Column) -> tuple[pd.Series, pd.Series]:
    times, precision = cells.time(column.name)
    outside = (times.dt.year < FIRST_YEAR) | (times.dt.year > LAST_YEAR)
    cause = f'"{{value}}" is not between the years {FIRST_YEAR} and {LAST_YEAR}.'
    cells.error(outside, "out-of-range", cause, column=column.name)
    return times.mask(outside).dt.round("ms"), precision


def _date(cells: Cells[Any], column: Column) -> pd.Series:
    times, precision = _times(cells, column)
    cells.error(precision == "year", "not-a-time", '"{value}" is not a whole date.', column=column.name)
    return times.dt.strftime("%Y-%m-%d")


def _polygon(cells: Cells[Any], column: Column) -> pd.Series:
    return cells.parsed(column.name, parse_polygon).astype("str")


def _rectangle(cells: Cells[Any], column: Column) -> pd.Series:
    names = rectangle_names(cells, column.name)
    unknown = names.isin([name for name in names.unique() if rectangle_centre(name)[0] is None])
    cause = '"{value}" is not an ICES rectangle, such as 39G5.'
    cells.error(unknown & (names != ""), "not-a-rectangle", cause, column=column.name)
    return names.mask(unknown)


_PARSERS = {
    "rectangle": _rectangle,
    "text": _text,
    "code": _code,
    "number": _number,
    "integer": _integer,
    "lat": _latitude,
    "lon": _longitude,
    "date": _date,
    "wkt": _polygon,
}
