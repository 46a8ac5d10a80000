"""What trawl catches and acoustic tracks share: points of a survey, each with a density of each prey."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup, StageOutput
from catalog.stats.sun import SUNSET_DEGREES, sun_elevation_degrees
from surveys.stats.timing import spans

_LONGEST_PAUSE_DAYS = 90


@dataclass(frozen=True, kw_only=True)
class Densities(StageOutput):
    points: pd.DataFrame
    """Those that could be measured, with a plain index, and two more columns.

    weight: how much each counts in a mean. cluster: points that share one are not independent.
    """
    density: np.ndarray
    """(point, prey); NaN where unknown."""
    unit: str

    def require_every_prey(self, prey: Sequence[PreyGroup], noun: str) -> None:
        """`noun` is what the user calls the points."""
        for group, density in zip(prey, self.density.T, strict=True):
            if np.isnan(density).all():
                raise PreyfieldError(
                    f'The density of "{group.name}" is unknown in all {noun}. ' + " ".join(self.warnings)
                )
            if not (density > 0).any() and not group.rest:
                raise PreyfieldError(
                    f'"{group.name}" was never caught or seen in the {len(density):,} {noun} used. '
                    "Check its taxa and size limits, or leave it out. " + " ".join(self.warnings)
                )


def described(points: pd.DataFrame) -> pd.DataFrame:
    """Hauls or intervals with their `year`, whether at `night` (NaN if unknown), and a `survey` label for every one."""
    dark = sun_elevation_degrees(points.time, points.lon, points.lat) < SUNSET_DEGREES
    points = points.assign(year=points.time.dt.year, night=np.where(points.time_precision == "second", dark, np.nan))
    return points.assign(survey=_survey_labels(points))


def density_table(places: pd.DataFrame, prey: Sequence[str], density: np.ndarray, unit: str) -> pd.DataFrame:
    by_prey = zip(prey, density.T, strict=True)
    return pd.concat(
        [places.assign(prey=name, density=column, unit=unit) for name, column in by_prey], ignore_index=True
    )


def _survey_labels(points: pd.DataFrame) -> pd.Series:
    """A survey is the points of one survey name with no long pause between them, and never more than a year's."""
    start = pd.Series(spans(points)[:, 0], index=points.index).sort_values(kind="stable")
    name = points.survey.fillna("")
    stretch = (start.groupby(name).diff() > _LONGEST_PAUSE_DAYS).groupby(name).cumsum()
    length = start.groupby([name, stretch]).transform("max") - start.groupby([name, stretch]).transform("min")
    parts = [name, stretch, points.year.where(length.reindex(points.index) > 365, 0)]
    first = points.time.groupby(parts).transform("min")
    dated = (name + " " + first.map({time: f"{time:%Y-%m}" for time in first.unique()}).astype("str")).str.strip()
    return name.where((name != "") & (first.groupby(name).transform("nunique") == 1), dated).astype("str")
