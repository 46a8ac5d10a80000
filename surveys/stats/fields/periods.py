"""The periods that each get a field: a year, or one season of a year."""

import numpy as np
import pandas as pd

# A month with less than this share of the busiest month's observations lies between two seasons.
_QUIET = 0.1
_LONGEST_SEASON_MONTHS = 5


def periods_of(points: pd.DataFrame, per: str) -> pd.DataFrame:
    """The `year` and `quarter` of each point's period. The quarter is NaN where the period is the whole year.

    By `survey`, a season is a run of months in which the surveys of all years are at sea. It takes the year and the
    quarter of its middle, so a survey from August to October, or from December to February, is not cut in two.
    """
    year, month = points.time.dt.year.to_numpy(), points.time.dt.month.to_numpy() - 1
    dated = (points.time_precision != "year").to_numpy() & (per != "year")
    middle = _middles(np.bincount(month[dated], minlength=12)) if per == "survey" and dated.any() else np.arange(12)
    years_on, middle_month = np.divmod(middle[month], 12)
    return pd.DataFrame(
        {"year": year + years_on * dated, "quarter": np.where(dated, middle_month // 3 + 1, np.nan)}, points.index
    )


def listed(periods: pd.DataFrame, *, with_gaps: bool) -> pd.DataFrame:
    """Each period once, by quarter and then by year, and whether it was `surveyed`."""
    counts = periods.value_counts(["quarter", "year"], dropna=False).rename("surveyed").reset_index()
    if with_gaps:
        seasons = counts.groupby("quarter", dropna=False).year.agg(["min", "max"])
        every = [(quarter, year) for quarter, first, last in seasons.itertuples() for year in range(first, last + 1)]
        counts = pd.DataFrame(every, columns=["quarter", "year"]).merge(counts, how="left")
    ordered = counts.assign(surveyed=counts.surveyed > 0).sort_values(["quarter", "year"], ignore_index=True)
    return ordered[["year", "quarter", "surveyed"]]


def labels(periods: pd.DataFrame) -> pd.Series:
    """Such as "2021 Q3"."""
    quarter = periods.quarter.astype("Int64").astype("string")
    return (periods.year.astype("str") + (" Q" + quarter).fillna("")).astype("str")


def _middles(counts: np.ndarray) -> np.ndarray:
    """For each month from 0, the middle month of its season: below 0 or above 11 if that is in another year."""
    busy, months = counts >= _QUIET * counts.max(), np.arange(12)
    middles = []
    for first in np.flatnonzero(busy & ~np.roll(busy, 1)):
        season = first + np.arange(np.argmin(np.roll(busy, -first)))
        if len(season) > _LONGEST_SEASON_MONTHS:
            return months
        middles.append(round(np.average(season, weights=counts[season % 12])))
    if not middles:
        return months
    candidates = np.add.outer([-12, 0, 12], middles).ravel()
    return np.asarray(candidates[np.abs(months[:, None] - candidates).argmin(axis=1)])
