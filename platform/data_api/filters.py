"""The filters of field data. They make the same `Selection` as those of the pages."""

from datetime import UTC, datetime
from typing import Any

from rest_framework import serializers
from rest_framework.exceptions import ValidationError

from accounts.models import User
from api.inputs import FiniteField, Input
from browse.containment import Outline
from browse.extents import Circle, Period
from browse.selection import Selection
from catalog.records import Status
from catalog.selectors import datasets_for
from data_api.fields import BoxField, NamesField, PeriodField, PointField, TaxaField, YearsField
from surveys.models import Area

_ALL_TIME = Period(datetime(1, 1, 1, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC))
_TO_THE_ANTIPODES_KM = 20_040


class PlaceFilters(Input):
    bbox = BoxField("`west,south,east,north` in degrees. With west above east it crosses the date line.")
    near = PointField("`lon,lat` in degrees, with `radius_km`.")
    radius_km = FiniteField(required=False, min_value=0, max_value=_TO_THE_ANTIPODES_KM, help_text="From `near`.")

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if ("near" in given) != ("radius_km" in given):
            raise ValidationError({"near" if "near" in given else "radius_km": ["Give near and radius_km together."]})
        if "since" in given and "until" in given and given["since"].start >= given["until"].end:
            raise ValidationError({"until": ["This is before since."]})
        return given


class Filters(PlaceFilters):
    """Those that apply to all that has a place and a time."""

    dataset = NamesField("A dataset's name. Without it, all that you may read.")
    area = serializers.CharField(required=False, max_length=200, help_text="The name of a saved area.")
    years = YearsField("A year, or a span such as `2019-2022`.")
    since = PeriodField("From the start of this year, month, day or time. UTC unless it says otherwise.")
    until = PeriodField("To the end of this year, month, day or time.")


class RecordFilters(Filters):
    name = serializers.CharField(required=False, max_length=200, help_text="Part of the station's or sample's name.")
    status = serializers.ChoiceField(Status.values, required=False, help_text="Assessments use `approved` ones.")


class StationFilters(RecordFilters):
    taxon = TaxaField("Only stations that caught this, so none of the hauls with a zero.")


class SampleFilters(RecordFilters):
    predator = TaxaField("Only samples of this predator.")
    taxon = TaxaField("Only samples that hold this prey.")


class TrackFilters(Filters):
    taxon = TaxaField("Only echoes whose category is this taxon.")
    category = serializers.CharField(required=False, max_length=200, help_text="Only echoes of this category.")


def selection_from(query: dict[str, Any], user: User) -> Selection:
    readable = dict(datasets_for(user).values_list("name", "pk"))
    if unknown := [name for name in query.get("dataset", ()) if name not in readable]:
        raise ValidationError({"dataset": [f'There is no dataset "{unknown[0]}" that you may read.']})
    dataset_ids = tuple(readable[name] for name in query.get("dataset", readable))
    since, until = query.get("since", _ALL_TIME), query.get("until", _ALL_TIME)
    return Selection(
        dataset_ids=dataset_ids,
        years=query.get("years"),
        period=Period(since.start, until.end) if query.keys() & {"since", "until"} else None,
        predator_ids=query.get("predator"),
        taxon_ids=query.get("taxon"),
        outline=_outline(query["area"], dataset_ids) if "area" in query else None,
        box=query.get("bbox"),
        circle=Circle(query["near"][0], query["near"][1], query["radius_km"]) if "near" in query else None,
        status=query.get("status"),
        name=query.get("name"),
        category=query.get("category"),
        grid_name=query.get("grid"),
        variable=query.get("variable"),
    )


def _outline(name: str, dataset_ids: tuple[int, ...]) -> Outline:
    areas = Area.objects.filter(dataset__in=dataset_ids, name=name)
    if len(areas) != 1:
        cause = "Several of these datasets have" if areas else "None of these datasets has"
        raise ValidationError({"area": [f'{cause} an area called "{name}".']})
    return Outline(areas[0].polygon)
