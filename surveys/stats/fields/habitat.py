"""The covariates of each cell in each period: as the grid gives them, or else interpolated from the stations."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surveys.stats.projection import on_sphere_nmi

_LASTING = ("depth_m",)
_NEIGHBOURS = 4
# Nearly the nearest station's value. An even average would smooth away the deeps and banks that a curve acts on.
_POWER_OF_DISTANCE = 4
_FEWEST_IN_PERIOD = 20


def stored_values(environment: pd.DataFrame, cells: pd.DataFrame, periods: pd.DataFrame) -> np.ndarray:
    """(period, cell) of one variable, NaN where none is stored. `environment` has cell, year, quarter and value."""
    values = np.full((len(periods), len(cells)), np.nan)
    # A value for the very year and quarter comes before one for the year, the quarter, or all time.
    vagueness = 2 * environment.year.isna() + environment.quarter.isna()
    for period, (year, quarter) in enumerate(zip(periods.year, periods.quarter, strict=True)):
        in_year = environment.year.isna() | (environment.year == year)
        in_quarter = environment.quarter.isna() | (environment.quarter == quarter) | np.isnan(quarter)
        suited = environment.assign(vagueness=vagueness)[in_year & in_quarter]
        best = suited[suited.vagueness == suited.groupby("cell").vagueness.transform("min")]
        values[period] = best.groupby("cell").value.mean().reindex(cells.cell)
    return values


def interpolated(name: str, stations: pd.DataFrame, places: pd.DataFrame) -> np.ndarray:
    """At the places, from the stations that have a value. Both have lon, lat, year and quarter.

    Depth is taken from the stations of all years. Anything else is taken from those of the place's own period, and
    from its season in all years if the period has too few.
    """
    known, values = stations[stations[name].notna()], np.empty(len(places))
    if name in _LASTING:
        return _between(name, known, places)
    for rows in places.groupby(["year", "quarter"], dropna=False).indices.values():
        here = places.iloc[rows]
        season = known[known.quarter.fillna(0) == here.quarter.fillna(0).iloc[0]]
        choices = (season[season.year == here.year.iloc[0]], season)
        values[rows] = _between(name, next((each for each in choices if len(each) >= _FEWEST_IN_PERIOD), known), here)
    return values


def _between(name: str, known: pd.DataFrame, places: pd.DataFrame) -> np.ndarray:
    ranks = list(range(1, min(_NEIGHBOURS, len(known)) + 1))
    distance_nmi, nearest = KDTree(on_sphere_nmi(known.lon, known.lat)).query(
        on_sphere_nmi(places.lon, places.lat), ranks
    )
    weights = (np.asarray(distance_nmi) + 0.01) ** -_POWER_OF_DISTANCE
    return np.asarray(np.average(known[name].to_numpy(float)[nearest], axis=1, weights=weights))
