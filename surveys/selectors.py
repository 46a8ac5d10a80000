"""Every query that a run makes of the surveys. Ranges and polygons are applied in PostGIS, on the globe."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from django.contrib.gis.geos import GEOSGeometry, Point
from django.contrib.gis.measure import Distance
from django.db import connection
from django.db.models import Exists, FloatField, Func, Max, Min, OuterRef, Q, QuerySet

from catalog.errors import PreyfieldError
from catalog.frames import frame_of
from catalog.models import Dataset, Taxon
from catalog.scope import Scope
from catalog.taxa import taxon_ids_under
from surveys.doubts import doubts_about_hauls
from surveys.environment import environment_at, grid_environment
from surveys.grids import grid_cells
from surveys.models import AcousticRecord, Area, Catch, Length, Station, Survey
from surveys.polygons import polygon_of, wrapped
from surveys.spec import Region, SurveySettings
from surveys.stats.catches import complete
from surveys.stats.records import SelectedCatches
from surveys.stats.target_strength import STANDARD_KHZ

_INTERVAL = ["dataset", "time", "lat", "lon"]
"""What makes acoustic records part of one interval."""
_HAUL_FIELDS = (
    *("id", "time", "time_precision", "lat", "lon", "country", "platform", "gear", "stratum", "recorded"),
    *("distance_nmi", "duration_min", "spread_m", "door_spread_m", "swept_area_km2"),
)


@dataclass(frozen=True)
class SurveySelector:
    """The `SurveyRecords` of one scenario. Wherever `years` is empty, it stands for all."""

    scope: Scope
    settings: SurveySettings

    @cached_property
    def frequency_khz(self) -> float:
        """Echoes at different frequencies are never added."""
        recorded = self._echoes(self.scope.years).values_list("frequency_khz", flat=True).distinct()
        held = sorted(khz for khz in recorded if khz is not None)
        chosen = self.settings.frequency_khz or (held[0] if len(held) == 1 else STANDARD_KHZ)
        if held and chosen not in held:
            raise PreyfieldError(f"Set `frequency_khz` to one that was recorded: {', '.join(f'{f:g}' for f in held)}.")
        return chosen

    def points(self, years: Sequence[int], region: Region | None = None) -> pd.DataFrame:
        """A row for each haul or interval, in a fixed order, with id, survey, time, time_precision, lat and lon."""
        records = self._records(years)
        if region and region.centre and region.radius_km:
            records = records.filter(position__dwithin=(_point(region.centre), Distance(km=region.radius_km)))
        if region and region.polygon is not None:
            records = records.filter(position__intersects=self._polygon(region.polygon, "`polygon`"))
        return _haul_table(records) if self.settings.source == "trawl" else _interval_table(records)

    def hauls(self, years: Sequence[int]) -> pd.DataFrame:
        """Also where the points are intervals."""
        return _haul_table(self._hauls(years))

    def years(self) -> list[int]:
        return [day.year for day in self._records(()).datetimes("time", "year")]

    def near(self, points: pd.DataFrame, sites: pd.DataFrame, radius_km: float) -> np.ndarray:
        """(pair, 2): rows of `sites` and `points` that are within the radius, and from the site's first to last day."""
        with connection.cursor() as cursor:
            cursor.execute(
                f"""
                SELECT site.number - 1, point.id
                FROM unnest(%s::float8[], %s::float8[], %s::float8[], %s::float8[])
                    WITH ORDINALITY AS site(lon, lat, first, last, number)
                CROSS JOIN LATERAL (
                    SELECT id FROM {self._records(()).model._meta.db_table}
                    WHERE ST_DWithin(position, ST_Point(site.lon, site.lat)::geography, %s)
                        AND time BETWEEN to_timestamp(site.first * 86400) AND to_timestamp(site.last * 86400)
                    OFFSET 0  -- Keeps the search on an index, not a comparison of every site with every listed id.
                ) AS point
                WHERE point.id = ANY(%s)
                """,
                [
                    *(sites[name].tolist() for name in ("lon", "lat", "first", "last")),
                    radius_km * 1000,
                    points.id.tolist(),
                ],
            )
            pairs = np.array(cursor.fetchall(), dtype=int).reshape(-1, 2)
        pairs[:, 1] = pd.Index(points.id).get_indexer(pd.Index(pairs[:, 1]))
        return pairs[np.lexsort(pairs.T[::-1])]

    def strata(self, points: pd.DataFrame, names: Sequence[str], region: Region) -> tuple[pd.Series, np.ndarray]:
        """The first of these stored areas that holds each point, and the km2 of each that lie in the region."""
        polygons = {name: self._polygon(name, "`strata`") for name in names}
        of_point = first_holding(self._records(points.year.unique().tolist()), points.id, polygons, "position")
        return of_point, np.array([self._km2_in(region, polygons[name]) for name in names])

    def catches(self, hauls: pd.DataFrame, taxa: Collection[str] | None) -> SelectedCatches:
        """Of these taxa, or of all."""
        catches = _of_hauls(Catch.objects.all(), hauls, taxa, "weight_kg", "count")
        lengths = _of_hauls(Length.objects.all(), hauls, taxa, "length_mm", "class_mm", "count")
        measured = Taxon.objects.filter(name__in=set(lengths.taxon))
        length_weight = frame_of(measured, taxon="name", a="length_weight_a", b="length_weight_b").sort_values("taxon")
        names = hauls[["dataset", "station"]]
        called_off = ["no_oxygen"] if hauls["no_oxygen"].any() else []
        inputs = {
            "hauls": hauls[["dataset", "station", "survey", *_HAUL_FIELDS[1:], *called_off]],
            "catches": names.join(catches.set_index("haul"), how="inner").reset_index(drop=True),
            "lengths": names.join(lengths.set_index("haul"), how="inner").reset_index(drop=True),
            "length_weight": length_weight.dropna().reset_index(drop=True),
        }
        return SelectedCatches(complete(catches, lengths, length_weight.set_index("taxon")), inputs)

    def doubts(self, hauls: pd.DataFrame, taxa: Collection[str] | None) -> list[str]:
        """Warnings of values that disagree, in these hauls and their catches of these taxa."""
        return doubts_about_hauls(hauls.id[~hauls["no_oxygen"]].tolist(), taxa)

    def layers(self, intervals: pd.DataFrame) -> pd.DataFrame:
        """The records of these intervals, each with its row number there as `interval`."""
        during = self._records(()).filter(time__range=(intervals.time.min(), intervals.time.max()))
        fields = ["time", "lat", "lon", "category", "nasc", "distance_nmi", "frequency_khz", "top_m", "bottom_m"]
        layers = frame_of(during, *fields, dataset="dataset__name", taxon="taxon__name")
        layers = layers.merge(intervals[_INTERVAL].reset_index(names="interval"), on=_INTERVAL)
        return layers.sort_values(["interval", "category", "top_m", "nasc"], ignore_index=True)

    def grid(self, name: str) -> pd.DataFrame:
        """cell, lat, lon, area_km2 and depth_m, in a fixed order."""
        return grid_cells(self.scope.dataset_ids, name)

    def grid_environment(self, name: str, variables: Sequence[str]) -> pd.DataFrame:
        """cell, variable, year, quarter and value. Year and quarter are NaN where the value holds for every one."""
        return grid_environment(self.scope.dataset_ids, name, variables)

    def environment(self, points: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
        """For hauls, intervals, or any rows with lat, lon, time and time_precision: a column for each variable."""
        is_haul = {"id", "station"}.issubset(points.columns)
        places = points.assign(station_id=points["id"]) if is_haul else points
        return environment_at(self.scope.dataset_ids, places, variables)

    def categories(self) -> set[str]:
        return set(self._records(self.scope.years).values_list("category", flat=True).distinct())

    def names_under(self, taxa: Iterable[str]) -> frozenset[str]:
        """The stored names of these taxa and their descendants."""
        return frozenset(self.scope.taxa.loc[list(taxon_ids_under(taxa)), "name"])

    def _records(self, years: Sequence[int]) -> QuerySet[Any]:
        if self.settings.source == "trawl":
            return self._hauls(years)
        return self._echoes(years).filter(Q(frequency_khz=self.frequency_khz) | Q(frequency_khz=None))

    def _echoes(self, years: Sequence[int]) -> QuerySet[AcousticRecord]:
        return AcousticRecord.objects.filter(self._in_surveys(), in_years(years), dataset__in=self.scope.dataset_ids)

    def _hauls(self, years: Sequence[int]) -> QuerySet[Station]:
        """Valid hauls whose catch was recorded, and those called off for lack of oxygen.

        Stations in a dataset of stomachs alone are not empty hauls.
        """
        fished = Dataset.objects.filter(
            Exists(Catch.objects.filter(station__dataset=OuterRef("pk")))
            | Exists(Length.objects.filter(station__dataset=OuterRef("pk"))),
            pk__in=self.scope.dataset_ids,
        )
        telling = Q(valid=True) & ~Q(recorded="none")
        if self.settings.source == "trawl":
            telling |= Q(no_oxygen=True)
        hauls = Station.objects.filter(telling, dataset__in=list(fished), status__in=self.scope.statuses)
        if self.settings.gears:
            _require_known("gears", self.settings.gears, hauls.values_list("gear", flat=True).distinct())
            hauls = hauls.filter(gear__in=self.settings.gears)
        # A track and its hauls often come under different survey names, so `surveys` then narrows the track alone.
        surveys = self._in_surveys() if self.settings.source == "trawl" else Q()
        return hauls.filter(surveys, in_years(years))

    def _in_surveys(self) -> Q:
        if not self.settings.surveys:
            return Q()
        known = Survey.objects.filter(dataset__in=self.scope.dataset_ids).values_list("name", flat=True)
        _require_known("surveys", self.settings.surveys, known)
        return Q(survey__name__in=self.settings.surveys)

    def _polygon(self, given: str | Sequence[tuple[float, float]], key: str) -> GEOSGeometry:
        return polygon_of(given, key=key, dataset_ids=self.scope.dataset_ids)

    def _km2_in(self, region: Region, stratum: GEOSGeometry) -> float:
        shape, parameters = "%s::geography", list[Any]([stratum.ewkt])
        if region.centre and region.radius_km:
            shape = f"ST_Intersection({shape}, ST_Buffer(%s::geography, %s, 'quad_segs=32'))"
            parameters += [_point(region.centre).ewkt, region.radius_km * 1000]
        if region.polygon is not None:
            shape = f"ST_Intersection({shape}, %s::geography)"
            parameters += [self._polygon(region.polygon, "`polygon`").ewkt]
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT ST_Area({shape}) / 1e6", parameters)
            return float(cursor.fetchone()[0])


def first_holding(rows: QuerySet[Any], ids: pd.Series, polygons: Mapping[str, GEOSGeometry], place: str) -> pd.Series:
    """For each id, the name of the first polygon that holds the field `place` of that row."""
    names = pd.Series(None, ids.index, "str")
    for name, polygon in polygons.items():
        inside = frame_of(rows.filter(**{f"{place}__intersects": polygon}), "id")["id"]
        names = names.mask(names.isna() & ids.isin(inside), name)
    return names


def area_sizes_km2(scope: Scope) -> pd.Series:
    stored = Area.objects.filter(dataset_id__in=scope.dataset_ids).order_by("dataset__name")
    sizes = frame_of(stored, "name", m2=Func("polygon", function="ST_Area", output_field=FloatField()))
    return sizes.drop_duplicates("name").set_index("name")["m2"] / 1e6


def in_years(years: Sequence[int]) -> Q:
    return Q(*(Q(time__year=year) for year in years if 1 <= year <= 9998), _connector=Q.OR)


def _haul_table(hauls: QuerySet[Station]) -> pd.DataFrame:
    frame = frame_of(hauls, *_HAUL_FIELDS, "no_oxygen", dataset="dataset__name", station="name", survey="survey__name")
    return frame.astype({"id": int}).sort_values(["dataset", "station"], ignore_index=True)


def _of_hauls(rows: QuerySet[Any], hauls: pd.DataFrame, taxa: Collection[str] | None, *fields: str) -> pd.DataFrame:
    rows = rows.filter(station__in=hauls.id.tolist())
    frame = frame_of(
        rows if taxa is None else rows.filter(taxon__name__in=taxa), *fields, haul="station", taxon="taxon__name"
    )
    frame["haul"] = pd.Index(hauls.id).get_indexer(pd.Index(frame.haul, dtype=int))
    return frame[["haul", "taxon", *fields]].sort_values(["haul", "taxon", *fields], ignore_index=True)


def _interval_table(records: QuerySet[AcousticRecord]) -> pd.DataFrame:
    intervals = records.values("dataset__name", "time", "lat", "lon").annotate(
        first=Min("id"),
        named=Max("survey__name"),
        precision=Max("time_precision"),
        line=Max("transect"),
        length=Max("distance_nmi"),
    )
    names = {"id": "first", "survey": "named", "time_precision": "precision", "transect": "line"}
    frame = frame_of(intervals, "time", "lat", "lon", dataset="dataset__name", **names, distance_nmi="length")
    return frame.astype({"id": int}).sort_values(_INTERVAL, ignore_index=True)


def _point(lon_lat: tuple[float, float]) -> Point:
    return Point(float(wrapped(lon_lat[0])), lon_lat[1], srid=4326)


def _require_known(key: str, wanted: Sequence[str], known: QuerySet[Any, str]) -> None:
    names = sorted(set(known) - {""})
    for name in wanted:
        if name not in names:
            raise PreyfieldError(f'`{key}` names "{name}", but the datasets have: {", ".join(names) or "none"}.')
