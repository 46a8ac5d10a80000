"""Which samples an assessment takes, and which of its keys is to blame when none are left."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from django.db.models import Count, Max, Min, Q, QuerySet
from django.db.models.functions import Coalesce

from catalog.scope import Scope
from catalog.wording import counted
from diets.spec import PredatorSettings
from surveys.polygons import polygon_of

_VALUES_SHOWN = 12


@dataclass(frozen=True)
class SampleCondition:
    key: str
    """As the user wrote it."""
    keeps: Q
    describe: Callable[[QuerySet], str]
    """Says what the samples do have."""
    needs: str | None = None
    """The value without which a sample can't meet it."""


def sample_conditions(scope: Scope, predator: PredatorSettings, kinds: Sequence[str]) -> Iterator[SampleCondition]:
    def one_of(key: str, field: str, allowed: Sequence, noun: str, *, needs: str | None = None) -> SampleCondition:
        return SampleCondition(key, Q(**{f"{field}__in": allowed}), partial(_tally, field, noun), needs)

    yield one_of(f'[predator] `taxon = "{predator.taxon}"`', "predator_id", list(scope.predator_ids), "predator")
    kinds = [predator.kind] if predator.kind else kinds
    yield one_of(f"the need for samples of kind {' or '.join(kinds)}", "kind", kinds, "kind")
    reviewed = Q(status__in=scope.statuses) & (Q(station=None) | Q(station__status__in=scope.statuses))
    yield SampleCondition(f"the need for records that are {' or '.join(scope.statuses)}", reviewed, _statuses)
    if scope.years:
        yield one_of(f"`years = {list(scope.years)}`", "year", scope.years, "year", needs="year")
    if quarters := list(predator.quarters):
        yield one_of(f"[predator] `quarters = {quarters}`", "quarter", quarters, "quarter", needs="quarter")
    if predator.sex:
        yield one_of(f'[predator] `sex = "{predator.sex}"`', "sex", [predator.sex], "sex", needs="sex")
    if predator.groups:
        yield one_of("[predator] `groups`", "group", predator.groups, "group")
    for key, lookup in {"min_length_cm": "length_cm__gte", "max_length_cm": "length_cm__lte"}.items():
        if (limit := getattr(predator, key)) is not None:
            yield SampleCondition(f"[predator] `{key} = {limit:g}`", Q(**{lookup: limit}), _lengths, "length_cm")
    if predator.area is not None:
        inside = Q(place__intersects=polygon_of(predator.area, key="[predator] `area`", dataset_ids=scope.dataset_ids))
        yield SampleCondition("[predator] `area`", inside, _extent, "place")


def why_none_are_left(samples: QuerySet, conditions: list[SampleCondition]) -> str:
    if not (left := samples.count()):
        return "No samples left: the `datasets` hold no samples."
    for condition in conditions:
        kept = samples.filter(condition.keeps)
        if not (still_left := kept.count()):
            break
        samples, left = kept, still_left
    return f"No samples left: {condition.key} removed the last {left:,}. {condition.describe(samples)}."


def left_out_for_blanks(samples: QuerySet, conditions: list[SampleCondition]) -> Iterator[str]:
    nouns = {"length_cm": "length", "place": "position"}
    for field in dict.fromkeys(condition.needs for condition in conditions if condition.needs):
        others = (condition.keeps for condition in conditions if condition.needs != field)
        blank = Q(sex="") if field == "sex" else Q(**{f"{field}__isnull": True})
        if lost := samples.filter(blank, *others).count():
            key = next(condition.key for condition in conditions if condition.needs == field)
            yield f"{key} left out {counted(lost, 'sample')} with no {nouns.get(field, field)} recorded."


def _tally(field: str, noun: str, samples: QuerySet) -> str:
    shown = {"predator_id": "predator__name"}.get(field, field)
    counts = (
        samples.annotate(value=Coalesce(shown, shown)).values_list("value").annotate(n=Count("pk")).order_by("value")
    )
    parts = [f"{value or 'not recorded'} ({n:,})" for value, n in counts[: _VALUES_SHOWN + 1]]
    return f"By {noun} they are: {', '.join(parts[:_VALUES_SHOWN])}{', and more' if parts[_VALUES_SHOWN:] else ''}"


def _statuses(samples: QuerySet) -> str:
    return f"{_tally('status', 'status', samples)}. {_tally('station__status', 'the status of their station', samples)}"


def _lengths(samples: QuerySet) -> str:
    span = samples.aggregate(low=Min("length_cm"), high=Max("length_cm"))
    return "None has a length" if span["low"] is None else "They are {low:g} to {high:g} cm long".format(**span)


def _extent(samples: QuerySet) -> str:
    lon, lat = Coalesce("lon", "station__lon"), Coalesce("lat", "station__lat")
    box = samples.aggregate(west=Min(lon), east=Max(lon), south=Min(lat), north=Max(lat))
    if box["west"] is None:
        return "None has a position"
    return "They lie at longitudes {west:g} to {east:g} and latitudes {south:g} to {north:g}".format(**box)
