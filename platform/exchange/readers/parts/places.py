"""Times and positions as ICES's formats give them: in separate columns, or only by rectangle."""

from dataclasses import replace

import pandas as pd

from catalog.rectangles import rectangle_centre
from exchange.columns import Cells
from exchange.readers.parts.codes import ICES_MISSING, before_it_was_a_number, ices_number, warn_once


def time_text(cells: Cells, *, clock: str, missing: tuple[float, ...] = (-9,)) -> pd.Series:
    """The time from Year, Month, Day and an HHMM column. With no day it is the middle of the month or Quarter."""
    year, month, day = (cells.number(column, missing=missing) for column in ("Year", "Month", "Day"))
    middle_month = 3 * cells.number("Quarter", missing=missing) - 1
    undated = (month.isna() | day.isna()) & month.fillna(middle_month).notna()
    warn_once(cells, undated, "no-day", "There is no day, so the middle of the month or quarter was taken.")
    month, day = month.fillna(middle_month), day.mask(undated, 15)

    hhmm = cells.text(clock).str.replace(r"^([0-9]{2,})[.,]0*$", r"\1", regex=True)
    hhmm = hhmm.mask(hhmm.str.fullmatch(f"{ICES_MISSING}|9999") | undated)
    since_midnight = replace(cells, frame=hhmm.to_frame(clock.lower())).clock(clock)
    times = map(_time_text, year, month, day, since_midnight.dt.total_seconds())
    return pd.Series(list(times), cells.frame.index, dtype="str")


def position(cells: Cells, lat: str, lon: str) -> tuple[pd.Series, pd.Series]:
    """-9 is ICES's missing value, but 9°W is also off Ireland: a longitude is missing only with its latitude."""
    lats, lons = cells.position(lat, "NS"), cells.position(lon, "EW")
    missing = (lats == -9) | (lats.isna() & (lons == -9))
    return lats.mask(missing), lons.mask(missing)


def position_or_rectangle(cells: Cells, lat: str, lon: str, rectangle: str) -> tuple[pd.Series, pd.Series]:
    lats, lons = position(cells, lat, lon)
    centres = [rectangle_centre(name) for name in rectangle_names(cells, rectangle)]
    middle = pd.DataFrame(centres, cells.frame.index, ["lat", "lon"], dtype=float)
    needed = lats.isna() | lons.isna()
    message = '"{value}" is not an ICES rectangle, and there is no position.'
    cells.error(needed & middle["lat"].isna(), "not-a-position", message, column=rectangle)
    message = "There is no position, so the centre of the ICES rectangle was taken."
    warn_once(cells, needed & middle["lat"].notna(), "rectangle-centre", message)
    return lats.mask(needed, middle["lat"]), lons.mask(needed, middle["lon"])


def rectangle_names(cells: Cells, column: str) -> pd.Series:
    text = cells.text(column).str.upper().fillna("")
    return text.map({name: before_it_was_a_number(name) for name in text.unique()}).astype("str")


def metres_as_nmi(cells: Cells, column: str) -> pd.Series:
    return (ices_number(cells, column) / 1852).round(6)


def _time_text(year: float, month: float, day: float, seconds: float) -> str | None:
    """Whatever is wrong with the date stays in the text, for the loader to report."""
    if pd.isna(year):
        return None
    if pd.isna(month):
        return f"{year:g}"
    date = f"{year:04g}-{month:02g}-{day:02g}"
    if pd.isna(seconds):
        return date
    minutes, second = divmod(int(seconds), 60)
    return f"{date} {minutes // 60:02}:{minutes % 60:02}:{second:02}"
