"""Published reports. These pages need no login, and show a visitor only what `reports_for` allows."""

import hashlib
import mimetypes
from io import BytesIO
from itertools import groupby
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.cache import cache
from django.db.models import QuerySet
from django.http import FileResponse, Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from catalog.history import Snapshot
from catalog.models import Role
from catalog.selectors import highest_role
from fitting.selectors import runs_for
from reports.annual.selectors import (
    closed_reports_before,
    drafts_for,
    newest_of_each_year,
    report_file,
    reports_for,
    with_superseded,
)
from reports.annual.source_edits import edits_listed, report_edits
from reports.annual.trends import topics_with_trends, trend_svg, trend_table
from reports.models import Report
from reports.tables import csv_bytes

YEARS_IN_BRIEF = 3


@login_not_required
@require_safe
def index(request: HttpRequest, slug: str | None = None) -> HttpResponse:
    """All series, or one."""
    reports = _of_series(request, slug) if slug else reports_for(request.user)
    ordered = with_superseded(reports).select_related("series__taxon").prefetch_related("runs")
    listed = list(ordered.order_by("series__name", "series", "-year", "-version"))
    if slug and not listed:
        return _not_found(request)
    now = Snapshot.now()
    shown = [
        _series_card(list(own), now, None if slug else YEARS_IN_BRIEF)
        for _, own in groupby(listed, lambda report: report.series_id)
    ]
    context = {
        "cards": shown,
        "only": slug and listed[0].series,
        "can_draft": highest_role(request.user) == Role.ADMIN,
        "drafts": [] if slug else drafts_for(request.user).filter(published_as=None).select_related("edited_by"),
    }
    return render(request, "annual/index.html", context)


@login_not_required
@require_safe
def newest(request: HttpRequest, slug: str, year: int | None = None) -> HttpResponse:
    reports = _of_series(request, slug)
    report = (reports if year is None else reports.filter(year=year)).first()
    return redirect(report) if report else _not_found(request)


@login_not_required
@require_safe
def report(request: HttpRequest, slug: str, year: int, version: int) -> HttpResponse:
    versions = list(with_superseded(_of_series(request, slug).filter(year=year)))
    if (found := next((each for each in versions if each.version == version), None)) is None:
        return _not_found(request)
    context = {
        "report": found,
        "later": versions[0] if versions[0].version > version else None,
        "corrected": next((each for each in versions if each.version == version - 1), None),
        "edits": edits_listed(report_edits(found)),
        "runs": runs_for(request.user).filter(reports=found),
        "may_quote_closed": closed_reports_before(found).exists(),
        "can_manage": reports_for(request.user, Role.ADMIN).filter(pk=found.pk).exists(),
    }
    return render(request, "annual/report.html", context)


@login_not_required
@require_safe
def file(request: HttpRequest, slug: str, year: int, version: int, name: str) -> HttpResponseBase:
    if (found := _of_series(request, slug).filter(year=year, version=version).first()) is None:
        return _not_found(request)
    if (content := report_file(found, name)) is None:
        raise Http404("This report has no such file.")
    return download(content, name if name == found.pdf_name else f"{found.pdf_name.removesuffix('.pdf')}-{name}")


@login_not_required
@require_safe
def trend(request: HttpRequest, slug: str, topic: str | None = None) -> HttpResponseBase:
    """One topic's figure, or the table of them all."""
    if not (reports := list(newest_of_each_year(_of_series(request, slug)))):
        return _not_found(request)
    if topic is None:
        return download(csv_bytes(trend_table(reports)), f"{slug}-trends.csv")
    if topic not in topics_with_trends(reports):
        raise Http404("There is no such trend.")
    key = (
        f"trend-{topic}-"
        + hashlib.sha256(repr([(each.pk, each.published_at) for each in reports]).encode()).hexdigest()
    )
    return HttpResponse(cache.get_or_set(key, lambda: trend_svg(reports, topic), None), content_type="image/svg+xml")


def download(content: bytes, name: str) -> FileResponse:
    """A PDF opens in the browser."""
    media_type = "text/csv; charset=utf-8" if name.endswith(".csv") else mimetypes.guess_type(name)[0]
    return FileResponse(
        BytesIO(content), as_attachment=not name.endswith(".pdf"), filename=name, content_type=media_type
    )


def _series_card(reports: list[Report], now: Snapshot, most_years: int | None) -> dict[str, Any]:
    years = [list(versions) for _, versions in groupby(reports, lambda report: report.year)]
    rows = [
        {"report": own[0], "older": own[1:], "edited": bool(report_edits(own[0], now))} for own in years[:most_years]
    ]
    return {
        "series": reports[0].series,
        "years": len(years),
        "rows": rows,
        "topics": topics_with_trends([own[0] for own in years]),
    }


def _of_series(request: HttpRequest, slug: str) -> QuerySet[Report]:
    reports = reports_for(request.user)
    return reports.none() if "\0" in slug else reports.filter(series__slug=slug)


def _not_found(request: HttpRequest) -> HttpResponse:
    """A visitor is asked to log in, whether or not there is such a report."""
    if request.user.is_authenticated:
        raise Http404("There is no such report, or none that your roles reach.")
    return redirect_to_login(request.get_full_path())
