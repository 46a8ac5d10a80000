"""The tables that can be browsed. Each has the name of the plain table that it downloads as."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from django.db.models import Aggregate, Count, F, Max, Min, OuterRef, QuerySet, Subquery
from django.db.models.expressions import Combinable
from django.db.models.functions import Coalesce, Greatest, Least, TruncDate

from browse.columns import (
    AreaName,
    Derived,
    ListColumn,
    NumberColumn,
    Record,
    SampleKind,
    SurveyName,
    TaxonName,
    Time,
    YesNoColumn,
)
from browse.selection import Selection
from diets.models import Sample
from surveys.models import AcousticRecord, Station


@dataclass(frozen=True, kw_only=True)
class BrowsedTable:
    name: str
    title: str
    rows: Callable[[Selection], QuerySet]
    columns: tuple[ListColumn, ...]
    filters: Mapping[str, str] = field(default_factory=dict)
    """The filters that apply besides the dataset, each with its label here."""
    owner: str = ""
    """The lookup to the record that has the dataset."""
    placed_by: tuple[str, ...] = ()
    """Lookups to the records that may have the row's position. The first that has one counts."""
    order: tuple[str, ...] = ("pk",)
    """One that an index gives, so that the first page needs no sort."""

    @property
    def dataset_column(self) -> ListColumn:
        return ListColumn("Dataset", f"{self.owner}dataset__name")

    def coordinate(self, axis: str) -> Combinable:
        """The row's `lon` or `lat`."""
        paths = [f"{record}{axis}" for record in self.placed_by]
        return Coalesce(*paths) if len(paths) > 1 else F(paths[0])


_YEARS = {"years": "Years"}
_PLACE = {"area": "Area", "within": "Drawn area"}
_STATION_FILTERS = {**_YEARS, **_PLACE, "survey": "Survey", "station": "Station name", "status": "Status"}
_SAMPLE_FILTERS = {**_STATION_FILTERS, "predator": "Predator", "sample": "Sample name"}

_STATION = Record("Station", "station__name", "entry:station")
_SAMPLE = Record("Sample", "sample__name", "entry:sample")
_TAXON = TaxonName("Taxon", "taxon__name")
_POSITION = NumberColumn("Latitude", "lat"), NumberColumn("Longitude", "lon")
_YEAR = NumberColumn("Year", "year")
_QUARTER = NumberColumn("Quarter", "quarter")
_CELL = ListColumn("Grid", "grid"), ListColumn("Cell", "cell")

SAMPLES = BrowsedTable(
    name="samples",
    title="Samples",
    rows=Selection.samples,
    filters={**_SAMPLE_FILTERS, "taxon": "That ate"},
    placed_by=("", "station__"),
    order=("dataset_id", "name"),
    columns=(
        Record("Sample", "name", "entry:sample"),
        _STATION,
        Time("Time (UTC)", "time", fallback="station__time"),
        TaxonName("Predator", "predator__name"),
        SampleKind("Kind", "kind"),
        NumberColumn("Length (cm)", "length_cm"),
        NumberColumn("Weight (g)", "weight_g"),
        ListColumn("Sex", "sex"),
        ListColumn("State", "state"),
    ),
)
PREY = BrowsedTable(
    name="prey",
    title="Prey",
    rows=Selection.prey,
    filters={**_SAMPLE_FILTERS, "taxon": "Prey"},
    owner="sample__",
    placed_by=("sample__", "sample__station__"),
    order=("sample__dataset_id", "sample__name", "pk"),
    columns=(
        _SAMPLE,
        TaxonName("Predator", "sample__predator__name"),
        TaxonName("Prey", "taxon__name", blank="unidentified"),
        NumberColumn("Weight (g)", "weight_g"),
        NumberColumn("Count", "count"),
        NumberColumn("Length (mm)", "length_mm"),
        NumberColumn("Digestion", "digestion"),
    ),
)
STATIONS = BrowsedTable(
    name="stations",
    title="Stations",
    rows=Selection.stations,
    filters={**_STATION_FILTERS, "taxon": "That caught"},
    placed_by=("",),
    order=("dataset_id", "name"),
    columns=(
        Record("Station", "name", "entry:station"),
        Time("Time (UTC)", "time"),
        *_POSITION,
        ListColumn("Survey", "survey__name"),
        ListColumn("Platform", "platform"),
        ListColumn("Gear", "gear"),
        NumberColumn("Depth (m)", "depth_m"),
        NumberColumn("Distance (nmi)", "distance_nmi"),
        YesNoColumn("Valid", "valid"),
    ),
)
CATCHES = BrowsedTable(
    name="catches",
    title="Catches",
    rows=Selection.catches,
    filters={**_STATION_FILTERS, "taxon": "Taxon"},
    owner="station__",
    placed_by=("station__",),
    order=("station__dataset_id", "station__name", "pk"),
    columns=(
        _STATION,
        Time("Time (UTC)", "station__time"),
        _TAXON,
        NumberColumn("Weight (kg)", "weight_kg"),
        NumberColumn("Count", "count"),
    ),
)
LENGTHS = BrowsedTable(
    name="lengths",
    title="Lengths",
    rows=Selection.lengths,
    filters=CATCHES.filters,
    owner="station__",
    placed_by=("station__",),
    order=("station__dataset_id", "station__name", "pk"),
    columns=(
        _STATION,
        _TAXON,
        NumberColumn("From (mm)", "length_mm"),
        NumberColumn("Class (mm)", "class_mm"),
        NumberColumn("Count in the haul", "count"),
    ),
)
ACOUSTICS = BrowsedTable(
    name="acoustics",
    title="Acoustics",
    rows=Selection.acoustics,
    filters={**_YEARS, **_PLACE, "taxon": "Taxon", "category": "Category", "survey": "Survey"},
    placed_by=("",),
    order=("dataset_id", "time", "pk"),
    columns=(
        Time("Time (UTC)", "time"),
        *_POSITION,
        ListColumn("Survey", "survey__name"),
        ListColumn("Category", "category"),
        NumberColumn("NASC (m²/nmi²)", "nasc"),
        NumberColumn("Frequency (kHz)", "frequency_khz"),
        NumberColumn("Top (m)", "top_m"),
        NumberColumn("Bottom (m)", "bottom_m"),
    ),
)
TRACERS = BrowsedTable(
    name="tracers",
    title="Tracers",
    rows=Selection.tracers,
    filters=_SAMPLE_FILTERS,
    owner="sample__",
    placed_by=PREY.placed_by,
    order=PREY.order,
    columns=(_SAMPLE, ListColumn("Tracer", "tracer"), NumberColumn("Value", "value")),
)
SOURCES = BrowsedTable(
    name="sources",
    title="Sources",
    rows=Selection.sources,
    columns=(
        ListColumn("Source", "source"),
        ListColumn("Group", "group"),
        ListColumn("Tracer", "tracer"),
        NumberColumn("Mean", "mean"),
        NumberColumn("SD", "sd"),
        NumberColumn("n", "n"),
        NumberColumn("Discrimination", "discrimination"),
    ),
)
AVAILABILITY = BrowsedTable(
    name="availability",
    title="Availability",
    rows=Selection.availability,
    filters=_YEARS,
    columns=(
        _SAMPLE,
        _YEAR,
        _QUARTER,
        ListColumn("Rectangle", "rectangle"),
        ListColumn("Area", "area__name"),
        *_CELL,
        ListColumn("Prey", "prey"),
        NumberColumn("Mean", "mean"),
        NumberColumn("SD", "sd"),
        ListColumn("Unit", "unit"),
    ),
)
INDICES = BrowsedTable(
    name="indices",
    title="Indices",
    rows=Selection.indices,
    filters={**_YEARS, "taxon": "Taxon"},
    columns=(_YEAR, _TAXON, NumberColumn("Value", "value"), NumberColumn("SE", "se"), ListColumn("Unit", "unit")),
)
DIET_SHARES = BrowsedTable(
    name="diet_shares",
    title="Diet shares",
    rows=Selection.diet_shares,
    filters={**_YEARS, "predator": "Predator"},
    columns=(
        _YEAR,
        TaxonName("Predator", "predator__name"),
        ListColumn("Prey", "prey"),
        NumberColumn("Share", "share"),
        NumberColumn("SD", "sd"),
    ),
)
STOCKS = BrowsedTable(
    name="stocks",
    title="Stocks",
    rows=Selection.stocks,
    filters=INDICES.filters,
    columns=(
        _YEAR,
        _QUARTER,
        _TAXON,
        NumberColumn("Age", "age"),
        NumberColumn("Length (cm)", "length_cm"),
        NumberColumn("Individuals", "number"),
        NumberColumn("SE", "se"),
        NumberColumn("Weight (g)", "weight_g"),
        NumberColumn("Ration (g a day)", "ration_g_day"),
    ),
)
GRID = BrowsedTable(
    name="grid",
    title="Grids",
    rows=Selection.grid,
    filters={"grid": "Grid", **_PLACE},
    placed_by=("",),
    columns=(*_CELL, *_POSITION, NumberColumn("Area (km²)", "area_km2"), NumberColumn("Depth (m)", "depth_m")),
)
ENVIRONMENT = BrowsedTable(
    name="environment",
    title="Environment",
    rows=Selection.environment,
    filters={**_YEARS, "variable": "Variable", "grid": "Grid"},
    columns=(
        ListColumn("Variable", "variable"),
        NumberColumn("Value", "value"),
        ListColumn("Unit", "unit"),
        _STATION,
        *_CELL,
        _YEAR,
        _QUARTER,
    ),
)
AREAS = BrowsedTable(
    name="areas", title="Areas", rows=Selection.areas, order=("dataset_id", "name"), columns=(AreaName("Area", "name"),)
)


def _of_survey(rows: QuerySet, figure: Aggregate, path: str = "survey") -> Subquery:
    return Subquery(rows.filter(**{path: OuterRef("pk")}).order_by().values(path).annotate(it=figure).values("it"))


def _days(figure: type[Aggregate]) -> list[TruncDate]:
    return [TruncDate(_of_survey(model.objects.all(), figure("time"))) for model in (Station, AcousticRecord)]


SURVEYS = BrowsedTable(
    name="surveys",
    title="Surveys",
    rows=Selection.surveys,
    filters={**_YEARS, "survey": "Survey"},
    order=("dataset_id", "name"),
    columns=(
        SurveyName("Survey", "name"),
        Derived("First day", "first_day", Coalesce("first_day", Least(*_days(Min))), "name"),
        Derived("Last day", "last_day", Coalesce("last_day", Greatest(*_days(Max))), "name"),
        Derived("Stations", "stations", _of_survey(Station.objects.all(), Count("*"))),
        Derived("Samples", "samples", _of_survey(Sample.objects.all(), Count("*"), "station__survey")),
        Derived("Acoustic records", "acoustics", _of_survey(AcousticRecord.objects.all(), Count("*"))),
    ),
)

_ALL = (
    *(SAMPLES, PREY, STATIONS, CATCHES, LENGTHS, ACOUSTICS, SURVEYS),
    *(TRACERS, SOURCES, AVAILABILITY, INDICES, DIET_SHARES, STOCKS, AREAS, GRID, ENVIRONMENT),
)
LISTINGS = {listing.name: listing for listing in _ALL}
