"""Samples of what predators ate."""

from django.contrib.postgres.indexes import GistIndex
from django.db import models
from django.db.models import Q
from django.db.models.functions import Upper

from catalog import records
from catalog.models import Dataset, Taxon
from surveys.models import Station


class Kind(models.TextChoices):
    STOMACH = "stomach"
    DELIVERY = "delivery", "Chick delivery"
    TISSUE = "tissue"


class State(models.TextChoices):
    FOOD = "food"
    EMPTY = "empty"
    REGURGITATED = "regurgitated"
    REMAINS = "remains", "Only hard remains"
    UNKNOWN = "unknown", "Not examined"


@records.with_history(deletions_index="sample_deletions")
class Sample(models.Model):
    """One predator, or a pool of them. Its own time and position, where it has them, come before its station's."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="samples")
    name = models.CharField(max_length=200)
    status = records.status_field()
    predator = models.ForeignKey(Taxon, models.PROTECT, related_name="samples")
    station = models.ForeignKey(Station, models.RESTRICT, null=True, blank=True, related_name="samples")
    time = models.DateTimeField("time (UTC)", null=True, blank=True)
    time_precision = records.time_precision_field()
    lat = records.measurement("latitude")
    lon = records.measurement("longitude")
    position = records.position_field()
    kind = models.CharField(max_length=8, choices=Kind, default=Kind.STOMACH, db_default=Kind.STOMACH)
    group = records.text()
    length_cm = records.measurement("length (cm)")
    weight_g = records.measurement("weight (g)")
    age = records.measurement()
    sex = records.text(20)
    state = models.CharField(max_length=12, choices=State, blank=True, default="", db_default="")
    n_food = models.PositiveIntegerField("stomachs with food", null=True, blank=True)
    n_empty = models.PositiveIntegerField("empty stomachs", null=True, blank=True)
    n_regurgitated = models.PositiveIntegerField("regurgitated stomachs", null=True, blank=True)
    n_remains = models.PositiveIntegerField("stomachs with only remains", null=True, blank=True)
    catch_rate = records.measurement("predators of this size caught per hour")
    note = records.note()

    class Meta:
        indexes = [
            GistIndex(fields=["position"], name="sample_position"),
            models.Index(fields=["dataset", "time"], name="sample_time"),
            models.Index("dataset", Upper("name"), name="sample_label"),
            records.awaiting_approval("sample"),
        ]
        constraints = [
            models.UniqueConstraint(fields=["dataset", "name"], name="sample_name_is_unique"),
            models.CheckConstraint(condition=Q(state__in=["", *State.values]), name="sample_state_is_known"),
            records.one_of("sample", "status", records.Status),
            records.one_of("sample", "kind", Kind),
            records.on_the_globe("sample"),
            *records.not_negative("sample", "length_cm", "weight_g", "age", "catch_rate"),
        ]

    def __str__(self) -> str:
        return self.name


@records.with_history()
class PreyItem(models.Model):
    """Prey of one kind in one sample. Without a taxon it is unidentified."""

    sample = models.ForeignKey(Sample, models.CASCADE, related_name="prey")
    taxon = models.ForeignKey(Taxon, models.PROTECT, null=True, blank=True, related_name="prey_items")
    weight_g = records.measurement("weight (g)")
    count = records.measurement()
    length_mm = records.measurement("length (mm)")
    digestion = models.PositiveSmallIntegerField(null=True, blank=True, help_text="From 1, fresh, to 5, traces.")
    sex = records.text(20)
    maturity = records.text(40)

    class Meta:
        constraints = [
            models.CheckConstraint(condition=Q(digestion__range=(1, 5)), name="prey_digestion_from_1_to_5"),
            *records.not_negative("prey", "weight_g", "count", "length_mm"),
        ]

    def __str__(self) -> str:
        return f"{self.taxon or 'unidentified prey'} in {self.sample}"


@records.with_history()
class Tracer(models.Model):
    """A stable-isotope ratio or another tracer, measured in a tissue sample."""

    sample = models.ForeignKey(Sample, models.CASCADE, related_name="tracers")
    tracer = models.CharField(max_length=200)
    value = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["sample", "tracer"], name="one_value_per_sample_and_tracer")]

    def __str__(self) -> str:
        return f"{self.tracer} of {self.sample}"
