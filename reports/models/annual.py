"""Annual reports: drafts that an admin edits, and published versions that the database keeps as they are."""

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from catalog.models import Taxon
from fitting.models import Fit, Run

DOCUMENT_FIELDS = ("html", "pdf", "attachments")


class ReportSeries(models.Model):
    """One predator's reports, year after year. Two stocks of one species are two series."""

    name = models.CharField(max_length=100)
    slug = models.SlugField(max_length=200, unique=True, allow_unicode=True)
    taxon = models.ForeignKey(Taxon, models.PROTECT, related_name="report_series")

    class Meta:
        ordering = ["name"]
        verbose_name_plural = "report series"
        triggers = [pgtrigger.ReadOnly(name="keeps_its_address", fields=["name", "slug"])]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("annual:series", args=[self.slug])


class Choices(models.Model):
    """What the admin decides."""

    year = models.PositiveSmallIntegerField()
    commentary = models.TextField(blank=True)
    failed_checks_reason = models.TextField(blank=True, help_text="Why a fit that failed a check is published.")
    correction = models.TextField(blank=True, help_text="What this version corrects in the one before.")
    public = models.BooleanField(default=False, help_text="Anyone may read it, without logging in.")

    class Meta:
        abstract = True


class WithoutDocuments(models.Manager["Report"]):
    def get_queryset(self) -> models.QuerySet["Report"]:
        return super().get_queryset().defer(*DOCUMENT_FIELDS)


class Report(Choices):
    """One published version. All that a reader sees is in this row, and only `public` can ever change."""

    series = models.ForeignKey(ReportSeries, models.PROTECT, related_name="reports")
    version = models.PositiveSmallIntegerField()
    run = models.ForeignKey(Run, models.PROTECT, related_name="+", help_text="The preferred fit's, or else the first.")
    fit = models.ForeignKey(Fit, models.PROTECT, null=True, blank=True, related_name="+")
    runs: "models.ManyToManyField[Run, ReportRun]" = models.ManyToManyField(
        Run, through="ReportRun", related_name="reports"
    )
    simulated = models.BooleanField(default=False)
    published_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    published_at = models.DateTimeField()
    findings = models.JSONField(help_text="The opening sentences.")
    indicators = models.JSONField(help_text="The year's main figures, from which trends are drawn.")
    prey = models.JSONField(help_text="In the order of their colours, which the next report takes over.")
    files = models.JSONField(help_text="The name and SHA-256 of the PDF and of each attachment.")
    html = models.TextField()
    pdf = models.BinaryField()
    attachments = models.BinaryField(help_text="A zip of each figure as SVG and as CSV.")

    objects = WithoutDocuments()

    class Meta:
        ordering = ["-year", "-version"]
        base_manager_name = "objects"
        constraints = [
            models.UniqueConstraint(fields=["series", "year", "version"], name="one_report_per_address"),
            models.CheckConstraint(
                condition=Q(version=1, correction="") | (Q(version__gt=1) & ~Q(correction="")),
                name="later_versions_say_what_they_correct",
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="never_changed", exclude=["public"]),
            pgtrigger.Protect(name="never_deleted", operation=pgtrigger.Delete),
        ]

    def __str__(self) -> str:
        return f"{self.series} {self.year}, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("annual:report", args=self.address)

    @property
    def address(self) -> tuple[str, int, int]:
        return self.series.slug, self.year, self.version

    @property
    def pdf_name(self) -> str:
        return "{}-{}-v{}.pdf".format(*self.address)


class ReportRun(models.Model):
    """A report's runs decide who may read it, and none of them can be deleted from under it."""

    report = models.ForeignKey(Report, models.PROTECT)
    run = models.ForeignKey(Run, models.PROTECT)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["report", "run"], name="run_once_per_report")]
        triggers = [pgtrigger.Protect(name="never_changed", operation=pgtrigger.Update | pgtrigger.Delete)]

    def __str__(self) -> str:
        return f"{self.run} in {self.report}"


class ReportDraft(Choices):
    name = models.CharField(max_length=100, help_text="Of the series that it will join or begin.")
    run = models.ForeignKey(Run, models.CASCADE, related_name="+", help_text="The preferred fit's, or else the first.")
    fit = models.ForeignKey(Fit, models.CASCADE, null=True, blank=True, related_name="+")
    runs = models.ManyToManyField(Run, related_name="report_drafts")
    edited_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    edited_at = models.DateTimeField(auto_now=True)
    correction_of = models.ForeignKey(Report, models.PROTECT, null=True, blank=True, related_name="+")
    quotes_closed = models.BooleanField(default=False, help_text="It may quote what some of its readers may not read.")
    published_as = models.OneToOneField(Report, models.PROTECT, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-edited_at"]

    def __str__(self) -> str:
        return f"{self.name} {self.year}"

    def get_absolute_url(self) -> str:
        return reverse("annual:draft", args=[self.pk])
