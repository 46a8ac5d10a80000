from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from exchange.account import Account
from exchange.detection import NEEDS_MAPPING
from exchange.dump import csv_chunks
from exchange.forms import AnswersForm, DatasetForm, ReadingForm, UploadForm
from exchange.models import Batch
from exchange.options import Options
from exchange.readers import READERS
from exchange.remedies import on_site
from exchange.selectors import batches_for, batches_managed_by, held_rows_for, mendable_rows, one_for_each_line
from exchange.services import uploads
from exchange.tables import TABLES

BATCHES_PER_PAGE = 25
FINDINGS_SHOWN = 200
FINDING_COLUMNS = ["level", "code", "file", "line", "column", "value", "message"]


def user_of(request: HttpRequest) -> User:
    assert isinstance(request.user, User), "the middleware asks for a login"
    return request.user


def require_importer(request: HttpRequest) -> None:
    if not (user_of(request).is_superuser or datasets_for(request.user, Role.ENTRY).exists()):
        raise PermissionDenied(
            "To import, you need the entry role in a dataset. Its assessment admin can give you that."
        )


@require_http_methods(["GET", "POST"])
def index(request: HttpRequest) -> HttpResponse:
    require_importer(request)
    user = user_of(request)
    is_posted = request.method == "POST"
    form = UploadForm(user, request.POST, request.FILES) if is_posted else UploadForm(user, initial=request.GET.dict())
    if form.is_valid():
        try:
            return redirect(uploads.upload_start(user=user, **form.upload()))
        except PreyfieldError as refusal:
            form.add_error(None, str(refusal))
    batches = batches_for(user).defer("report", "sheets")
    context = {
        "form": form,
        "has_datasets": datasets_for(user, Role.ENTRY).exists(),
        "page": Paginator(batches, BATCHES_PER_PAGE).get_page(request.GET.get("page")),
        "held": one_for_each_line(held_rows_for(user)).count(),
        "formats": READERS.values(),
    }
    return render(request, "exchange/index.html", context)


@require_POST
def dataset_add(request: HttpRequest) -> HttpResponse:
    if not user_of(request).is_superuser:
        raise PermissionDenied("Only a superuser makes datasets.")
    if not (form := DatasetForm(request.POST)).is_valid():
        messages.error(request, f"The dataset was not made. {' '.join(map(str, form.errors['name']))}")
        return redirect("exchange:index")
    dataset = form.save()
    messages.success(request, f"The dataset “{dataset}” is made. Now choose its files.")
    return redirect(reverse("exchange:index", query={"dataset": dataset.name}))


@require_GET
def batch(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(batches_for(request.user), pk=pk)
    counts = found.report.get("counts", {})
    context = {
        "batch": found,
        "form": ReadingForm.as_chosen_for(found),
        "may_manage": batches_managed_by(request.user).filter(pk=pk).exists(),
        "may_assess": datasets_for(request.user, Role.ADMIN).filter(pk=found.dataset_id).exists(),
        "is_unstored": found.state in uploads.NOT_STORED,
        "counts": [(table, counts[table]) for table in TABLES if table in counts],
        "held": one_for_each_line(mendable_rows(found.origin or found)).count(),
        "account": found.report.get("account") and Account.from_dict(found.report["account"]),
        "answers": AnswersForm(asked=_codes(found)),
        "errors": _errors_to_mend(found)[:FINDINGS_SHOWN],
        "warnings": _by_code(found.report.get("warnings", [])),
    }
    return render(request, "exchange/batch.html", context)


def _errors_to_mend(batch: Batch) -> list[dict[str, Any]]:
    """That a new sheet has no mapping yet is no error: the page leads to one."""
    is_new_sheet = batch.state == Batch.State.NEEDS_MAPPING and not batch.options.get("mapping")
    return [error for error in batch.report.get("errors", []) if not (is_new_sheet and error["code"] == NEEDS_MAPPING)]


@require_GET
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(batches_for(request.user).defer("report", "sheets"), pk=pk)
    if not found.is_busy:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "exchange/parts/progress.html", {"batch": found})


@require_GET
def findings(request: HttpRequest, pk: int) -> HttpResponse:
    report = get_object_or_404(batches_for(request.user), pk=pk).report
    listed = [*report.get("errors", []), *report.get("warnings", [])]
    worded = (f | {"column": f.get("header") or f["column"], "message": on_site(f["message"])} for f in listed)
    rows = ([finding[column] for column in FINDING_COLUMNS] for finding in worded)
    return download("\ufeff" + "".join(csv_chunks(FINDING_COLUMNS, rows)), f"import-{pk}-findings.csv", "text/csv")


def download(text: str, name: str, kind: str) -> HttpResponse:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return HttpResponse(text, content_type=f"{kind}; charset=utf-8", headers=headers)


def _action(act: Callable[[HttpRequest, Batch], Batch | None]) -> Callable[[HttpRequest, int], HttpResponse]:
    """A button on a batch's page, which leads back there, or to the list if the batch is gone."""

    @require_POST
    @wraps(act)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        found = get_object_or_404(batches_managed_by(request.user), pk=pk)
        try:
            return redirect(act(request, found) or "exchange:index")
        except PreyfieldError as refusal:
            messages.error(request, str(refusal))
            return redirect(found)

    return view


@_action
def check_again(request: HttpRequest, batch: Batch) -> Batch:
    form = ReadingForm(request.POST)
    if not form.is_valid():
        raise PreyfieldError(" ".join(str(error) for errors in form.errors.values() for error in errors))
    kept = {key: batch.options.get(key) for key in ("mapping", *AnswersForm.QUESTIONS)}
    return uploads.upload_check_again(batch=batch, user=user_of(request), **form.choices(**kept))


@_action
def answer(request: HttpRequest, batch: Batch) -> Batch:
    form = AnswersForm(request.POST, asked=_codes(batch))
    options = Options.checked(**batch.options | (form.given() if form.is_valid() else {}))
    return uploads.upload_check_again(
        batch=batch, user=user_of(request), options=options, quarantine=batch.quarantine, replace=batch.replace
    )


@_action
def store(request: HttpRequest, batch: Batch) -> Batch:
    return uploads.upload_store(batch=batch)


@_action
def discard(request: HttpRequest, batch: Batch) -> None:
    uploads.upload_discard(batch=batch)


@_action
def undo(request: HttpRequest, batch: Batch) -> Batch:
    return uploads.batch_undo_start(batch=batch, user=user_of(request))


def _codes(batch: Batch) -> set[str]:
    return {finding["code"] for level in ("errors", "warnings") for finding in batch.report.get(level, [])}


def _by_code(findings: list[dict[str, Any]]) -> list[list[dict[str, Any]]]:
    groups: dict[str, list[dict[str, Any]]] = {}
    for finding in findings:
        groups.setdefault(finding["code"], []).append(finding)
    return sorted(groups.values(), key=len)
