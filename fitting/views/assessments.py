from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header
from django.utils.text import slugify
from django.views.decorators.http import require_POST, require_safe

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.models import Dataset, Role
from catalog.selectors import datasets_for, highest_role
from fitting.comparison import differences
from fitting.editor.copies import next_years
from fitting.editor.layout import layout_of
from fitting.editor.mistakes import mistakes_in
from fitting.editor.preview import hauls_preview
from fitting.editor.reading import Definition, definition_from
from fitting.models import Assessment
from fitting.selectors import assessments_for, runs_for
from fitting.services import assessment_delete, assessment_save, run_start
from fitting.spec.text import definition_to_toml, spec_from_toml
from surveys.models import Area

MAX_FILE_BYTES = 1_000_000
RUNS_SHOWN = 8


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    datasets = _managed(request)
    last_run = runs_for(request.user).filter(assessment=OuterRef("pk"))[:1]
    assessments = assessments_for(request.user, Role.ADMIN).select_related("edited_by").order_by("-edited_at")
    assessments = assessments.annotate(
        last_run=Subquery(last_run.values("pk")), last_status=Subquery(last_run.values("status"))
    )
    return render(request, "fitting/index.html", {"assessments": assessments, "datasets": datasets})


def new(request: HttpRequest) -> HttpResponse:
    datasets = _managed(request)
    if request.method == "POST":
        return _submitted(request, Assessment())
    only = [dataset.name for dataset in datasets if len(datasets) == 1]
    return editor(request, Assessment(), {"datasets": only, "predator": {}, "prey": [{}]}, check=False)


def edit(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = _assessment(request, pk)
    if request.method == "POST":
        return _submitted(request, assessment)
    return editor(request, assessment, assessment.definition, unsaved=False)


@require_safe
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    original = _assessment(request, pk)
    messages.info(
        request, f"This copy of “{original}” isn’t saved yet. Check its name, its years and any surveys that it names."
    )
    return editor(request, Assessment(), next_years(original.definition))


@require_POST
def upload(request: HttpRequest) -> HttpResponse:
    _managed(request)
    try:
        file = request.FILES.get("file")
        if file is None or (file.size or 0) > MAX_FILE_BYTES:
            raise PreyfieldError("Choose an assessment file, in TOML. Data files go under Import.")
        spec = spec_from_toml(file.read())
    except PreyfieldError as refusal:
        _complain(request, refusal)
        return redirect("fitting:index")
    messages.info(request, f"This is what {file.name} holds. It isn’t saved yet.")
    return editor(request, Assessment(), spec.definition())


@require_safe
def download(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = _assessment(request, pk)
    disposition = content_disposition_header(True, f"{slugify(assessment.name) or 'assessment'}.toml")
    text = definition_to_toml(assessment.definition)
    return HttpResponse(text, "application/toml; charset=utf-8", headers={"Content-Disposition": disposition})


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    assessment = _assessment(request, pk)
    try:
        assessment_delete(assessment=assessment)
        messages.success(request, f"“{assessment}” is deleted.")
    except PreyfieldError as refusal:
        _complain(request, refusal)
    return redirect("fitting:index")


@require_POST
def preview(request: HttpRequest, index: int) -> JsonResponse:
    datasets = _managed(request)
    try:
        return JsonResponse(hauls_preview(definition_from(request.POST), index=index, datasets=datasets))
    except PreyfieldError as refusal:
        return JsonResponse({"refusal": str(refusal)})


def _submitted(request: HttpRequest, assessment: Assessment) -> HttpResponse:
    definition, user, seen = definition_from(request.POST), cast(User, request.user), request.POST.get("seen", "")
    if reshaped := request.POST.get("add") or request.POST.get("remove"):
        focus = {"added" if "add" in request.POST else "removed": reshaped.partition(":")[0]}
        return editor(request, assessment, definition, check=False, seen=seen, **focus)
    try:
        assessment_save(assessment=assessment, definition=definition, user=user, seen=seen)
    except EditedMeanwhileError as refusal:
        _complain(request, refusal)
        return editor(request, assessment, definition, conflicts=differences(assessment.definition, definition))
    except PreyfieldError as refusal:
        messages.error(request, f"Not saved. {refusal}")
        return editor(request, assessment, definition, seen=seen)
    mistakes = mistakes_in(definition, _managed(request))
    if any(mistake.blocks for mistake in mistakes):
        messages.error(request, "Saved, but it can’t be run yet.")
    elif "start" in request.POST:
        return redirect(run_start(assessment=assessment, user=user))
    elif mistakes:
        messages.warning(request, "Saved. It can be run, but read the note below first.")
    else:
        messages.success(request, "Saved.")
    return redirect("fitting:edit", assessment.pk)


def editor(
    request: HttpRequest, assessment: Assessment, definition: Definition, *, check: bool = True, **more: Any
) -> HttpResponse:
    datasets = _managed(request)
    context = {
        "assessment": assessment,
        "definition": definition,
        "layout": layout_of(definition, mistakes_in(definition, datasets) if check else []),
        "datasets": datasets,
        "areas": Area.objects.filter(dataset__in=datasets).values_list("name", flat=True).distinct(),
        "runs": runs_for(request.user).filter(assessment=assessment)[:RUNS_SHOWN] if assessment.pk else [],
        "seen": assessment.edited_at.isoformat() if assessment.pk else "",
        "unsaved": True,
    }
    return render(request, "fitting/editor.html", context | more)


def _assessment(request: HttpRequest, pk: int) -> Assessment:
    return get_object_or_404(assessments_for(request.user, Role.ADMIN), pk=pk)


def _managed(request: HttpRequest) -> list[Dataset]:
    if highest_role(request.user) != Role.ADMIN:
        raise PermissionDenied("Assessments are built and run by the assessment admin of a dataset.")
    return list(datasets_for(request.user, Role.ADMIN))


def _complain(request: HttpRequest, refusal: PreyfieldError) -> None:
    for line in str(refusal).splitlines():
        messages.error(request, line)
