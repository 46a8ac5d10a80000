"""What a dataset holds for one predator, as the few small tables that a proposal rests on."""

from dataclasses import dataclass

import pandas as pd
from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce, ExtractMonth, ExtractYear

from catalog.frames import bulk_reads, frame_of
from catalog.models import Dataset, Taxon
from catalog.records import Status
from catalog.taxa import taxon_ids_under
from diets.models import Availability, PreyItem, Sample, Source, StockSize
from diets.models.samples import Kind
from diets.selectors import samples_placed
from diets.supplied_places import IS_PLACED
from surveys.models import AbundanceIndex, AcousticRecord, Catch, Station
from surveys.models.hauls import Recorded

_APPROVED = Q(status=Status.APPROVED) & (Q(station=None) | Q(station__status=Status.APPROVED))
_HAS_EFFORT = Q(distance_nmi__gt=0) | Q(duration_min__gt=0) | Q(swept_area_km2__gt=0)


@dataclass(frozen=True)
class Holdings:
    dataset: str
    predators: dict[str, int]
    """How many samples each has, the commonest first."""
    predator: str
    """Blank where there are no samples."""
    is_unapproved: bool
    """No record of the kind is approved yet, so the others are counted."""
    samples: pd.DataFrame
    """Stomachs and deliveries: kind, station_id, year, month, quarter, lat, length_cm, weight_g, temperature_c, fed."""
    eaten: pd.DataFrame
    """By taxon id: samples, records, weighed, counted, grams and number."""
    hauls: pd.DataFrame
    """The valid ones with an effort: id, year, month."""
    caught: pd.DataFrame
    """By taxon id: in how many of those hauls it was weighed and counted, and its kg."""
    supplied: pd.DataFrame
    """The availability table's distinct prey, year and quarter. A sample's own row has no year."""
    supplies_places: bool
    """Whether some of its rows are for a rectangle, an area or a cell."""
    indices: pd.DataFrame
    """taxon_id and year."""
    stocks: pd.DataFrame
    """The predator's year and ration_g_day."""
    taxa: pd.DataFrame
    """By id: name, common_name, rank, parent_id and energy_density_kj_g."""
    has_acoustics: bool
    has_tracer_sources: bool


@bulk_reads()
def holdings_of(dataset: Dataset, predator: str = "") -> Holdings:
    """For the predator that is named, or else the best studied."""
    samples, stations = samples_placed([dataset.pk]), Station.objects.filter(dataset=dataset)
    approved = samples.filter(_APPROVED), stations.filter(status=Status.APPROVED)
    if is_approved := approved[0 if samples.exists() else 1].exists():
        samples, stations = approved
    predators = dict(samples.values_list("predator__name").annotate(n=Count("*")).order_by("-n", "predator__name"))
    predator = predator if predator in predators else _best_studied(samples, list(predators))
    predator_ids = taxon_ids_under([predator]) if predator else set()
    samples = samples.filter(predator__in=predator_ids).exclude(kind=Kind.TISSUE)
    hauls = stations.filter(_HAS_EFFORT, valid=True).exclude(recorded=Recorded.NONE)
    supplied = Availability.objects.filter(Q(sample=None) | Q(sample__predator__in=predator_ids), dataset=dataset)
    stocks = StockSize.objects.filter(dataset=dataset, taxon__in=predator_ids, number__gt=0)
    return Holdings(
        dataset=dataset.name,
        predators=predators,
        predator=predator,
        is_unapproved=not is_approved,
        samples=_sample_table(samples),
        eaten=_by_taxon(
            PreyItem.objects.filter(sample__in=samples.values("pk")),
            samples=Count("sample", distinct=True),
            records=Count("*"),
            weighed=Count("weight_g"),
            counted=Count("count"),
            grams=Sum("weight_g"),
            number=Sum("count"),
        ),
        hauls=frame_of(hauls, "id", year=ExtractYear("time"), month=ExtractMonth("time")),
        caught=_by_taxon(
            Catch.objects.filter(station__in=hauls.values("pk")),
            weighed=Count("station", distinct=True, filter=Q(weight_kg__gt=0)),
            counted=Count("station", distinct=True, filter=Q(count__gt=0)),
            kg=Sum("weight_kg"),
        ),
        supplied=_rows(supplied, "prey", "year", "quarter"),
        supplies_places=supplied.filter(IS_PLACED).exists(),
        indices=_rows(AbundanceIndex.objects.filter(dataset=dataset), "taxon_id", "year"),
        stocks=_rows(stocks, "year", "ration_g_day"),
        taxa=_rows(
            Taxon.objects.all(), "id", "name", "common_name", "rank", "parent_id", "energy_density_kj_g"
        ).set_index("id"),
        has_acoustics=AcousticRecord.objects.filter(dataset=dataset).exists(),
        has_tracer_sources=Source.objects.filter(dataset=dataset).exists(),
    )


def _best_studied(samples: QuerySet[Sample], commonest_first: list[str]) -> str:
    """The one with the most samples that hold identified prey. A survey may list many fish that nobody opened."""
    if len(commonest_first) < 2:
        return "".join(commonest_first)
    fed = samples.filter(Exists(PreyItem.objects.filter(sample=OuterRef("pk"), taxon__isnull=False)))
    counts = dict(fed.values_list("predator__name").annotate(n=Count("*")).order_by())
    return max(commonest_first, key=lambda name: counts.get(name, 0))


def _sample_table(placed: QuerySet[Sample]) -> pd.DataFrame:
    return frame_of(
        placed,
        *("kind", "station_id", "year", "quarter", "length_cm", "weight_g"),
        month=ExtractMonth("taken_at"),
        lat=Coalesce("lat", "station__lat"),
        temperature_c=F("station__temperature_c"),
        fed="n_food",
    )


def _by_taxon(rows: QuerySet, **sums: Count | Sum) -> pd.DataFrame:
    grouped = rows.exclude(taxon=None).values_list("taxon_id").annotate(**sums).order_by("taxon_id")
    return pd.DataFrame(list(grouped), columns=["taxon_id", *sums]).set_index("taxon_id").astype(float).fillna(0)


def _rows(rows: QuerySet, *fields: str) -> pd.DataFrame:
    return pd.DataFrame(list(rows.order_by(*fields).values_list(*fields).distinct()), columns=list(fields))
