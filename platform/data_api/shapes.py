"""What the schema says of features. It is made from the plain tables, so a new column appears by itself."""

from typing import Any

from drf_spectacular.utils import inline_serializer
from rest_framework import serializers
from rest_framework.fields import Field

from data_api.features import ECHOES, STATIONS_WITH_CATCHES, WHOLE_SAMPLES, WHOLE_STATIONS, FeatureLayer
from exchange.tables import FLAGS, TABLES, Column
from exchange.targets import NAME_COLUMNS, TARGETS

_NOTES = {
    "time": "UTC, with no more than was recorded: `2021`, `2021-08-21` or `2021-08-21T05:30:00Z`.",
    "aphia_id": "The taxon's number in WoRMS.",
    "digestion": "From 1, fresh, to 5, traces.",
    "nasc": "In m²/nmi². An interval with no echo has a 0.",
    "valid": "An invalid haul says nothing of density.",
    "recorded": "Only where this is `all` is a taxon without a row a zero.",
}


class PointSerializer(serializers.Serializer[Any]):
    type = serializers.ChoiceField(["Point"])
    coordinates = serializers.ListField(child=serializers.FloatField(), min_length=2, max_length=2)


def described(name: str, fields: dict[str, Field]) -> Any:
    return type(inline_serializer(name, fields))


def feature(name: str, properties: Any, geometry: Field | None = None, **members: Field) -> Any:
    fields = {
        "type": serializers.ChoiceField(["Feature"]),
        "id": serializers.IntegerField(),
        "geometry": geometry or PointSerializer(allow_null=True),
        "properties": properties(),
    }
    return described(name, fields | members)


def column_field(column: Column, number: type[Field] = serializers.FloatField, **options: Any) -> Field:
    codes = ", ".join(f"`{code}`" for code in dict.fromkeys(column.codes.values()))
    options["help_text"] = _NOTES.get(column.name) or (f"One of {codes}." if codes else None)
    if column.name in FLAGS:
        return serializers.BooleanField(**options)
    if column.kind == "integer":
        return serializers.IntegerField(**options)
    return number(**options) if column.kind in ("number", "lat", "lon") else serializers.CharField(**options)


def _columns(table: str, without: str = "") -> dict[str, Field]:
    shown = {*TARGETS[table].fields, "aphia_id"} - {without}
    columns = [column for column in TABLES[table].columns if column.name in shown]
    return {column.name: column_field(column, allow_null=not column.required) for column in columns}


_PARTS = {
    table: described(name, _columns(table, without=NAME_COLUMNS[TARGETS[table].part_of or ""]))
    for table, name in {"catches": "Catch", "lengths": "Length", "prey": "Prey", "tracers": "Tracer"}.items()
}


def _properties(name: str, layer: FeatureLayer, **more: Field) -> Any:
    origin: dict[str, Field] = {"dataset": serializers.CharField(), "simulated": serializers.BooleanField()}
    parts: dict[str, Field] = {part.name: _PARTS[part.name](many=True) for part in layer.parts}
    return described(f"{name}Properties", _columns(layer.listing.name) | origin | more | parts)


SAMPLE_PROPERTIES = _properties(
    "Sample",
    WHOLE_SAMPLES,
    taken=serializers.CharField(allow_null=True, help_text="Its `time`, or else its station's."),
)
SAMPLE = feature("Sample", SAMPLE_PROPERTIES)
STATION = feature("Station", _properties("Station", STATIONS_WITH_CATCHES))
WHOLE_STATION = feature("WholeStation", _properties("WholeStation", WHOLE_STATIONS))
ECHO = feature("Echo", _properties("Echo", ECHOES))
