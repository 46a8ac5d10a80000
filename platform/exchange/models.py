"""The record of imports: each batch, what it changed, and what it held back."""

from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models import Dataset
from exchange.source_lines import SourceLine


class Batch(models.Model):
    """One import. From the command line it is stored at once; an upload is previewed first."""

    class State(models.TextChoices):
        CHECKING = "checking"
        NEEDS_MAPPING = "needs_mapping"
        REFUSED = "refused"
        PREVIEWED = "previewed"
        STORING = "storing"
        STORED = "stored"
        UNDOING = "undoing"
        UNDONE = "undone"
        FAILED = "failed"

    BUSY = (State.CHECKING, State.STORING, State.UNDOING)

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="batches")
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="batches")
    account = models.CharField(max_length=150, blank=True, help_text="Who ran the command, where there is no user.")
    state = models.CharField(max_length=13, choices=State)
    created_at = models.DateTimeField(auto_now_add=True)
    stored_at = models.DateTimeField(null=True, blank=True)
    undone_at = models.DateTimeField(null=True, blank=True)
    undone_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    files = models.JSONField(default=list, help_text="The name, bytes and SHA-256 of each.")
    options = models.JSONField(default=dict, help_text="How the files are read.")
    quarantine = models.BooleanField(default=False)
    replace = models.BooleanField(default=False)
    progress = models.CharField(max_length=300, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0, help_text="At the last thing asked of it.")
    problem = models.TextField(blank=True, help_text="Why the last thing asked of it was not done.")
    report = models.JSONField(default=dict)
    rows_stored = models.BigIntegerField(default=0)
    sheets = models.JSONField(default=dict, help_text="The first rows of its own sheets, and a mapping to start from.")
    mapping_name = models.CharField(max_length=200, blank=True, help_text="Its mapping is saved under this name.")
    last_ids = models.JSONField(default=dict, help_text="By table, the highest id once stored. Higher ones came later.")
    origin = models.ForeignKey(
        "self", models.CASCADE, null=True, blank=True, related_name="mends", help_text="Whose held lines it mends."
    )
    edits = models.JSONField(default=list, help_text="Of a mend: each held line's new cells, or none.")

    class Meta:
        verbose_name_plural = "batches"
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Import {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("exchange:batch", args=[self.pk])

    @property
    def who(self) -> str:
        return str(self.user) if self.user else f"{self.account} (command line)"

    @property
    def is_busy(self) -> bool:
        return self.state in self.BUSY


class UploadPiece(models.Model):
    """An uploaded file waits here until it is stored, so that a worker needs no disk in common with the web server.

    The files of an import that held lines stay, since a mend reads them again.
    """

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="pieces")
    file_number = models.PositiveIntegerField()
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Part of file {self.file_number} of import {self.batch_id}"


class Change(models.Model):
    """A row before and after a batch. Added acoustic rows are only a run of ids, with neither."""

    # No constraint, which would check each of some hundred thousand rows: only the loader writes these.
    batch = models.ForeignKey(Batch, models.CASCADE, related_name="changes", db_constraint=False)
    table = models.CharField(max_length=20)
    first_id = models.BigIntegerField()
    last_id = models.BigIntegerField()
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)

    def __str__(self) -> str:
        return f"{self.table} {self.first_id}"


class StillHeld(models.Manager["HeldRow"]):
    def get_queryset(self) -> models.QuerySet["HeldRow"]:
        return super().get_queryset().filter(settled_by=None)


class HeldRow(models.Model):
    """A line that quarantine kept out of the dataset, once for each table and record that it would have added to."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="held_rows")
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="held_rows")
    table = models.CharField(max_length=20)
    owner_table = models.CharField(max_length=20, blank=True, help_text="Set if a stored record lacks this row.")
    owner = models.TextField(blank=True, help_text="The station or sample that the row is, or is part of.")
    file = models.TextField()
    line = models.BigIntegerField()
    source = models.JSONField(null=True, blank=True, help_text="The line's header and cells, as its file has them.")
    cells = models.JSONField(default=dict, help_text="Where there is no source line, the row of the plain table.")
    faults = models.JSONField(default=list, help_text="Each error's message, and the cells it is about.")
    code = models.CharField(max_length=60)
    column = models.TextField(blank=True)
    message = models.TextField()
    settled_by = models.ForeignKey(
        Batch, models.CASCADE, null=True, blank=True, related_name="+", help_text="Undoing it holds the line again."
    )

    objects = StillHeld()
    ever_held = models.Manager()  # noqa: DJ012 - ruff takes the manager above for a field

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    @property
    def written(self) -> SourceLine:
        return SourceLine(**self.source) if self.source else SourceLine(list(self.cells), list(self.cells.values()))


class SavedMapping(models.Model):
    """How to read one kind of sheet, kept for next year's cruise."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="mappings")
    name = models.CharField(max_length=200)
    text = models.TextField(help_text="As in a mapping file.")
    saved_at = models.DateTimeField(auto_now=True)

    class Meta:
        ordering = ["-saved_at"]
        constraints = [models.UniqueConstraint(fields=["dataset", "name"], name="mapping_name_is_unique")]

    def __str__(self) -> str:
        return self.name
