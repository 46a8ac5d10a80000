from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models import Dataset


class ExportProfile(models.Model):
    """A stock model's groups, areas, steps and units, as the TOML that a profile's file holds."""

    name = models.CharField(max_length=100)
    format = models.CharField(max_length=20, blank=True, help_text="Blank where it may serve any.")
    text = models.TextField()
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="+", help_text="Its members may use the profile.")
    owner = models.ForeignKey(
        settings.AUTH_USER_MODEL,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        help_text="Who may change it, beside the dataset's admins. Blank where it came from the command line.",
    )
    version = models.PositiveIntegerField(default=1)
    edited_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["dataset", "name"], name="profile_name_is_unique")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("exports:profile", args=[self.pk])
