from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.db.models import QuerySet, RestrictedError
from django.forms import Form
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_list_or_404, get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import cache_control
from django.views.decorators.gzip import gzip_page
from django.views.decorators.http import require_POST, require_safe

from browse.columns import cells_of, expressions_of
from browse.forms import AreaForm, SelectionForm
from browse.maps.coast import land_in
from browse.maps.grids import environment_squares, grid_choices, grid_squares
from browse.maps.layers import LAYERS, MapLayer
from browse.maps.surfaces import latest_with_surfaces, surface_squares, surface_titles
from browse.maps.view import View, ViewForm
from browse.selection import Selection
from browse.services import area_create
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from fitting.selectors import runs_for
from surveys.models import Area, EnvironmentValue, GridCell

FILTERS = {
    "years": "Years",
    "predator": "Predator",
    "taxon": "Caught or eaten",
    "category": "Echo category",
    "area": "Area",
    "within": "Drawn area",
    "survey": "Survey",
    "station": "Station name",
    "sample": "Sample name",
    "status": "Status",
}
POPUP_ROWS = 6
WEEK_S = 7 * 24 * 3600


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    form = SelectionForm(request, FILTERS)
    given = {name: label for name, label in FILTERS.items() if name in form.given}
    layers = [
        (name, layer.listing.title, [label for key, label in given.items() if key not in layer.listing.filters])
        for name, layer in LAYERS.items()
    ]
    context: dict[str, Any] = {"form": form, "layers": layers, "editable": datasets_for(request.user, Role.ENTRY)}
    if form.is_valid():
        selection = form.selection()
        context |= {
            "outline": selection.outline.rings if selection.outline else [],
            "own_area": _own_areas(request).filter(pk=form.cleaned_data["area"]).first(),
        }
    return render(request, "browse/map.html", context)


@require_safe
@gzip_page
@cache_control(private=True, max_age=WEEK_S)
def coast(request: HttpRequest) -> JsonResponse:
    return JsonResponse({"rings": land_in(_view(request))})


@require_safe
@gzip_page
def cells(request: HttpRequest, name: str) -> JsonResponse:
    """Without a view, for the whole globe."""
    if name not in LAYERS:
        raise Http404
    view = _view(request) if "radius_deg" in request.GET else None
    return JsonResponse({"cells": LAYERS[name].cells(_selection(request), view)})


@require_safe
def popup(request: HttpRequest) -> HttpResponse:
    selection, view = _selection(request), _view(request)
    layers = [layer for name, layer in LAYERS.items() if name in request.GET.getlist("layer")]
    found = [_records(layer, layer.near(selection, view)) for layer in layers]
    return render(request, "browse/popup.html", {"groups": [group for group in found if group["total"]]})


@require_safe
def surfaces(request: HttpRequest) -> JsonResponse:
    selection = _selection(request)
    runs = latest_with_surfaces(runs_for(request.user), selection.dataset_ids)
    groups = [
        (
            str(run),
            [(title, reverse("browse:surface", args=[run.pk, key])) for key, title in surface_titles(run).items()],
        )
        for run in runs
    ]
    return JsonResponse({"runs": groups, "grids": grid_choices(selection)})


@require_safe
@gzip_page
def surface(request: HttpRequest, run_id: int, fingerprint: str) -> JsonResponse:
    run = get_object_or_404(runs_for(request.user), pk=run_id)
    return JsonResponse(surface_squares(get_list_or_404(run.surfaces, fingerprint=fingerprint)[0]))


@require_safe
@gzip_page
def grid(request: HttpRequest, pk: int) -> JsonResponse:
    return JsonResponse(grid_squares(get_object_or_404(GridCell, pk=pk, dataset__in=datasets_for(request.user))))


@require_safe
@gzip_page
def environment(request: HttpRequest, pk: int) -> JsonResponse:
    one = get_object_or_404(EnvironmentValue, pk=pk, station=None, dataset__in=datasets_for(request.user))
    return JsonResponse(environment_squares(one))


@require_POST
def area_add(request: HttpRequest) -> HttpResponse:
    form = AreaForm(request.POST)
    filters = {name: value for name, value in SelectionForm(request, FILTERS).given.items() if name != "within"}
    try:
        if not form.is_valid():
            raise PreyfieldError(_complaints(form))
        drawn = form.cleaned_data
        dataset = get_object_or_404(datasets_for(request.user, Role.ENTRY), pk=drawn["dataset"])
        area = area_create(dataset=dataset, name=drawn["name"], outline=drawn["within"])
    except PreyfieldError as refusal:
        messages.error(request, str(refusal))
        return redirect(reverse("browse:map", query={**filters, "within": request.POST.get("within", "")}))
    messages.success(request, f"Saved as “{area}”. Filters and assessments can now use it by that name.")
    return redirect(reverse("browse:map", query={**filters, "area": area.pk}))


@require_POST
def area_delete(request: HttpRequest, pk: int) -> HttpResponse:
    area = get_object_or_404(_own_areas(request), pk=pk)
    try:
        area.delete()
        messages.success(request, f"The area “{area}” is deleted.")
    except RestrictedError:
        messages.error(request, f"“{area}” was not deleted, because prey availability is given for it.")
    return redirect("browse:table", "areas")


def _complaints(form: Form) -> str:
    return " ".join(f"{form[name].label}: {error}" for name, errors in form.errors.items() for error in errors)


def _own_areas(request: HttpRequest) -> QuerySet[Area]:
    """Assessments rely on areas, so deleting one takes their admin."""
    return Area.objects.filter(dataset__in=datasets_for(request.user, Role.ADMIN)).defer("polygon")


def _selection(request: HttpRequest) -> Selection:
    form = SelectionForm(request, FILTERS)
    if not form.is_valid():
        raise BadRequest(_complaints(form))
    return form.selection()


def _view(request: HttpRequest) -> View:
    form = ViewForm(request.GET)
    if not form.is_valid():
        raise BadRequest(_complaints(form))
    return View(**form.cleaned_data)


def _records(layer: MapLayer, rows: QuerySet) -> dict[str, Any]:
    shown = [cells_of(layer.columns, row) for row in rows.values(**expressions_of(layer.columns))[:POPUP_ROWS]]
    total = rows.count() if len(shown) == POPUP_ROWS else len(shown)
    return {"title": layer.listing.title, "columns": layer.columns, "rows": shown, "total": total}
