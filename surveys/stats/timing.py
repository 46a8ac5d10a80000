"""Times as spans of days, since a record may give only its date or its year."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

_SPAN_DAYS = {"year": 365.0, "month": 30.0, "day": 1.0}
_LATE_DAYS = 90
TAKE_THE_ONE_BEFORE = "`survey_before = true` takes the latest one before each."
_EPOCH = pd.Timestamp(0, tz="UTC")


def spans(rows: pd.DataFrame) -> np.ndarray:
    """(row, 2): the first and last moment that `time` may stand for, in days since 1970. NaN without a time."""
    start = ((pd.to_datetime(rows.time, utc=True) - _EPOCH) / pd.Timedelta(days=1)).to_numpy(float)
    length = rows.time_precision.map(_SPAN_DAYS).to_numpy(float)
    return np.column_stack([start, start + np.nan_to_num(length - 1e-5)])


def lag_days(sample: np.ndarray, survey: np.ndarray) -> np.ndarray:
    """How long after the sample the survey came: negative if before, and 0 where their spans overlap."""
    return np.maximum(survey[..., 0] - sample[..., 1], 0) - np.maximum(sample[..., 0] - survey[..., 1], 0)


def years_around(samples: pd.DataFrame, max_lag_days: float) -> list[int]:
    """Every year that holds part of a survey which may be in reach of these samples."""
    reach = 1 + int(max_lag_days // 365)
    return sorted({int(year) + step for year in samples.year.dropna().unique() for step in range(-reach, reach + 1)})


def is_timely(lag: np.ndarray, max_lag_days: float, *, before: bool) -> np.ndarray:
    return (lag >= -max_lag_days) & (lag <= (0 if before else max_lag_days))


def latest_begun(samples: np.ndarray, surveys: Sequence[np.ndarray]) -> np.ndarray:
    """For each sample's span, the last survey known to have begun by that day, or -1. A survey is its points' spans."""
    begun = np.array([(times[:, 1] - 1).clip(min=times[:, 0]).min() for times in surveys])
    order = np.argsort(begun)
    count = np.searchsorted(begun[order], np.nan_to_num(np.floor(samples[:, 0]) + 1, nan=-np.inf))
    return np.append(-1, order)[count]


def late_warning(lags: pd.Series, remedy: str) -> tuple[str, ...]:
    """Where surveys came long after their samples, by these lags in days."""
    if (late := lags[lags > _LATE_DAYS]).empty:
        return ()
    return (
        f"For {len(late):,} of {len(lags):,} samples the survey came long afterwards, by up to {late.max():.0f} "
        f"days, so it may not show the prey that they had. {remedy}",
    )
