"""The modeller's own tables, which a profile holds as text."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from reports.exports.profile import repeated


@dataclass(frozen=True)
class ExportSheet:
    title: str
    """As a message points at it."""
    cells: pd.DataFrame
    """Text, with None for a blank and for R's NA."""

    @classmethod
    def read(cls, text: str, title: str, *, needs: Sequence[str] = (), spaced: bool = False) -> "ExportSheet":
        lines = [line.strip() for line in text.split("\n") if line.strip(", \t")]
        if spaced:
            lines = [re.sub(r"\s+", ",", line) for line in lines]
        try:
            header, *rows = [[cell.strip() for cell in row] for row in csv.reader(lines, strict=True)] or [[]]
        except csv.Error as error:
            raise PreyfieldError(f"{title} is not CSV: {error}.") from error
        if missing := [name for name in needs if name not in header]:
            raise PreyfieldError(f"{title} lacks the column {', '.join(missing)}. It has: {', '.join(header)}.")
        if not rows:
            raise PreyfieldError(f"{title} has no rows.")
        if twice := [name for name in header if header.count(name) > 1]:
            raise PreyfieldError(f'{title} has two columns named "{twice[0]}".')
        for number, row in enumerate(rows, 1):
            if len(row) != len(header):
                raise PreyfieldError(f"{title}: row {number} has {len(row)} cells, and the header {len(header)}.")
        cells = [[None if cell in ("", "NA") else cell for cell in row] for row in rows]
        return cls(title, pd.DataFrame(cells, columns=header, dtype=object))

    def labels(self, column: str) -> list[str]:
        """Of a column that names each row."""
        if self.cells[column].isna().any():
            raise PreyfieldError(f"{self.title}: a row has no name.")
        if twice := repeated(self.cells[column]):
            raise PreyfieldError(f'{self.title} has more than one row for "{twice[0]}".')
        return list(self.cells[column])

    def numbers(self, column: str, *, blanks: bool = False, least: float = 0.0) -> np.ndarray:
        cells = self.cells[column]
        numbers = pd.to_numeric(cells, errors="coerce").to_numpy(float)
        if (wrong := ~(np.isfinite(numbers) & (numbers >= least)) & ~(cells.isna().to_numpy() & blanks)).any():
            wanted = "a finite number" + (f" of at least {least:g}" if np.isfinite(least) else "")
            row = int(wrong.argmax())
            raise PreyfieldError(f'{self.title}, row {row + 1}: `{column}` is "{cells[row] or ""}", not {wanted}.')
        return numbers

    def typed(self) -> pd.DataFrame:
        """To be written back: each column that holds only numbers as numbers."""
        numeric = [name for name, cells in self.cells.items() if all(map(_is_number, cells.dropna()))]
        return self.cells.assign(**{str(name): self.numbers(str(name), blanks=True, least=-np.inf) for name in numeric})

    def matrix(self, rows: Sequence[str], columns: Sequence[str]) -> pd.DataFrame:
        """Of a table whose first column names its rows. The programs go by position, so the order must be right."""
        first, *found = self.cells.columns
        for noun, given, wanted in (("rows", self.labels(first), rows), ("columns", found, columns)):
            if list(map(_as_r_name, given)) != list(map(_as_r_name, wanted)):
                raise PreyfieldError(
                    f"The {noun} of {self.title} must be, in this order: {', '.join(wanted)}. They are: "
                    f"{', '.join(given)}."
                )
        values = np.column_stack([self.numbers(name, blanks=True) for name in found])
        return pd.DataFrame(values, index=list(rows), columns=list(columns))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def _as_r_name(name: str) -> str:
    """R's read.csv turns "Small cod" into Small.cod, and "0-group" into X0.group."""
    return re.sub(r"\W", ".", re.sub(r"^X(?=\d)", "", name)).casefold()
