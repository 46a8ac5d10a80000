from django.db import models

from fitting.models import Run


class RunPage(models.Model):
    """One part of a run's page. A cache: deleting a row loses nothing."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="page_parts")
    part = models.TextField()
    drawn_by = models.CharField(max_length=64)
    content = models.TextField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "part"], name="one_row_for_a_part_of_a_page")]

    def __str__(self) -> str:
        return f"{self.part} of {self.run}"
