"""Every query that a run makes of the samples and of what is supplied with them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC

import pandas as pd
from django.contrib.gis.db.models import PointField
from django.contrib.gis.geos import GEOSGeometry
from django.db.models import Case, F, Q, QuerySet, When
from django.db.models.functions import Coalesce, ExtractQuarter, ExtractYear

from catalog.errors import PreyfieldError
from catalog.frames import bulk_reads, frame_of
from catalog.models import Dataset, Taxon
from catalog.records import TimePrecision
from catalog.scope import Scope
from catalog.taxa import taxon_ids_under
from catalog.wording import in_order
from diets.conditions import left_out_for_blanks, sample_conditions, why_none_are_left
from diets.models import Availability, DietShare, PreyItem, Sample, Source, StockSize, Tracer
from diets.models.samples import Kind
from diets.spec import DietSettings, PredatorSettings
from diets.stats.catch_rates import PredatorCatches
from diets.stats.linked_hauls import at_their_hauls, link_warnings, links_used
from diets.stats.records import SelectedStomachs, SelectedTissue
from diets.supplied_places import IS_PLACED, availability_around
from surveys.doubts import doubts_about_hauls, kept_doubts, too_long_in
from surveys.environment import environment_at, environment_variables
from surveys.links import station_pairs
from surveys.models import AbundanceIndex, Catch, Length, Station
from surveys.models.hauls import Recorded
from surveys.polygons import polygon_of
from surveys.selectors import area_sizes_km2, first_holding, in_years
from surveys.stats.doubts import told


@bulk_reads()
def stomachs(scope: Scope, predator: PredatorSettings, diet: DietSettings) -> SelectedStomachs:
    """The predator's stomachs and chick deliveries, with their prey and the predator's own catches."""
    polygons = {name: polygon_of(name, key="[diet] `areas`", dataset_ids=scope.dataset_ids) for name in diet.areas}
    selected, samples, warnings = _samples(
        scope, predator, [predator.kind] if predator.kind else [Kind.STOMACH, Kind.DELIVERY]
    )
    pairs = _hauls_of(samples, scope)
    links = links_used(pairs)
    samples, warnings = at_their_hauls(samples, links, raised=diet.raise_), warnings + link_warnings(pairs, links)
    # Column by column: filled from a whole frame, the blank times would turn into objects.
    samples = samples.fillna(dict(sample_environment(scope, samples, ["depth_m", "temperature_c"]).items()))
    samples["area"] = _areas(selected, samples["sample_id"], samples["stratum"], polygons, "place")
    prey = frame_of(
        PreyItem.objects.filter(sample__in=selected.values("pk")),
        *("sample_id", "taxon_id", "weight_g", "count", "length_mm", "digestion", "sex", "maturity"),
    )
    indices = abundance_indices(scope)
    catches = _predator_catches(scope, predator, samples, links, polygons, by_length=diet.raise_)
    warnings += _doubts(selected)
    if diet.raise_:
        warnings += doubts_about_hauls(
            catches.hauls.index.tolist(), scope.taxa.loc[list(scope.predator_ids), "name"].tolist()
        )
    indices = indices[indices["taxon_id"].isin(scope.predator_ids)]
    return SelectedStomachs(samples, prey, catches, area_sizes_km2(scope), indices, warnings, links)


def _doubts(samples: QuerySet) -> list[str]:
    prey = PreyItem.objects.filter(sample__in=samples.values("pk")).annotate(cm=F("length_mm") / 10)
    found = [
        *kept_doubts(samples, "samples"),
        too_long_in(samples.annotate(cm=F("length_cm")), "name", "predator__name"),
        too_long_in(prey, "sample__name", "taxon__name"),
    ]
    return told(found, "sample")


def tissue(scope: Scope, predator: PredatorSettings) -> SelectedTissue:
    selected, samples, warnings = _samples(scope, predator, [Kind.TISSUE])
    tracers = frame_of(Tracer.objects.filter(sample__in=selected.values("pk")), "sample_id", "tracer", "value")
    of_any = Sample.objects.filter(dataset_id__in=scope.dataset_ids, kind=Kind.TISSUE)
    return SelectedTissue(samples, tracers, of_any.exclude(predator_id__in=scope.predator_ids).exists(), warnings)


def tracer_sources(scope: Scope) -> pd.DataFrame:
    fields = (
        "source",
        "tracer",
        "mean",
        "sd",
        "n",
        "discrimination",
        "discrimination_sd",
        "concentration",
        "digestibility",
        "group",
    )
    return frame_of(Source.objects.filter(dataset_id__in=scope.dataset_ids), *fields).drop_duplicates()


def supplied_availability(scope: Scope) -> pd.DataFrame:
    """The rows of single samples, and of a year or a quarter everywhere."""
    rows = Availability.objects.filter(~IS_PLACED, dataset__in=scope.dataset_ids)
    fields = ("id", "sample_id", "year", "prey", "mean", "sd", "unit", "quarter")
    return frame_of(rows, *fields, dataset="dataset__name", sample="sample__name")


def placed_availability(scope: Scope, places: pd.DataFrame) -> pd.DataFrame:
    """The rows of the rectangles, areas and cells that hold these positions, each with a `place`: its row number."""
    return availability_around(scope.dataset_ids, places)


def supplied_prey(scope: Scope) -> list[str]:
    return sorted(Availability.objects.filter(dataset__in=scope.dataset_ids).values_list("prey", flat=True).distinct())


def sample_environment(scope: Scope, samples: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    """A column for each variable: as measured at each sample's station, or else in the grid cell that holds it."""
    return environment_at(scope.dataset_ids, samples, variables)


def environment_names(scope: Scope) -> list[str]:
    return environment_variables(scope.dataset_ids)


def diet_shares(scope: Scope) -> pd.DataFrame:
    rows = _yearly(DietShare.objects.filter(predator_id__in=scope.predator_ids), scope)
    return frame_of(rows, "year", "prey", "share", "sd")


def abundance_indices(scope: Scope) -> pd.DataFrame:
    rows = _yearly(AbundanceIndex.objects.all(), scope)
    return frame_of(rows, "year", "taxon_id", "value", "se", "unit", taxon="taxon__name")


def stocks(scope: Scope, taxa: Iterable[str]) -> pd.DataFrame:
    """Of these taxa and their descendants, in the scope's years. `number` is the mean over the quarter or the year.

    year, quarter, taxon, age, length_cm, number, weight_g, se and ration_g_day, in that order of columns and rows.
    """
    rows = _yearly(StockSize.objects.filter(taxon_id__in=taxon_ids_under(taxa)), scope)
    values = ["age", "length_cm", "number", "weight_g", "se", "ration_g_day"]
    table = frame_of(rows, "year", "quarter", *values, "dataset_id", taxon="taxon__name")
    columns = ["year", "quarter", "taxon", *values]
    for (year, taxon), own in table.groupby(["year", "taxon"]):
        if len(own.drop_duplicates(columns)) > own["dataset_id"].value_counts().min():
            raise PreyfieldError(f"The datasets give different stocks of {taxon} in {year}. Use only one of them.")
    return table[columns].drop_duplicates().sort_values(columns, ignore_index=True)


def taxon_table() -> pd.DataFrame:
    """Every stored taxon, indexed by its id."""
    fields = ("id", "name", "parent_id", "length_weight_a", "length_weight_b", "energy_density_kj_g")
    return frame_of(Taxon.objects.order_by(), *fields).astype({"id": int}).set_index("id")


def _yearly(rows: QuerySet, scope: Scope) -> QuerySet:
    return rows.filter(Q(year__in=scope.years) if scope.years else Q(), dataset_id__in=scope.dataset_ids)


def _samples(
    scope: Scope, predator: PredatorSettings, kinds: Sequence[str]
) -> tuple[QuerySet, pd.DataFrame, list[str]]:
    """As a query; as a table in order of name, whose names are unique across the datasets; and warnings."""
    conditions, everything = list(sample_conditions(scope, predator, kinds)), samples_placed(scope.dataset_ids)
    selected = everything.filter(*(condition.keeps for condition in conditions))
    samples = _sample_table(selected)
    if samples.empty:
        raise PreyfieldError(why_none_are_left(everything, conditions))
    warnings = list(left_out_for_blanks(everything, conditions))
    if missing := set(scope.years) - set(samples["year"].dropna()):
        warnings.append(f"`years` has {in_order(missing)}, from which no sample was selected.")
    return selected, _named(samples).sort_values("sample", ignore_index=True), warnings


def samples_placed(dataset_ids: Iterable[int]) -> QuerySet:
    """Samples with `taken_at`, `taken_precision`, `year`, `quarter` and `place`: their own, or else their station's.

    A sample dated only by its year has no quarter.
    """
    return Sample.objects.filter(dataset_id__in=dataset_ids).alias(
        taken_at=Coalesce("time", "station__time"),
        taken_precision=Case(
            When(time__isnull=True, station__isnull=False, then=F("station__time_precision")),
            default=F("time_precision"),
        ),
        year=ExtractYear("taken_at", tzinfo=UTC),
        quarter=Case(
            When(taken_precision=TimePrecision.YEAR, then=None), default=ExtractQuarter("taken_at", tzinfo=UTC)
        ),
        place=Coalesce("position", "station__position", output_field=PointField(geography=True)),
    )


def _sample_table(placed: QuerySet) -> pd.DataFrame:
    return frame_of(
        placed,
        *("dataset_id", "station_id", "kind", "group", "length_cm", "weight_g", "age", "sex", "catch_rate"),
        *("state", "n_food", "n_empty", "n_regurgitated", "n_remains", "year", "quarter", "predator_id"),
        sample_id="pk",
        sample="name",
        station="station__name",
        stratum="station__stratum",
        survey="station__survey__name",
        gear="station__gear",
        depth_m="station__depth_m",
        temperature_c="station__temperature_c",
        time="taken_at",
        time_precision="taken_precision",
        lat=Coalesce("lat", "station__lat"),
        lon=Coalesce("lon", "station__lon"),
    )


def _named(samples: pd.DataFrame) -> pd.DataFrame:
    """Names that two datasets share get their dataset's name in front. A sample without a station is its own."""
    names = dict(Dataset.objects.filter(pk__in=samples["dataset_id"].unique()).values_list("pk", "name"))
    dataset = samples["dataset_id"].map(names).astype(str)
    sample = samples["sample"].mask(samples["sample"].duplicated(keep=False), dataset + "/" + samples["sample"])
    stations = samples[["station_id", "station"]].dropna().drop_duplicates("station_id")["station"]
    shared = samples["station"].isin(stations[stations.duplicated()])
    station = samples["station"].mask(shared, dataset + "/" + samples["station"])
    own = sample.mask(sample.isin(station.dropna().unique()), sample + " (no station)")
    return samples.drop(columns="dataset_id").assign(dataset=dataset, sample=sample, station=station.fillna(own))


def _hauls_of(samples: pd.DataFrame, scope: Scope) -> pd.DataFrame:
    """The hauls of the run's datasets that the samples' stations are or may be, with their names and values."""
    own = Station.objects.filter(pk__in=samples["station_id"].dropna().unique().tolist() or [0])
    pairs = station_pairs(own, scope.dataset_ids, scope.statuses)
    stations = frame_of(own, station_id="pk", dataset="dataset__name", station="name")
    hauls = frame_of(
        Station.objects.filter(pk__in=pairs["haul_id"].unique().tolist()),
        *("depth_m", "temperature_c", "gear", "stratum"),
        haul_id="pk",
        haul_dataset="dataset__name",
        haul="name",
        survey="survey__name",
    )
    return pairs.merge(stations, on="station_id").merge(hauls, on="haul_id")


def _areas(
    rows: QuerySet, ids: pd.Series, stratum: pd.Series, polygons: Mapping[str, GEOSGeometry], place: str
) -> pd.Series:
    return first_holding(rows, ids, polygons, place) if polygons else stratum.mask(stratum == "")


def _predator_catches(
    scope: Scope,
    predator: PredatorSettings,
    samples: pd.DataFrame,
    links: pd.DataFrame,
    polygons: Mapping[str, GEOSGeometry],
    *,
    by_length: bool,
) -> PredatorCatches:
    """In the hauls that can be compared with those that the samples came from."""
    stations = Station.objects.filter(
        in_years(scope.years),
        dataset__name__in={*samples["dataset"].unique(), *links["haul_dataset"]},
        gear__in=samples["gear"].dropna().unique().tolist(),
        status__in=scope.statuses,
        valid=True,
    ).exclude(recorded=Recorded.NONE)
    if predator.area is not None:
        stations = stations.filter(
            position__intersects=polygon_of(predator.area, key="[predator] `area`", dataset_ids=scope.dataset_ids)
        )
    names = {"dataset": "dataset__name", "station": "name", "survey": "survey__name"}
    fields = ("id", "stratum", "recorded", "distance_nmi", "duration_min")
    hauls = frame_of(stations, *fields, **names, year=ExtractYear("time"), quarter=ExtractQuarter("time"))
    hauls["area"] = _areas(stations, hauls["id"], hauls["stratum"], polygons, "position")
    of_predator = Q(station__in=stations.values("pk"), taxon_id__in=scope.predator_ids)
    catches = frame_of(Catch.objects.filter(of_predator), "station_id", "count")
    lengths = Length.objects.filter(of_predator) if by_length else Length.objects.none()
    return PredatorCatches(hauls, catches, frame_of(lengths, "station_id", "length_mm", "count"), predator)
