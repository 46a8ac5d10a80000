"""Rules that look at several cells of one typed row."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from catalog.coastlines import land
from exchange.cells.numbers import PLACEHOLDERS
from exchange.columns import Cells
from exchange.tables import PlainTable
from surveys.stats.doubts import Doubted, doubted_echoes, doubted_hauls

POOL_COLUMNS = ["n_food", "n_empty", "n_regurgitated", "n_remains"]
# The coastline is true to about a kilometre, so a position is on land only if its surroundings are too.
SHORE_MARGIN_DEGREES = 0.03


def check_rows(cells: Cells[Any], table: PlainTable) -> None:
    frame = cells.frame.reindex(columns=list(table.by_name))
    for prefix in ("", "end_"):
        if f"{prefix}lat" in table.by_name and f"{prefix}lat" not in table.required:
            _both_or_neither(cells, frame, f"{prefix}lat", f"{prefix}lon")
    if "time" in cells:
        future = frame["time"] > pd.Timestamp.now("UTC") + pd.Timedelta(days=1)
        cells.warning(future, "future-time", "{value} is in the future.", column="time")
    if "lat" in cells and "lon" in cells and table.name != "grid":
        _at_sea(cells, frame)
    if rule := _RULES.get(table.name):
        rule(cells, frame)


def _both_or_neither(cells: Cells[Any], frame: pd.DataFrame, first: str, second: str) -> None:
    for blank, given in ((first, second), (second, first)):
        cause = f"A value is required here, since {given} has one."
        cells.error(frame[blank].isna() & frame[given].notna(), "required", cause, column=blank)


def _at_sea(cells: Cells[Any], frame: pd.DataFrame) -> None:
    lon, lat = frame["lon"].to_numpy(), frame["lat"].to_numpy()
    # Chicks are fed, and tissue is often taken, ashore.
    at_colony = frame["kind"].isin(["delivery", "tissue"]).to_numpy() if "kind" in frame else False
    ashore = on_land(lon, lat) & ~np.asarray(at_colony)
    if ashore.any():
        swapped = ashore & (np.abs(lon) <= 90) & ~on_land(lat, lon)
        cause = "This position is on land."
        cells.warning(pd.Series(ashore & ~swapped), "on-land", cause, column="lat")
        cause += " With latitude and longitude swapped it would be at sea."
        cells.warning(pd.Series(swapped), "on-land", cause, column="lat")
    cause = "The position is 0° N, 0° E, which often stands for no position."
    cells.warning(pd.Series((lon == 0) & (lat == 0)), "zero-position", cause, column="lat")


def on_land(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Whether each position lies a few kilometres or more inland. Missing ones do not."""
    known = np.isfinite(lon) & np.isfinite(lat)
    places, place_of_row = np.unique(np.round(lon[known] + 1j * lat[known], 2), return_inverse=True)
    inland = np.ones(len(places), dtype=bool)
    for step in SHORE_MARGIN_DEGREES * np.array([0, 1, -1, 1j, -1j]):
        inland[inland] = _inside_coastline(places[inland] + step)
    result = np.zeros(len(lon), dtype=bool)
    result[known] = inland[place_of_row]
    return result


def _inside_coastline(places: np.ndarray) -> np.ndarray:
    tree = land("intermediate")
    place, polygon = tree.query(shapely.points(places.real, places.imag))
    shapely.prepare(tree.geometries[np.unique(polygon)])
    hits = shapely.contains_xy(tree.geometries[polygon], places.real[place], places.imag[place])
    return np.isin(np.arange(len(places)), place[hits])


def _surveys(cells: Cells[Any], frame: pd.DataFrame) -> None:
    backwards = frame["last_day"].astype("str") < frame["first_day"].astype("str")
    cells.error(backwards, "out-of-order", "The last day, {value}, is before the first.", column="last_day")


def _acoustics(cells: Cells[Any], frame: pd.DataFrame) -> None:
    cause = "The bottom of the layer, at {value} m, is above its top."
    cells.error(frame["bottom_m"] < frame["top_m"], "out-of-order", cause, column="bottom_m")
    _warn(cells, doubted_echoes(frame))


def _stations(cells: Cells[Any], frame: pd.DataFrame) -> None:
    """What went wrong with a haul that is marked invalid, or was called off, is known."""
    for doubted in doubted_hauls(frame[(frame["valid"] != "no") & (frame["no_oxygen"] != "yes")]):
        _warn(cells, doubted)


def _warn(cells: Cells[Any], doubted: Doubted) -> None:
    for row, message in zip(doubted.messages.index, doubted.messages, strict=True):
        values = cells.frame[doubted.column].loc[[row]]
        cells.findings.each("warning", doubted.code, message, file=cells.file, values=values, column=doubted.column)


def _samples(cells: Cells[Any], frame: pd.DataFrame) -> None:
    pool = frame[POOL_COLUMNS].astype(float)
    for column in POOL_COLUMNS:
        contradicts = (frame["state"] == column.removeprefix("n_")) & (pool.sum(axis=1) > 0) & ~(pool[column] > 0)
        cause = f'The state is "{{value}}", but {column} counts no such stomach. A pool needs only its counts.'
        cells.error(contradicts, "state-against-pool", cause, column="state")


def _availability(cells: Cells[Any], frame: pd.DataFrame) -> None:
    sample, year = frame["sample"].notna(), frame["year"].notna()
    cells.error(~sample & ~year, "required", "Either a sample or a year is required.", column="year")
    cells.error(sample & year, "sample-and-year", "Give either a sample or a year, not both.", column="year")
    _both_or_neither(cells, frame, "grid", "cell")
    places = frame[["rectangle", "area", "grid"]].notna().sum(axis=1)
    cells.error(
        places > 1, "two-places", "Give only one of a rectangle, an area and a grid's cell.", column="rectangle"
    )
    cause = "A sample has its own time and place, so give it no quarter, rectangle, area or cell."
    cells.error(sample & ~year & ((places > 0) | frame["quarter"].notna()), "sample-and-year", cause, column="sample")


def _grid(cells: Cells[Any], frame: pd.DataFrame) -> None:
    cells.error(frame["area_km2"] == 0, "out-of-range", "A cell's area can't be 0.", column="area_km2")
    ashore = pd.Series(on_land(frame["lon"].to_numpy(float), frame["lat"].to_numpy(float)))
    cause = (
        f"This cell is on land, as are {ashore.sum():,} in all. A field on this grid would count them in its totals."
    )
    cells.warning(ashore & (ashore.cumsum() == 1), "on-land", cause, column="lat")


def _environment(cells: Cells[Any], frame: pd.DataFrame) -> None:
    _both_or_neither(cells, frame, "grid", "cell")
    station, gridded = frame["station"].notna(), frame[["grid", "cell"]].notna().any(axis=1)
    cells.error(
        ~station & ~gridded, "required", "Either a station, or a grid and a cell, is required.", column="station"
    )
    cells.error(station & gridded, "two-places", "Give either a station or a grid's cell, not both.", column="station")
    for column in ("year", "quarter"):
        cause = f"A station has its own time, so leave the {column} blank."
        cells.error(station & frame[column].notna(), "station-and-year", cause, column=column)
    cause = "{value} often stands for no value. If it does here, leave the line out: it is stored as a measurement."
    cells.warning(frame["value"].isin(PLACEHOLDERS) & (frame["value"] <= -99), "placeholder", cause, column="value")


_RULES = {
    "grid": _grid,
    "environment": _environment,
    "surveys": _surveys,
    "stations": _stations,
    "acoustics": _acoustics,
    "samples": _samples,
    "availability": _availability,
}
