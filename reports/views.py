"""The pages of runs."""

import re
from io import BytesIO
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from catalog.models import Role
from fitting.comparison import edits_since
from fitting.models import Fit, Run, RunStatus
from fitting.results import Results
from fitting.selectors import assessments_for, runs_for
from reports.bundles.writing import bundle_file, bundle_name
from reports.downloads import downloads_of, files_zipped
from reports.files import result_files
from reports.page import FIGURE, DrawnPage, NoSuchPartError

RUNS_PER_PAGE = 50


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    failed_checks = Fit.objects.filter(run=OuterRef("pk"), checks__contains=[{"passed": False}])
    runs = runs_for(request.user).annotate(has_failed_checks=Exists(failed_checks))
    page = Paginator(runs, RUNS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "reports/index.html", {"page_obj": page})


@require_safe
def run_detail(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    context: dict[str, Any] = {"run": run, "edits": None}
    context["can_manage"] = runs_for(request.user, Role.ADMIN).filter(pk=pk).exists()
    can_be_retried = context["can_manage"] and run.status in (RunStatus.FAILED, RunStatus.CANCELLED)
    if can_be_retried and assessments_for(request.user, Role.ADMIN).filter(pk=run.assessment_id).exists():
        context["edits"] = edits_since(run)
    if run.has_results:
        context |= DrawnPage(run).first_screen() | {
            "downloads": downloads_of(run),
            "what_if": Results(run).responsive_fits,
        }
    return render(request, "reports/run.html", context)


@require_safe
@vary_on_headers("HX-Request")
def run_section(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    """For the run's page to put in its place, or else on a page of its own. `choice` and `option` pick a year."""
    run = _run_with_results(request, pk)
    page = DrawnPage(run)
    titles = {FIGURE: "Findings"} | {entry["key"]: entry["title"] for entry in page.outline()}
    picked = re.fullmatch("([0-9]{1,6}) ([0-9]{1,6})", f"{request.GET.get('choice')} {request.GET.get('option')}")
    try:
        if key not in titles or ("choice" in request.GET and not picked):
            raise NoSuchPartError
        if picked:
            html = page.choice(key, int(picked[1]), int(picked[2]))
        else:
            html = page.figure() if key == FIGURE else page.section(key)
    except NoSuchPartError:
        raise Http404("This run has no such section.") from None
    if "HX-Request" in request.headers:
        return HttpResponse(html)
    return render(request, "reports/run_section.html", {"run": run, "title": titles[key], "html": html})


@require_safe
def run_progress(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    if not run.is_under_way:
        return HttpResponse(status=204)
    return render(request, "reports/run_progress.html", {"run": run})


@require_safe
def run_file(request: HttpRequest, pk: int, name: str) -> FileResponse:
    files = result_files(get_object_or_404(runs_for(request.user), pk=pk))
    if name not in files:
        raise Http404("This run has no such file.")
    return FileResponse(BytesIO(files[name]()), as_attachment=True, filename=name)


@require_safe
def run_files(request: HttpRequest, pk: int) -> FileResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    return FileResponse(files_zipped(run), as_attachment=True, filename=f"run-{run.pk}-results.zip")


@require_safe
def run_bundle(request: HttpRequest, pk: int) -> FileResponse:
    run = _run_with_results(request, pk)
    return FileResponse(bundle_file(run), as_attachment=True, filename=bundle_name(run))


def _run_with_results(request: HttpRequest, pk: int) -> Run:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    if not run.has_results:
        raise Http404("This run has no results.")
    return run
