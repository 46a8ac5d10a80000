"""The pages of runs."""

from io import BytesIO

from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from catalog.models import Role
from fitting.models import Fit
from fitting.results import Results
from fitting.selectors import runs_for
from reports.bundles.writing import bundle_file, bundle_name
from reports.files import result_files
from reports.page import run_page_body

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
    context = {"run": run, "can_manage": runs_for(request.user, Role.ADMIN).filter(pk=pk).exists()}
    if run.has_results:
        context |= {
            "body": run_page_body(run),
            "files": list(result_files(run)),
            "what_if": Results(run).responsive_fits,
        }
    return render(request, "reports/run.html", context)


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
def run_bundle(request: HttpRequest, pk: int) -> FileResponse:
    run = get_object_or_404(runs_for(request.user), pk=pk)
    if not run.has_results:
        raise Http404("This run has no results to bundle.")
    return FileResponse(bundle_file(run), as_attachment=True, filename=bundle_name(run))
