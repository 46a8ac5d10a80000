"""GeoTIFF. GDAL gets a copy of the one file and may take it for nothing else, so it follows no reference."""

import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import NotGeoreferencedWarning

from exchange.findings import FileError
from exchange.inputs import InputFile
from exchange.readers.areas.sources import crs_from_wkt
from exchange.readers.rasters.shape import Band, Raster, as_written, in_degrees, require_small

_PERIOD = re.compile(
    r"(?<![0-9])((?:19|20)[0-9]{2})(?:[-_ ]?q([1-4])|[-_]?(0[1-9]|1[0-2])(?:[-_]?[0-3][0-9])?)?(?![0-9a-z])", re.I
)


def is_geotiff(file: InputFile) -> bool:
    return file.head[:4] in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


@contextmanager
def open_geotiff(file: InputFile) -> Iterator[Raster]:
    with TemporaryDirectory() as folder, rasterio.Env(GDAL_PAM_ENABLED="NO"), warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with file.open() as stream, (copy := Path(folder, "raster.tif")).open("wb") as written:
            shutil.copyfileobj(stream, written)
        with rasterio.open(copy, driver="GTiff") as source:
            if source.crs is None or source.transform.is_identity:
                cause = "It does not say where it lies. Save it as a GeoTIFF with its coordinate system."
                raise FileError("bad-crs", cause, file=file.name)
            require_small(file, source.height, source.width)
            crs = crs_from_wkt(source.crs.to_wkt(), file)
            column, row = np.meshgrid(np.arange(source.width + 1.0), np.arange(source.height + 1.0))
            a, b, c, d, e, f = source.transform[:6]
            centres, corners = (
                in_degrees(crs, a * i + b * j + c, d * i + e * j + f)
                for i, j in ((column[1:, 1:] - 0.5, row[1:, 1:] - 0.5), (column, row))
            )
            yield Raster(centres, corners, [_band(source, number, file) for number in range(source.count)])


def _band(source: Any, number: int, file: InputFile) -> Band:
    """Its description names the variable and the time, and the file's name whichever that leaves out."""
    (of_file, *when_of_file), (variable, *when) = _named(file.stem), _named(source.descriptions[number] or "")
    if not variable:
        variable = (of_file or "value") + (f" {number + 1}" if source.count > 1 and not any(when) else "")
    year, quarter = when if any(when) else when_of_file
    return Band(variable, source.units[number] or "", partial(_values, source, number), year, quarter)


def _named(text: str) -> tuple[str, Any, Any]:
    """ "oxygen_2020_Q3" as the variable, the year and the quarter. A span such as 1991-2020 is no year."""
    if len(found := list(_PERIOD.finditer(text))) != 1:
        return text.strip(), None, None
    year, quarter, month = (part and int(part) for part in found[0].groups())
    return _PERIOD.sub("", text).strip(" _-."), year, quarter or (month and (month + 2) // 3)


def _values(source: Any, number: int) -> np.ndarray:
    stored = source.read(number + 1, masked=True)
    values = as_written(stored.data) * source.scales[number] + source.offsets[number]
    return np.where(np.ma.getmaskarray(stored), np.nan, values)
