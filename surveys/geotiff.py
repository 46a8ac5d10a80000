"""Images in a survey's own projection as a GeoTIFF."""

from collections.abc import Mapping

import numpy as np
from rasterio import Affine, MemoryFile

from surveys.stats.projection import METRES_PER_NMI, LocalProjection

_NO_DATA = -9999.0


def geotiff(
    bands: Mapping[str, np.ndarray], projection: LocalProjection, west_nmi: float, north_nmi: float, pixel_nmi: float
) -> bytes:
    """Each band is (row from the north, column), with NaN where it has no value."""
    images = np.nan_to_num(np.array(list(bands.values()), "float32"), nan=_NO_DATA)
    placing = Affine.scale(METRES_PER_NMI) @ Affine(pixel_nmi, 0, west_nmi, 0, -pixel_nmi, north_nmi)
    shape = dict(zip(("count", "height", "width"), images.shape, strict=True))
    layout = {"crs": projection.definition, "transform": placing, "nodata": _NO_DATA, "compress": "deflate"}
    with MemoryFile() as file:
        with file.open(driver="GTiff", dtype="float32", **shape, **layout) as raster:
            raster.write(images)
            raster.descriptions = tuple(bands)
        return bytes(file.read())
