from typing import Any, Self

from django.conf import settings
from django.db import models

from catalog.models import Dataset
from fitting.spec.versions import current_version, upgraded


class Assessment(models.Model):
    """What to work out, and from which data. It can be edited and run any number of times."""

    name = models.CharField(max_length=200)
    definition = models.JSONField(help_text="The keys of the assessment file.")
    version = models.PositiveSmallIntegerField(default=current_version, editable=False, help_text="Of those keys.")
    datasets = models.ManyToManyField(Dataset, related_name="assessments")
    edited_by = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Blank where it came from a file on the command line.",
    )
    edited_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["name", "pk"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def from_db(cls, *row: Any, **more: Any) -> Self:
        assessment = super().from_db(*row, **more)
        assessment.definition, assessment.version = (
            upgraded(assessment.definition, assessment.version),
            current_version(),
        )
        return assessment
