"""Which row of supplied availability a sample takes, by its place and its time."""

import numpy as np
import pandas as pd

from surveys.stats.timing import lag_days, spans

_PREFERENCE = ["is_unplaced", "apart_days", "is_later", "is_yearly", "area_km2", "is_foreign"]


def best_rows(
    occasions: pd.DataFrame, options: pd.DataFrame, *, before: bool, max_lag_days: float | None
) -> pd.DataFrame:
    """By `occasion`, the `row` that it takes, and the `lag_days` from the occasion to that row's period.

    `occasions` has dataset, time and time_precision. `options` pairs an occasion's number with each row of one prey
    that holds for its place: row, dataset, year, quarter, and area_km2, which is NaN for a row of the whole sea.
    """
    asked = occasions.iloc[options["occasion"]].set_axis(options.index)
    year, quarter = (options[name].to_numpy(float, na_value=np.nan) for name in ("year", "quarter"))
    lag = lag_days(spans(asked), _periods(year, quarter))
    time = pd.to_datetime(asked["time"], utc=True)
    if before:
        # A quarter's survey counts once the quarter has begun. A year's has no date, so the year must be over.
        since = np.where(np.isnan(quarter), 4 * (year + 1), 4 * year + quarter - 1)
        quarters_ago = (4 * time.dt.year + time.dt.quarter - 1).to_numpy(float) - since
        in_reach = (quarters_ago >= 0) & ((quarters_ago < 4) | (max_lag_days is not None))
    else:
        in_reach = (time.dt.year.to_numpy(float) == year) | (max_lag_days is not None)
    ranked = options.assign(
        lag_days=lag,
        is_unplaced=options["area_km2"].isna(),
        apart_days=np.abs(lag),
        is_later=lag > 0,
        is_yearly=np.isnan(quarter),
        is_foreign=options["dataset"] != asked["dataset"],
    )[in_reach & (np.abs(lag) <= (np.inf if max_lag_days is None else max_lag_days))]
    # Where two are equally good, as when two other datasets both give the year, neither can be preferred.
    ranked = ranked.assign(is_tied=ranked.duplicated(["occasion", *_PREFERENCE], keep=False))
    best = ranked.sort_values(_PREFERENCE, kind="stable").drop_duplicates("occasion")
    return best.loc[~best["is_tied"]].set_index("occasion")[["row", "lag_days"]]


def _periods(year: np.ndarray, quarter: np.ndarray) -> np.ndarray:
    """(row, 2): the first and last moment of each quarter, or else year, in days since 1970."""
    first_month = 12 * (year - 1970) + 3 * np.nan_to_num(quarter - 1)
    months = np.column_stack([first_month, first_month + np.where(np.isnan(quarter), 12, 3)])
    return months.astype(int).astype("datetime64[M]").astype("datetime64[D]").astype(float) - [0, 1e-5]
