"""What the diet's sections have in common."""

from collections.abc import Mapping

import pandas as pd

from diets.stats.tabulating import ALL_PREY
from fitting.results import Results
from reports.figures.estimates import MOST_YEARS
from reports.figures.style import INK, prey_colours
from reports.numbers import MISSING, shown

INTERVALS = "Bars are 95% intervals from resampling whole stations."


def colours_with_total(results: Results) -> dict[str, str]:
    return prey_colours(results.prey) | {ALL_PREY: INK}


def headed(table: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    """These columns only, under these headings."""
    return table[list(headings)].rename(columns=headings)


def with_interval(table: pd.DataFrame, column: str, *, times: float = 1) -> pd.Series:
    """Each estimate as text, with its bounds in brackets where it has them."""
    bounds = [f"{column}_{end}" if f"{column}_{end}" in table else end for end in ("lower", "upper")]

    def text(estimate: float, lower: float, upper: float) -> str:
        if pd.isna(estimate):
            return MISSING
        return shown(estimate) if pd.isna(upper) else f"{shown(estimate)} ({shown(lower)} to {shown(upper)})"

    return pd.Series([text(*row) for row in (table[[column, *bounds]] * times).to_numpy()], table.index, "str")


def latest_years(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """As many years as one figure can tell apart, and what a caption must say of that."""
    years = table["year"].drop_duplicates().sort_values(na_position="first")
    if len(years) <= MOST_YEARS:
        return table, ""
    return table[table["year"].isin(years.tail(MOST_YEARS))], f" Only the last {MOST_YEARS} years are drawn."
