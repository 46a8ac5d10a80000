"""What the acoustic formats share: the taxa that their categories stand for, and one sounder for each frequency."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.codes import leave_out, pairs, warn_once

# ICES's category for backscatter of unknown origin, which is also what it gives an interval with no echo.
NO_ECHO = "UNK"
CATEGORIES_SETTING = {
    "categories": 'the taxa that acoustic categories stand for, such as "24:Micromesistius poutassou,..."'
}


class IntervalClock:
    """An interval is known by its time and place. Short ones may share both, where a file gives only whole minutes."""

    def __init__(self) -> None:
        self._logs: dict[tuple[object, ...], list[object]] = {}

    def apart(self, cells: Cells, intervals: pd.DataFrame, log: pd.Series) -> pd.Series:
        """The `time` of `intervals`, a second later for each earlier `log` at that time, `lat` and `lon`."""
        keys = intervals[["time", "lat", "lon"]].assign(log=log.mask(log == ""))
        distinct, steps = keys.drop_duplicates().dropna(), []
        for *place, own in zip(*(distinct[column].tolist() for column in distinct.columns), strict=True):
            logs = self._logs.setdefault(tuple(place), [])
            if own not in logs:
                logs.append(own)
            steps.append(logs.index(own))
        if not any(steps):
            return intervals["time"]
        step = keys.merge(distinct.assign(step=steps), how="left")["step"].fillna(0).set_axis(keys.index)
        message = "Another interval has the same time and position, so this one's time was moved on to keep them apart."
        warn_once(cells, step > 0, "same-time", message)
        times = replace(cells, frame=intervals[["time"]]).time("time")[0]
        # A time with seconds of its own may have a neighbour one second later.
        return times + pd.to_timedelta(step.where(times.dt.second == 0, step / 1000), unit="s")


def category_taxa(category: pd.Series, known: Mapping[str, str], reading: Reading) -> pd.Series:
    """Blank for a mixed or unknown category."""
    return category.str.upper().map({**known, **pairs(reading, "categories")}).astype("str")


def of_first_sounder(cells: Cells, sounder: pd.Series, first: pd.Series) -> pd.Series:
    """Which rows to keep: two sounders at one frequency saw the same fish, and adding them would count those twice."""
    message = "This is from a second echosounder at the same frequency, and was left out."
    leave_out(cells, sounder != first, "second-sounder", message)
    return sounder == first
