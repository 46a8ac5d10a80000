"""The layers of a GeoJSON file, a GeoPackage or a shapefile.

GDAL opens whatever a file points to, on disk or on the network, so it is given as little as possible: a shapefile's
own three files, copied under fixed names. The other two formats, and all coordinate systems, are read without it.
"""

import json
import re
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely
from django.contrib.gis.gdal import DataSource, GDALException
from pyproj import CRS
from pyproj.exceptions import CRSError
from shapely.errors import ShapelyError

from exchange import limits
from exchange.decoding import detect_encoding
from exchange.findings import FileError, shown
from exchange.inputs import InputFile

SHAPEFILE_COMPANIONS = (".shx", ".dbf", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qpj", ".qmd")

_SHAPEFILE, _SQLITE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
_GEOJSON = re.compile(rb'"type"\s*:\s*"(?:Feature|FeatureCollection|Polygon|MultiPolygon|GeometryCollection)"')
# Polygons are read whole, in memory.
_MOST_BYTES = 256 * 1024**2
_LONGEST_QUERY_S = 60
# The parts of a coordinate system's definition that can name a file or an address.
_POINTS_ELSEWHERE = re.compile(r"EXTENSION|PARAMETERFILE|GEOIDMODEL|REMARK|PROJ[ 4-]|\+[a-z_]+=|://", re.IGNORECASE)
# The sizes of a GeoPackage geometry's envelope, by the flags in its header.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError)


@dataclass
class ShapeLayer:
    title: str
    crs: CRS | None
    geometries: list[shapely.Geometry | None]
    fields: dict[str, list[str]]


def holds_polygons(file: InputFile) -> bool:
    return (
        _is_geojson(file)
        or file.head.startswith(_SQLITE)
        or (file.head.startswith(_SHAPEFILE) and file.suffix != ".shx")
    )


def layers(file: InputFile, beside: Sequence[InputFile]) -> list[ShapeLayer]:
    limits.require_within(file.size, _MOST_BYTES, f"bytes of polygons in {file.name}")
    try:
        if _is_geojson(file):
            return [_geojson(file)]
        with TemporaryDirectory() as folder:
            if file.head.startswith(_SQLITE):
                return list(_geopackage(_copied(file, Path(folder, "areas.gpkg")), file))
            return [_shapefile(file, beside, Path(folder))]
    except (*_DAMAGE, ShapelyError, GDALException, sqlite3.Error) as error:
        # GDAL's message would name the temporary copy.
        detail = "" if isinstance(error, GDALException) else f" ({shown(error)})"
        raise FileError(
            "bad-geometry", f"The file is damaged, or is not of polygons{detail}.", file=file.name
        ) from None


def _is_geojson(file: InputFile) -> bool:
    head = file.head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return head.startswith(b"{") and (file.suffix == ".geojson" or bool(_GEOJSON.search(head)))


def _geojson(file: InputFile) -> ShapeLayer:
    with file.open() as stream:
        document = json.loads(stream.read().decode(detect_encoding(file)).lstrip("\ufeff"))
    features = document["features"] if document["type"] == "FeatureCollection" else [document]
    features = [each if each["type"] == "Feature" else {"geometry": each} for each in features]
    # The standard allows only longitude and latitude, but files from before 2016 may name another system.
    named = str(document["crs"]["properties"]["name"]) if document.get("crs") else "CRS84"
    return ShapeLayer(
        "",
        _epsg(4326 if named.upper().endswith("CRS84") else int(re.split("[:/]", named)[-1]), file),
        [shapely.geometry.shape(each["geometry"]) if each["geometry"] else None for each in features],
        _fields([{"id": each.get("id"), **(each.get("properties") or {})} for each in features]),
    )


def _geopackage(path: Path, file: InputFile) -> Iterator[ShapeLayer]:
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
        deadline = time.monotonic() + _LONGEST_QUERY_S
        database.set_progress_handler(lambda: time.monotonic() > deadline, 10_000)
        database.execute("PRAGMA trusted_schema = OFF")
        # Only real tables are read: a view runs whatever query the file's author wrote.
        tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        if not {"gpkg_geometry_columns", "gpkg_spatial_ref_sys"} <= tables:
            raise ValueError("it is a database, but no GeoPackage of features")
        listed = database.execute(
            "SELECT table_name, column_name, srs_id, organization, organization_coordsys_id, definition "
            "FROM gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name"
        ).fetchall()
        database.row_factory = sqlite3.Row
        for table, column, srs_id, organization, number, definition in (row for row in listed if row[0] in tables):
            quoted = table.replace('"', '""')
            rows = [dict(row) for row in database.execute(f'SELECT * FROM "{quoted}"')]
            geometries = [_geopackage_geometry(row.pop(column)) for row in rows]
            is_epsg = organization.upper() == "EPSG"
            crs = None if srs_id in (0, -1) else _epsg(number, file) if is_epsg else crs_from_wkt(definition, file)
            yield ShapeLayer(table, crs, geometries, _fields([{**row, "fid": None} for row in rows]))


def _geopackage_geometry(blob: bytes | None) -> shapely.Geometry | None:
    """An eight-byte header and an envelope come before the well-known binary."""
    return shapely.from_wkb(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]) if blob else None


def _shapefile(file: InputFile, beside: Sequence[InputFile], folder: Path) -> ShapeLayer:
    own = {other.suffix: other for other in beside if (other.folder, other.stem) == (file.folder, file.stem)}
    if ".shx" not in own:
        cause = "A shapefile comes with its .shx, .dbf and .prj files. Zip them together, or import their folder."
        raise FileError("missing-file", cause, file=file.name)
    for suffix in own.keys() & {".shx", ".dbf", ".cpg"}:
        limits.require_within(own[suffix].size, _MOST_BYTES, f"bytes in {own[suffix].name}")
        _copied(own[suffix], folder / f"areas{suffix}")
    source = DataSource(_copied(file, folder / "areas.shp"))
    features = list(source[0])
    return ShapeLayer(
        "",
        crs_from_wkt(own[".prj"].head.decode("latin-1"), file) if ".prj" in own else None,
        [_shape_of(feature) for feature in features],
        _fields([{name: feature[name].as_string() for name in feature.fields} for feature in features]),
    )


def _shape_of(feature: Any) -> shapely.Geometry | None:
    try:
        return shapely.from_wkb(bytes(feature.geom.wkb))
    except GDALException:
        return None


def _copied(file: InputFile, path: Path) -> Path:
    with file.open() as source, path.open("wb") as target:
        shutil.copyfileobj(source, target)
    return path


def _fields(features: list[dict[str, Any]]) -> dict[str, list[str]]:
    names = dict.fromkeys(name for feature in features for name in feature)
    limits.require_within(len(names), limits.MAX_COLUMNS, "fields of polygons")
    return {name: [_text(feature.get(name)) for feature in features] for name in names}


def _text(value: Any) -> str:
    text = str(value).strip() if isinstance(value, str | int | float) else ""
    return re.sub(r"^([0-9]+)\.0+$", r"\1", text).encode("utf-8", "replace").decode()


def _epsg(number: int, file: InputFile) -> CRS:
    try:
        return CRS.from_epsg(int(number))
    except CRSError:
        raise FileError("bad-crs", f"There is no coordinate system EPSG:{shown(number)}.", file=file.name) from None


def crs_from_wkt(definition: str, file: InputFile) -> CRS:
    if number := re.search(r'(?:AUTHORITY|ID)\["EPSG", ?"?([0-9]{4,6})"?\]\]\s*$', definition):
        return _epsg(int(number[1]), file)
    try:
        if re.match(r"\W*(GEOG|PROJ|GEOD)C", definition) and not _POINTS_ELSEWHERE.search(definition):
            return CRS.from_wkt(definition[definition.index(next(filter(str.isalpha, definition))) :])
    except CRSError:
        pass
    cause = "Its coordinate system is not understood, or refers to other files. Save it in WGS 84 (EPSG:4326)."
    raise FileError("bad-crs", cause, file=file.name)
