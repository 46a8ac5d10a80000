"""What the diet's sections have in common."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

import pandas as pd

from diets.stats.tabulating import ALL_PREY
from fitting.results import Results
from reports.blocks import Block, Choice
from reports.figures.estimates import MOST_YEARS
from reports.figures.style import INK, prey_colours
from reports.numbers import MISSING, rounded

INTERVALS = "Bars are 95% intervals from resampling whole stations."


def colours_with_total(results: Results) -> dict[str, str]:
    return prey_colours(results.prey) | {ALL_PREY: INK}


def headed(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """These columns only, under these headings."""
    return table[list(headings)].rename(columns=headings)


def in_unit(headings: Mapping[str, str], unit: str) -> dict[str, str]:
    """With the unit in place of each {}."""
    return {column: heading.format(unit) for column, heading in headings.items()}


def with_interval(table: pd.DataFrame, column: str, *, times: float = 1) -> pd.Series:
    """Each estimate as text, with its bounds in brackets where it has them."""
    bounds = [f"{column}_{end}" if f"{column}_{end}" in table else end for end in ("lower", "upper")]

    def text(estimate: float, lower: float, upper: float) -> str:
        if pd.isna(estimate):
            return MISSING
        # Bounds without any width mean that no error was given, and not that there is none.
        if pd.isna(upper) or (estimate and math.isclose(lower, upper)):
            return rounded(estimate)
        return f"{rounded(estimate)} ({rounded(lower)} to {rounded(upper)})"

    return pd.Series([text(*row) for row in (table[[column, *bounds]] * times).to_numpy()], table.index, "str")


def with_each_year(table: pd.DataFrame, block: Callable[[pd.DataFrame, str], Block]) -> Iterator[Block]:
    """The block of all years together, and on the site a choice of any one. It is told which, as in "in 2020"."""

    def of(rows: pd.DataFrame, when: str) -> Callable[[], list[Block]]:
        return lambda: [block(rows, when)]

    together = of(table, "in all years together")
    years = {f"{year:.0f}": of(rows, f"in {year:.0f}") for year, rows in table.groupby("year")}
    yield from [Choice("Year", years | {"All years": together}, together)] if len(years) > 1 else together()


def by_year(table: pd.DataFrame, blocks: Callable[[pd.DataFrame], Iterable[Block]]) -> Iterable[Block]:
    """The blocks of the whole table or, where it has more years than one figure shows well, a choice of year."""
    if table["year"].nunique(dropna=False) <= MOST_YEARS:
        return blocks(table)
    years = table.sort_values("year", na_position="first", kind="stable").groupby("year", dropna=False, sort=False)
    options = {"unknown" if rows["year"].isna().all() else f"{year:.0f}": partial(blocks, rows) for year, rows in years}
    return [Choice("Year", options, partial(blocks, table))]
