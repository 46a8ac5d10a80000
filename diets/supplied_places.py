"""Supplied availability that belongs to a place: an ICES rectangle, a stored area, or a grid's cell."""

from collections.abc import Collection

import numpy as np
import pandas as pd
from django.db import connection
from django.db.models import Q, QuerySet

from catalog.frames import frame_of
from catalog.rectangles import rectangle_of
from diets.models import Availability
from surveys.grids import values_by_cell
from surveys.models import Area

IS_PLACED = ~Q(rectangle="", area=None, grid="")
_RECTANGLE_KM2_AT_EQUATOR = 111.2**2 / 2
_FIELDS = ("id", "year", "quarter", "prey", "mean", "sd", "unit", "rectangle")
_NAMES = {"dataset": "dataset__name", "area": "area__name"}


def availability_around(dataset_ids: Collection[int], places: pd.DataFrame) -> pd.DataFrame:
    """Each row whose place holds one of these (lat and lon), with its row number as `place`, and its `area_km2`."""
    rows = Availability.objects.filter(IS_PLACED, dataset__in=dataset_ids)
    places = places[["lon", "lat"]].reset_index(drop=True)
    found = [
        pairs.merge(frame_of(own, *_FIELDS, "grid", "cell", "area_id", **_NAMES), on=key).drop(columns="area_id")
        for key, pairs, own in (_in_rectangles(rows, places), _in_areas(rows, places))
    ]
    found.append(values_by_cell(rows, places, *_FIELDS, **_NAMES).drop(columns="dataset_id"))
    return pd.concat(found, ignore_index=True)


def _in_rectangles(rows: QuerySet, places: pd.DataFrame) -> tuple[str, pd.DataFrame, QuerySet]:
    """A rectangle's name follows from a position, exactly, and its edges are no great circles."""
    names = pd.Series(map(rectangle_of, places["lat"], places["lon"]), dtype="str")
    area_km2 = _RECTANGLE_KM2_AT_EQUATOR * np.cos(np.radians(places["lat"]))
    pairs = pd.DataFrame({"place": places.index, "rectangle": names, "area_km2": area_km2})[names != ""]
    return "rectangle", pairs, rows.filter(rectangle__in=pairs["rectangle"].unique().tolist())


def _in_areas(rows: QuerySet, places: pd.DataFrame) -> tuple[str, pd.DataFrame, QuerySet]:
    located, used = places.dropna(), list(rows.exclude(area=None).values_list("area", flat=True).distinct())
    with connection.cursor() as cursor:
        cursor.execute(
            f"""WITH area AS MATERIALIZED (
                SELECT id, polygon, ST_Area(polygon) / 1e6 AS km2 FROM {Area._meta.db_table} WHERE id = ANY(%s::int8[]))
            SELECT number, area.id, km2 FROM area CROSS JOIN LATERAL (
                SELECT number FROM unnest(%s::int8[], %s::float8[], %s::float8[]) AS place(number, lon, lat)
                WHERE ST_Intersects(polygon, ST_Point(lon, lat, 4326)::geography) OFFSET 0) AS inside""",
            [used, located.index.tolist(), located["lon"].tolist(), located["lat"].tolist()],
        )
        pairs = pd.DataFrame(cursor.fetchall(), columns=["place", "area_id", "area_km2"])
    pairs = pairs.astype({"place": int, "area_id": "Int64", "area_km2": float})
    return "area_id", pairs, rows.filter(area__in=pairs["area_id"].unique().tolist())
