from collections.abc import Iterator

from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request

from api.schema import TABLE_FILES, in_path
from api.streaming import CSV, GEOJSON, JSON, feature_collection, json_array, streamed
from api.views import ApiView
from browse.downloads import formats_of
from browse.listings import AREAS, LISTINGS, BrowsedTable
from data_api.features import objects, origin_of, point_features
from data_api.fields import TaxaField
from data_api.filters import SampleFilters, selection_from
from exchange.dump import csv_chunks, table_rows

MEDIA_TYPES = {"csv": CSV, "json": JSON, "geojson": GEOJSON}


class TableQuery(SampleFilters):
    taxon = TaxaField("Only rows of this taxon; or samples that ate it, or stations that caught it.")
    category = serializers.CharField(required=False, max_length=200, help_text="Only echoes of this category.")
    grid = serializers.CharField(required=False, max_length=200, help_text="Only cells and values of this grid.")
    variable = serializers.CharField(required=False, max_length=200, help_text="Only this environment variable.")


class TableApi(ApiView):
    """A whole plain table, streamed.

    A filter that means nothing for the table is refused. Only tables with a position come as GeoJSON.
    """

    query_class = TableQuery
    cost = 5

    @extend_schema(
        parameters=[in_path("table", "Which table.", list(LISTINGS)), in_path("extension", "", list(MEDIA_TYPES))],
        responses=TABLE_FILES | {(200, GEOJSON): {"type": "object", "required": ["type", "features"]}},
    )
    def get(self, request: Request, table: str, extension: str) -> StreamingHttpResponse:
        if (listing := LISTINGS.get(table)) is None:
            raise NotFound(f"The tables are {', '.join(LISTINGS)}.")
        extensions = [name for name in MEDIA_TYPES if name == "json" or name in formats_of(listing)]
        if extension not in extensions:
            raise NotFound(f"This table comes as .{' or .'.join(extensions)}.")
        known = _filters_of(listing)
        if others := [name for name in self.query if name not in known]:
            raise ValidationError({name: [f"The filters of {table} are {', '.join(known)}."] for name in others})
        rows = listing.rows(selection_from(self.query, self.user)).order_by(*listing.order)
        return streamed(_chunks(listing, rows, extension), MEDIA_TYPES[extension], f"{table}.{extension}")


def _filters_of(listing: BrowsedTable) -> list[str]:
    of_the_page = [name for name in listing.filters if name != "within"]
    if not listing.placed_by:
        return ["dataset", *of_the_page]
    return [
        "dataset",
        *of_the_page,
        *(["since", "until"] if "years" in of_the_page else []),
        "bbox",
        "near",
        "radius_km",
    ]


def _chunks(listing: BrowsedTable, rows: QuerySet, extension: str) -> Iterator[str] | Iterator[bytes]:
    if extension == "csv":
        return csv_chunks(*table_rows(listing.name, rows, origin_of(listing)))
    if extension == "json":
        return json_array(objects(listing, rows))
    if listing is AREAS:
        return formats_of(listing)["geojson"].chunks(listing, rows)
    return feature_collection(point_features(listing, rows))
