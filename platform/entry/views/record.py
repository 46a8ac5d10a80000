"""One record with its history, whether it is stored or deleted."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from catalog.models import Role
from entry import selectors
from entry.fields import Field, fields_of
from entry.history import deleted_values, deletion_of, history_of
from entry.kinds import KINDS, SAMPLE, STATION, SURVEY, Record, RecordKind
from entry.layouts import Layout, layout_of
from entry.models import Flag, Remark
from entry.values import Cells, Values, name_in, values_of
from entry.views.access import dataset_for, page_of, user_of

_MEMBERS = {SURVEY.name: STATION, STATION.name: SAMPLE}


@require_safe
def show(request: HttpRequest, pk: int, kind: RecordKind) -> HttpResponse:
    seen = selectors.history_marks(kind)
    record = kind.model.objects.filter(pk=pk).first()
    if record:
        dataset, values = dataset_for(request, Role.READER, record.dataset_id), values_of(kind, pk)
    elif deletion := deletion_of(kind, pk):
        dataset, values = dataset_for(request, Role.READER, deletion["dataset_id"]), deleted_values(kind, deletion)
    else:
        raise Http404
    layout, about = layout_of(kind, values), {"kind": kind.name, "record_id": pk}
    remarks = Remark.objects.filter(**about).select_related("author").order_by("pk")
    context = {
        "dataset": dataset,
        "kind": kind,
        "layout": layout,
        "browsed": (SAMPLE if kind is SAMPLE else STATION).table,
        "pk": pk,
        "record": record,
        "name": name_in(kind, values),
        "facts": _facts(kind, record, values[kind.table][0]),
        "grids": _grids(layout, values),
        "flags": Flag.objects.filter(**about).select_related("accepted_by"),
        "remarks": remarks.filter(answered=False),
        "answered_remarks": remarks.filter(answered=True),
        "history": history_of(kind, pk),
        "seen": seen,
        "may_enter": selectors.may(user_of(request), Role.ENTRY, dataset.pk),
        "was_approved": selectors.ever_approved(kind, [pk]),
        "may_review": selectors.may(user_of(request), Role.REVIEWER, dataset.pk),
    }
    if record and kind is STATION:
        context |= {"samples_seen": selectors.history_marks(SAMPLE), "sample_count": record.samples.count()}
    if member_kind := _MEMBERS.get(kind.name):
        members = member_kind.model.objects.filter(**{kind.name: pk}).order_by("pk")
        context |= {"member_kind": member_kind, "members": page_of(request, (members, None))}
    return render(request, "entry/record.html", context)


def _facts(kind: RecordKind, record: Record | None, cells: Cells) -> list[tuple[str, str, str]]:
    """Each field's title and text, and the address of the station or survey that it names."""
    return [
        (
            field.title,
            field.shown(cells[name]),
            reverse(f"entry:{name}", args=[getattr(record, f"{name}_id")]) if record and name in KINDS else "",
        )
        for name, field in fields_of(kind.table).items()
        if name in cells and name not in (kind.name, "kind")
    ]


def _grids(layout: Layout, values: Values) -> list[tuple[str, list[Field], list[Any]]]:
    grids = []
    for section in layout.sections[1:]:
        if rows := values[section.table]:
            fields = [field for field in section.fields if field.is_taxon or any(field.name in row for row in rows)]
            cells = [[(field, field.shown(row.get(field.name, ""))) for field in fields] for row in rows]
            grids.append((section.table, fields, cells))
    return grids
