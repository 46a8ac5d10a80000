"""Echoview's integration exports: by cells, or by regions and cells. Users choose the columns."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from pyproj import Geod

from catalog.errors import PreyfieldError
from exchange.columns import Cells
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.parts.acoustics import CATEGORIES_SETTING, IntervalClock, category_taxa
from exchange.readers.parts.codes import code, joined, leave_out, warn_once
from exchange.sheets import Sheet
from surveys.stats.doubts import NASC_PER_SV_M

# The middle, the start and the end of an interval, in order of preference.
_ENDS = ("M", "S", "E")
_NO_VALUE = (-999, -9999, 9999, -9.9e37, 9.9e37)
_NO_POSITION = 999
_UNCLASSIFIED = "unclassified"
_NASC_LEEWAY = 0.1
_WGS84 = Geod(ellps="WGS84")


def recognises(sheet: Sheet) -> bool:
    is_echoview = sheet.has("Process_ID") or any(sheet.has(f"Lat_{end}", f"Date_{end}") for end in _ENDS)
    return (is_echoview or sheet.has("Interval", "Layer")) and (sheet.has("NASC") or sheet.has("PRC_NASC"))


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        _check_columns(sheet)
        seen: pd.DataFrame | None = None
        clock = IntervalClock()
        for cells in sheet.chunks():
            # A region's row has its own times and positions, but an interval must have one of each.
            interval = joined(code(cells, "Process_ID"), code(cells, "Interval"))
            places = _places(cells).groupby(interval).first()
            seen = places if seen is None else seen.combine_first(places)
            frame = _layers(cells, sheet, reading).join(seen.reindex(interval).set_axis(interval.index))
            frame["time"] = clock.apart(cells, frame, code(cells, "Interval"))
            _check_against_sv(cells, frame["nasc"])
            yield PlainRows("acoustics", sheet.name, frame[_is_complete(cells, frame)])


def _check_columns(sheet: Sheet) -> None:
    def refuse(cause: str) -> FileError:
        return FileError("missing-column", cause, file=sheet.name)

    if not sheet.has("Interval") or (
        (sheet.has("Region_ID") or sheet.has("Region_class")) and not sheet.has("PRC_NASC")
    ):
        raise refuse(
            "Export by cells, or by regions and cells with PRC_NASC: a region's own NASC is not an interval's."
        )
    for first, second in (("Lat", "Lon"), ("Date", "Time")):
        if not any(sheet.has(f"{first}_{end}", f"{second}_{end}") for end in _ENDS):
            raise refuse(f"The export needs {first}_M and {second}_M, or the same with _S or _E.")
    if sheet.has("PRC_NASC"):
        message = (
            "An export by regions leaves out intervals with no region. Means will be too high unless they are added."
        )
        sheet.findings.warning("no-empty-intervals", message, file=sheet.name)


def _layers(cells: Cells, sheet: Sheet, reading: Reading) -> pd.DataFrame:
    settings = reading.options.settings
    category = cells.text("Region_class").fillna(settings.get("category", _UNCLASSIFIED))
    return pd.DataFrame(
        {
            "survey": settings.get("survey", ""),
            "transect": settings.get("transect", ""),
            "category": category,
            "taxon": category_taxa(category, {}, reading),
            "nasc": cells.number("PRC_NASC" if "PRC_NASC" in cells else "NASC", missing=_NO_VALUE),
            "frequency_khz": cells.number("Frequency", missing=_NO_VALUE).fillna(_frequency_khz(sheet, reading)),
            # A layer's edge may lie above the surface.
            "top_m": cells.number("Layer_depth_min", missing=_NO_VALUE).clip(lower=0),
            "bottom_m": cells.number("Layer_depth_max", missing=_NO_VALUE).clip(lower=0),
        }
    )


def _check_against_sv(cells: Cells, nasc: pd.Series) -> None:
    """A cell's NASC follows from its Sv and its thickness, unless one of them was edited."""
    if "Sv_mean" in cells and "Thickness_mean" in cells and "PRC_NASC" not in cells:
        sv_db, thickness_m = (
            pd.to_numeric(cells.text(name), errors="coerce") for name in ("Sv_mean", "Thickness_mean")
        )
        expected = NASC_PER_SV_M * 10 ** (sv_db.where(sv_db.between(-200, 50)) / 10) * thickness_m
        differs = (nasc - expected).abs() > _NASC_LEEWAY * expected + 1
        warn_once(
            cells, differs, "nasc-against-sv", "The NASC is not what Sv_mean and Thickness_mean give. It was kept."
        )


def _frequency_khz(sheet: Sheet, reading: Reading) -> float:
    if told := reading.options.settings.get("frequency_khz"):
        if not re.fullmatch(r"[0-9]{1,4}(\.[0-9]+)?", told):
            raise PreyfieldError("--set frequency_khz takes a number, such as 38.")
        return float(told)
    in_name = re.search(r"(?<![0-9.])([0-9]{2,3}) ?khz", sheet.file.stem)
    return float(in_name[1]) if in_name else np.nan


def _places(cells: Cells) -> pd.DataFrame:
    """The time, position and length of each row's interval."""
    fixes = {end: _fix(cells, end) for end in _ENDS}
    position = fixes["M"].fillna(fixes["S"]).fillna(fixes["E"])
    times = [_time(cells, end) for end in _ENDS]
    # The vessel's log is always in nautical miles, whereas Dist_S and Dist_E changed unit between versions.
    logged = cells.number("VL_end", missing=_NO_VALUE) - cells.number("VL_start", missing=_NO_VALUE)
    start, end = fixes["S"].to_numpy(), fixes["E"].to_numpy()
    sailed = pd.Series(_WGS84.inv(start[:, 1], start[:, 0], end[:, 1], end[:, 0])[2] / 1852, logged.index)
    return position.assign(
        time=times[0].fillna(times[1]).fillna(times[2]), distance_nmi=logged.where(logged > 0).fillna(sailed).round(6)
    )


def _fix(cells: Cells, end: str) -> pd.DataFrame:
    fix = pd.DataFrame({"lat": cells.position(f"Lat_{end}", "NS"), "lon": cells.position(f"Lon_{end}", "EW")})
    return fix.mask((fix.isna() | (fix.abs() >= _NO_POSITION)).any(axis=1), np.nan, axis=0)


def _time(cells: Cells, end: str) -> pd.Series:
    return cells.time(f"Date_{end}")[0] + cells.clock(f"Time_{end}").dt.floor("s")


def _is_complete(cells: Cells, frame: pd.DataFrame) -> pd.Series:
    # A cell that couldn't be read has an error already, and stays so that it can be held for review.
    spoiled = frame.index.isin(list(cells.findings.causes(cells.file)))
    unplaced = frame["lat"].isna() & ~spoiled
    leave_out(cells, unplaced, "no-position", "The interval has no position, and was left out.")
    unsounded = (frame["nasc"].isna() | (cells.number("Good_samples") == 0)) & ~unplaced & ~spoiled
    leave_out(cells, unsounded, "no-data", "The cell holds no data, which is not a zero, and was left out.")
    return ~unplaced & ~unsounded


READER = Reader(
    "echoview",
    "Echoview integration export",
    Sheet,
    recognises,
    read,
    settings={
        "survey": "the survey's name",
        "transect": "the transect's name",
        "category": f"the category, where there is no Region_class (default: {_UNCLASSIFIED})",
        "frequency_khz": 'the frequency, where neither a column nor the file\'s name ("38kHz") gives it',
        **CATEGORIES_SETTING,
    },
)
