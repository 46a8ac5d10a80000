"""Held lines as a grid, in which they are mended."""

from collections.abc import Iterable
from itertools import groupby, zip_longest
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, Min, Q
from django.db.models.functions import Coalesce
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from catalog.errors import PreyfieldError
from catalog.models import Role
from exchange.findings import OWNER_IS_BAD
from exchange.forms import AnswersForm
from exchange.models import HeldRow
from exchange.selectors import batches_for, held_rows_for, may_approve, mendable_rows, one_for_each_line
from exchange.services import uploads
from exchange.views.batches import require_importer, user_of

LINES_PER_PAGE = 50
Edits = dict[int, list[str] | None]


@require_GET
def held_imports(request: HttpRequest) -> HttpResponse:
    require_importer(request)
    counts = (
        one_for_each_line(held_rows_for(request.user))
        .values(origin=Coalesce("batch__origin", "batch"))
        .annotate(lines=Count("pk"), faulty=Count("pk", filter=~Q(code=OWNER_IS_BAD)))
        .annotate(first_file=Min("file"), files=Count("file", distinct=True))
        .order_by("-origin")
    )
    page = Paginator(counts, LINES_PER_PAGE).get_page(request.GET.get("page"))
    batches = batches_for(request.user).defer("report", "sheets").in_bulk([each["origin"] for each in page])
    listed = [{**each, "batch": batches[each["origin"]]} for each in page]
    return render(request, "exchange/held.html", {"page": page, "imports": listed})


@require_http_methods(["GET", "POST"])
def held_lines(request: HttpRequest, pk: int) -> HttpResponse:
    """Edits that were previewed and not stored are shown again, and add up across the pages."""
    batch = get_object_or_404(batches_for(request.user), pk=pk)
    origin, user = batch.origin or batch, user_of(request)
    lines = one_for_each_line(mendable_rows(origin))
    faulty = lines.exclude(code=OWNER_IS_BAD)
    shown = lines if "waiting" in request.GET or not faulty.exists() else faulty
    page = Paginator(shown.order_by("file", "line", "pk"), LINES_PER_PAGE).get_page(request.GET.get("page"))
    pending = origin.mends.filter(user=user, state__in=uploads.NOT_STORED).first()
    held = set(lines.values_list("pk", flat=True))
    edits: Edits = {edit["row"]: edit["cells"] for edit in (pending.edits if pending else ()) if edit["row"] in held}
    answers = AnswersForm(request.POST or None, asked=faulty.values_list("code", flat=True).distinct())
    if answers.is_valid():
        edits = dict.fromkeys(held) if "dismiss_all" in request.POST else _typed(request.POST, edits)
        try:
            return redirect(uploads.mend_start(origin=origin, user=user, edits=edits, answers=answers.given()))
        except PreyfieldError as refusal:
            messages.error(request, str(refusal))
    context = {
        "origin": origin,
        "page": page,
        "grids": _grids(page, edits),
        "waiting": len(held) - faulty.count(),
        "answers": answers,
        "may_dismiss": may_approve(user, origin.dataset),
    }
    return render(request, "exchange/held_lines.html", context)


@require_http_methods(["GET", "POST"])
def held_row(request: HttpRequest, pk: int) -> HttpResponse:
    """A released address of one row. It leads to the grid, or takes the row's cells by their headers."""
    row = get_object_or_404(held_rows_for(request.user), pk=pk)
    if request.method == "GET":
        return redirect("exchange:held-lines", row.batch_id)
    cells = zip_longest(row.written.header, _padded(row), fillvalue="")
    return _mended(request, row, [request.POST.get(name, cell).replace("\0", "") for name, cell in cells])


@require_POST
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    return _mended(request, get_object_or_404(held_rows_for(request.user, Role.REVIEWER), pk=pk), None)


def _mended(request: HttpRequest, row: HeldRow, cells: list[str] | None) -> HttpResponse:
    origin = row.batch.origin or row.batch
    try:
        return redirect(uploads.mend_start(origin=origin, user=user_of(request), edits={row.pk: cells}))
    except PreyfieldError as refusal:
        messages.error(request, str(refusal))
        return redirect("exchange:held-lines", origin.pk)


def _typed(posted: QueryDict, edits: Edits) -> Edits:
    """The page sends only the cells that were changed, since a wide sheet has more than a form may."""
    numbers = [int(number) for number in posted.getlist("row") if number.isdecimal() and len(number) < 18]
    edits = dict(edits)
    for pk, row in HeldRow.ever_held.in_bulk(numbers).items():
        written, before = _padded(row), edits.pop(pk, None)
        cells = [posted.get(f"cell-{pk}-{n}", cell).replace("\0", "") for n, cell in enumerate(before or written)]
        if str(pk) in posted.getlist("dismiss"):
            edits[pk] = None
        elif cells != written:
            edits[pk] = cells
    return edits


def _padded(row: HeldRow) -> list[str]:
    return [cell for _, cell in zip_longest(row.written.header, row.written.cells, fillvalue="")]


def _grids(rows: Iterable[HeldRow], edits: Edits) -> list[dict[str, Any]]:
    grids = []
    for (file, header), alike in groupby(rows, key=lambda row: (row.file, row.written.header)):
        lines = [_line(row, header, edits) for row in alike]
        extra = max(len(line["cells"]) for line in lines) - len(header)
        grids.append({"file": file, "header": [*header, *[""] * extra], "lines": lines})
    return grids


def _line(row: HeldRow, header: list[str], edits: Edits) -> dict[str, Any]:
    faults = row.faults or [{"message": row.message, "cells": [n for n, h in enumerate(header) if h == row.column]}]
    wrong = {place for fault in faults for place in fault["cells"]}
    cells = [
        {"place": place, "header": name or f"column {place + 1}", "text": text, "is_wrong": place in wrong}
        for place, (name, text) in enumerate(zip_longest(header, edits.get(row.pk) or _padded(row), fillvalue=""))
    ]
    causes = [
        (", ".join(cells[place]["header"] for place in f["cells"] if place < len(cells)), f["message"]) for f in faults
    ]
    is_dismissed = row.pk in edits and edits[row.pk] is None
    return {
        "row": row,
        "cells": cells,
        "causes": causes,
        "waits": row.code == OWNER_IS_BAD,
        "is_dismissed": is_dismissed,
    }
