"""What the sea was like at a place: as measured at its station, or else as the grid cell that holds it says."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from catalog.errors import PreyfieldError
from catalog.frames import frame_of
from surveys.grids import grid_cells, values_by_cell
from surveys.models import EnvironmentValue, GridCell, Station

STATION_COLUMNS = (
    *("depth_m", "temperature_c", "lat", "lon"),
    *("distance_nmi", "duration_min", "spread_m", "door_spread_m", "swept_area_km2"),
)
_WHEN = ["year", "quarter"]


def environment_at(dataset_ids: Collection[int], places: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """A column for each variable, NaN where it is unknown, with the index of `places`.

    They have lat, lon, time and time_precision, and `station_id` where they are or belong to a station.
    """
    require_usable(dataset_ids, variables)
    time = pd.to_datetime(places["time"], utc=True)
    dated = places.reindex(columns=["station_id", "lat", "lon"]).astype(float)
    dated = dated.assign(year=time.dt.year, quarter=time.dt.quarter.mask(places["time_precision"] == "year"))
    dated = dated.reset_index(drop=True)
    return pd.DataFrame({name: _variable_at(dataset_ids, dated, name) for name in variables}, places.index, dtype=float)


def grid_environment(dataset_ids: Collection[int], grid: str, variables: Sequence[str]) -> pd.DataFrame:
    """cell, variable, year, quarter and value. What this grid lacks comes from the others that hold its centres."""
    require_usable(dataset_ids, variables)
    cells, found = grid_cells(dataset_ids, grid), []
    for variable in dict.fromkeys(variables):
        stored = _stored(dataset_ids, variable).filter(grid=grid).order_by("dataset__name")
        own = frame_of(stored, "cell", *_WHEN, "value")
        sounded = cells[["cell"]].assign(value=cells.get(variable, np.nan)).dropna()
        others = _on_grids(dataset_ids, cells, variable, but=grid)
        others = others.assign(cell=cells["cell"].to_numpy()[others["place"]])
        found.append(pd.concat([own[own["cell"].isin(cells["cell"])], sounded, others]).assign(variable=variable))
    key = ["variable", *_WHEN, "cell"]
    table = pd.concat(found or [pd.DataFrame()]).reindex(columns=["cell", "variable", *_WHEN, "value"])
    table = table.astype({"cell": "str", "variable": "str", "year": float, "quarter": float, "value": float})
    return table.drop_duplicates(key).sort_values(key, ignore_index=True)


def environment_variables(dataset_ids: Collection[int]) -> list[str]:
    """The names in the environment table."""
    stored = EnvironmentValue.objects.filter(dataset__in=dataset_ids)
    return sorted(stored.values_list("variable", flat=True).distinct())


def _variable_at(dataset_ids: Collection[int], places: pd.DataFrame, variable: str) -> np.ndarray:
    if variable in ("lat", "lon"):
        return places[variable].to_numpy()
    ids = places["station_id"].dropna().astype(int).unique().tolist()
    own = [frame_of(_stored(dataset_ids, variable).filter(station__in=ids), "station_id", "value")]
    if variable in STATION_COLUMNS:
        own.insert(0, frame_of(Station.objects.filter(pk__in=ids), station_id="pk", value=variable))
    by_station = pd.concat(own).dropna().astype(float).drop_duplicates("station_id").set_index("station_id")["value"]
    values = places["station_id"].map(by_station).to_numpy(float, copy=True)

    unknown = places[np.isnan(values)]
    options = _on_grids(dataset_ids, unknown, variable, years=unknown["year"].dropna().astype(int).unique().tolist())
    asked = unknown[_WHEN].to_numpy(float)[options["place"]]
    given = options[_WHEN].astype(float).to_numpy()
    options = options.assign(vagueness=np.isnan(given) @ [2, 1])[(np.isnan(given) | (given == asked)).all(axis=1)]
    best = options.sort_values("vagueness", kind="stable").drop_duplicates("place")
    values[unknown.index[best["place"]]] = best["value"]
    return values


def _on_grids(
    dataset_ids: Collection[int], places: pd.DataFrame, variable: str, years: list[int] | None = None, but: str = ""
) -> pd.DataFrame:
    """place (a row number), year, quarter and value: all that cells say of each place, the smallest cells first."""
    stored = _stored(dataset_ids, variable).exclude(grid=but)
    if years is not None:
        stored = stored.filter(year__in=years) | stored.filter(year=None)
    found = [values_by_cell(stored, places, *_WHEN, "value")]
    if variable == "depth_m":
        sounded = GridCell.objects.filter(dataset__in=dataset_ids).exclude(depth_m=None).exclude(grid=but)
        found.append(values_by_cell(sounded, places, value="depth_m"))
    return pd.concat(found, ignore_index=True).sort_values("area_km2", kind="stable")


def _stored(dataset_ids: Collection[int], variable: str) -> QuerySet[EnvironmentValue]:
    return EnvironmentValue.objects.filter(dataset__in=dataset_ids, variable=variable)


def require_usable(dataset_ids: Collection[int], variables: Sequence[str]) -> None:
    for variable in variables:
        units = set(_stored(dataset_ids, variable).values_list("unit", flat=True).distinct())
        if not units and variable not in STATION_COLUMNS:
            known = ", ".join(dict.fromkeys([*environment_variables(dataset_ids), *STATION_COLUMNS]))
            raise PreyfieldError(f'"{variable}" is no column of the stations or environment variable. Use: {known}.')
        if len({unit.casefold() for unit in units} - {""}) > 1:
            named = ", ".join(sorted(units - {""}))
            raise PreyfieldError(f'The environment variable "{variable}" comes in several units: {named}. Use one.')
