"""What a page of results is made of. A section yields these, and knows nothing of HTML; all text in them is escaped."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import matplotlib.figure
import pandas as pd

from fitting.results import Results
from reports.cautions import Caution, Rank
from reports.numbers import shown


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Text:
    text: str


@dataclass(frozen=True)
class Points:
    sentences: Sequence[str]


@dataclass(frozen=True)
class Notice:
    text: str
    tone: Literal["info", "success", "warning", "error"] = "info"


@dataclass(frozen=True)
class Facts:
    """Names with their values."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Listing:
    """Fixed-width text, folded away under its title."""

    title: str
    text: str


@dataclass(frozen=True)
class Verdicts:
    """Checks, each as its name, whether it passed, and what it found."""

    checks: Sequence[tuple[str, bool, str]]
    words: str = "passed,failed"
    meanings: Sequence[str] = ()
    """For each, a line on what it checks."""
    folded_under: str = ""

    @property
    def rows(self) -> list[tuple[str, bool, str, str]]:
        meanings = self.meanings or [""] * len(self.checks)
        return [(*check, meaning) for check, meaning in zip(self.checks, meanings, strict=True)]


@dataclass(frozen=True)
class Warnings:
    """In the order of their rank. Only the serious ones are open."""

    cautions: Sequence[Caution]

    @property
    def serious(self) -> list[str]:
        return [each.text for each in self.cautions if each.rank == Rank.SERIOUS]

    @property
    def lesser(self) -> list[Caution]:
        return [each for each in self.cautions if each.rank != Rank.SERIOUS]


class Cell(NamedTuple):
    text: str
    is_number: bool


@dataclass(frozen=True)
class Table:
    """The frame's column names are the headings, so they carry the units."""

    frame: pd.DataFrame
    caption: str
    folded: bool = False

    @property
    def head(self) -> list[Cell]:
        return [Cell(str(name), _holds_numbers(column)) for name, column in self.frame.items()]

    @property
    def body(self) -> list[list[Cell]]:
        aligned = [cell.is_number for cell in self.head]
        rows = self.frame.astype(object).itertuples(index=False)
        return [[Cell(shown(value), right) for value, right in zip(row, aligned, strict=True)] for row in rows]


def _holds_numbers(column: pd.Series) -> bool:
    """Also where they have been rounded to text already."""
    if pd.api.types.is_numeric_dtype(column):
        return True
    return bool(column.dropna().astype("str").str.fullmatch(r"[-−+]?[\d,.]+|–").all())


@dataclass(frozen=True)
class Figure:
    draw: Callable[[], matplotlib.figure.Figure]
    """Called under the house style; start from `reports.figures.style.panels`."""
    caption: str
    """Also its text alternative."""
    table: pd.DataFrame | None = None
    """The numbers that it shows."""


@dataclass(frozen=True)
class Drawing:
    """A figure of an annual report, once drawn. Its files are `stem`.svg and, if it has a table, `stem`.csv."""

    svg: bytes
    caption: str
    stem: str
    has_table: bool


@dataclass(frozen=True)
class Choice:
    """The site shows one of the options at a time, at first the last. A file that stands alone shows `together`."""

    label: str
    options: Mapping[str, Callable[[], Iterable["Block"]]]
    together: Callable[[], Iterable["Block"]]


Block = Heading | Text | Points | Notice | Warnings | Facts | Listing | Verdicts | Table | Figure | Drawing | Choice


class Section(NamedTuple):
    """A part of a run's page. One that yields nothing for a run is left out."""

    title: str
    blocks: Callable[[Results], Iterable[Block]]
    about: str = ""
    """A few words beside its title, for whoever wonders whether to open it."""
    subject: str = ""
    """Which of the run's warnings bear on it: a key of `reports.cautions.by_subject`."""
    warnings: Sequence[str] = ()
    failed_checks: int = 0
