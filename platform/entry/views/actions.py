"""The buttons on lists and records. Each says what it did, and returns to the page that it was on."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.http import require_POST

from catalog.errors import PreyfieldError
from catalog.models import Role
from entry.kinds import SAMPLE, RecordKind, events_of
from entry.services.deleting import record_delete, record_restore
from entry.services.reviewing import (
    MOST_AT_ONCE,
    Outcome,
    ReviewSelection,
    records_approve,
    records_send_back,
    records_submit,
)
from entry.views.access import dataset_for, record_for, user_of, whole_numbers

NAMES_SHOWN = 10


def _action(act: Callable[..., None]) -> Callable[..., HttpResponse]:
    @require_POST
    @wraps(act)
    def view(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            act(request, **arguments)
        except PreyfieldError as error:
            messages.error(request, str(error))
        back = request.POST.get("next", "")
        is_ours = back.startswith("/") and url_has_allowed_host_and_scheme(back, allowed_hosts=None)
        return redirect(back if is_ours else "entry:index")

    return view


@_action
def submit(request: HttpRequest, dataset_id: int, kind: RecordKind) -> None:
    selection = _selection(request, Role.ENTRY, dataset_id, kind)
    _tell(request, kind, "submitted", records_submit(selection=selection, user=user_of(request)))


@_action
def approve(request: HttpRequest, dataset_id: int, kind: RecordKind) -> None:
    selection = _selection(request, Role.REVIEWER, dataset_id, kind)
    _tell(request, kind, "approved", records_approve(selection=selection, user=user_of(request)))


@_action
def send_back(request: HttpRequest, dataset_id: int, kind: RecordKind) -> None:
    selection = _selection(request, Role.REVIEWER, dataset_id, kind)
    outcome = records_send_back(selection=selection, note=request.POST.get("note", ""), user=user_of(request))
    _tell(request, kind, "sent back", outcome)


@_action
def delete(request: HttpRequest, kind: RecordKind, pk: int) -> None:
    record = record_for(request, Role.ENTRY, kind, pk)
    samples_seen = _seen(request, SAMPLE, "with_samples") if "with_samples" in request.POST else None
    record_delete(kind=kind, record=record, seen=_seen(request, kind), user=user_of(request), samples_seen=samples_seen)
    messages.success(request, f"{record.name} is deleted. It can be restored here at any time.")


@_action
def restore(request: HttpRequest, kind: RecordKind, pk: int) -> None:
    dataset_id = events_of(kind.model).filter(pgh_obj_id=pk).values_list("dataset_id", flat=True).last()
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    record = record_restore(kind=kind, pk=pk, dataset_id=dataset.pk, user=user_of(request))
    messages.success(request, f"{record.name} is restored.")


def _selection(request: HttpRequest, role: Role, dataset_id: int, kind: RecordKind) -> ReviewSelection:
    dataset = dataset_for(request, role, dataset_id)
    if not kind.is_reviewed:
        raise Http404
    pks = None if "all" in request.POST else whole_numbers(request.POST.getlist("records"))
    if pks == []:
        raise PreyfieldError(f"Tick the {kind.table} first.")
    return ReviewSelection(dataset, kind, pks, _seen(request, kind))


def _seen(request: HttpRequest, kind: RecordKind, field: str = "seen") -> list[int]:
    marks = whole_numbers(request.POST.get(field, "").split())
    if len(marks) != len(kind.models):
        raise PreyfieldError("That page was out of date. Try again from this one.")
    return marks


def _tell(request: HttpRequest, kind: RecordKind, verb: str, outcome: Outcome) -> None:
    if count := len(outcome.done):
        messages.success(request, f"{count:,} {kind.name if count == 1 else kind.table} {verb}.")
    elif not outcome.left:
        messages.info(request, f"Nothing was {verb}: someone has already dealt with it.")
    if outcome.more_remain:
        messages.info(request, f"{MOST_AT_ONCE:,} are handled at a time. Press again for the rest.")
    for cause, names in outcome.left.items():
        others = f" and {len(names) - NAMES_SHOWN:,} more" if len(names) > NAMES_SHOWN else ""
        messages.warning(request, f"Not {verb}, because of {cause}: {', '.join(names[:NAMES_SHOWN])}{others}.")
