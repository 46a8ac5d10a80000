"""Polygons on the globe, as an assessment gives them. Their sides are great circles."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry

from catalog.errors import PreyfieldError
from surveys.models import Area
from surveys.stats.projection import LocalProjection


def polygon_of(given: str | Sequence[tuple[float, float]], *, key: str, dataset_ids: Collection[int]) -> GEOSGeometry:
    """From a stored area's name, WKT, or corners as longitude and latitude. Errors begin with `key`."""
    if isinstance(given, str) and not given.upper().replace(" ", "").startswith(("POLYGON(", "MULTIPOLYGON(")):
        return _stored(given, key, dataset_ids)
    try:
        shape = shapely.from_wkt(given) if isinstance(given, str) else shapely.Polygon(given)
    except (shapely.errors.ShapelyError, ValueError) as error:
        raise PreyfieldError(f"{key} can't be read: {error}") from error
    lon, lat = shapely.get_coordinates(shape).T
    if not (len(lon) and np.all(np.isfinite(lon) & (np.abs(lat) <= 90))):
        raise PreyfieldError(f"{key} needs corners as longitude, then latitude, in degrees.")
    # Seen from above, neither the date line nor a pole makes a shape seem to cross itself.
    projection = LocalProjection.centred_on(lon, lat)
    if not shapely.transform(shape, lambda corners: projection.to_nmi(*corners.T)).is_valid:
        raise PreyfieldError(f"{key} crosses itself or has no area. List its corners in order around the edge.")
    shape = shapely.transform(shape, lambda corners: np.column_stack([wrapped(corners[:, 0]), corners[:, 1]]))
    return GEOSGeometry(memoryview(shape.wkb), srid=4326)


def wrapped(lon: np.ndarray | float) -> np.ndarray:
    """Longitudes from -180 to 180."""
    return np.where(np.abs(lon) > 180, (lon + 180) % 360 - 180, lon)


def _stored(name: str, key: str, dataset_ids: Collection[int]) -> GEOSGeometry:
    areas = Area.objects.filter(dataset__in=dataset_ids)
    polygons = list(areas.filter(name=name).values_list("polygon", flat=True))
    if not polygons:
        known = ", ".join(sorted(set(areas.values_list("name", flat=True)))) or "none"
        raise PreyfieldError(f'{key}: there is no stored area "{name}". The datasets have: {known}.')
    if any(polygon != polygons[0] for polygon in polygons):
        raise PreyfieldError(f'{key}: the datasets have different areas named "{name}". Rename one.')
    return polygons[0]
