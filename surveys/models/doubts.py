from django.db import models

from catalog.models import Dataset


class Doubt(models.Model):
    """A file said two things of a station or a sample that disagree, and only one of them is stored.

    What can be seen from the stored values is not kept here: `surveys.stats.doubts` finds it whenever it is asked.
    """

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="doubts", db_index=False)
    table = models.CharField(max_length=20, help_text="stations or samples.")
    record_id = models.BigIntegerField()
    code = models.CharField(max_length=60)
    message = models.TextField()
    raised_by = models.BigIntegerField(help_text="The number of the import.")
    ended_by = models.BigIntegerField(null=True, blank=True, help_text="The import that gave the record anew.")

    class Meta:
        indexes = [models.Index(fields=["dataset", "table", "record_id"], name="doubt_record")]

    def __str__(self) -> str:
        return self.message
