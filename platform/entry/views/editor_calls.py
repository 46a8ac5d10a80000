"""What the entry form asks of the server, in JSON. `outcome` tells its script what became of a save."""

from dataclasses import asdict
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, JsonResponse
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe
from pydantic import Field, ValidationError

from catalog.errors import BusyError, PreyfieldError
from catalog.models import Dataset, Role
from entry import selectors, suggestions
from entry.checking import Problem
from entry.differences import combined, divergences
from entry.history import history_of
from entry.kinds import SAMPLE, RecordKind
from entry.services.saving import ConflictError, Draft, GoneError, InvalidError, Key, draft_check, draft_save
from entry.views.access import dataset_for, text_in, user_of
from entry.views.editor import opening_of


class Save(Draft):
    # Who typed it. A page that was left open must not save under the name of the next person to log in.
    user: int
    attempts: list[Key] = Field(min_length=1)


@require_POST
def check(request: HttpRequest, dataset_id: int, kind: RecordKind) -> JsonResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    try:
        problems = draft_check(dataset=dataset, kind=kind, draft=_read(request, kind, Draft), user=user_of(request))
    except PreyfieldError as error:
        return _refusal(error)
    return JsonResponse({"findings": _findings(dataset, kind, problems)})


@require_POST
def save(request: HttpRequest, dataset_id: int, kind: RecordKind) -> JsonResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    try:
        draft = _read(request, kind, Save)
        if draft.user != request.user.pk:
            return JsonResponse({"outcome": "logged-out"}, status=403)
        saved = draft_save(dataset=dataset, kind=kind, draft=draft, user=user_of(request))
    except InvalidError as error:
        return JsonResponse({"outcome": "invalid", "findings": _findings(dataset, kind, error.problems)}, status=422)
    except ConflictError as conflict:
        return JsonResponse({"outcome": "conflict", **_conflict(kind, conflict)}, status=409)
    except BusyError:
        return JsonResponse({"outcome": "busy"}, status=503)
    except GoneError as error:
        return _refusal(error, link=reverse(f"entry:{kind.name}", args=[error.pk]))
    except PreyfieldError as error:
        return _refusal(error)
    return JsonResponse({"outcome": "saved", "page": reverse(f"entry:{kind.name}", args=[saved.pk]), **asdict(saved)})


@require_safe
@never_cache
def label(request: HttpRequest, dataset_id: int, kind: RecordKind) -> JsonResponse:
    dataset, name = dataset_for(request, Role.ENTRY, dataset_id), text_in(request, "label")
    found = selectors.records_labelled(kind, [dataset], name)
    if len(found) == 1:
        opening = opening_of(kind, found[0], user_of(request))
        return JsonResponse({"opening": opening, "free": selectors.label_after(dataset, kind, name)})
    return JsonResponse({"station": selectors.station_in_label(dataset, name) if kind is SAMPLE else ""})


@require_safe
def suggest(request: HttpRequest, dataset_id: int) -> JsonResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    found = suggestions.search(dataset, text_in(request, "source"), text_in(request, "text"))
    return JsonResponse({"suggestions": found})


def _read(request: HttpRequest, kind: RecordKind, shape: type[Draft]) -> Any:
    if request.content_type != "application/json":
        raise PreyfieldError("The form must be sent as JSON.")
    try:
        draft = shape.model_validate_json(request.body)
    except RequestDataTooBig:
        raise PreyfieldError("This record has too many rows for a form. Import it as a file.") from None
    except ValidationError as error:
        first = error.errors()[0]
        raise PreyfieldError(f"The form sent what the server cannot read: {first['loc']}: {first['msg']}.") from None
    if len(draft.values.get(kind.table, [])) != 1:
        raise PreyfieldError(f"A form holds exactly one {kind.name}.")
    return draft


def _refusal(error: PreyfieldError, link: str = "") -> JsonResponse:
    return JsonResponse({"outcome": "refused", "message": str(error), "link": link}, status=400)


def _findings(dataset: Dataset, kind: RecordKind, problems: list[Problem]) -> list[dict[str, Any]]:
    findings = [asdict(problem) | {"key": problem.key} for problem in problems]
    for finding in findings:
        if finding["code"] == "name-taken":
            for pk in kind.model.objects.filter(dataset=dataset, name__iexact=finding["value"]).values_list(
                "pk", flat=True
            ):
                finding["link"] = reverse(f"entry:{kind.name}", args=[pk])
    return findings


def _conflict(kind: RecordKind, conflict: ConflictError) -> dict[str, Any]:
    versions = (conflict.base, conflict.theirs, conflict.yours)
    message = str(conflict)
    if edit := next((one for one in history_of(kind, conflict.record.pk) if one.action == "Changed"), None):
        message += f" The last edit was by {edit.who or edit.source or 'a command'}, at {edit.at:%Y-%m-%d %H:%M} UTC."
    return {
        "message": message,
        "record": conflict.record.pk,
        "differences": [asdict(one) | {"clash": one.clash} for one in divergences(kind, *versions)],
        "theirs": conflict.theirs,
        "merged": combined(kind, *versions),
    }
