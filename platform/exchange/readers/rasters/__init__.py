"""GeoTIFF and netCDF rasters, as a grid with its environment or with the availability of prey."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import pandas as pd
from pyproj.exceptions import ProjError
from rasterio.errors import RasterioError

from catalog.errors import PreyfieldError
from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.rasters.geotiff import is_geotiff, open_geotiff
from exchange.readers.rasters.netcdf import is_netcdf, open_netcdf
from exchange.readers.rasters.shape import Band, Raster

_DEPTHS, _HEIGHTS = ("depth", "depth_m", "deptho", "bathymetry"), ("elevation",)
_METRES = ("", "m", "metre", "metres", "meter", "meters")
_DAMAGE = (RasterioError, ProjError, OSError, ValueError, TypeError, LookupError, RuntimeError, OverflowError)


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    """A cell is in the grid if it has any value. Files that are given one grid's name share its cells."""
    grids: dict[str, list[pd.DataFrame]] = defaultdict(list)
    for file in files:
        name = reading.options.settings.get("grid", file.stem)
        with _opened(file, reading) as raster:
            bands = _chosen(raster.bands, file, reading)
            depth_m = _depth_m([band for band in bands if _is_depth(band)], file, reading)
            bands = [band for band in bands if not _is_depth(band)]
            cells = raster.cells(_at_sea(raster, bands, depth_m, file)).assign(grid=name)
            if depth_m is not None:
                cells["depth_m"] = depth_m.ravel()[cells.index - 1]
            grids[name].append(cells.assign(file=file.name))
            yield from _values(bands, cells, file, reading)
    for parts in grids.values():
        cells = pd.concat(parts).reset_index(names="line").groupby("cell", sort=False, as_index=False).first()
        for label, own in cells.set_index("line").groupby("file", sort=False):
            yield PlainRows("grid", str(label), own.drop(columns="file"))


@contextmanager
def _opened(file: InputFile, reading: Reading) -> Iterator[Raster]:
    level = reading.options.settings.get("level", "").lower()
    try:
        with open_geotiff(file) if is_geotiff(file) else open_netcdf(file, level) as raster:
            yield raster
    except PreyfieldError:
        raise
    except _DAMAGE as error:
        cause = f"It is damaged, or is not a raster that can be read ({type(error).__name__})."
        raise FileError("bad-raster", cause, file=file.name) from error


def _chosen(bands: list[Band], file: InputFile, reading: Reading) -> list[Band]:
    """With the names, the unit and the time that the settings give them."""
    settings, held = reading.options.settings, list(dict.fromkeys(band.variable for band in bands))
    if "prey" in settings and "variable" in settings:
        raise PreyfieldError("Give --set prey for availability or --set variable for the environment, not both.")
    if not held:
        raise FileError("no-data", "It has no variable that lies on its grid.", file=file.name)
    names = {} if settings.keys() & {"prey", "variable"} else dict(zip(held, held, strict=True))
    for item in filter(str.strip, settings.get("prey", settings.get("variable", "")).split(",")):
        own, _, new = (part.strip() for part in item.partition(":"))
        found = [name for name in held if name.casefold() == own.casefold()] or (held if not new else [])
        if len(found) != 1 or found[0] in names:
            cause = (
                f'Which is "{shown(own)}"? It has {shown(", ".join(held))}. Write NAME:NEW NAME, with commas between.'
            )
            raise FileError("which-variable", cause, file=file.name)
        names[found[0]] = new or own
    told: dict = {key: _whole(settings[key], key) for key in ("year", "quarter") if key in settings}
    told |= {"unit": settings["unit"]} if "unit" in settings else {}
    chosen = [band for band in bands if band.variable in names]
    for key in told.keys() & {"year", "quarter"}:
        if len({getattr(band, key) for band in chosen} - {None}) > 1:
            raise FileError(
                "unknown-setting", f"It has several {key}s of its own. Leave out --set {key}.", file=file.name
            )
    return [replace(band, variable=names[band.variable], **told) for band in chosen]


def _whole(text: str, key: str) -> int | None:
    if text.lower() != "all" and not (text.isascii() and text.isdigit() and len(text) <= 4):
        raise PreyfieldError(f'--set {key} takes a number or "all", not "{shown(text)}".')
    return int(text) if text.isdigit() else None


def _is_depth(band: Band) -> bool:
    return band.variable.lower() in (*_DEPTHS, *_HEIGHTS) and band.unit.lower() in _METRES


def _depth_m(bands: list[Band], file: InputFile, reading: Reading) -> np.ndarray | None:
    """Negative on land."""
    if not bands:
        return None
    values = bands[0].read()
    if bands[0].variable.lower() in _HEIGHTS or (values < 0).sum() > (values > 0).sum():
        cause = f'"{shown(bands[0].variable)}" was read as height above the sea. Cells above sea level were left out.'
        reading.findings.warning("depth-as-height", cause, file=file.name)
        return 0.0 - values
    return values


def _at_sea(raster: Raster, bands: list[Band], depth_m: np.ndarray | None, file: InputFile) -> np.ndarray:
    kept = np.zeros(raster.centres.shape[:2], bool)
    for band in bands:
        kept |= np.isfinite(band.read())
    if depth_m is not None:
        kept = (kept | np.isfinite(depth_m)) & ~(depth_m < 0)
    if not (kept := kept & raster.on_the_globe).any():
        raise FileError("no-data", "None of its cells has a value at sea.", file=file.name)
    return kept


def _values(bands: list[Band], cells: pd.DataFrame, file: InputFile, reading: Reading) -> Iterator[PlainRows]:
    is_prey, periods = "prey" in reading.options.settings, defaultdict(list)
    for band in bands:
        periods[band.variable, band.unit, band.year, band.quarter].append(band)
    if is_prey and any(band.year is None for band in bands):
        raise FileError("which-year", "Availability needs a year. Give --set year=YEAR.", file=file.name)
    if bands:
        reading.findings.warning("raster-times", _times_told(bands, len(periods)), file=file.name)
    table, name, amount = ("availability", "prey", "mean") if is_prey else ("environment", "variable", "value")
    for (variable, unit, year, quarter), steps in periods.items():
        total, count = np.zeros((2, len(cells)))
        for values in (step.read().ravel()[cells.index - 1] for step in steps):
            total, count = total + np.where(np.isfinite(values), values, 0), count + np.isfinite(values)
        labels = {name: variable, "unit": unit, "year": year or np.nan, "quarter": quarter or np.nan}
        known = cells.loc[count > 0, ["grid", "cell"]]
        yield PlainRows(table, file.name, known.assign(**labels, **{amount: total[count > 0] / count[count > 0]}))


def _times_told(bands: list[Band], periods: int) -> str:
    years = sorted({band.year for band in bands if band.year})
    quarters = sorted({band.quarter for band in bands if band.quarter})
    when = "every year" if not years else f"{years[0]}" + f" to {years[-1]}" * (len(years) > 1)
    part = f"in quarter {', '.join(map(str, quarters))}" if quarters else "the whole year round"
    averaged = " Steps within one quarter were averaged." if len(bands) > periods else ""
    return f"Its values were taken to hold for {when}, {part}.{averaged} --set year and --set quarter overrule that."


READER = Reader(
    "raster",
    "GeoTIFF or netCDF",
    InputFile,
    lambda file: is_geotiff(file) or is_netcdf(file),
    read,
    settings={
        "grid": "the grid's name (default: the file's)",
        "variable": "the variables to read, as NAME or NAME:NEW NAME, with commas between (default: all)",
        "prey": "the same, to read them as the availability of these prey",
        "unit": "the unit of the values",
        "year": "the year that they hold for, or all",
        "quarter": "the quarter that they hold for, or all",
        "level": "along a vertical axis: top, bottom, or one of its values",
    },
)
