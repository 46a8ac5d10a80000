"""Which of a mixing study's three files a sheet is, and what its columns hold."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from exchange.cells.text import header_key
from exchange.columns import Cells
from exchange.readers.plain import missing_columns, table_of
from exchange.sheets import Sheet

Role = Literal["consumers", "sources", "discrimination"]

_NAMED: dict[Role, str] = {
    "discrimination": r"discr[a-z]*|tefs?|tdfs?|enrichment",
    "consumers": r"consumers?|mix(?:tures?)?",
    "sources": r"sources?",
}
_ISOTOPE = r"(?:d|δ|delta)_?(\d{1,3})_?([a-z]{1,2})"
_STATISTIC = "mean|sd|conc|digest"
_SOURCE_HEADERS = ("source", "sources", "prey", "food")
# With more beside its isotopes, it is somebody's own sheet, which a mapping reads better.
_MOST_OTHER_COLUMNS = 4
_FACTORS = ("region", "group")


@dataclass(frozen=True)
class IsotopeLayout:
    sheet: Sheet
    role: Role
    study: str
    """What its name has besides its role: "geese" for geese_sources.csv."""
    statistics: dict[tuple[str, str], str]
    """The key of the column for each statistic and tracer."""

    @property
    def is_summary(self) -> bool:
        return any(statistic == "mean" for statistic, _ in self.statistics)

    @property
    def source_column(self) -> str:
        return next((key for key in self.sheet.columns if key in _SOURCE_HEADERS), self.sheet.columns[0])


def layout_of(sheet: Sheet) -> IsotopeLayout | None:
    if (table := table_of(sheet)) and not missing_columns(table, sheet.columns):
        return None
    named, study = _name_parts(sheet.title)
    statistics = {found: key for key in sheet.columns if (found := _statistic(key))}
    summarised = [tracer for statistic, tracer in statistics if statistic == "mean" and ("sd", tracer) in statistics]
    if summarised and (named or any(map(is_isotope, summarised))):
        return IsotopeLayout(sheet, named or ("sources" if sheet.has("n") else "discrimination"), study, statistics)
    others = [key for key in sheet.columns if not is_isotope(key) and key not in statistics.values()]
    has_isotopes = any(map(is_isotope, sheet.columns))
    if has_isotopes and named != "discrimination" and (named or len(others) <= _MOST_OTHER_COLUMNS):
        of_sources = any(key in _SOURCE_HEADERS[:2] for key in others)
        if named or of_sources or not set(others) & set(_SOURCE_HEADERS):
            return IsotopeLayout(sheet, named or ("sources" if of_sources else "consumers"), study, statistics)
    return None


def companion_layout(sheet: Sheet) -> IsotopeLayout | None:
    """Values of other tracers, such as fatty acids, are known only by their file's name and the company it keeps."""
    named, study = _name_parts(sheet.title)
    return IsotopeLayout(sheet, named, study, {}) if named in ("consumers", "sources") else None


def factor_of(layout: IsotopeLayout, named: Collection[str]) -> str | None:
    """The column by which sources differ. Beside a summary any lone one; beside specimens only one that is known."""
    spare = [key for key in layout.sheet.columns if key not in (layout.source_column, "n", *layout.statistics.values())]
    spare = [key for key in spare if not is_isotope(key)]
    if known := [key for key in spare if key in (*named, *_FACTORS)]:
        return known[0]
    return spare[0] if layout.is_summary and len(spare) == 1 else None


def group_names(cells: Cells, column: str) -> pd.Series:
    return cells.text(column).str.replace(r"^([0-9]+)[.,]0*$", r"\1", regex=True)


def is_isotope(key: str) -> bool:
    return bool(re.fullmatch(_ISOTOPE, key, re.IGNORECASE))


def tracer_name(key: str) -> str:
    """One spelling, so that "δ15N" in one file is "d15N" in another."""
    found = re.fullmatch(_ISOTOPE, key) or re.fullmatch(_ISOTOPE, f"d{key}")
    return f"d{found[1]}{found[2].capitalize()}" if found else key


def _statistic(key: str) -> tuple[str, str] | None:
    found = re.fullmatch(rf"(?P<statistic>{_STATISTIC})_?(?P<tracer>.+)", key) or re.fullmatch(
        rf"(?P<tracer>.+?)_?(?P<statistic>{_STATISTIC})", key
    )
    return (found["statistic"], tracer_name(found["tracer"])) if found else None


def _name_parts(title: str) -> tuple[Role | None, str]:
    key = header_key(re.sub(r"(?<=[a-z])(?=[A-Z])", "_", title))
    for role, words in _NAMED.items():
        if found := re.search(rf"(?:^|_)(?:{words})(?![a-z])", key):
            return role, key[: found.start()] or key[found.end() :].strip("_")
    return None, key
