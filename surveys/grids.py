"""Stored grids, and the cells of them that hold given places."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from django.db import connection
from django.db.models import Max, QuerySet

from catalog.errors import PreyfieldError
from catalog.frames import frame_of
from surveys.models import GridCell

_HOLDING = f"""
    SELECT place.number - 1, found.cell, found.area_km2
    FROM (SELECT number, ST_Point(lon, lat, 4326)::geography AS point
          FROM unnest(%(lon)s::float8[], %(lat)s::float8[]) WITH ORDINALITY AS given(lon, lat, number)) AS place
    CROSS JOIN LATERAL (
        SELECT cell, area_km2 FROM (SELECT * FROM {GridCell._meta.db_table} WHERE {{near}} OFFSET 0) AS near
        WHERE dataset_id = %(dataset)s AND grid = %(grid)s AND coalesce(
            ST_Intersects(polygon, point), ST_DWithin(position, point, 1000 * sqrt(area_km2), false))
        ORDER BY position <-> point, cell LIMIT 1
    ) AS found"""


def grid_cells(dataset_ids: Collection[int], name: str) -> pd.DataFrame:
    """cell, lat, lon, area_km2 and depth_m, from south to north. Datasets may share a grid, if they agree on it."""
    stored = GridCell.objects.filter(dataset__in=dataset_ids)
    cells = frame_of(stored.filter(grid=name), "cell", "lat", "lon", "area_km2", "depth_m", "dataset_id")
    if cells.empty:
        names = ", ".join(sorted(stored.values_list("grid", flat=True).distinct()))
        held = f"have: {names}" if names else "have no grid"
        raise PreyfieldError(f'`grid` names "{name}", but the datasets {held}.')
    smallest = cells.pop("dataset_id").value_counts().min()
    cells = cells.drop_duplicates()
    if len(cells) > smallest:
        raise PreyfieldError(f'The datasets have different grids that are called "{name}". Rename one of them.')
    return cells.sort_values(["lat", "lon", "cell"], ignore_index=True)


def values_by_cell(rows: QuerySet, places: pd.DataFrame, *fields: str, **expressions: str) -> pd.DataFrame:
    """Those `rows`, which name a `grid` and a `cell`, whose cell holds one of the places (lat and lon).

    Beside the fields, each has dataset_id, grid, cell, area_km2, and `place`: the row number in `places`.
    """
    rows, found = rows.exclude(grid=""), []
    for dataset_id, grid in rows.values_list("dataset_id", "grid").distinct().order_by("dataset__name", "grid"):
        held = cells_holding(dataset_id, grid, places)
        of_cells = rows.filter(dataset_id=dataset_id, grid=grid, cell__in=held["cell"].unique().tolist())
        found.append(held.merge(frame_of(of_cells, "dataset_id", "grid", "cell", *fields, **expressions), on="cell"))
    nothing = frame_of(rows.none(), "dataset_id", "grid", "cell", *fields, **expressions)
    return pd.concat(found, ignore_index=True) if found else nothing.assign(place=0, area_km2=0.0)


def cells_holding(dataset_id: int, grid: str, places: pd.DataFrame) -> pd.DataFrame:
    """place (a row number), cell and area_km2, for each place that the grid covers.

    A cell with an outline holds what lies in it. One without holds the places to which its centre is the nearest, as
    far out as the side of a square of its area.
    """
    cells = GridCell.objects.filter(dataset_id=dataset_id, grid=grid)
    unoutlined_km2 = cells.filter(polygon=None).aggregate(most=Max("area_km2"))["most"]
    near = ["polygon && point"] * cells.exclude(polygon=None).exists()
    near += ["ST_DWithin(position, point, %(reach_m)s, false)"] * (unoutlined_km2 is not None)
    placed = places[["lon", "lat"]].reset_index(drop=True).dropna()
    distinct = placed.drop_duplicates(ignore_index=True)
    asked: dict[str, Any] = {"dataset": dataset_id, "grid": grid, "reach_m": 1000 * (unoutlined_km2 or 0) ** 0.5}
    asked |= {axis: distinct[axis].tolist() for axis in ("lon", "lat")}
    with connection.cursor() as cursor:
        cursor.execute(_HOLDING.format(near=" OR ".join(near) or "false"), asked)
        found = pd.DataFrame(cursor.fetchall(), columns=["number", "cell", "area_km2"])
    found = found.astype({"number": int, "cell": "str", "area_km2": float}).join(distinct, on="number")
    return placed.reset_index(names="place").merge(found, on=["lon", "lat"])[["place", "cell", "area_km2"]]
