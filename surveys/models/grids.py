"""Grids on which fields are predicted, and what the sea was like on them and at stations."""

from django.contrib.gis.db import models
from django.contrib.postgres.indexes import GistIndex
from django.db.models import Q

from catalog import records
from catalog.models import Dataset
from surveys.models.hauls import Station


@records.with_history()
class GridCell(models.Model):
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="grid_cells", db_index=False)
    grid = models.CharField(max_length=200)
    cell = models.CharField(max_length=200)
    lat = models.FloatField("latitude")
    lon = models.FloatField("longitude")
    position = records.position_field()
    area_km2 = models.FloatField("area (km²)")
    depth_m = records.measurement("depth (m)")
    polygon = models.MultiPolygonField("outline", geography=True, null=True, blank=True)

    class Meta:
        indexes = [GistIndex(fields=["position"], name="grid_cell_position")]
        constraints = [
            models.UniqueConstraint(fields=["dataset", "grid", "cell"], name="grid_cell_is_unique"),
            records.on_the_globe("grid_cell"),
            *records.not_negative("grid_cell", "area_km2", "depth_m"),
        ]

    def __str__(self) -> str:
        return f"{self.cell} of {self.grid}"


@records.with_history()
class EnvironmentValue(models.Model):
    """One variable at a station, or in a grid's cell. There, a blank year or quarter stands for every one."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="environment", db_index=False)
    variable = models.CharField(max_length=200)
    value = models.FloatField()
    unit = records.text()
    station = models.ForeignKey(Station, models.CASCADE, null=True, blank=True, related_name="environment")
    grid = records.text()
    cell = records.text()
    year = models.PositiveSmallIntegerField(null=True, blank=True)
    quarter = models.PositiveSmallIntegerField(null=True, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["dataset", "variable", "grid", "cell", "station", "year", "quarter"],
                nulls_distinct=False,
                name="one_environment_value",
            ),
            models.CheckConstraint(
                condition=Q(station__isnull=False, grid="", cell="", year=None, quarter=None)
                | Q(station__isnull=True) & ~Q(grid="") & ~Q(cell=""),
                name="environment_of_station_or_cell",
            ),
            records.a_quarter("environment"),
        ]

    def __str__(self) -> str:
        return f"{self.variable} at {self.station or self.cell}"
