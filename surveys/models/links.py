from django.db import models

from catalog import records
from catalog.models import Dataset
from surveys.models.hauls import Station


@records.with_history()
class StationLink(models.Model):
    """A reviewer's word on whether a station with samples is this haul. It overrules `surveys.stats.linking`.

    The stations are not constraints, so that the word still holds when a deleted one is restored.
    """

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="station_links", help_text="The station's.")
    station = models.ForeignKey(Station, models.DO_NOTHING, db_constraint=False, db_index=False, related_name="+")
    haul = models.ForeignKey(Station, models.DO_NOTHING, db_constraint=False, related_name="+")
    is_same = models.BooleanField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["station", "haul"], name="one_link_per_station_and_haul")]

    def __str__(self) -> str:
        return f"{self.station} is {'' if self.is_same else 'not '}{self.haul}"
