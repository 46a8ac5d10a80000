"""Stations that came with samples, and the hauls that they are.

Links are worked out from the stations whenever they are asked for, so they never lag behind an import or an edit. Only
a reviewer's word is stored.
"""

from collections.abc import Collection

import pandas as pd
from django.core.exceptions import EmptyResultSet
from django.db import connection, transaction
from django.db.models import QuerySet

from catalog.frames import bulk_reads
from catalog.records import Status
from surveys.models import Catch, Length, Station, StationLink
from surveys.stats.linking import RECTANGLE_KM, STOMACHS_SUFFIX, judged

_COLUMNS = {
    **dict.fromkeys(("station_id", "haul_id", "haul_dataset_id"), "int64"),
    **dict.fromkeys(("km", "days", "hours"), "float64"),
    **dict.fromkeys(("same_name", "same_platform"), "bool"),
    "is_same": "boolean",
}
_HAS_CATCH = """(EXISTS (SELECT FROM {catches} WHERE station_id = {0}.id)
    OR EXISTS (SELECT FROM {lengths} WHERE station_id = {0}.id))"""
# Every join is on equal values, so that thirty years take no longer for each station than one does.
_PAIRS = """
    WITH dated AS NOT MATERIALIZED (
        SELECT *, (time AT TIME ZONE 'UTC')::date AS day, extract(year FROM time AT TIME ZONE 'UTC') AS year
        FROM {stations}
    ), sampled AS MATERIALIZED (
        SELECT id, lat, day, year, regexp_replace(name, %s, '') AS name FROM dated s
        WHERE id IN ({chosen}) AND NOT {s_has_catch}
    ), hauls AS NOT MATERIALIZED (
        SELECT * FROM dated WHERE dataset_id = ANY (%s) AND status = ANY (%s)
    ), near AS (
        SELECT s.id AS station_id, h.id AS haul_id FROM sampled s CROSS JOIN generate_series(-1, 1) AS shift
            JOIN hauls h ON h.day = s.day + shift AND abs(h.lat - s.lat) * 110 <= %s
        UNION SELECT s.id, h.id FROM sampled s JOIN hauls h USING (name, year)
        UNION SELECT s.id, h.id FROM {links} JOIN sampled s ON s.id = station_id JOIN hauls h ON h.id = haul_id
    )
    SELECT s.id, h.id, h.dataset_id, ST_Distance(s.position, h.position, false) / 1000,
        CASE WHEN 'year' NOT IN (s.time_precision, h.time_precision) THEN abs(s.day - h.day) END,
        CASE WHEN s.time_precision = 'second' AND h.time_precision = 'second'
            THEN abs(extract(epoch FROM s.time - h.time))::float8 / 3600 END,
        sampled.name = h.name, s.platform <> '' AND lower(s.platform) = lower(h.platform), link.is_same
    FROM near JOIN sampled ON sampled.id = near.station_id JOIN dated s ON s.id = near.station_id
        JOIN dated h ON h.id = near.haul_id LEFT JOIN {links} link USING (station_id, haul_id)
    WHERE {h_has_catch}
"""


def station_pairs(
    stations: QuerySet[Station], dataset_ids: Collection[int], statuses: Collection[str] = Status.values
) -> pd.DataFrame:
    """For those of `stations` that have no catch of their own, the hauls of these datasets that they are or may be.

    The columns are those of `surveys.stats.linking.judged`, with haul_id.
    """
    return judged(_candidates(stations, dataset_ids, statuses))


@bulk_reads()
def _candidates(stations: QuerySet[Station], dataset_ids: Collection[int], statuses: Collection[str]) -> pd.DataFrame:
    tables = {"stations": Station, "catches": Catch, "lengths": Length, "links": StationLink}
    names = {key: model._meta.db_table for key, model in tables.items()}
    try:
        chosen, parameters = stations.order_by().values("pk").query.sql_with_params()
    except EmptyResultSet:
        chosen, parameters = "SELECT 0 WHERE false", ()
    has_catch = {f"{alias}_has_catch": _HAS_CATCH.format(alias, **names) for alias in "sh"}
    suffix = f"(?q){STOMACHS_SUFFIX}"
    with connection.cursor() as cursor:
        cursor.execute(
            _PAIRS.format(chosen=chosen, **names, **has_catch),
            [suffix, *parameters, list(dataset_ids), list(statuses), RECTANGLE_KM],
        )
        return pd.DataFrame(cursor.fetchall(), columns=list(_COLUMNS)).astype(_COLUMNS)


@transaction.atomic
def link_decide(*, station: Station, haul: Station, is_same: bool | None) -> None:
    """None takes an earlier word back. A station is at most one haul of a dataset."""
    Station.objects.select_for_update(no_key=True).filter(pk=station.pk).first()
    own = StationLink.objects.filter(station=station)
    if is_same:
        own.filter(haul__dataset=haul.dataset_id, is_same=True).exclude(haul=haul).delete()
    if is_same is None:
        own.filter(haul=haul).delete()
    else:
        own.update_or_create(
            station=station, haul=haul, defaults={"dataset_id": station.dataset_id, "is_same": is_same}
        )


def links_fix(linked: Collection[tuple[int, int]]) -> None:
    """In a scratch installation: makes these pairs of a station's and a haul's id the only links."""
    datasets = dict(Station.objects.values_list("pk", "dataset"))
    pairs = _candidates(Station.objects.exclude(samples=None), set(datasets.values()), Status.values)
    pairs = pairs[(pairs["km"] <= RECTANGLE_KM) | pairs["same_name"]]
    StationLink.objects.bulk_create(
        StationLink(dataset_id=datasets[station], station_id=station, haul_id=haul, is_same=(station, haul) in linked)
        for station, haul in {*linked, *zip(pairs["station_id"].tolist(), pairs["haul_id"].tolist(), strict=True)}
    )
