"""A selection as a file: the columns of the plain table, the dataset's name, and whose the rows are."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import shapely
import xlsxwriter
from django.contrib.gis.geos import GEOSGeometry
from django.db.models import F, QuerySet

from api.streaming import feature_collection
from browse.columns import Time
from browse.containment import Outline
from browse.listings import AREAS, LISTINGS, BrowsedTable
from exchange.dump import Header, Row, csv_chunks, table_rows

_CHUNK_BYTES = 2**16


@dataclass(frozen=True)
class Format:
    suffix: str
    title: str
    content_type: str
    chunks: Callable[[BrowsedTable, QuerySet], Iterator[str] | Iterator[bytes]]
    tables: tuple[str, ...] = tuple(LISTINGS)
    max_rows: int | None = None


def _csv(listing: BrowsedTable, rows: QuerySet) -> Iterator[str]:
    # Without the byte-order mark, Excel takes UTF-8 for the local code page.
    return chain(["\ufeff"], csv_chunks(*_plain(listing, rows)))


def _xlsx(listing: BrowsedTable, rows: QuerySet) -> Iterator[bytes]:
    header, values = _plain(listing, rows)
    options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with tempfile.TemporaryFile() as file:
        with xlsxwriter.Workbook(file, options) as workbook:
            sheet = workbook.add_worksheet(listing.name)
            # The option above still leaves "{=...}" an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell) if cell[2] else 0)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 16)
            sheet.write_row(0, 0, header, workbook.add_format({"bold": True}))
            for number, row in enumerate(values, 1):
                sheet.write_row(number, 0, row)
        file.seek(0)
        yield from iter(lambda: file.read(_CHUNK_BYTES), b"")


def _geojson(listing: BrowsedTable, rows: QuerySet) -> Iterator[str]:
    return feature_collection(_area_features(rows) if listing is AREAS else _point_features(listing, rows))


def _point_features(listing: BrowsedTable, rows: QuerySet) -> Iterator[dict[str, Any]]:
    header, values = _plain(listing, rows, x=listing.coordinate("lon"), y=listing.coordinate("lat"))
    for *row, lon, lat in values:
        yield _feature(None if lon is None else {"type": "Point", "coordinates": [lon, lat]}, header[:-2], row)


def _area_features(rows: QuerySet) -> Iterator[dict[str, Any]]:
    polygon: GEOSGeometry
    for *row, polygon in rows.values_list("name", "dataset__name", "polygon").iterator():
        geometry = shapely.geometry.mapping(shapely.orient_polygons(Outline(polygon).flat))
        yield _feature(geometry, ["area", "dataset"], row)


def _feature(geometry: dict[str, Any] | None, header: Header, row: Row) -> dict[str, Any]:
    properties = {name: None if value == "" else value for name, value in zip(header, row, strict=True)}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _plain(listing: BrowsedTable, rows: QuerySet, **more: Any) -> tuple[Header, Iterator[Row]]:
    """A sample has its station's time and position where it has none of its own, as on the screen."""
    extra = {"dataset": F(listing.dataset_column.path)}
    return table_rows(listing.name, rows, {**extra, **_context(listing), **more})


def _context(listing: BrowsedTable) -> dict[str, Any]:
    if not listing.placed_by or listing.placed_by == ("",):
        return {}
    own, *fallback = (f"{record}time" for record in listing.placed_by)
    time = Time("", own, *fallback).values()
    place = {"time": time["value"], "lat": listing.coordinate("lat"), "lon": listing.coordinate("lon")}
    at = listing.owner
    of_sample = {
        "predator": F(f"{at}predator__name"),
        "predator_length_cm": F(f"{at}length_cm"),
        "predator_weight_g": F(f"{at}weight_g"),
        "station": F(f"{at}station__name"),
    }
    return {**(of_sample if at == "sample__" else {}), **place, "time_precision": time["precision"]}


_FORMATS = (
    Format("csv", "CSV", "text/csv; charset=utf-8", _csv),
    Format(
        "xlsx",
        "Excel",
        "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        _xlsx,
        # A cell would cut a long outline short.
        tables=tuple(name for name in LISTINGS if name != AREAS.name),
        # A workbook is sent only once it is whole, and a longer one would keep the browser waiting for minutes.
        max_rows=200_000,
    ),
    Format(
        "geojson",
        "GeoJSON",
        "application/geo+json",
        _geojson,
        tables=(AREAS.name, *(name for name, listing in LISTINGS.items() if listing.placed_by)),
    ),
)


def formats_of(listing: BrowsedTable) -> dict[str, Format]:
    return {kind.suffix: kind for kind in _FORMATS if listing.name in kind.tables}
