"""One mapped value, worked out for a chunk of a sheet's lines."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from exchange.cells.columns import Cells
from exchange.cells.text import clean
from exchange.cells.times import format_time
from exchange.findings import Level, Reporter
from exchange.mappings import units
from exchange.mappings.spec import CLOCK, COUNTER, FILE, PLACEHOLDER, Block, Value
from exchange.tables import TABLES, Column

DIFFERENCE = re.compile(r"(\{[^{}]*\})\s+-\s+(\{[^{}]*\})")
ALTERNATIVES = re.compile(r"\|(?![^{}]*\})")


@dataclass
class Lenient:
    """Turns the errors of unreadable cells into warnings."""

    findings: Reporter

    def each(self, level: Level, code: str, message: str, *, file: str, values: pd.Series, column: str = "") -> None:
        if code.startswith("ambiguous"):
            self.findings.each(level, code, message, file=file, values=values, column=column)
        else:
            self.findings.each(
                "warning", code, f"{message} It was read as blank.", file=file, values=values, column=column
            )

    def note_read(self, file: str, key: str) -> None:
        self.findings.note_read(file, key)


@dataclass
class Evaluator:
    """Goes through one sheet, chunk by chunk."""

    title: str
    # Shared by the sheets of an import, so that none gives a number that another has.
    _counted: Counter[tuple[str, str]]
    _rendered: dict[str, pd.Series] = field(default_factory=dict)

    def next_chunk(self) -> None:
        self._rendered.clear()

    def frame(self, block: Block, cells: Cells) -> pd.DataFrame:
        """Numbers are parsed here, to convert them and to name the sheet's own header in an error."""
        columns = TABLES[block.table].by_name
        frame = {name: self._typed(block, columns[name], cells) for name in block.values if name != CLOCK}
        return pd.DataFrame(frame, cells.frame.index)

    def _typed(self, block: Block, column: Column, cells: Cells) -> pd.Series:
        value = block.values[column.name]
        if column.kind == "time":
            return self._time(value, block.values.get(CLOCK), cells)
        if column.kind in ("number", "integer"):
            factor = units.factors(block.table, column.name)[value.unit] if value.unit else 1
            return units.converted(self._number(value, cells), factor)
        own, name = self._cells(value, cells)
        if column.kind in ("lat", "lon"):
            return own.position(name, "NS" if column.kind == "lat" else "EW")
        text = own.text(name)
        if column.kind == "code" and value.lenient:
            unknown = text.notna() & ~text.str.lower().isin(list(column.codes))
            own.error(unknown, "unknown-code", f'"{{value}}" is no code for {column.name}.', column=name)
            return text.mask(unknown)
        return text

    def _number(self, value: Value, cells: Cells) -> pd.Series:
        if difference := DIFFERENCE.fullmatch(value.template.strip()):
            first, second = (self._number(replace(value, template=part), cells) for part in difference.groups())
            return (first - second).round(9)
        own, name = self._cells(value, cells)
        return own.number(name)

    def _time(self, date: Value, clock: Value | None, cells: Cells) -> pd.Series:
        """As text, which keeps how precise each is."""
        own, name = self._cells(date, cells)
        times, precision = own.time(name)
        if clock:
            own, name = self._cells(clock, cells)
            since_midnight = own.clock(name)
            timed = since_midnight.notna() & (precision != "year")
            times, precision = times.mask(timed, times.dt.floor("D") + since_midnight), precision.mask(timed, "second")
        text = [None if pd.isna(time) else format_time(time, p) for time, p in zip(times, precision, strict=True)]
        return pd.Series(text, times.index, dtype="str")

    def _cells(self, value: Value, cells: Cells) -> tuple[Cells[Any], str]:
        """The value's text as a one-column sheet, under the name that messages should give it."""
        text = self._text(value.template, cells)
        if value.codes:
            meanings = text.str.lower().map({code.strip().lower(): new for code, new in value.codes.items()})
            text = clean(text.mask(meanings.notna(), meanings.astype("str")))
        name = ", ".join(dict.fromkeys(value.headers)) or "mapping"
        own = Cells.of_one(text, name, cells.file, Lenient(cells.findings) if value.lenient else cells.findings)
        # A fixed value is written as in any TOML file, however the sheet writes its numbers.
        return (replace(own, notation=cells.notation) if value.headers else own), name

    def _text(self, template: str, cells: Cells) -> pd.Series:
        """The first of the template's alternatives whose cells are all filled."""
        if template not in self._rendered:
            first, *others = [self._filled(part.strip(), cells) for part in ALTERNATIVES.split(template)]
            for other in others:
                first = first.fillna(other)
            self._rendered[template] = self._numbered(template, first)
        return self._rendered[template]

    def _filled(self, template: str, cells: Cells) -> pd.Series:
        text = pd.Series("", cells.frame.index, dtype="str")
        for place, part in enumerate(PLACEHOLDER.split(template)):
            if place % 2 == 0:
                text += part
            elif part.startswith("#") and part not in cells:
                text += self.title if part == FILE else f"{{{part}}}"
            else:
                text += cells.text(part)
        return text

    def _numbered(self, template: str, text: pd.Series) -> pd.Series:
        """{#} counts the lines that agree in the rest of the template, so "{Year}-{#}" starts again each year."""
        if COUNTER not in PLACEHOLDER.findall(template):
            return text
        names = []
        for name in text.tolist():
            self._counted[template, str(name)] += 1
            names.append(np.nan if pd.isna(name) else name.replace("{#}", str(self._counted[template, name])))
        return pd.Series(names, text.index, dtype="str")
