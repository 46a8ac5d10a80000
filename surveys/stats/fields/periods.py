"""The periods that each get a field: a year, or one season of a year."""

import numpy as np
import pandas as pd

# A month with less than this share of the busiest month's observations lies between two seasons.
_QUIET = 0.1
_LONGEST_SEASON_MONTHS, _LATE_MONTHS = 5, 3


def periods_of(points: pd.DataFrame, per: str) -> pd.DataFrame:
    """The `year` and `quarter` of each point's period. The quarter is NaN where the period is the whole year.

    By `survey`, a season is a run of months in which the surveys of all years are at sea. It takes the year and the
    quarter of its middle, so a survey from August to October, or from December to February, is not cut in two.
    """
    year, month = points.time.dt.year.to_numpy(), points.time.dt.month.to_numpy() - 1
    dated = (points.time_precision != "year").to_numpy() & (per != "year")
    middle = _middles(year[dated], month[dated]) if per == "survey" and dated.any() else np.arange(12)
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


def dated_points(points: pd.DataFrame, periods: pd.DataFrame, *, with_gaps: bool) -> pd.DataFrame:
    """When each period passed each place. One without a survey is taken to repeat the one before, a year later."""
    parts = [points.loc[points.period == 0, ["lon", "lat", "time", "time_precision", "survey"]]]
    for period, (label, surveyed) in list(enumerate(zip(periods.label, periods.surveyed, strict=True)))[1:]:
        if surveyed:
            parts.append(points.loc[points.period == period, parts[0].columns])
        elif with_gaps:
            parts.append(parts[-1].assign(time=parts[-1].time + pd.DateOffset(years=1), survey=label))
    return pd.concat(parts, ignore_index=True)


def _middles(year: np.ndarray, month: np.ndarray) -> np.ndarray:
    """For each month from 0, the middle month of its season: below 0 or above 11 if that is in another year."""
    counts, months = np.bincount(month, minlength=12), np.arange(12)
    busy, years_with = counts >= _QUIET * counts.max(), dict[int, int]()
    for first in np.flatnonzero(busy & ~np.roll(busy, 1)):
        season = first + np.arange(np.argmin(np.roll(busy, -first)))
        if len(season) > _LONGEST_SEASON_MONTHS:
            return months
        middle = round(np.average(season, weights=counts[season % 12]))
        years_with[middle] = len(np.unique((year - (month < first))[np.isin(month, season % 12)]))
    if not years_with:
        return months
    # A ship that came late in one year is no season of its own.
    yearly = np.add.outer([-12, 0, 12], [middle for middle, years in years_with.items() if years > 1])
    own = [each for each, years in years_with.items() if years > 1 or not (np.abs(yearly - each) <= _LATE_MONTHS).any()]
    candidates = np.add.outer([0, -12, 12], own).ravel()
    return np.asarray(candidates[np.abs(months[:, None] - candidates).argmin(axis=1)])
