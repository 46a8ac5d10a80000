from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from browse.columns import ListColumn
from browse.downloads import formats_of
from browse.forms import PageForm, SelectionForm
from browse.listings import LISTINGS, BrowsedTable
from browse.paging import COUNTED_ROWS, page_of
from catalog.models import Role
from catalog.selectors import highest_role
from catalog.taxa import taxa_search


class ColumnHeading(NamedTuple):
    column: ListColumn
    order: str
    """As `aria-sort` words it."""
    next_sort: str


@require_safe
def table(request: HttpRequest, name: str = "samples") -> HttpResponse:
    listing = _listing(name)
    form = SelectionForm(request, listing.filters)
    context = {"listing": listing, "listings": LISTINGS.values(), "form": form, "counted_rows": COUNTED_ROWS}
    if form.is_valid():
        context |= _page(request, listing, form)
    context["may_add"] = (highest_role(request.user) or 0) >= Role.ENTRY
    return render(request, "browse/table.html", context)


@require_safe
def download(request: HttpRequest, name: str, suffix: str) -> HttpResponseBase:
    listing = _listing(name)
    if (kind := formats_of(listing).get(suffix)) is None:
        raise Http404
    form = SelectionForm(request, listing.filters)
    back = redirect(reverse("browse:table", args=[name], query=request.GET))
    if not form.is_valid():
        return back
    rows = listing.rows(form.selection()).order_by(*listing.order)
    if kind.max_rows and rows[kind.max_rows :].exists():
        messages.error(request, f"{kind.title} files hold up to {kind.max_rows:,} rows. Filter further, or take CSV.")
        return back
    headers = {"Content-Disposition": content_disposition_header(True, f"{name}.{suffix}")}
    return StreamingHttpResponse(kind.chunks(listing, rows), content_type=kind.content_type, headers=headers)


@require_safe
def taxa(request: HttpRequest) -> JsonResponse:
    """Names to complete what has been typed."""
    typed = request.GET.get("q", "")[:200]
    return JsonResponse({"suggestions": taxa_search(typed) if highest_role(request.user) else []})


def _listing(name: str) -> BrowsedTable:
    if name not in LISTINGS:
        raise Http404
    return LISTINGS[name]


def _page(request: HttpRequest, listing: BrowsedTable, form: SelectionForm) -> dict[str, Any]:
    selection = form.selection()
    columns = (*listing.columns, listing.dataset_column) if len(selection.dataset_ids) > 1 else listing.columns
    sort = request.GET.get("sort", "")
    rows = listing.rows(selection).order_by(*listing.order)
    column = next((column for column in columns if column.path == sort.removeprefix("-")), None)
    order = column.order(descending=sort.startswith("-")) if column else None
    asked = PageForm(request.GET)
    number = (asked.is_valid() and asked.cleaned_data["page"]) or 1
    return {
        "page": page_of(rows, columns, number=number, order=order, count_all="count" in request.GET),
        "formats": formats_of(listing).values(),
        "headings": [_heading(column, sort) for column in columns],
    }


def _heading(column: ListColumn, sort: str) -> ColumnHeading:
    if sort == column.path:
        return ColumnHeading(column, "ascending", f"-{column.path}")
    return ColumnHeading(column, "descending" if sort == f"-{column.path}" else "", column.path)
