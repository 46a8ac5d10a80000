"""How one file writes its numbers and dates, settled by the user or by the rest of that file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from exchange.options import DateOrder, DecimalMark

MARKS: dict[DecimalMark, tuple[str, str]] = {"comma": (",", r"\."), "point": (r"\.", ",")}
# Numbers in which a mark can only be the decimal one; and in which it can only separate thousands.
AS_DECIMAL = r"[-+]?(?:\d+{0}(?:\d\d?|\d\d\d\d+)|(?:0|\d\d\d\d+)?{0}\d+|\d+(?:[{1} ]\d\d\d)+{0}\d+)(?:[eE][-+]?\d+)?"
AS_THOUSANDS = r"[-+]?[1-9]\d?\d?{0}\d\d\d(?:(?:{0}\d\d\d)+|(?:{0}\d\d\d)*{1}\d+)"
DAY_OR_MONTH_FIRST = r"[0-9]{1,2}[-/. ]+[0-9]{1,2}[-/. ]+[12][0-9]{3}(?:$|[ T,])"


@dataclass
class Notation:
    chosen_decimal: DecimalMark | None = None
    chosen_date_order: DateOrder | None = None
    # So it is in a workbook's number cells, and wherever commas separate the cells.
    point_is_decimal: bool = True
    # The mark that the way of saving suggests: semicolons between the cells go with decimal commas.
    usual_decimal: DecimalMark | None = None
    # Typed into a form, where nobody groups digits.
    no_thousands: bool = False
    # Reads the file's cells afresh. It is called only when a value could be read in two ways.
    all_cells: Callable[[], Iterable[pd.Series]] = tuple

    def is_decimal(self, mark: DecimalMark) -> bool | None:
        """Whether the mark in 1,234 or 1.234 is a decimal one. None if only the user can say.

        Other numbers with the other mark don't make this one a thousands separator: people mix the two.
        """
        if self.no_thousands or self.chosen_decimal == mark or (mark == "point" and self.point_is_decimal):
            return True
        decimal, thousands = self._marks_seen
        if decimal == {mark} and mark not in thousands:
            return True
        if self.chosen_decimal or (mark in thousands and mark not in decimal):
            return False
        return True if mark == "point" and not (decimal or thousands) else None

    def for_column(self, cells: pd.Series) -> "Notation":
        """One column is seldom typed in two ways. If it has 61.5, and the file no 61,5, then 1,250 in it is 1250."""
        mark = self.usual_decimal
        is_shown = (
            mark
            and cells.str.fullmatch(rf"\s*[-+]?[1-9]\d?\d?{MARKS[mark][1]}\d\d\d\s*").any()
            and not self.chosen_decimal
            and self._marks_seen[0] == {mark}
            and cells.str.strip().str.fullmatch(AS_DECIMAL.format(*MARKS[mark])).any()
        )
        return replace(self, chosen_decimal=mark) if is_shown else self

    @cached_property
    def _marks_seen(self) -> tuple[set[DecimalMark], set[DecimalMark]]:
        decimal: set[DecimalMark] = set()
        thousands: set[DecimalMark] = set()
        for cells in self.all_cells():
            for mark, written in MARKS.items():
                for seen, pattern in ((decimal, AS_DECIMAL), (thousands, AS_THOUSANDS)):
                    if cells.str.fullmatch(pattern.format(*written)).any():
                        seen.add(mark)
        return decimal, thousands

    @cached_property
    def date_orders(self) -> set[DateOrder]:
        if self.chosen_date_order:
            return {self.chosen_date_order}
        orders: set[DateOrder] = set()
        for cells in self.all_cells():
            dates = cells[cells.str.match(DAY_OR_MONTH_FIRST)]
            first, second = dates.str.extract("([0-9]+)[^0-9]+([0-9]+)").astype(int).to_numpy().T
            if ((first > 12) & (first <= 31) & (second <= 12)).any():
                orders.add("dmy")
            if ((second > 12) & (second <= 31) & (first <= 12)).any():
                orders.add("mdy")
        return orders


class CellError(ValueError):
    """One cell can't be read. `{value}` in the message stands for the cell."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message
