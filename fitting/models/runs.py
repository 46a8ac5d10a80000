"""Runs, their fits and their tables. Triggers keep each as it was when it ended."""

import pgtrigger
from django.conf import settings
from django.db import models
from django.urls import reverse

from catalog.models import Dataset
from fitting.models.assessments import Assessment


class RunStatus(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


UNDER_WAY = (RunStatus.QUEUED, RunStatus.RUNNING)


class Job(models.Model):
    """Work for the queue. The row is the truth; a message in the broker only says which row to look at."""

    status = models.CharField(max_length=9, choices=RunStatus, default=RunStatus.QUEUED)
    attempts = models.PositiveSmallIntegerField(default=0)
    error = models.TextField(blank=True)
    traceback = models.TextField(blank=True, help_text="Only where the fault is Preyfield's, not the assessment's.")
    warnings = models.JSONField(default=list, blank=True)
    started_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)

    class Meta:
        abstract = True
        triggers = [
            pgtrigger.Protect(
                name="frozen_once_ended",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__status__in=["done", "failed", "cancelled"]),
            )
        ]

    @property
    def label(self) -> str:
        """Names it in logs, and names the lock of whoever works on it."""
        return f"{type(self).__name__} {self.pk}"

    @property
    def is_under_way(self) -> bool:
        return self.status in UNDER_WAY


class Run(Job):
    assessment = models.ForeignKey(Assessment, models.PROTECT, related_name="runs")
    definition = models.JSONField(help_text="The assessment as it stood, with its defaults written out.")
    datasets: "models.ManyToManyField[Dataset, RunDataset]" = models.ManyToManyField(
        Dataset, through="RunDataset", related_name="runs"
    )
    simulated = models.BooleanField(default=False)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    queued_at = models.DateTimeField(auto_now_add=True)
    activity = models.CharField(max_length=200, blank=True, help_text="What it is doing now.")
    samples = models.PositiveIntegerField(null=True, blank=True, help_text="Blank until its data are prepared.")
    diet_unit = models.CharField(max_length=100, blank=True)
    inputs_sha256 = models.CharField(max_length=64, blank=True)
    versions = models.JSONField(default=dict, blank=True)
    surfaces = models.ManyToManyField("surveys.PreySurface", blank=True, related_name="runs")

    class Meta(Job.Meta):
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Run {self.pk} of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("reports:run", args=[self.pk])

    @property
    def name(self) -> str:
        return str(self.definition["name"])

    @property
    def is_prepared(self) -> bool:
        return self.samples is not None

    @property
    def has_results(self) -> bool:
        """Also where it failed or was cancelled after its data were prepared."""
        return self.is_prepared and not self.is_under_way


class RunDataset(models.Model):
    """A run's datasets decide who may see it, so none of them can be deleted from under it."""

    run = models.ForeignKey(Run, models.CASCADE)
    dataset = models.ForeignKey(Dataset, models.PROTECT)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "dataset"], name="dataset_once_per_run")]

    def __str__(self) -> str:
        return f"{self.dataset} in {self.run}"


class Fit(Job):
    """One model under one scenario."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="fits")
    scenario = models.CharField(max_length=100, blank=True)
    model = models.CharField(max_length=100)
    progress = models.FloatField(default=0, help_text="From 0 to 1.")
    part_attempts = models.JSONField(default=dict, blank=True, help_text="By part, where it is done in parts.")
    log_likelihood = models.FloatField(null=True, blank=True)
    aicc = models.FloatField("AICc", null=True, blank=True)
    # Lists of named entries, because PostgreSQL doesn't keep the order of a JSON object's keys.
    parameters = models.JSONField(default=list, blank=True)
    checks = models.JSONField(default=list, blank=True)

    class Meta(Job.Meta):
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["run", "scenario", "model"], name="one_fit_per_pair")]

    def __str__(self) -> str:
        return f"{self.model} under {self.scenario}" if self.scenario else self.model

    @property
    def failed_checks(self) -> list[str]:
        return [check["name"] for check in self.checks if not check["passed"]]

    @property
    def no_response(self) -> list[str]:
        """The sentences to go with every use of a fit in which prey density has no effect. Otherwise none."""
        return [check["message"] for check in self.checks if check["name"] == "prey_effect" and not check["passed"]]


class FieldJob(models.Model):
    """A field that a run waits for."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="field_jobs")
    problem = models.BinaryField(null=True, help_text="`FieldProblem.to_bytes()`, until the job is over.")
    attempts = models.PositiveSmallIntegerField(default=0)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.label

    @property
    def label(self) -> str:
        return f"Field job {self.pk}"


class RunTable(models.Model):
    """A table of the whole run, of one scenario, or of one fit."""

    class Role(models.TextChoices):
        INPUT = "input", "records that the run read"
        WORKING = "working", "handed from one stage to the next"
        RESULT = "result", "written as a result file"

    run = models.ForeignKey(Run, models.CASCADE, related_name="tables")
    role = models.CharField(max_length=7, choices=Role)
    name = models.CharField(max_length=100)
    scenario = models.CharField(max_length=100, blank=True)
    model = models.CharField(max_length=100, blank=True)
    parquet = models.BinaryField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["run", "role", "name", "scenario", "model"], name="one_table_of_a_name")
        ]
        triggers = [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update)]

    def __str__(self) -> str:
        return self.name
