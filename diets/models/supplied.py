"""Figures that were worked out elsewhere."""

from django.db import models
from django.db.models import Q

from catalog import records
from catalog.models import Dataset, Taxon
from diets.models.samples import Sample
from surveys.models import Area


@records.with_history()
class Availability(models.Model):
    """The density of a prey group around one sample, or around those of one year or quarter.

    That is everywhere, unless it names one place: an ICES rectangle, an area, or a grid's cell.
    """

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="availability")
    sample = models.ForeignKey(Sample, models.CASCADE, null=True, blank=True, related_name="availability")
    year = models.PositiveSmallIntegerField(null=True, blank=True)
    prey = models.CharField(max_length=200, help_text="The name of a prey group in an assessment.")
    mean = models.FloatField()
    sd = records.measurement()
    unit = records.text()
    quarter = models.PositiveSmallIntegerField(null=True, blank=True)
    rectangle = records.text(4)
    area = models.ForeignKey(Area, models.RESTRICT, null=True, blank=True, related_name="availability")
    grid = records.text()
    cell = records.text()

    class Meta:
        verbose_name_plural = "availability"
        constraints = [
            models.CheckConstraint(
                condition=Q(sample__isnull=True) ^ Q(year__isnull=True), name="availability_of_sample_or_year"
            ),
            models.UniqueConstraint(fields=["sample", "prey"], name="one_availability_per_sample"),
            models.UniqueConstraint(
                fields=["dataset", "year", "prey", "quarter", "rectangle", "area", "grid", "cell"],
                condition=Q(sample=None),
                nulls_distinct=False,
                name="one_availability_per_time_and_place",
            ),
            records.a_quarter("availability"),
            *records.not_negative("availability", "mean", "sd"),
        ]

    def __str__(self) -> str:
        return f"{self.prey} for {self.sample or self.year}"


@records.with_history()
class Source(models.Model):
    """One tracer's values in one food source: for the samples of one `group`, such as a region, or else for all."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="sources")
    source = models.CharField(max_length=200)
    tracer = models.CharField(max_length=200)
    mean = models.FloatField()
    sd = models.FloatField()
    n = models.PositiveIntegerField(null=True, blank=True)
    discrimination = records.measurement()
    discrimination_sd = records.measurement()
    concentration = records.measurement()
    digestibility = records.measurement()
    group = records.text()

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["dataset", "source", "tracer", "group"], name="one_row_per_source_tracer_and_group"
            ),
            *records.not_negative("source", "sd", "discrimination_sd", "concentration", "digestibility"),
        ]

    def __str__(self) -> str:
        return f"{self.tracer} of {self.source}"


@records.with_history()
class DietShare(models.Model):
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="diet_shares")
    year = models.PositiveSmallIntegerField()
    predator = models.ForeignKey(Taxon, models.PROTECT, related_name="diet_shares")
    prey = models.CharField(max_length=200)
    share = models.FloatField()
    sd = records.measurement()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["dataset", "year", "predator", "prey"], name="one_share_per_year_and_prey"),
            models.CheckConstraint(condition=Q(share__range=(0, 1)), name="diet_share_from_0_to_1"),
            *records.not_negative("diet_share", "sd"),
        ]

    def __str__(self) -> str:
        return f"{self.prey} in the diet of {self.predator}, {self.year}"


@records.with_history()
class StockSize(models.Model):
    """How many of a taxon there were, on average over a year or a quarter: in all, or of one age or length."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="stocks", db_index=False)
    year = models.PositiveSmallIntegerField()
    quarter = models.PositiveSmallIntegerField(null=True, blank=True)
    taxon = models.ForeignKey(Taxon, models.PROTECT, related_name="stocks")
    age = records.measurement()
    length_cm = records.measurement("length (cm)")
    number = models.FloatField("individuals")
    weight_g = records.measurement("mean weight (g)")
    se = records.measurement("standard error of the number")
    ration_g_day = records.measurement("ration (g a day)")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["dataset", "year", "taxon", "quarter", "age", "length_cm"],
                nulls_distinct=False,
                name="one_stock_size_per_class",
            ),
            records.a_quarter("stock"),
            *records.not_negative("stock", "age", "length_cm", "number", "weight_g", "se", "ration_g_day"),
        ]

    def __str__(self) -> str:
        return f"{self.taxon} in {self.year}"
