"""Fitted prey surfaces and fields, kept so that runs with the same inputs share them."""

from django.contrib.gis.db import models


class PreySurface(models.Model):
    """Never changed once stored. Which prey and survey it shows is recorded by the runs that use it."""

    # Not unique: two runs at once may each fit it, and neither should wait for the other or fail.
    fingerprint = models.CharField(max_length=64, db_index=True, help_text="SHA-256 of its inputs and settings.")
    created = models.DateTimeField(auto_now_add=True)
    unit = models.CharField(max_length=40)
    spline = models.BinaryField(help_text="`Surface.to_bytes()`: basis, coefficients and their covariance.")

    def __str__(self) -> str:
        return f"Surface {self.fingerprint[:12]}"


class SurfaceCell(models.Model):
    """A surface's value at the centre of one square of its grid, for SQL and GIS."""

    surface = models.ForeignKey(PreySurface, models.CASCADE, related_name="cells")
    position = models.PointField(geography=True)
    mean = models.FloatField()
    log_se = models.FloatField("standard error of the log")

    def __str__(self) -> str:
        return f"{self.mean:.3g} on {self.surface}"


class KeptField(models.Model):
    """The estimates of a field, kept to spare the next run the work. A run's results don't depend on this row."""

    fingerprint = models.CharField(max_length=64, unique=True, help_text="SHA-256 of its problem and of the code.")
    created = models.DateTimeField(auto_now_add=True)
    estimates = models.BinaryField(help_text="`FieldEstimates.to_bytes()`.")

    def __str__(self) -> str:
        return f"Field {self.fingerprint[:12]}"
