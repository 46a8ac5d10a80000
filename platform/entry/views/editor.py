"""The entry form, and the ways to it."""

from typing import Any
from urllib.parse import urlencode

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_safe

from accounts.models import User
from catalog.models import Dataset, Role
from catalog.records import Status
from catalog.selectors import datasets_for
from entry import selectors, suggestions
from entry.history import display_name
from entry.kinds import SAMPLE, Record, RecordKind
from entry.layouts import LAYOUTS, Layout, layout_of
from entry.models import Flag, Remark
from entry.values import Cells, name_in, values_of
from entry.views.access import dataset_for, record_for, text_in, user_of

# What the form starts from: a stored record or a blank one. `editor.js` makes its draft of this.
Opening = dict[str, Any]


@require_safe
@never_cache
@gzip_page
def new(request: HttpRequest, dataset_id: int, layout: Layout) -> HttpResponse:
    dataset = dataset_for(request, Role.ENTRY, dataset_id)
    given = {field.name: text for field in layout.sections[0].front if (text := text_in(request, field.name))}
    return _editor(request, dataset, layout, _blank(dataset, layout, given))


@require_safe
@never_cache
@gzip_page
def edit(request: HttpRequest, kind: RecordKind, pk: int) -> HttpResponse:
    record = record_for(request, Role.ENTRY, kind, pk)
    opening = opening_of(kind, record, user_of(request))
    return _editor(request, record.dataset, layout_of(kind, opening["values"]), opening)


@require_safe
def find(request: HttpRequest) -> HttpResponse:
    """A scanned label opens its sample, or starts one. Where that could be in several datasets, it asks."""
    datasets, label = datasets_for(request.user, Role.ENTRY), text_in(request, "label")
    samples = selectors.records_labelled(SAMPLE, datasets, label)
    choices = [(f"{one.name} in {one.dataset}", reverse("entry:edit", args=["sample", one.pk])) for one in samples]
    if label and not samples:
        stations = {dataset: selectors.station_in_label(dataset, label) for dataset in datasets}
        choices = [
            (dataset.name, _blank(dataset, LAYOUTS["stomach"], {"sample": label, "station": station})["address"])
            for dataset, station in stations.items()
            if station or not any(stations.values())
        ]
    if len(choices) > 1:
        return render(request, "entry/find.html", {"label": label, "exists": bool(samples), "choices": choices})
    return redirect(choices[0][1] if choices else "entry:index")


@login_not_required
@require_safe
def worker(request: HttpRequest) -> HttpResponse:
    """Not a static file, because a service worker reaches only the pages below its own address."""
    return render(request, "entry/worker.js", content_type="text/javascript")


def opening_of(kind: RecordKind, record: Record, user: User) -> Opening:
    values = values_of(kind, record.pk)
    layout, about = layout_of(kind, values), {"kind": kind.name, "record_id": record.pk}
    remarks = Remark.objects.filter(**about, answered=False).order_by("pk")
    notices = [f"{display_name(one.author)} sent this back: “{one.text}”" for one in remarks]
    if kind.is_reviewed and record.status == Status.APPROVED:
        notices.append(
            "This is approved. Your changes go straight into new assessment runs."
            if selectors.may(user, Role.REVIEWER, record.dataset_id)
            else "This is approved. If you change it, assessments leave it out until a reviewer approves it again."
        )
    return {
        "form": reverse("entry:new", args=[record.dataset_id, layout]),
        "address": reverse("entry:edit", args=[kind, record.pk]),
        "heading": f"Edit {layout.noun} {name_in(kind, values)}",
        "notices": notices,
        "record": record.pk,
        "base": values,
        "values": values,
        "reasons": dict(Flag.objects.filter(**about, stands=True).values_list("key", "reason")),
        "carried": [],
    }


def _blank(dataset: Dataset, layout: Layout, given: Cells) -> Opening:
    form, given = reverse("entry:new", args=[dataset.pk, layout]), {name: text for name, text in given.items() if text}
    return {
        "form": form,
        "address": f"{form}?{urlencode(given)}" if given else form,
        "heading": f"New {layout.noun}",
        "notices": [],
        "record": None,
        "base": None,
        "values": {layout.kind.table: [layout.defaults | given]},
        "reasons": {},
        "carried": list(given),
    }


def _editor(request: HttpRequest, dataset: Dataset, layout: Layout, opening: Opening) -> HttpResponse:
    kind = layout.kind
    data = {
        "kind": kind.name,
        "noun": layout.noun.capitalize(),
        "opening": opening,
        "blank": _blank(dataset, layout, {}),
        "frequent": suggestions.frequent(dataset, kind, opening["values"][kind.table][0]),
        "taxa": suggestions.bundled(),
        "addresses": {
            "check": reverse("entry:check", args=[dataset.pk, kind]),
            "save": reverse("entry:save", args=[dataset.pk, kind]),
            "label": reverse("entry:label", args=[dataset.pk, kind]),
            "suggest": reverse("entry:suggest", args=[dataset.pk]),
        },
    }
    has_folded = any(section.folded for section in layout.sections)
    return render(
        request, "entry/editor.html", {"dataset": dataset, "layout": layout, "data": data, "has_folded": has_folded}
    )
