"""The tables that can be browsed. Each has the name of the plain table that it downloads as."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from django.db.models import Aggregate, Count, F, Max, Min, OuterRef, QuerySet, Subquery
from django.db.models.expressions import Combinable
from django.db.models.functions import Coalesce, Greatest, Least, TruncDate

from browse.columns import AreaName, Column, Derived, Flag, Number, Record, SampleKind, SurveyName, TaxonName, Time
from browse.selection import Selection
from diets.models import Sample
from surveys.models import AcousticRecord, Station


@dataclass(frozen=True, kw_only=True)
class Listing:
    name: str
    title: str
    rows: Callable[[Selection], QuerySet]
    columns: tuple[Column, ...]
    filters: Mapping[str, str] = field(default_factory=dict)
    """The filters that apply besides the dataset, each with its label here."""
    owner: str = ""
    """The lookup to the record that has the dataset."""
    placed_by: tuple[str, ...] = ()
    """Lookups to the records that may have the row's position. The first that has one counts."""
    order: tuple[str, ...] = ("pk",)
    """One that an index gives, so that the first page needs no sort."""

    @property
    def dataset_column(self) -> Column:
        return Column("Dataset", f"{self.owner}dataset__name")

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
_POSITION = Number("Latitude", "lat"), Number("Longitude", "lon")
_YEAR = Number("Year", "year")
_QUARTER = Number("Quarter", "quarter")
_CELL = Column("Grid", "grid"), Column("Cell", "cell")

SAMPLES = Listing(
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
        Number("Length (cm)", "length_cm"),
        Number("Weight (g)", "weight_g"),
        Column("Sex", "sex"),
        Column("State", "state"),
    ),
)
PREY = Listing(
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
        Number("Weight (g)", "weight_g"),
        Number("Count", "count"),
        Number("Length (mm)", "length_mm"),
        Number("Digestion", "digestion"),
    ),
)
STATIONS = Listing(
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
        Column("Survey", "survey__name"),
        Column("Platform", "platform"),
        Column("Gear", "gear"),
        Number("Depth (m)", "depth_m"),
        Number("Distance (nmi)", "distance_nmi"),
        Flag("Valid", "valid"),
    ),
)
CATCHES = Listing(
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
        Number("Weight (kg)", "weight_kg"),
        Number("Count", "count"),
    ),
)
LENGTHS = Listing(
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
        Number("From (mm)", "length_mm"),
        Number("Class (mm)", "class_mm"),
        Number("Count in the haul", "count"),
    ),
)
ACOUSTICS = Listing(
    name="acoustics",
    title="Acoustics",
    rows=Selection.acoustics,
    filters={**_YEARS, **_PLACE, "taxon": "Taxon", "category": "Category", "survey": "Survey"},
    placed_by=("",),
    order=("dataset_id", "time", "pk"),
    columns=(
        Time("Time (UTC)", "time"),
        *_POSITION,
        Column("Survey", "survey__name"),
        Column("Category", "category"),
        Number("NASC (m²/nmi²)", "nasc"),
        Number("Frequency (kHz)", "frequency_khz"),
        Number("Top (m)", "top_m"),
        Number("Bottom (m)", "bottom_m"),
    ),
)
TRACERS = Listing(
    name="tracers",
    title="Tracers",
    rows=Selection.tracers,
    filters=_SAMPLE_FILTERS,
    owner="sample__",
    placed_by=PREY.placed_by,
    order=PREY.order,
    columns=(_SAMPLE, Column("Tracer", "tracer"), Number("Value", "value")),
)
SOURCES = Listing(
    name="sources",
    title="Sources",
    rows=Selection.sources,
    columns=(
        Column("Source", "source"),
        Column("Group", "group"),
        Column("Tracer", "tracer"),
        Number("Mean", "mean"),
        Number("SD", "sd"),
        Number("n", "n"),
        Number("Discrimination", "discrimination"),
    ),
)
AVAILABILITY = Listing(
    name="availability",
    title="Availability",
    rows=Selection.availability,
    filters=_YEARS,
    columns=(
        _SAMPLE,
        _YEAR,
        _QUARTER,
        Column("Rectangle", "rectangle"),
        Column("Area", "area__name"),
        *_CELL,
        Column("Prey", "prey"),
        Number("Mean", "mean"),
        Number("SD", "sd"),
        Column("Unit", "unit"),
    ),
)
INDICES = Listing(
    name="indices",
    title="Indices",
    rows=Selection.indices,
    filters={**_YEARS, "taxon": "Taxon"},
    columns=(_YEAR, _TAXON, Number("Value", "value"), Number("SE", "se"), Column("Unit", "unit")),
)
DIET_SHARES = Listing(
    name="diet_shares",
    title="Diet shares",
    rows=Selection.diet_shares,
    filters={**_YEARS, "predator": "Predator"},
    columns=(
        _YEAR,
        TaxonName("Predator", "predator__name"),
        Column("Prey", "prey"),
        Number("Share", "share"),
        Number("SD", "sd"),
    ),
)
STOCKS = Listing(
    name="stocks",
    title="Stocks",
    rows=Selection.stocks,
    filters=INDICES.filters,
    columns=(
        _YEAR,
        _QUARTER,
        _TAXON,
        Number("Age", "age"),
        Number("Length (cm)", "length_cm"),
        Number("Individuals", "number"),
        Number("SE", "se"),
        Number("Weight (g)", "weight_g"),
        Number("Ration (g a day)", "ration_g_day"),
    ),
)
GRID = Listing(
    name="grid",
    title="Grids",
    rows=Selection.grid,
    filters={"grid": "Grid", **_PLACE},
    placed_by=("",),
    columns=(*_CELL, *_POSITION, Number("Area (km²)", "area_km2"), Number("Depth (m)", "depth_m")),
)
ENVIRONMENT = Listing(
    name="environment",
    title="Environment",
    rows=Selection.environment,
    filters={**_YEARS, "variable": "Variable", "grid": "Grid"},
    columns=(
        Column("Variable", "variable"),
        Number("Value", "value"),
        Column("Unit", "unit"),
        _STATION,
        *_CELL,
        _YEAR,
        _QUARTER,
    ),
)
AREAS = Listing(
    name="areas", title="Areas", rows=Selection.areas, order=("dataset_id", "name"), columns=(AreaName("Area", "name"),)
)


def _of_survey(rows: QuerySet, figure: Aggregate, path: str = "survey") -> Subquery:
    return Subquery(rows.filter(**{path: OuterRef("pk")}).order_by().values(path).annotate(it=figure).values("it"))


def _days(figure: type[Aggregate]) -> list[TruncDate]:
    return [TruncDate(_of_survey(model.objects.all(), figure("time"))) for model in (Station, AcousticRecord)]


SURVEYS = Listing(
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
