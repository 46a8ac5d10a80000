"""netCDF that follows the CF conventions, on a regular, a projected or a curved grid."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

import h5py
import numpy as np
import pandas as pd
import xarray as xr
from pyproj import CRS

from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.readers.areas.sources import crs_from_wkt
from exchange.readers.rasters.shape import (
    Band,
    Raster,
    as_written,
    corners_between,
    edges_between,
    in_degrees,
    require_small,
)

_CLASSIC, _HDF5 = (b"CDF\x01", b"CDF\x02"), b"\x89HDF\r\n\x1a\n"
# The names, standard names and units by which each axis is known.
_LON = {"lon", "longitude", "nav_lon", "degrees_east", "degree_east", "degrees_e"}
_LAT = {"lat", "latitude", "nav_lat", "degrees_north", "degree_north", "degrees_n"}
_X, _Y = {"x", "projection_x_coordinate"}, {"y", "projection_y_coordinate"}
_METRES_IN = {"km": 1000, "kilometer": 1000, "kilometers": 1000, "kilometre": 1000, "100 km": 100_000, "100km": 100_000}
_LONGEST_QUARTER = np.timedelta64(100, "D")
_DEFAULT_FILL = 9.9e36


def is_netcdf(file: InputFile) -> bool:
    return file.head.startswith((*_CLASSIC, _HDF5))


@contextmanager
def open_netcdf(file: InputFile, level: str) -> Iterator[Raster]:
    """`level` chooses along a vertical axis: top, bottom, or one of its values."""
    with file.open() as stream:
        is_classic = file.head.startswith(_CLASSIC)
        if not is_classic:
            _require_self_contained(stream, file)
        engine = "scipy" if is_classic else "h5netcdf"
        with xr.open_dataset(stream, engine=engine, decode_times=False, cache=False) as data:
            plane, centres, corners = _grid(data, file)
            mapped = [values for values in data.data_vars.values() if _is_mapped(values, plane)]
            yield Raster(centres, corners, [band for v in mapped for band in _bands(v, data, plane, level, file)])


def _require_self_contained(stream: IO[bytes], file: InputFile) -> None:
    with h5py.File(stream) as hdf:
        for name in hdf:
            if not isinstance(hdf.get(name, getlink=True), h5py.HardLink) or (
                isinstance(hdf[name], h5py.Dataset) and (hdf[name].external or hdf[name].is_virtual)
            ):
                raise FileError("refers-elsewhere", "It keeps data in other files. Save it whole.", file=file.name)
    stream.seek(0)


def _axis(data: xr.Dataset, known_as: set[str]) -> xr.DataArray | None:
    return next((data[name] for name in data.variables if _is(data[name], known_as) and data[name].ndim), None)


def _is(values: xr.DataArray, known_as: set[str]) -> bool:
    words = (values.name, values.attrs.get("standard_name"), values.attrs.get("units"))
    return any(str(word).lower() in known_as for word in words)


def _is_mapped(values: xr.DataArray, plane: tuple[str, ...]) -> bool:
    return set(plane) <= set(values.dims) and values.dtype.kind in "fiu" and not _is(values, _LON | _LAT)


def _grid(data: xr.Dataset, file: InputFile) -> tuple[tuple[str, ...], np.ndarray, np.ndarray]:
    """The dimensions of rows and columns, and the cells' centres and corners."""
    x, y, crs, metres = _axis(data, _LON), _axis(data, _LAT), CRS(4326), 1
    if x is None or y is None:
        x, y, crs = _axis(data, _X), _axis(data, _Y), _projection(data, file)
        metres = _METRES_IN.get(str(x.attrs.get("units")).lower(), 1) if x is not None else 1
    if x is None or y is None or len(plane := tuple(map(str, dict.fromkeys((*y.dims, *x.dims))))) != 2:
        raise FileError("no-grid", "It has no grid of longitudes and latitudes, or of x and y.", file=file.name)
    if min(shape := [data.sizes[name] for name in plane]) < 2:
        raise FileError("no-grid", "With one row or column, the size of its cells is unknown.", file=file.name)
    require_small(file, *shape)
    if x.ndim == 2:
        centres = np.stack([as_written(axis.transpose(*plane).to_numpy()) for axis in (x, y)], axis=-1)
        return plane, centres, corners_between(centres)
    east, north = (as_written(axis.to_numpy()) * metres for axis in (x, y))
    east = np.unwrap(east, period=360) if crs.is_geographic else east
    corners = in_degrees(crs, *np.meshgrid(edges_between(east), edges_between(north)))
    return plane, in_degrees(crs, *np.meshgrid(east, north)), corners


def _projection(data: xr.Dataset, file: InputFile) -> CRS:
    for about in (values.attrs for values in data.variables.values()):
        if text := about.get("crs_wkt") or about.get("spatial_ref"):
            return crs_from_wkt(str(text), file)
        if "grid_mapping_name" in about:
            return CRS.from_cf(dict(about))
    raise FileError("bad-crs", "It has neither longitudes and latitudes nor a `grid_mapping`.", file=file.name)


def _bands(values: xr.DataArray, data: xr.Dataset, plane: tuple[str, ...], level: str, file: InputFile) -> list[Band]:
    """One for each step in time."""
    timed = [name for name in values.coords if values[name].ndim <= 1 and _is_time(values[name])]
    values = values.expand_dims([name for name in timed if not values[name].ndim])
    steps = list(dict.fromkeys(str(values[name].dims[0]) for name in timed))
    others = [str(name) for name in values.dims if name not in (*plane, *steps)]
    values = values.squeeze([name for name in others if values.sizes[name] == 1])
    vertical = [name for name in others if name in values.dims]
    periods = {name: _periods(values[name], data, file) for name in timed}
    bands = []
    for at in np.ndindex(*(values.sizes[name] for name in steps)):
        place, when = dict(zip(steps, at, strict=True)), dict[str, int]()
        for name, own in periods.items():
            when |= own[place[str(values[name].dims[0])]]
        read = partial(_plane, values, place, plane, vertical, level, file)
        bands.append(Band(str(values.name), str(values.attrs.get("units", "")), read, **when))
    return bands


def _is_time(axis: xr.DataArray) -> bool:
    name, units = str(axis.name).lower(), str(axis.attrs.get("units"))
    return name in ("year", "quarter", "month") or (" since " in units and "reference" not in name)


def _periods(axis: xr.DataArray, data: xr.Dataset, file: InputFile) -> list[dict[str, int]]:
    """A step stands for its year if it outlasts a quarter or, where that is not told, is its year's only one."""
    if " since " not in str(axis.attrs.get("units")):
        name = str(axis.name).lower()
        return [{"quarter": (int(n) + 2) // 3} if name == "month" else {name: int(n)} for n in axis.to_numpy()]
    times = _decoded(axis.to_numpy(), axis, file)
    is_yearly = pd.DatetimeIndex(times).year.is_unique
    if axis.attrs.get("bounds") in data.variables:
        first, last = _decoded(data[axis.attrs["bounds"]].to_numpy(), axis, file).reshape(-1, 2).T
        times, is_yearly = first + (last - first) / 2, bool((last - first > _LONGEST_QUARTER).all())
    return [{"year": time.year} | ({} if is_yearly else {"quarter": time.quarter}) for time in pd.DatetimeIndex(times)]


def _decoded(numbers: np.ndarray, axis: xr.DataArray, file: InputFile) -> np.ndarray:
    about = {key: axis.attrs[key] for key in ("units", "calendar") if key in axis.attrs}
    try:
        coder = xr.coders.CFDatetimeCoder(use_cftime=False, time_unit="s")
        return coder.decode(xr.Variable("step", numbers.ravel(), about)).to_numpy()
    except (ValueError, ImportError, OverflowError):
        told = shown(", ".join(map(str, about.values())))
        cause = f"Its times ({told}) can't be read. Save them as days, hours or seconds, in the standard calendar."
        raise FileError("bad-time", cause, file=file.name) from None


def _plane(
    values: xr.DataArray, step: dict[str, int], plane: tuple[str, ...], vertical: list[str], level: str, file: InputFile
) -> np.ndarray:
    values = values.isel(step)
    if not vertical:
        return _known(values.transpose(*plane).to_numpy())
    depths = as_written(values[vertical[0]].to_numpy())
    options = ["top", "bottom", *(f"{depth:g}" for depth in depths)]
    if len(vertical) > 1 or level not in options:
        cause = (
            f'"{shown(values.name)}" also varies along {shown(" and ".join(vertical))}. Along one such axis, '
            f"choose with --set level=, giving one of: {shown(', '.join(options))}."
        )
        raise FileError("which-level", cause, file=file.name)
    chosen = np.full([values.sizes[name] for name in plane], np.nan)
    downwards = np.argsort(np.abs(depths))
    for layer in {"top": downwards[:1], "bottom": downwards}.get(level, [options.index(level) - 2]):
        found = _known(values.isel({vertical[0]: layer}).transpose(*plane).to_numpy())
        chosen = np.where(np.isnan(found), chosen, found)
    return chosen


def _known(values: np.ndarray) -> np.ndarray:
    """What was never written holds the format's own fill value, which a file need not declare."""
    return np.where(np.abs(numbers := as_written(values)) < _DEFAULT_FILL, numbers, np.nan)
