"""Stored records as JSON and GeoJSON, under the column names of the plain tables."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Case, F, QuerySet, When
from django.db.models.functions import Coalesce

from browse.listings import ACOUSTICS, CATCHES, LENGTHS, PREY, SAMPLES, STATIONS, TRACERS, BrowsedTable
from exchange.cells.times import format_time
from exchange.dump import table_rows
from exchange.tables import FLAGS
from exchange.targets import NAME_COLUMNS, TARGETS

Json = dict[str, Any]

# A sample's own time comes before its station's.
_SAMPLE_TIME = {
    "taken": Coalesce("time", "station__time"),
    "taken_precision": Case(When(time=None, then="station__time_precision"), default="time_precision"),
}


@dataclass(frozen=True)
class FeatureLayer:
    """Records that have a position, each with the tables of rows that belong to it."""

    listing: BrowsedTable
    parts: tuple[BrowsedTable, ...] = ()

    def features(self, pks: Collection[int]) -> list[Json]:
        rows = TARGETS[self.listing.name].model._default_manager.filter(pk__in=pks).order_by("pk")
        parts = {part.name: self._by_owner(part, pks) for part in self.parts}
        features = list(point_features(self.listing, rows))
        for feature in features:
            feature["properties"] |= {name: owned[feature["id"]] for name, owned in parts.items()}
        return features

    def _by_owner(self, part: BrowsedTable, pks: Collection[int]) -> dict[int, list[Json]]:
        owner = NAME_COLUMNS[self.listing.name]
        rows = TARGETS[part.name].model._default_manager.filter(**{f"{owner}__in": pks}).order_by("pk")
        owned = defaultdict(list)
        for row in _objects(part, rows, {"owner": F(f"{owner}_id")}):
            del row[owner]
            owned[row.pop("owner")].append(row)
        return owned


STATIONS_WITH_CATCHES = FeatureLayer(STATIONS, (CATCHES,))
WHOLE_STATIONS = FeatureLayer(STATIONS, (CATCHES, LENGTHS))
WHOLE_SAMPLES = FeatureLayer(SAMPLES, (PREY, TRACERS))
ECHOES = FeatureLayer(ACOUSTICS)


def origin_of(listing: BrowsedTable) -> dict[str, F]:
    """The columns that the API adds to a plain table."""
    return {"dataset": F(f"{listing.owner}dataset__name"), "simulated": F(f"{listing.owner}dataset__simulated")}


def objects(listing: BrowsedTable, rows: QuerySet) -> Iterator[Json]:
    return _objects(listing, rows, origin_of(listing))


def point_features(listing: BrowsedTable, rows: QuerySet) -> Iterator[Json]:
    place = {"id": F("pk"), "x": listing.coordinate("lon"), "y": listing.coordinate("lat")}
    for row in _objects(listing, rows, origin_of(listing) | place | (_SAMPLE_TIME if listing is SAMPLES else {})):
        if listing is SAMPLES:
            precision = row.pop("taken_precision")
            row["taken"] = row["taken"] and format_time(row["taken"], precision)
        yield point_feature(row.pop("id"), row.pop("x"), row.pop("y"), row)


def point_feature(pk: int, lon: float | None, lat: float | None, properties: Json) -> Json:
    geometry = None if lon is None else {"type": "Point", "coordinates": [lon, lat]}
    return {"type": "Feature", "id": pk, "geometry": geometry, "properties": properties}


def _objects(listing: BrowsedTable, rows: QuerySet, extra: dict[str, Any]) -> Iterator[Json]:
    header, values = table_rows(listing.name, rows, extra)
    for cells in values:
        row = {name: None if cell == "" else cell for name, cell in zip(header, cells, strict=True)}
        # To most languages the plain table's "no" would be true.
        yield row | {flag: row[flag] == "yes" for flag in FLAGS if flag in row}
