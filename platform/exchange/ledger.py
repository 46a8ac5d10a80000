"""Counts the filled cells of each column as the files go by, and notes which columns the readers ask for.

A reader needn't do anything to be accounted for: a column that it never asked for was left out.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd

from exchange.account import Account, LeftOut, Why
from exchange.cells.notation import CellError, Notation
from exchange.cells.numbers import PLACEHOLDERS, PLAIN, parse_number
from exchange.cells.text import clean, column_keys, count_filled, header_key, is_filled
from exchange.source_lines import Place, SourceLine

LOOKS_NUMERIC = r"[-+\x{2212}]?[0-9., ]*[0-9][0-9., ]*"


@dataclass
class Tally:
    header: str
    filled: int = 0
    # These three are kept only while nobody has asked for the column.
    placeholders: int = 0
    numbers: int = 0
    total: float = 0.0

    @property
    def values(self) -> int:
        return self.filled - self.placeholders

    @property
    def is_numeric(self) -> bool:
        return self.numbers > 0 and self.numbers >= self.values / 2

    def add_values(self, counts: pd.Series, notation: Notation) -> None:
        """`counts` says how often each text occurs."""
        numbers, times = _as_numbers(pd.Series(counts.index, dtype="str"), notation), counts.to_numpy()
        stand_in = np.isin(numbers, PLACEHOLDERS)
        real = np.isfinite(numbers) & ~stand_in
        self.filled += int(times.sum())
        self.placeholders += int(times[stand_in].sum())
        self.numbers += int(times[real].sum())
        self.total += float(np.clip(numbers[real], -1e100, 1e100) @ times[real])

    def left_out(self, file: str, why: Why) -> LeftOut:
        return LeftOut(file, self.header, why, self.values, round(self.total, 9) if self.is_numeric else None)


@dataclass
class FileLedger:
    """Of one sheet or XML file. Columns are known by their `header_key`."""

    file: str
    read: set[str] = field(default_factory=set)
    # Columns that are not used, whoever has looked at them.
    set_aside: dict[str, Why] = field(default_factory=dict)
    # The file's own key for a column that a reader knows by another.
    renamed: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Tally] = field(default_factory=dict)
    # In a file of several tables, those that were asked for.
    blocks_read: set[str] = field(default_factory=set)
    _chunks_seen: set[tuple[int, int]] = field(default_factory=set)
    _cells_left: dict[tuple[str, Why], dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    _lines_left: dict[str, dict[int, list[str]]] = field(default_factory=lambda: defaultdict(dict))
    _passed_over: dict[str, tuple[int, int]] = field(default_factory=dict)

    def is_read(self, key: str) -> bool:
        known_as = {key, *(new for new, own in self.renamed.items() if own == key)}
        return key not in self.set_aside and not known_as.isdisjoint(self.read)

    def tally(self, headers: Sequence[str], frame: pd.DataFrame, notation: Notation) -> None:
        if frame.empty or (span := (frame.index[0], frame.index[-1])) in self._chunks_seen:
            return
        self._chunks_seen.add(span)
        for header, key in zip(headers, frame.columns, strict=True):
            column = self.columns.setdefault(key, Tally(" ".join(header.split()) or key))
            if self.is_read(key):
                column.filled += count_filled(frame[key])
            else:
                counts = frame[key].value_counts(sort=False)
                text = clean(pd.Series(counts.index, dtype="str"))
                column.add_values(counts.set_axis(pd.Index(text))[text.notna().to_numpy()], notation)

    def tally_field(self, name: str, texts: Mapping[str, int]) -> None:
        """Of a file that is no grid: how often the field has each text."""
        self.columns.setdefault(header_key(name), Tally(name)).add_values(pd.Series(texts), Notation())

    def leave_cells(self, column: str, why: Why, cells: pd.Series) -> None:
        """Some cells, indexed by line, of a column that is otherwise read."""
        filled, key = clean(cells).dropna(), header_key(column)
        self._cells_left[self.renamed.get(key, key), why].update(zip(filled.index, filled, strict=True))

    def leave_lines(self, what: str, frame: pd.DataFrame) -> None:
        """Lines that were tallied, and then not used."""
        filled = pd.DataFrame({key: clean(cells).notna() for key, cells in frame.items()}, frame.index)
        keys = np.array([self.renamed.get(key, key) for key in filled.columns], dtype=object)
        for line, row in zip(filled.index.tolist(), filled.to_numpy(dtype=bool), strict=True):
            self._lines_left[what][line] = keys[row].tolist()

    def pass_over(self, what: str, filled_cells: Sequence[int]) -> None:
        """Lines that never come under a header, by how many filled cells each has."""
        if filled_cells:
            self._passed_over[what] = len(filled_cells), sum(filled_cells)

    @property
    def passed_over(self) -> dict[str, tuple[int, int]]:
        return {what: counts for what, counts in self._passed_over.items() if what not in self.blocks_read}

    @property
    def filled(self) -> int:
        in_columns = sum(tally.filled if self.is_read(key) else tally.values for key, tally in self.columns.items())
        return in_columns + sum(cells for _, cells in self.passed_over.values())

    def read_cells_of(self, lines: Iterable[SourceLine]) -> int:
        read, keys_of = set(filter(self.is_read, self.columns)), cache(column_keys)
        cells = (pair for line in lines for pair in zip(keys_of(tuple(line.header)), line.cells, strict=False))
        return sum(key in read and is_filled(cell) for key, cell in cells)

    def left_out(self, held: set[int]) -> Iterator[LeftOut]:
        for key, column in self.columns.items():
            if column.values and not self.is_read(key):
                yield column.left_out(self.file, self.set_aside.get(key, Why.NOT_IN_USE))
        counted = set(held)
        for what, keys_by_line in self._lines_left.items():
            if lines := keys_by_line.keys() - counted:
                counted |= lines
                read = set(filter(self.is_read, self.columns))
                cells = sum(len(read.intersection(keys_by_line[line])) for line in lines)
                yield LeftOut(self.file, what, Why.LINES, cells, lines=len(lines))
        for (key, why), by_line in self._cells_left.items():
            if texts := Counter(text for line, text in by_line.items() if line not in counted):
                some = Tally(self.columns[key].header if key in self.columns else key)
                some.add_values(pd.Series(texts), Notation())
                yield some.left_out(self.file, why)
        for what, (count, cells) in self.passed_over.items():
            yield LeftOut(self.file, what, Why.LINES, cells, lines=count)


class Ledger(dict[str, FileLedger]):
    """By the file's name in messages."""

    def __missing__(self, file: str) -> FileLedger:
        return self.setdefault(file, FileLedger(file))

    def fill_in(self, account: Account, held: Mapping[Place, SourceLine]) -> None:
        for file, own in self.items():
            lines = {line: source for (name, line), source in held.items() if name == file}
            account.filled_cells += own.filled
            account.held_cells += own.read_cells_of(lines.values())
            account.left_out += own.left_out(set(lines))


def _as_numbers(text: pd.Series, notation: Notation) -> np.ndarray:
    plain = text.str.fullmatch(PLAIN) & (notation.point_is_decimal | ~text.str.contains(".", regex=False))
    numbers = text.where(plain).astype(float).to_numpy(copy=True)
    others = np.flatnonzero(~plain & text.str.fullmatch(f"{LOOKS_NUMERIC}|{PLAIN}"))
    for place, cell in zip(others, text.iloc[others].tolist(), strict=True):
        with suppress(CellError):
            numbers[place] = parse_number(cell, notation)
    return numbers
