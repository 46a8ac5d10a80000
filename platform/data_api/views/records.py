"""Stations and acoustic tracks, and what the list of samples shares with them."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from api.paging import FeaturePages, PageQuery
from api.views import ApiView, ListApi
from catalog.selectors import datasets_for
from catalog.snapshots import one_snapshot
from data_api import shapes
from data_api.features import ECHOES, STATIONS_WITH_CATCHES, WHOLE_STATIONS, FeatureLayer
from data_api.filters import StationFilters, TrackFilters, selection_from
from surveys.models import Station


class LayerApi(ListApi[Any]):
    pagination_class = FeaturePages
    layer: FeatureLayer

    def get_queryset(self) -> QuerySet[Any]:
        return self.layer.listing.rows(selection_from(self.query, self.user))

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        # A record and its rows are read apart, and must not come from two sides of an edit.
        with one_snapshot():
            page: Any = self.paginate_queryset(self.get_queryset().values("pk"))
            return self.get_paginated_response(self.layer.features([row["pk"] for row in page]))


class StationQuery(StationFilters, PageQuery):
    pass


class StationListApi(LayerApi):
    """Stations, each with its whole catch."""

    layer, query_class, serializer_class = STATIONS_WITH_CATCHES, StationQuery, shapes.STATION


class StationApi(ApiView):
    """One station, with its catch and its length classes."""

    @extend_schema(responses=shapes.WHOLE_STATION)
    def get(self, request: Request, pk: int) -> Response:
        with one_snapshot():
            get_object_or_404(Station, pk=pk, dataset__in=datasets_for(self.user))
            return Response(WHOLE_STATIONS.features([pk])[0])


class TrackQuery(TrackFilters, PageQuery):
    pass


class TrackListApi(LayerApi):
    """Acoustic tracks: a point for each interval, category and depth layer.

    A survey can have millions. `tables/acoustics.csv` takes the same filters and sends them all at once.
    """

    layer, query_class, serializer_class = ECHOES, TrackQuery, shapes.ECHO
