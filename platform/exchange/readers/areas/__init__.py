"""Named polygons from GeoJSON, a GeoPackage or a shapefile."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from catalog.errors import PreyfieldError
from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.readers.areas import sources
from exchange.readers.areas.sources import ShapeLayer
from exchange.readers.base import PlainRows, Reader, Reading

_NAME_FIELDS = ("area", "name", "stratum", "stratumname", "polygonname", "area_name", "area_full", "icesname", "id")
# The database joins corners by great circles and these files by straight lines. Over a short edge the two agree.
_LONGEST_EDGE_DEGREES, _LONGEST_EDGE_M = 0.5, 25_000
_MOST_POINTS = 5_000_000


def read(files: Sequence[InputFile], reading: Reading) -> Iterator[PlainRows]:
    if not (main_files := [file for file in files if sources.holds_polygons(file)]):
        raise FileError("missing-file", "This belongs to a shapefile, whose .shp is missing.", file=files[0].name)
    for file in main_files:
        polygons: dict[str, list[shapely.Geometry]] = defaultdict(list)
        places: dict[str, int] = {}
        place = 0
        for layer in sources.layers(file, files):
            to_degrees = _transformer(layer, file, reading)
            for name, geometry in zip(_names(layer, file, reading), layer.geometries, strict=True):
                place += 1
                if polygon := _polygon(geometry, to_degrees, file, place, reading):
                    polygons[name].append(polygon)
                    places.setdefault(name, place)
        if not polygons:
            raise FileError("no-polygons", "There is no polygon here to make an area of.", file=file.name)
        frame = pd.DataFrame(
            {"area": list(polygons), "geometry": map(_as_one, polygons.values())}, list(places.values())
        )
        yield PlainRows("areas", file.name, frame)


def _names(layer: ShapeLayer, file: InputFile, reading: Reading) -> list[str]:
    """From the field that the user names, or one of the usual ones, or else the only one that tells features apart."""
    fields = {name.lower(): values for name, values in layer.fields.items() if any(values)}
    if told := reading.options.settings.get("area_name"):
        if told.lower() not in fields:
            raise PreyfieldError(f'{file.name} has no field "{shown(told)}". It has: {shown(", ".join(fields))}.')
        return fields[told.lower()]
    if usual := next((fields[name] for name in _NAME_FIELDS if name in fields), None):
        return usual
    title = layer.title or PurePosixPath(file.name).stem
    if len(layer.geometries) == 1:
        return [title]
    telling = [values for values in fields.values() if all(values) and len(set(values)) == len(values)]
    if len(telling) == 1:
        return telling[0]
    if fields:
        cause = f"Say which field names the areas, with --set area_name=FIELD. There are: {shown(', '.join(fields))}."
        raise FileError("ambiguous-name", cause, file=file.name)
    return [f"{title} {number}" for number in range(1, len(layer.geometries) + 1)]


def _transformer(layer: ShapeLayer, file: InputFile, reading: Reading) -> Transformer | None:
    """None for coordinates that are longitude and latitude already."""
    if layer.crs is None:
        message = "No coordinate system is given, so coordinates were read as WGS 84 longitude and latitude."
        reading.findings.warning("no-crs", message, file=file.name)
    if layer.crs is None or layer.crs.equals(CRS("OGC:CRS84"), ignore_axis_order=True):
        return None
    try:
        return Transformer.from_crs(layer.crs, "OGC:CRS84", always_xy=True)
    except ProjError:
        raise FileError("bad-crs", "Its coordinates can't be turned into degrees.", file=file.name) from None


def _polygon(
    geometry: shapely.Geometry | None, to_degrees: Transformer | None, file: InputFile, place: int, reading: Reading
) -> shapely.Geometry | None:
    parts = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if isinstance(part, shapely.Polygon)]
    polygon = shapely.force_2d(shapely.MultiPolygon([part for part in parts if not part.is_empty]))
    if polygon.is_empty:
        reading.findings.warning(
            "not-a-polygon", "This feature is no polygon, and was left out.", file=file.name, line=place
        )
        return None
    projected = to_degrees is not None and to_degrees.source_crs is not None and to_degrees.source_crs.is_projected
    longest_edge = _LONGEST_EDGE_M if projected else _LONGEST_EDGE_DEGREES
    # A step of over half the globe is an edge across the date line, which must not be filled in the long way round.
    crosses = not projected and any(_widest_step(ring) > 180 for ring in shapely.get_rings(parts))
    if not crosses and polygon.length / longest_edge < _MOST_POINTS:
        polygon = shapely.segmentize(polygon, longest_edge)
    if to_degrees:
        polygon = shapely.transform(polygon, lambda xy: np.column_stack(to_degrees.transform(*xy.T)))
    if not (np.abs(shapely.get_coordinates(polygon)) <= (360, 90)).all():
        cause = f"Feature {place} has coordinates that are not on the globe. Is its coordinate system missing or wrong?"
        raise FileError("off-the-globe", cause, file=file.name)
    return polygon


def _widest_step(ring: shapely.Geometry) -> float:
    steps = np.abs(np.diff(shapely.get_coordinates(ring)[:, 0]))
    return float(steps[steps < 360].max(initial=0))


def _as_one(polygons: list[shapely.Geometry]) -> str:
    """Features of one name are one area. Any that are not valid are left for the loader to report."""
    parts = shapely.get_parts(polygons)
    whole = (
        shapely.union_all(parts)
        if len(polygons) > 1 and shapely.is_valid(parts).all()
        else shapely.MultiPolygon(list(parts))
    )
    return str(shapely.to_wkt(whole, rounding_precision=8))


READER = Reader(
    "areas",
    "Areas (GeoJSON, GeoPackage, shapefile)",
    InputFile,
    lambda file: file.suffix in sources.SHAPEFILE_COMPANIONS or sources.holds_polygons(file),
    read,
    settings={"area_name": "the field that names each area"},
)
