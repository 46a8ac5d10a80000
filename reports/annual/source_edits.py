"""Whether the records behind a run have been edited since it read them. Other years and predators don't count."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import Model, Q

from catalog.errors import PreyfieldError
from catalog.history import Snapshot, is_being_written, logged_columns, rows_changed
from catalog.models import Taxon
from catalog.records import Status
from catalog.taxa import taxon_ids_under
from diets.models import Availability, DietShare, PreyItem, Sample, Source, StockSize, Tracer
from fitting import tables
from fitting.declaring import DeclaredTable
from fitting.models import Run
from fitting.results import Results
from reports.annual.edition import years_of
from reports.models import Report
from surveys.links import station_pairs
from surveys.models import (
    AbundanceIndex,
    AcousticRecord,
    Area,
    Catch,
    EnvironmentValue,
    GridCell,
    Length,
    Station,
    StationLink,
)
from surveys.stats.linking import Verdict

_KEPT_S = 24 * 3600
_NO_BEARING = ("id", "note", "status", "common_name", "confirmed", "rank", "aphia_id")

Edits = dict[str, int]
"""By the name of a plain table, how many of its rows were added, changed or removed."""


class _RowsRead(NamedTuple):
    table: str
    model: type[Model]
    rows: Q


def report_edits(report: Report, now: Snapshot | None = None) -> Edits:
    """For a table that several of its runs read, the most that any of them lacks."""
    now, edits = now or Snapshot.now(), Edits()
    for run in report.runs.all():
        for table, count in run_edits(run, now).items():
            edits[table] = max(count, edits.get(table, 0))
    return edits


def run_edits(run: Run, other: Snapshot) -> Edits:
    """Between the run's own snapshot and this one, whichever came first."""
    key = "source-edits-" + hashlib.sha256(repr((run.pk, run.queued_at, other)).encode()).hexdigest()
    if (edits := cache.get(key)) is None:
        # A write that is still open may commit below the snapshot's last ids, and change the answer but not the key.
        is_final = not is_being_written()
        edits = _edits(Results(run), other)
        if is_final:
            cache.set(key, edits, _KEPT_S)
    return dict(edits)


def edits_listed(edits: Edits) -> str:
    return ", ".join(f"{table} ({count:,} row{'s' * (count > 1)})" for table, count in edits.items())


def _edits(results: Results, other: Snapshot) -> Edits:
    if (own := results.snapshot) == other:
        return {}
    counts = {
        table: rows_changed(model, rows, [c for c in logged_columns(model) if c not in _NO_BEARING], own, other)
        for table, model, rows in _scopes(results)
    }
    return {table: count for table, count in counts.items() if count}


def _scopes(results: Results) -> Iterator[_RowsRead]:
    run, spec = results.run, results.spec
    read, years = set(results.input_tables()), sorted({*spec.years, *years_of(run)})
    dataset_ids = list(run.datasets.values_list("pk", flat=True))
    ours = Q(dataset__in=dataset_ids)
    usable = Q() if spec.include_unapproved else Q(status=Status.APPROVED)
    # The `survey_before` a sample may be of the year before.
    reach = {*years, *(year - 1 for year in years if any(scenario.survey_before for scenario in spec.scenario))}
    of_the_years = Q(year__in=reach) if years else Q()

    predator = _of_predator(run)
    samples = ours & usable & predator & _sampled_in(years, undated=not spec.years)
    of_samples = Q(sample__in=Sample.objects.filter(samples).values("pk"))
    yield _RowsRead("samples", Sample, samples)
    yield _RowsRead("prey", PreyItem, of_samples)

    surveyed = {*years, *_years_in(results, tables.INPUT_HAULS), *_years_in(results, tables.INPUT_ACOUSTICS)}
    stations = Q(time__year__in=surveyed)
    sampled = Station.objects.filter(id__in=Sample.objects.filter(samples).values("station"))
    yield _RowsRead("station_links", StationLink, Q(station__in=sampled, haul__in=Station.objects.filter(ours)))
    # A haul that has come since the run may be one that its samples would now be linked to.
    reads_hauls = bool(read & {"hauls", "raising", "station_links"}) or (
        "prey" in read and (station_pairs(sampled, dataset_ids)["verdict"] == Verdict.LINKED).any()
    )
    if not reads_hauls:
        stations &= Q(id__in=Sample.objects.filter(ours & predator).values("station"))
    stations |= Q(id__in=Sample.objects.filter(samples).values("station"))
    of_stations = Q(station__in=Station.objects.filter(ours & usable & stations).values("pk"))
    yield _RowsRead("stations", Station, ours & usable & stations)
    if reads_hauls:
        yield from (_RowsRead("catches", Catch, of_stations), _RowsRead("lengths", Length, of_stations))
    if "acoustics" in read:
        yield _RowsRead("acoustics", AcousticRecord, ours & Q(time__year__in=surveyed))
    supplied = results.combined(tables.INPUT_AVAILABILITY).reindex(columns=["year", "area", "grid"])
    if "availability" in read:
        of_then = Q(year__in={*reach, *supplied["year"].dropna().astype(int).tolist()})
        yield _RowsRead("availability", Availability, ours & (of_samples | of_then))
    if "stocks" in read:
        yield _RowsRead("stocks", StockSize, ours & of_the_years)
    named = [*_texts(run.definition), *supplied["area"].dropna(), *supplied["grid"].dropna()]
    yield from _surroundings(ours, named, of_stations, surveyed)
    if spec.standalone_models:
        yield from (_RowsRead("tracers", Tracer, of_samples), _RowsRead("sources", Source, ours))
        yield _RowsRead("diet_shares", DietShare, ours & of_the_years & predator)
    if spec.standalone_models or "abundance" in read or "indices" in read:
        yield _RowsRead("indices", AbundanceIndex, ours & of_the_years)
    if "stocks" in read:
        stocks = results.combined(tables.INPUT_STOCKS)
        of_stocks = Q(taxon__name__in=stocks["taxon"].unique().tolist(), year__in={*years, *stocks["year"].tolist()})
        yield _RowsRead("stocks", StockSize, ours & of_stocks)
    yield _RowsRead("areas", Area, ours & Q(name__in=named))
    if "taxa" in read:
        yield _RowsRead("taxa", Taxon, Q(name__in=results.combined(tables.INPUT_TAXA)["name"].tolist()))


def _surroundings(ours: Q, named: list[str], of_stations: Q, years: set[int]) -> Iterator[_RowsRead]:
    """A sample without a depth or a temperature takes those from the environment, whatever the settings name."""
    variables = ours & Q(variable__in=[*named, "depth_m", "temperature_c"])
    in_cells = Q(station=None) & (Q(year=None) | Q(year__in=years))
    yield _RowsRead("environment", EnvironmentValue, variables & (of_stations | in_cells))
    grids = EnvironmentValue.objects.filter(variables & in_cells).values_list("grid", flat=True).distinct()
    yield _RowsRead("grid", GridCell, ours & Q(grid__in=[*named, *grids]))


def _of_predator(run: Run) -> Q:
    if not run.definition.get("predator"):
        return Q()
    with suppress(PreyfieldError):  # Its name has gone from the taxonomy, so any predator may be it.
        return Q(predator__in=taxon_ids_under([run.definition["predator"]["taxon"]]))
    return Q()


def _sampled_in(years: list[int], *, undated: bool) -> Q:
    dated = Q(time__year__in=years) | Q(time=None, station__time__year__in=years)
    # A sample that was deleted with its station no longer has a time.
    return dated | Q(time=None, station__time=None) & (Q() if undated else Q(station__isnull=False))


def _years_in(results: Results, table: DeclaredTable) -> list[int]:
    rows = results.combined(table)
    return rows["time"].dt.year.unique().tolist() if len(rows) else []


def _texts(value: Any) -> Iterator[str]:
    """Every text in the settings, keys too: a covariate is named by one."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for inner in [*value, *value.values()] if isinstance(value, dict) else value:
            yield from _texts(inner)
