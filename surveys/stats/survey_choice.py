"""Which survey's surface each sample is given."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from catalog.errors import PreyfieldError
from surveys.stats.projection import LocalProjection, on_sphere_nmi
from surveys.stats.region import surveyed_region
from surveys.stats.sites import Sites
from surveys.stats.surface_fit import FEWEST_PLACES, count_places
from surveys.stats.timing import is_timely, lag_days, spans

_NEIGHBOURS = 5
_MOST_LISTED = 6


def large_surveys(points: pd.DataFrame, per: str, noun: str) -> pd.DataFrame:
    """The points of each survey, or `per` year or quarter, that is large enough for a surface."""
    if per != "survey":
        quarter = " Q" + points.time.dt.quarter.astype("str") if per == "quarter" else ""
        points = points.assign(survey=points.year.astype("str") + quarter)
    places = {
        survey: count_places(rows.lon.to_numpy(), rows.lat.to_numpy()) for survey, rows in points.groupby("survey")
    }
    if max(places.values()) < FEWEST_PLACES:
        raise PreyfieldError(
            f"A surface needs {noun} at {FEWEST_PLACES} positions, and no survey has more than "
            f'{max(places.values())}. Pool surveys with `surface_per = "year"`, or use the kind "haul" or "area".'
        )
    return points[points.survey.map(places) >= FEWEST_PLACES]


def survey_for_each(
    sites: Sites, points: pd.DataFrame, max_lag_days: float, *, before: bool = False, anywhere: bool = False
) -> pd.DataFrame:
    """By site: of the surveys in its time window, one that covers it and passed it closest in time; or the nearest.

    With `anywhere`, every survey is taken to cover every site.
    """
    options = []
    for survey, rows in points.groupby("survey"):
        times, ranks = spans(rows), list(range(1, min(_NEIGHBOURS, len(rows)) + 1))
        places = sites.places[np.abs(lag_days(sites.spans, np.array([times.min(), times.max()]))) <= max_lag_days]
        tree = KDTree(on_sphere_nmi(rows.lon, rows.lat))
        distance_nmi, nearest = map(np.asarray, tree.query(on_sphere_nmi(places.lon, places.lat), k=ranks))
        # A survey can take months, so what counts is when it passed this place.
        lags = lag_days(sites.spans[places.index, None], times[nearest])
        lag = np.take_along_axis(lags, np.abs(lags).argmin(axis=1, keepdims=True), axis=1)[:, 0]
        option = places[[]].assign(survey=str(survey), observations=len(rows), lag_days=lag, apart=np.abs(lag))
        option["beyond_nmi"] = (
            np.where(_covers(rows, places), 0, distance_nmi[:, 0]) if len(places) and not anywhere else 0.0
        )
        options.append(option[is_timely(lag, max_lag_days, before=before)])
    ranked = pd.concat(options).sort_values(
        ["beyond_nmi", "apart", "observations"], ascending=[True, True, False], kind="stable"
    )
    return ranked.loc[~ranked.index.duplicated(), ["survey", "observations", "lag_days"]].sort_index()


def _covers(points: pd.DataFrame, places: pd.DataFrame) -> np.ndarray:
    lon, lat = points.lon.to_numpy(), points.lat.to_numpy()
    projection = LocalProjection.around(lon, lat)
    region = surveyed_region(projection.to_nmi(lon, lat))
    return shapely.contains_xy(region, *projection.to_nmi(places.lon.to_numpy(), places.lat.to_numpy()).T)


def no_survey_in_reach(points: pd.DataFrame, max_lag_days: float, *, before: bool = False) -> str:
    dates = [
        f"{survey}, {time.min():%Y-%m-%d} to {time.max():%Y-%m-%d}" for survey, time in points.groupby("survey").time
    ]
    dates = dates if len(dates) <= _MOST_LISTED else [*dates[: _MOST_LISTED // 2], "...", *dates[-_MOST_LISTED // 2 :]]
    when = "before" if before else "of"
    return f"no survey passed within `max_lag_days` = {max_lag_days:g} {when} them (the surveys: {'; '.join(dates)})"
