"""What a raster is once it is opened, and the outlines and true areas of its cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from exchange.findings import FileError
from exchange.inputs import InputFile

_MOST_CELLS = 4_000_000
# Of WGS 84: its eccentricity, and the radius of the sphere with its area.
_ECCENTRICITY, _AUTHALIC_KM = 0.0818191908426, 6371.0071809
_DECIMALS = 6


@dataclass(frozen=True)
class Band:
    """One variable at one time. `read` gives (row, column), with NaN where there is no data."""

    variable: str
    unit: str
    read: Callable[[], np.ndarray]
    year: int | None = None
    quarter: int | None = None


@dataclass(frozen=True)
class Raster:
    centres: np.ndarray
    """(row, column, 2): longitude and latitude."""
    corners: np.ndarray
    """The same, with one more row and one more column."""
    bands: list[Band]

    def cells(self, kept: np.ndarray) -> pd.DataFrame:
        """Rows of the grid table, by the cell's number. Each is named after its centre, so like rasters agree."""
        row, column = np.nonzero(kept)
        lon, lat = _on_the_globe(self.centres[row, column]).T
        rings = np.stack([self.corners[row + i, column + j] for i, j in ((0, 0), (0, 1), (1, 1), (1, 0))], axis=1)
        outlines = np.asarray(shapely.polygons(_on_the_globe(rings)))
        # One that lies over a pole has no outline in longitude and latitude.
        outlines[~shapely.is_valid(outlines)] = None
        names = [
            f"{round(abs(north), 5):.10g}{'NS'[north < 0]} {round(abs(east), 5):.10g}{'EW'[east < 0]}"
            for north, east in zip(lat.tolist(), lon.tolist(), strict=True)
        ]
        columns = {"cell": names, "lat": lat, "lon": lon, "area_km2": _areas_km2(rings).round(9)}
        geometry = pd.array(shapely.to_wkt(outlines, rounding_precision=_DECIMALS), dtype="str")
        return pd.DataFrame(columns | {"geometry": geometry}, np.flatnonzero(kept) + 1)

    @property
    def on_the_globe(self) -> np.ndarray:
        """(row, column): false where a projection reaches beyond the Earth."""
        known = np.isfinite(self.corners).all(axis=2)
        return known[1:, 1:] & known[1:, :-1] & known[:-1, 1:] & known[:-1, :-1] & np.isfinite(self.centres).all(axis=2)


def require_small(file: InputFile, rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        cause = f"It has {rows * columns:,} cells, where the limit is {_MOST_CELLS:,}. Crop it, or make it coarser."
        raise FileError("past-limit", cause, file=file.name)


def in_degrees(crs: CRS, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    if crs.is_geographic:
        y = np.where(np.abs(y) < 100, y.clip(-90, 90), np.nan)
    return np.stack(Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y), axis=-1)


def edges_between(centres: np.ndarray, axis: int = 0) -> np.ndarray:
    """Halfway between neighbours, and as far again beyond the first and the last."""
    centres = np.moveaxis(centres, axis, 0)
    padded = np.concatenate([2 * centres[:1] - centres[1:2], centres, 2 * centres[-1:] - centres[-2:-1]])
    return np.moveaxis((padded[1:] + padded[:-1]) / 2, 0, axis)


def corners_between(centres: np.ndarray) -> np.ndarray:
    """For a curved grid. They are worked out in space, where there is no date line."""
    x, y, z = np.moveaxis(edges_between(edges_between(_in_space(*np.radians(np.moveaxis(centres, -1, 0)))), 1), -1, 0)
    return np.degrees(np.stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))], axis=-1))


def as_written(values: np.ndarray) -> np.ndarray:
    """A 32-bit 0.1 is 0.1, and not 0.10000000149."""
    return values.astype(str).astype(float) if values.dtype == np.float32 else values.astype(float)


def _on_the_globe(lon_lat: np.ndarray) -> np.ndarray:
    lon, lat = np.moveaxis(lon_lat, -1, 0)
    return np.stack([(lon + 180) % 360 - 180, lat], axis=-1).round(_DECIMALS)


def _areas_km2(rings: np.ndarray) -> np.ndarray:
    """On the ellipsoid: as two spherical triangles, at the latitudes that keep areas true."""

    def zone(sine: np.ndarray | float) -> np.ndarray:
        return np.asarray(sine / (1 - (_ECCENTRICITY * sine) ** 2) + np.arctanh(_ECCENTRICITY * sine) / _ECCENTRICITY)

    def triangle(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
        return 2 * np.arctan2(np.vecdot(a, np.cross(b - a, c - a)), 1 + np.vecdot(a, b + c) + np.vecdot(b, c))

    lon, lat = np.radians(np.moveaxis(rings, -1, 0))
    a, b, c, d = np.moveaxis(_in_space(lon, np.arcsin((zone(np.sin(lat)) / zone(1.0)).clip(-1, 1))), 1, 0)
    return np.abs(triangle(a, b, c) + triangle(a, c, d)) * _AUTHALIC_KM**2


def _in_space(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
