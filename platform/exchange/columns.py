"""Whole columns of cells: the usual spellings in bulk, the others one distinct value at a time."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Generic

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from typing_extensions import TypeVar

from exchange.cells.notation import CellError, Notation
from exchange.cells.numbers import PLAIN, TWO_WAYS, parse_number, parse_position
from exchange.cells.text import ERROR_CELL, SPACES, clean, header_key
from exchange.cells.times import parse_clock, parse_time
from exchange.findings import ImportFindings, Reporter

ISO_TIME = r"[12][0-9]{3}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:[0-9]{2}:[0-5][0-9]Z?"
UTC_TIME = pd.DatetimeTZDtype("us", "UTC")
R = TypeVar("R", bound=Reporter, default=ImportFindings)


@dataclass
class Cells(Generic[R]):
    """Rows of one file, indexed by line, with columns named by `header_key`.

    Every method takes a column's header in any letter case, and gives all-missing values if there is no such column.
    A cell that can't be read becomes missing, and its line gets an error.
    """

    frame: pd.DataFrame
    file: str
    findings: R
    notation: Notation = field(default_factory=Notation)

    @classmethod
    def of_one(cls, cells: pd.Series, column: str, file: str, findings: R) -> "Cells[R]":
        return cls(pd.DataFrame({header_key(column): cells}), file, findings)

    def __contains__(self, column: str) -> bool:
        return header_key(column) in self.frame

    def text(self, column: str) -> pd.Series:
        return clean(self.raw(column))

    def raw(self, column: str) -> pd.Series:
        """The cells as they are, except that a spreadsheet's error is an error. The column now counts as read."""
        cells = self._column(column)
        self.findings.note_read(self.file, header_key(column))
        if not isinstance(cells.dtype, pd.StringDtype) or not _may_have_errors(cells):
            return cells
        failed = cells.str.strip(SPACES).str.fullmatch(ERROR_CELL)
        cause = "The cell holds the spreadsheet's error {value}. Mend its formula, or type in the value."
        self.error(failed, "error-cell", cause, column=column)
        return cells.mask(failed, "")

    def number(self, column: str, *, missing: Collection[float] = ()) -> pd.Series:
        """Floats. `missing` lists the format's own codes for no value, such as -9."""
        notation = cache(lambda: self.notation.for_column(self._column(column).astype("str")))
        numbers = self._floats(column, lambda text: parse_number(text, notation()), not self.notation.point_is_decimal)
        return numbers.mask(numbers.isin(missing)) if missing else numbers

    def position(self, column: str, hemispheres: str) -> pd.Series:
        """Decimal degrees. `hemispheres` is "NS" for a latitude and "EW" for a longitude."""
        return self._floats(column, lambda text: parse_position(text, hemispheres), False)

    def time(self, column: str) -> tuple[pd.Series, pd.Series]:
        """Times in UTC, and the precision that each was written with."""
        raw = self.raw(column)
        if pd.api.types.is_datetime64_any_dtype(raw):
            times = pd.to_datetime(raw, utc=True).astype(UTC_TIME)
            return times, pd.Series("second", raw.index).where(times.notna())
        text = clean(raw)
        iso = text.where(text.str.fullmatch(ISO_TIME)).str.slice(0, 19)
        times = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True).astype(UTC_TIME)
        precision = pd.Series("second", raw.index).where(times.notna())
        rest = (text.notna() & times.isna()).to_numpy()
        if rest.any():
            parsed = self._each(text[rest], column, lambda cell: parse_time(cell, self.notation), (None, None))
            times[rest] = pd.array([pair[0] for pair in parsed], dtype=UTC_TIME)
            precision[rest] = pd.Series([pair[1] for pair in parsed], dtype="str").to_numpy()
        return times, precision

    def clock(self, column: str) -> pd.Series:
        """Times of day, as the time since midnight."""
        return pd.to_timedelta(self.parsed(column, parse_clock)).astype("timedelta64[us]")

    def parsed(self, column: str, parse: Callable[[str], Any]) -> pd.Series:
        """What `parse` makes of each cell. It raises `CellError` for one that it can't read."""
        text = self.text(column)
        values = np.full(len(text), None)
        values[text.notna()] = self._each(text.dropna(), column, parse, None)
        return pd.Series(values, text.index, dtype=object)

    def error(self, where: pd.Series, code: str, message: str, *, column: str = "") -> None:
        """Spoils the rows where `where` is true. `{value}` in the message stands for the column's cell."""
        if where.any():
            self.findings.each("error", code, message, file=self.file, values=self._at(where, column), column=column)

    def warning(self, where: pd.Series, code: str, message: str, *, column: str = "") -> None:
        if where.any():
            self.findings.each("warning", code, message, file=self.file, values=self._at(where, column), column=column)

    def _at(self, where: pd.Series, column: str) -> pd.Series:
        return self._column(column)[where.to_numpy(dtype=bool, na_value=False)]

    def _column(self, column: str) -> pd.Series:
        key = header_key(column)
        return self.frame[key] if key in self.frame else pd.Series(np.nan, self.frame.index)

    def _floats(self, column: str, parse: Callable[[str], float], marks_vary: bool) -> pd.Series:
        raw = self.raw(column)
        if pd.api.types.is_numeric_dtype(raw):
            numbers = raw.to_numpy(dtype=float, na_value=np.nan, copy=True)
        else:
            text = raw.astype("str")
            plain = text.str.fullmatch(PLAIN)
            if marks_vary:
                plain &= ~text.str.fullmatch(TWO_WAYS)
            # A chunked column without blanks comes back as a read-only view, even from `np.array`.
            numbers = np.asarray(pc.cast(pa.array(text.where(plain).str.lstrip("+")), pa.float64()), float).copy()
            rest = np.flatnonzero(~plain & (text != ""))
            if rest.size:
                others = clean(text.iloc[rest])
                numbers[rest[others.notna()]] = self._each(others.dropna(), column, parse, np.nan)
        infinite = np.isinf(numbers)
        self.error(pd.Series(infinite), "not-a-number", '"{value}" is not a finite number.', column=column)
        numbers[infinite] = np.nan
        # Adding zero turns -0.0 into 0.0.
        return pd.Series(numbers + 0.0, raw.index)

    def _each(self, text: pd.Series, column: str, parse: Callable[[str], Any], otherwise: Any) -> list[Any]:
        cells = text.tolist()
        parsed: dict[str, Any] = {}
        failed: dict[tuple[str, str], list[str]] = {}
        for cell in dict.fromkeys(cells):
            try:
                parsed[cell] = parse(cell)
            except CellError as error:
                failed.setdefault((error.code, error.message), []).append(cell)
        for (code, message), bad in failed.items():
            self.findings.each("error", code, message, file=self.file, values=text[text.isin(bad)], column=column)
        return [parsed.get(cell, otherwise) for cell in cells]


def _may_have_errors(cells: pd.Series) -> bool:
    """A quick look, since every column of every import goes through here."""
    text = pa.array(cells)
    return any(pc.any(pc.starts_with(text, start)).as_py() for start in ("#", " #", "Err:"))
