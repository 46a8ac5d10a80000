"""One mapped value, worked out for a chunk of a sheet's lines."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from catalog.rectangles import rectangle_centre
from exchange.account import Why
from exchange.cells.numbers import TRACE, TRACE_READ, parse_packed_position
from exchange.cells.text import clean
from exchange.cells.times import format_time
from exchange.columns import Cells
from exchange.findings import ImportFindings, Level
from exchange.mappings import units
from exchange.mappings.arithmetic import Operation, parse_arithmetic, worked_out
from exchange.mappings.spec import BY_PREY, CLOCK, COUNTER, FILE, PLACEHOLDER, STATE_BY_PREY, Block, Value, column_of
from exchange.readers.parts.places import rectangle_names
from exchange.tables import AMOUNTS

ALTERNATIVES = re.compile(r"\|(?![^{}]*\})")


@dataclass
class Evaluated:
    """A block's values, one row for each line."""

    frame: pd.DataFrame
    # Lines that say that the taxon was there, as "+" does, without an amount.
    traces: set[int] = field(default_factory=set)
    # Lines with an amount that could not be read or worked out, and was taken for a blank.
    unread: set[int] = field(default_factory=set)


@dataclass
class Lenient:
    """Turns the errors of unreadable cells into warnings."""

    findings: ImportFindings
    lines: set[int]

    def each(self, level: Level, code: str, message: str, *, file: str, values: pd.Series, column: str = "") -> None:
        if level == "error" and not code.startswith("ambiguous"):
            level, message = "warning", f"{message} It was read as blank."
            self.findings.ledger[file].leave_cells(column, Why.UNREADABLE, values)
            self.lines.update(values.index)
        self.findings.each(level, code, message, file=file, values=values, column=column)

    def note_read(self, file: str, key: str) -> None:
        """The sheet's own columns were noted as they were prepared."""


@dataclass
class Evaluator:
    """Goes through one chunk of a sheet."""

    cells: Cells
    title: str
    # Shared by the sheets of an import, so that none gives a number that another has.
    counted: Counter[tuple[str, str]]
    _rendered: dict[str, pd.Series] = field(default_factory=dict)

    def evaluate(self, block: Block) -> Evaluated:
        """Numbers are parsed here, to convert them and to name the sheet's own header in an error."""
        result = Evaluated(pd.DataFrame())
        frame = {name: self._typed(block, name, result) for name in block.values if name != CLOCK}
        return replace(result, frame=pd.DataFrame(frame, self.cells.frame.index))

    def _typed(self, block: Block, name: str, result: Evaluated) -> pd.Series:
        value, column = block.values[name], column_of(block.table, name)
        if column.kind == "time":
            return self._time(value, block.values.get(CLOCK))
        if column.kind in ("number", "integer"):
            factor = units.factors(block.table, name)[value.unit] if value.unit else 1
            numbers = self._number(value, result if (block.table, name) in AMOUNTS else None)
            # A rate is rounded once, when it has been multiplied by the effort.
            return numbers * factor if units.effort_of(value.unit) else units.converted(numbers, factor)
        if column.kind in ("lat", "lon"):
            return self._position(value, column.kind)
        own, header = self._cells(value)
        text = own.text(header)
        if column.kind == "code" and value.lenient:
            unknown = text.notna() & ~text.str.lower().isin([*column.codes, BY_PREY])
            own.error(unknown, "unknown-code", f'"{{value}}" is no code for {name}.', column=header)
            return text.mask(unknown, "unknown" if name == "state" else np.nan)
        return text

    def _number(self, value: Value, amounts: Evaluated | None) -> pd.Series:
        """`amounts` is given for a weight or a count of a taxon."""
        alternatives = [part.strip() for part in ALTERNATIVES.split(value.template)]
        operations = list(map(parse_arithmetic, alternatives))
        if not any(operations):
            return self._plain_number(value, amounts)
        numbers = pd.Series(np.nan, self.cells.frame.index)
        for text, operation in zip(alternatives, operations, strict=True):
            part = replace(value, template=text)
            found = self._worked_out(part, operation, amounts) if operation else self._plain_number(part, amounts)
            numbers = numbers.fillna(found)
        self._mention_half_filled(value, numbers, amounts)
        return numbers

    def _plain_number(self, value: Value, amounts: Evaluated | None) -> pd.Series:
        own, header = self._cells(value, amounts.unread if amounts else None)
        if amounts and (traces := own.text(header).str.fullmatch(TRACE)).any():
            own.warning(traces, "trace", TRACE_READ, column=header)
            amounts.traces.update(traces.index[traces])
            own = replace(own, frame=own.frame.mask(traces, "", axis=0))
        return own.number(header)

    def _worked_out(self, value: Value, operation: Operation, amounts: Evaluated | None) -> pd.Series:
        numbers = worked_out(operation, lambda term: self._plain_number(replace(value, template=term), amounts))
        infinite = np.isinf(numbers)
        cause = "The mapping divides by zero on this line."
        self.cells.error(infinite, "not-a-number", cause, column=", ".join(value.headers))
        return units.rounded(numbers.mask(infinite))

    def _mention_half_filled(self, value: Value, numbers: pd.Series, amounts: Evaluated | None) -> None:
        """A product with a blank in it is no zero."""
        told = {*self.cells.findings.causes(self.cells.file), *(amounts.traces if amounts else ())}
        is_open = numbers.isna() & ~numbers.index.isin(told)
        # The first column is what was measured. A factor may well be filled in on lines with nothing to raise.
        for header in value.headers[:1]:
            text = self.cells.text(header)
            lost = text[is_open & text.notna() & ~text.str.fullmatch(r"0*[.,]?0*")]
            cause = f"{{value}} was not used: {value.template} needs another cell, which is blank."
            self.cells.findings.each("warning", "half-filled", cause, file=self.cells.file, values=lost, column=header)
            self.cells.findings.ledger[self.cells.file].leave_cells(header, Why.UNREADABLE, lost)
            if amounts:
                amounts.unread.update(lost.index)

    def _position(self, value: Value, kind: str) -> pd.Series:
        if value.unit in ("", "degrees") and parse_arithmetic(value.template):
            return self._number(value, None).round(10)
        (own, header), hemispheres = self._cells(value), "NS" if kind == "lat" else "EW"
        if value.unit == "rectangle":
            centres = [rectangle_centre(name)[kind == "lon"] for name in rectangle_names(own, header)]
            degrees = pd.Series(centres, own.frame.index, dtype=float)
            unknown = degrees.isna() & own.text(header).notna()
            own.error(unknown, "not-a-position", '"{value}" is not an ICES rectangle.', column=header)
            return degrees
        if value.unit in ("ddmm", "ddmmss"):
            return own.parsed(header, lambda text: parse_packed_position(text, hemispheres, value.unit)).astype(float)
        return own.position(header, hemispheres)

    def _time(self, date: Value, clock: Value | None) -> pd.Series:
        """As text, which keeps how precise each is."""
        own, header = self._cells(date)
        times, precision = own.time(header)
        if clock:
            own, header = self._cells(clock)
            since_midnight = own.clock(header)
            timed = since_midnight.notna() & (precision != "year")
            times, precision = times.mask(timed, times.dt.floor("D") + since_midnight), precision.mask(timed, "second")
        text = [None if pd.isna(time) else format_time(time, p) for time, p in zip(times, precision, strict=True)]
        return pd.Series(text, times.index, dtype="str")

    def _cells(self, value: Value, unread: set[int] | None = None) -> tuple[Cells[Any], str]:
        """The value's text as a one-column sheet, under the name that messages should give it."""
        text, findings = self._text(value.template), self.cells.findings
        if value.codes:
            meanings = text.str.lower().map({code.strip().lower(): new for code, new in value.codes.items()})
            text = clean(text.mask(meanings.notna(), meanings.astype("str")))
        reporter = Lenient(findings, set() if unread is None else unread) if value.lenient else findings
        own = Cells.of_one(text, value.source, self.cells.file, reporter)
        # A fixed value is written as in any TOML file, however the sheet writes its numbers.
        return (replace(own, notation=self.cells.notation) if value.headers else own), value.source

    def _text(self, template: str) -> pd.Series:
        """The first of the template's alternatives whose cells are all filled."""
        if template not in self._rendered:
            first, *others = [self._filled(part.strip()) for part in ALTERNATIVES.split(template)]
            for other in others:
                first = first.fillna(other)
            self._rendered[template] = self._numbered(template, first)
        return self._rendered[template]

    def _filled(self, template: str) -> pd.Series:
        text = pd.Series("", self.cells.frame.index, dtype="str")
        for place, part in enumerate(PLACEHOLDER.split(template)):
            if place % 2 == 0:
                text += part
            elif part in (COUNTER, FILE, STATE_BY_PREY):
                text += self.title if part == FILE else f"{{{part}}}"
            else:
                text += self.cells.text(part)
        return text

    def _numbered(self, template: str, text: pd.Series) -> pd.Series:
        """{#} counts the lines that agree in the rest of the template, so "{Year}-{#}" starts again each year."""
        if COUNTER not in PLACEHOLDER.findall(template):
            return text
        names = []
        for name in text.tolist():
            self.counted[template, str(name)] += 1
            names.append(np.nan if pd.isna(name) else name.replace("{#}", str(self.counted[template, name])))
        return pd.Series(names, text.index, dtype="str")
