"""What entry keeps beside the field data. Records are named by kind and id, so these rows outlive a deletion."""

from django.conf import settings
from django.db import models
from django.db.models import Q

from catalog.models import Dataset


class Flag(models.Model):
    """A warning about one value of a record: open, or accepted with a reason."""

    REASON_LENGTH = 500

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10)
    record_id = models.BigIntegerField()
    key = models.CharField(max_length=32, help_text="A hash of the code and the values, so a changed value asks again.")
    code = models.CharField(max_length=60)
    place = models.TextField()
    value = models.TextField(blank=True)
    message = models.TextField()
    stands = models.BooleanField(default=True, help_text="An accepted warning is kept after its value has changed.")
    reason = models.CharField(max_length=REASON_LENGTH, blank=True)
    accepted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    accepted_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        indexes = [models.Index(fields=["kind", "record_id"], name="flag_record")]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "record_id", "key"], condition=Q(stands=True), name="one_standing_flag_per_key"
            ),
            models.CheckConstraint(
                condition=Q(reason="", accepted_by=None, accepted_at=None)
                | (~Q(reason="") & Q(accepted_by__isnull=False, accepted_at__isnull=False)),
                name="flag_is_accepted_by_someone_for_a_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"{self.place}: {self.message}"


class Remark(models.Model):
    """Why a reviewer sent a record back. It is shown until the record is approved, and stays in its history."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10)
    record_id = models.BigIntegerField()
    text = models.CharField(max_length=Flag.REASON_LENGTH)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    digest = models.CharField(max_length=32, blank=True, help_text="Of the values that were sent back, if known.")
    answered = models.BooleanField(default=False, help_text="The record has been submitted again.")

    class Meta:
        indexes = [models.Index(fields=["kind", "record_id"], name="remark_record")]

    def __str__(self) -> str:
        return self.text

    def is_about(self, digest: str) -> bool:
        """Whether the record may still be just as it was sent back."""
        return self.digest in ("", digest)


class Receipt(models.Model):
    """One press of Save that went through. Its key comes from the browser, so sending it again stores nothing."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="+")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key = models.CharField(max_length=32)
    kind = models.CharField(max_length=10)
    record_id = models.BigIntegerField()
    values = models.JSONField(help_text="The record as this save left it.")
    row_ids = models.JSONField(default=dict, help_text="The id that each new row got, by the form's key for it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_receipt_per_save")]

    def __str__(self) -> str:
        return self.key
