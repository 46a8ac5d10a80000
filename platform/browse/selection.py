"""What a user has filtered by, and the rows of each table that this leaves."""

from dataclasses import dataclass
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from browse.containment import Outline
from browse.extents import Box, Circle, Period
from diets.models import Availability, DietShare, PreyItem, Sample, Source, StockSize, Tracer
from surveys.models import (
    AbundanceIndex,
    AcousticRecord,
    Area,
    Catch,
    EnvironmentValue,
    GridCell,
    Length,
    Station,
    Survey,
)


@dataclass(frozen=True, kw_only=True)
class Selection:
    """`dataset_ids` holds only datasets that the user may read. Any other part that is None does not filter."""

    dataset_ids: tuple[int, ...]
    years: tuple[int, int] | None = None
    period: Period | None = None
    predator_ids: frozenset[int] | None = None
    taxon_ids: frozenset[int] | None = None
    outline: Outline | None = None
    box: Box | None = None
    circle: Circle | None = None
    status: str | None = None
    name: str | None = None
    station_name: str | None = None
    sample_name: str | None = None
    survey: str | None = None
    category: str | None = None
    grid_name: str | None = None
    variable: str | None = None

    def surveys(self) -> QuerySet[Survey]:
        rows = Survey.objects.filter(self._datasets, _given(name__iexact=self.survey))
        if self.years is None:
            return rows
        dated = Q(first_day__year__lte=self.years[1], last_day__year__gte=self.years[0])
        records = (model.objects.filter(self._when(), survey=OuterRef("pk")) for model in (Station, AcousticRecord))
        return rows.filter(Q(dated, *map(Exists, records), _connector=Q.OR))

    def stations(self) -> QuerySet[Station]:
        rows = Station.objects.filter(self._station())
        if self.taxon_ids is None:
            return rows
        # A row of zeros says that the taxon was absent; a row of blanks, that it was there but not weighed.
        absent = Q(weight_kg=0) & (Q(count=0) | Q(count=None)) | Q(weight_kg=None, count=0)
        return rows.filter(pk__in=Catch.objects.filter(self._taxon).exclude(absent).values("station"))

    def catches(self) -> QuerySet[Catch]:
        return Catch.objects.filter(self._taxon, self._station("station__"))

    def lengths(self) -> QuerySet[Length]:
        return Length.objects.filter(self._taxon, self._station("station__"))

    def acoustics(self) -> QuerySet[AcousticRecord]:
        echo = self._taxon & _given(category__iexact=self.category, survey__name__iexact=self.survey)
        return AcousticRecord.objects.filter(self._datasets, self._when(), self.where(), echo)

    def samples(self) -> QuerySet[Sample]:
        rows = Sample.objects.filter(self._sample())
        if self.taxon_ids is None:
            return rows
        return rows.filter(pk__in=PreyItem.objects.filter(self._taxon).values("sample"))

    def prey(self) -> QuerySet[PreyItem]:
        return PreyItem.objects.filter(self._taxon, self._sample("sample__"))

    def tracers(self) -> QuerySet[Tracer]:
        return Tracer.objects.filter(self._sample("sample__"))

    def availability(self) -> QuerySet[Availability]:
        rows = Availability.objects.filter(self._datasets)
        if self.years is None:
            return rows
        of_those_years = Selection(dataset_ids=self.dataset_ids, years=self.years).samples()
        return rows.filter(Q(year__range=self.years) | Q(sample__in=of_those_years))

    def sources(self) -> QuerySet[Source]:
        return Source.objects.filter(self._datasets)

    def indices(self) -> QuerySet[AbundanceIndex]:
        return AbundanceIndex.objects.filter(self._datasets, self._taxon, _given(year__range=self.years))

    def diet_shares(self) -> QuerySet[DietShare]:
        return DietShare.objects.filter(self._datasets, _given(year__range=self.years, predator__in=self.predator_ids))

    def stocks(self) -> QuerySet[StockSize]:
        return StockSize.objects.filter(self._datasets, self._taxon, _given(year__range=self.years))

    def grid(self) -> QuerySet[GridCell]:
        return GridCell.objects.filter(self._datasets, self.where(), _given(grid__iexact=self.grid_name))

    def environment(self) -> QuerySet[EnvironmentValue]:
        """A cell's value that holds for every year is among those of any."""
        named = _given(variable__iexact=self.variable, grid__iexact=self.grid_name)
        rows = EnvironmentValue.objects.filter(self._datasets, named)
        if self.years is None:
            return rows
        dated = Q(year__range=self.years) | Q(station__time__year__range=self.years)
        return rows.filter(dated | Q(year=None, station=None))

    def areas(self) -> QuerySet[Area]:
        return Area.objects.filter(self._datasets)

    # Below, `at` is the lookup from the rows being filtered to the record that the condition is about.

    def _station(self, at: str = "") -> Q:
        return self._record(at) & self._of_station(at) & self._when(at) & self.where(at)

    def _of_station(self, at: str) -> Q:
        return _given(at, name__icontains=self.station_name, survey__name__iexact=self.survey)

    def _sample(self, at: str = "") -> Q:
        chosen = self._record(at) & _given(at, predator__in=self.predator_ids, name__icontains=self.sample_name)
        chosen &= self._of_station(f"{at}station__")
        for condition, field in ((self._when, "time"), (self.where, "lat")):
            if condition():
                # A sample's own time and position come before its station's.
                stations = Station.objects.filter(self._datasets, condition())
                own = _given(at, **{f"{field}__isnull": False}) & condition(at)
                chosen &= own | _given(at, **{f"{field}__isnull": True}, station__in=stations)
        return chosen

    def _record(self, at: str) -> Q:
        return _given(at, dataset__in=self.dataset_ids, status=self.status, name__icontains=self.name)

    def _when(self, at: str = "") -> Q:
        years = _given(at, time__year__gte=self.years[0], time__year__lte=self.years[1]) if self.years else Q()
        return years & self.period.holds(at) if self.period else years

    def where(self, at: str = "") -> Q:
        return Q(*(place.holds(at) for place in (self.outline, self.box, self.circle) if place))

    @property
    def _datasets(self) -> Q:
        return Q(dataset__in=self.dataset_ids)

    @property
    def _taxon(self) -> Q:
        return _given(taxon__in=self.taxon_ids)


def _given(at: str = "", **lookups: Any) -> Q:
    return Q(**{f"{at}{lookup}": value for lookup, value in lookups.items() if value is not None})
