"""Drafting and publishing."""

import hashlib
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.db import transaction
from django.urls import reverse
from django.utils import timezone

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.locks import advisory_lock
from catalog.models import Role
from catalog.taxa.selectors import known_taxon
from catalog.taxa.store import taxonomy_read
from fitting.models import Fit, Run, RunStatus
from fitting.results import Results
from fitting.selectors import runs_for
from reports.annual.document import Document, zipped
from reports.annual.edition import Edition, years_of
from reports.annual.findings import findings_of
from reports.annual.indicators import COLUMNS
from reports.annual.selectors import (
    closed_reports_before,
    is_open_to_readers_of,
    newest_of_each_year,
    reports_for,
    series_named,
    series_slug,
)
from reports.models import Report, ReportDraft, ReportRun, ReportSeries
from reports.tables import records

_RESERVED_SLUGS = ("drafts", "latest")


@transaction.atomic
def draft_save(
    *, draft: ReportDraft, runs: Sequence[Run], fit: Fit | None, user: User, seen: str | None = None
) -> ReportDraft:
    """The fit's own run is added. `seen` is the `edited_at`, in ISO form, of the version that the user was editing."""
    if draft.pk:
        stored = ReportDraft.objects.select_for_update().get(pk=draft.pk)
        if stored.published_as:
            raise PreyfieldError(f"This draft has been published, as {stored.published_as}. Draft a correction.")
        if seen is not None and seen != stored.edited_at.isoformat():
            raise EditedMeanwhileError(
                f"Not saved: {stored.edited_by} changed this draft while you had it open. Save again to replace theirs."
            )
    if (old := draft.correction_of) and (series_slug(draft.name), draft.year) != (old.series.slug, old.year):
        raise PreyfieldError(
            f"This draft corrects {old}, so it keeps that name and year. For any other, start a new report."
        )
    chosen = list(dict.fromkeys([*([fit.run] if fit else []), *sorted(runs, key=lambda run: -run.pk)]))
    _require_usable(chosen, fit, user)
    draft.run, draft.fit, draft.edited_by = _main_run(chosen, fit, draft.year), fit, user
    _require_series(draft.name, _predator_of(chosen), user)
    draft.save()
    draft.runs.set(chosen)
    return draft


def edition_of(
    draft: ReportDraft, user: User, absolute: Callable[[str], str], published_at: datetime | None = None
) -> Edition:
    """As it would be published now. `absolute` puts the site's own address before a path."""
    series = series_named(draft.name)
    published = Report.objects.filter(series=series).select_related("series")
    corrects = published.filter(year=draft.year).first()
    path = reverse("annual:report", args=[series_slug(draft.name), draft.year, corrects.version + 1 if corrects else 1])
    _require_series(draft.name, _predator_of(list(draft.runs.all())), user)
    earlier = list(newest_of_each_year(published.filter(year__lt=draft.year)))
    closed = [each for each in [*earlier, corrects] if each and not is_open_to_readers_of(each, draft)]
    # `_require_series` has seen to it that whoever makes this choice manages all of the series' reports.
    withheld = [] if draft.quotes_closed else closed
    return Edition(
        draft=draft,
        name=series.name if series else draft.name,
        earlier=[each for each in earlier if each not in withheld],
        corrects=corrects,
        withheld=withheld,
        address=absolute(path),
        author=user.get_full_name() or user.get_username(),
        published_at=published_at,
    )


def obstacles_to(edition: Edition) -> list[str]:
    """What a draft may lack, and a published report may not."""
    found = []
    if not edition.draft.failed_checks_reason.strip():
        found += [
            f"{fit} failed its checks ({', '.join(fit.failed_checks)}). Give a reason for publishing it."
            for fit in edition.fits_in_doubt
        ]
    if edition.corrects and not edition.draft.correction.strip():
        found.append(f"{edition.corrects} is published already. Say what this version corrects.")
    run = edition.draft.run
    alike = Report.objects.filter(series__taxon=_predator_of([run]), runs__datasets__in=run.datasets.all())
    if edition.draft.correction.strip() and not edition.corrects and alike.exists():
        found.append(
            f"It says what it corrects, but there is no report on “{edition.name}” for {edition.year}. "
            "Give the name and year of the report that it corrects, or clear that text."
        )
    return found


def edition_stamp(edition: Edition) -> str:
    """Changes with anything that would make the published report differ from a preview."""
    rests_on = [edition.draft.edited_at, edition.version, [report.pk for report in edition.earlier], edition.withheld]
    return hashlib.sha256(repr([*rests_on, [each.run.pk for each in edition.runs]]).encode()).hexdigest()[:16]


def report_publish(
    *, draft: ReportDraft, user: User, absolute: Callable[[str], str], previewed: str | None = None
) -> Report:
    """A double click gives the same report twice. `previewed` is the stamp of what the user saw."""
    with advisory_lock(f"reports on {series_slug(draft.name)}"), transaction.atomic():
        draft = ReportDraft.objects.select_for_update().get(pk=draft.pk)
        if draft.published_as:
            return draft.published_as
        _require_usable(list(draft.runs.all()), draft.fit, user)
        edition = edition_of(draft, user, absolute, timezone.now())
        if previewed is not None and previewed != edition_stamp(edition):
            raise PreyfieldError("The draft, or a report before it, has changed since your preview. Read it again.")
        if obstacles := obstacles_to(edition):
            raise PreyfieldError(" ".join(obstacles))
        draft.published_as = report = _report_store(edition, user)
        draft.save()
        return report


def report_set_public(*, report: Report, public: bool, user: User, with_closed: bool = False) -> None:
    """Closing a version closes those that it corrected, which would otherwise take its place for the public."""
    if not public:
        Report.objects.filter(series=report.series, year=report.year, version__lte=report.version).update(public=False)
        return
    closed = closed_reports_before(report)
    if closed.exclude(pk__in=reports_for(user, Role.ADMIN)).exists():
        raise PreyfieldError("It may quote closed reports on datasets that you don't manage, so it stays closed.")
    if closed and not with_closed:
        raise PreyfieldError(
            f"It stays closed, because it may quote the closed {'; '.join(map(str, closed))}. "
            "Tick the box to make it public all the same, or publish a public correction, which leaves those out."
        )
    Report.objects.filter(pk=report.pk).update(public=True)


def _report_store(edition: Edition, user: User) -> Report:
    assert edition.published_at
    draft, document = edition.draft, Document(edition)
    defaults = {"name": edition.name, "taxon_id": _predator_of([draft.run])}
    series, _ = ReportSeries.objects.get_or_create(slug=series_slug(draft.name), defaults=defaults)
    chosen: dict[str, Any] = {name: getattr(draft, name) for name in ("year", "run", "fit", "commentary", "public")}
    pdf, attachments = document.pdf(), document.attachments()
    report = Report(
        **chosen,
        series=series,
        version=edition.version,
        failed_checks_reason=draft.failed_checks_reason if edition.fits_in_doubt else "",
        correction=draft.correction if edition.corrects else "",
        simulated=edition.simulated,
        published_by=user,
        published_at=edition.published_at,
        findings=findings_of(edition),
        indicators=records(edition.figures[COLUMNS]),
        prey=edition.prey,
        html=document.html(),
        pdf=pdf,
        attachments=zipped(attachments),
    )
    files = {report.pdf_name: pdf} | attachments
    report.files = [{"name": name, "sha256": hashlib.sha256(file).hexdigest()} for name, file in files.items()]
    report.save()
    ReportRun.objects.bulk_create(ReportRun(report=report, run=results.run) for results in edition.runs)
    return report


def _require_usable(runs: list[Run], fit: Fit | None, user: User) -> None:
    if not runs:
        raise PreyfieldError("Choose at least one run.")
    for run in runs:
        if not runs_for(user, Role.ADMIN).filter(pk=run.pk).exists():
            raise PreyfieldError(f"Only an assessment admin of all the datasets of run {run.pk} may report on it.")
        if not run.has_results:
            raise PreyfieldError(f"Run {run.pk} has no results: its status is {run.status}.")
        if "predator" not in run.definition:
            raise PreyfieldError(f"Run {run.pk} has no predator.")
    if fit and (fit.status != RunStatus.DONE or Results(fit.run).spec.is_variant(fit.scenario, fit.model)):
        raise PreyfieldError(f"{fit} can't be the preferred fit: it has no result, or is part of a sensitivity sweep.")


def _main_run(runs: list[Run], fit: Fit | None, year: int) -> Run:
    years = {run: years_of(run) for run in runs}
    if not (covering := [run for run in runs if year in years[run]]):
        held = ", ".join(map(str, sorted({each for own in years.values() for each in own}))) or "no known year"
        raise PreyfieldError(f"None of these runs has data from {year}. They cover {held}.")
    return fit.run if fit else covering[0]


def _predator_of(runs: list[Run]) -> int:
    taxonomy = taxonomy_read()
    taxa = {known_taxon(taxonomy, run.definition["predator"]["taxon"]) for run in runs}
    if len(taxa) > 1:
        names = " and ".join(sorted(taxon.name for taxon in taxa))
        raise PreyfieldError(f"A report is about one predator, and these runs are about {names}.")
    if (taxon := taxa.pop()).pk is None:
        raise PreyfieldError(f"There is no record of {taxon.name} any more.")
    return taxon.pk


def _require_series(name: str, taxon_id: int, user: User) -> None:
    if series_slug(name) in ("", *_RESERVED_SLUGS):
        raise PreyfieldError(f"“{name}” can't be made into an address. Name the predator and its waters.")
    if (series := series_named(name)) is None:
        return
    if series.reports.exclude(pk__in=reports_for(user, Role.ADMIN)).exists():
        raise PreyfieldError(f"“{name}” is taken by reports on datasets that you don't manage. Choose another name.")
    if series.taxon_id != taxon_id:
        raise PreyfieldError(f"The reports on “{series}” are about {series.taxon}. Choose another name.")
