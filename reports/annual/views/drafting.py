"""Drafting, previewing and publishing, for assessment admins."""

from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.history import Snapshot
from catalog.models import Role
from catalog.selectors import highest_role
from fitting.selectors import runs_for
from reports.annual import services
from reports.annual.document import Document
from reports.annual.forms import DraftForm, initial_from_report, initial_from_run
from reports.annual.selectors import drafts_for, public_reports_after, reports_for, series_named
from reports.annual.source_edits import edits_listed, run_edits
from reports.annual.views.reading import download
from reports.models import ReportDraft

PREVIEW_PDF = "preview.pdf"
_LONGEST_ID = 18


@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    """Blank, or filled in from `?run=` or from the report in `?correct=`."""
    user, draft, initial = _user(request), ReportDraft(), dict[str, Any]()
    if highest_role(user) != Role.ADMIN:
        raise PermissionDenied("Only an assessment admin drafts reports.")
    if "correct" in request.GET:
        draft.correction_of = get_object_or_404(reports_for(user, Role.ADMIN), pk=_id(request, "correct"))
        initial = initial_from_report(draft.correction_of)
    elif "run" in request.GET:
        run = get_object_or_404(runs_for(user, Role.ADMIN).exclude(samples=None), pk=_id(request, "run"))
        initial = initial_from_run(run, user)
    return _edit(request, draft, initial)


@require_http_methods(["GET", "HEAD", "POST"])
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(drafts_for(request.user), pk=pk)
    if draft.published_as and request.method != "POST":
        return redirect(draft.published_as)
    return _edit(request, draft, {})


@require_safe
def preview(request: HttpRequest, pk: int, name: str | None = None) -> HttpResponseBase:
    """The page, or one of its files."""
    draft = get_object_or_404(drafts_for(request.user), pk=pk)
    if draft.published_as:
        return redirect(draft.published_as)
    try:
        edition = services.edition_of(draft, _user(request), request.build_absolute_uri)
    except PreyfieldError as refusal:
        messages.error(request, str(refusal))
        return redirect(draft)
    document = Document(edition)
    if name == PREVIEW_PDF:
        return download(document.pdf(), name)
    if name:
        files = document.tables() if name.endswith(".csv") else document.attachments()
        if name not in files:
            raise Http404("This preview has no such file.")
        return download(files[name], name)
    now = Snapshot.now()
    context = {
        "edition": edition,
        "body": document.html(),
        "obstacles": services.obstacles_to(edition),
        "stale": {each.run: edits_listed(edits) for each in edition.runs if (edits := run_edits(each.run, now))},
        "begins_a_series": series_named(draft.name) is None,
        "stamp": services.edition_stamp(edition),
    }
    return render(request, "annual/preview.html", context)


@require_POST
def publish(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(drafts_for(request.user), pk=pk)
    try:
        report = services.report_publish(
            draft=draft,
            user=_user(request),
            absolute=request.build_absolute_uri,
            previewed=request.POST.get("stamp", ""),
        )
    except PreyfieldError as refusal:
        messages.error(request, f"Not published. {refusal}")
        return redirect("annual:preview", pk)
    messages.success(request, "Published. From now on it can be corrected, but not changed.")
    return redirect(report)


@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    get_object_or_404(drafts_for(request.user), pk=pk, published_as=None).delete()
    return redirect("annual:index")


@require_POST
def set_public(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(reports_for(request.user, Role.ADMIN), pk=pk)
    public, with_closed = request.POST.get("public") == "yes", "with_closed" in request.POST
    try:
        services.report_set_public(report=report, public=public, user=_user(request), with_closed=with_closed)
    except PreyfieldError as refusal:
        messages.error(request, str(refusal))
    if not public and (later := public_reports_after(report)):
        messages.warning(request, f"These are still public, and may quote it: {'; '.join(map(str, later))}.")
    return redirect(report)


def _edit(request: HttpRequest, draft: ReportDraft, initial: dict[str, Any]) -> HttpResponse:
    user, seen = _user(request), request.POST.get("seen")
    form = DraftForm(request.POST if request.method == "POST" else None, instance=draft, initial=initial, user=user)
    if form.is_valid():
        runs, fit = form.cleaned_data["chosen_runs"], form.cleaned_data["preferred"]
        try:
            services.draft_save(draft=draft, runs=list(runs), fit=fit, user=user, seen=seen)
            return redirect("annual:preview", draft.pk)
        except EditedMeanwhileError as refusal:
            form.add_error(None, str(refusal))
            seen = None
        except PreyfieldError as refusal:
            form.add_error(None, str(refusal))
    context = {
        "form": form,
        "draft": draft,
        "seen": seen or (draft.edited_at.isoformat() if draft.pk else ""),
        "names": sorted(set(reports_for(user, Role.ADMIN).values_list("series__name", flat=True))),
    }
    return render(request, "annual/draft.html", context)


def _id(request: HttpRequest, name: str) -> int:
    text = request.GET[name]
    return int(text) if text.isdecimal() and len(text) <= _LONGEST_ID else 0


def _user(request: HttpRequest) -> User:
    return cast(User, request.user)
