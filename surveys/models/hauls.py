"""Surveys, their stations, and what the trawl caught there."""

from django.contrib.postgres.indexes import GistIndex
from django.db import models

from catalog import records
from catalog.models import Dataset, Taxon


@records.with_history()
class Survey(models.Model):
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="surveys")
    name = models.CharField(max_length=200)
    first_day = models.DateField(null=True, blank=True)
    last_day = models.DateField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["dataset", "name"], name="survey_name_is_unique"),
            models.CheckConstraint(
                condition=models.Q(first_day__lte=models.F("last_day")), name="survey_days_in_order"
            ),
        ]

    def __str__(self) -> str:
        return self.name


class Recorded(models.TextChoices):
    """Which of a haul's taxa were written down. Only where all were is a missing taxon a zero."""

    ALL = "all"
    PARTIAL = "partial"
    NONE = "none"


@records.with_history(deletions_index="station_deletions")
class Station(models.Model):
    """One haul, or any other place and time at which samples were taken."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="stations")
    name = models.CharField(max_length=200)
    status = records.status_field()
    survey = models.ForeignKey(Survey, models.RESTRICT, null=True, blank=True, related_name="stations")
    time = models.DateTimeField("time (UTC)")
    time_precision = records.time_precision_field()
    lat = models.FloatField("latitude")
    lon = models.FloatField("longitude")
    position = records.position_field()
    country = records.text()
    platform = records.text()
    gear = records.text()
    stratum = records.text()
    depth_m = records.measurement("depth (m)")
    end_lat = records.measurement("end latitude")
    end_lon = records.measurement("end longitude")
    distance_nmi = records.measurement("distance (nmi)")
    duration_min = records.measurement("duration (min)")
    spread_m = records.measurement("wing spread (m)")
    door_spread_m = records.measurement("door spread (m)")
    swept_area_km2 = records.measurement("swept area (km²)")
    temperature_c = records.measurement("temperature (°C)")
    valid = models.BooleanField(
        default=True, db_default=True, help_text="An invalid haul says nothing of density. Its stomachs still count."
    )
    recorded = models.CharField(
        "taxa recorded", max_length=7, choices=Recorded, default=Recorded.ALL, db_default=Recorded.ALL
    )
    no_oxygen = models.BooleanField(
        default=False, db_default=False, help_text="Called off for lack of oxygen: a zero for fish, even if not valid."
    )
    note = records.note()

    class Meta:
        indexes = [
            GistIndex(fields=["position"], name="station_position"),
            models.Index(fields=["dataset", "time"], name="station_time"),
            records.awaiting_approval("station"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["dataset", "name"], name="station_name_is_unique"),
            records.one_of("station", "status", records.Status),
            records.one_of("station", "recorded", Recorded),
            records.on_the_globe("station"),
            records.on_the_globe("station", "end_lat", "end_lon"),
            *records.not_negative(
                "station", "depth_m", "distance_nmi", "duration_min", "spread_m", "door_spread_m", "swept_area_km2"
            ),
        ]

    def __str__(self) -> str:
        return self.name


@records.with_history()
class Catch(models.Model):
    """A valid haul with no row for a taxon caught none of it."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="catches")
    taxon = models.ForeignKey(Taxon, models.PROTECT, related_name="catches")
    weight_kg = records.measurement("weight (kg)")
    count = records.measurement()

    class Meta:
        verbose_name_plural = "catches"
        constraints = records.not_negative("catch", "weight_kg", "count")

    def __str__(self) -> str:
        return f"{self.taxon} at {self.station}"


@records.with_history()
class Length(models.Model):
    """How many of a taxon fell in one length class, raised to the whole haul."""

    station = models.ForeignKey(Station, models.CASCADE, related_name="lengths")
    taxon = models.ForeignKey(Taxon, models.PROTECT, related_name="lengths")
    length_mm = models.FloatField("lower edge (mm)")
    class_mm = records.measurement("class width (mm)")
    count = models.FloatField()

    class Meta:
        constraints = records.not_negative("length", "length_mm", "class_mm", "count")

    def __str__(self) -> str:
        return f"{self.taxon}, {self.length_mm:g} mm, at {self.station}"
