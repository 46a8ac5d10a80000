"""Which hauls the stations with samples are."""

from typing import Any

import pandas as pd
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from browse.columns import Time
from browse.forms import LinkForm, SelectionForm
from browse.listings import LISTINGS, STATIONS
from browse.paging import PAGE_ROWS
from catalog.models import Role
from catalog.selectors import datasets_for
from surveys.links import link_decide, station_pairs
from surveys.models import Station
from surveys.stats.linking import Verdict

_TITLES = {Verdict.DOUBTFUL: "To confirm", Verdict.LINKED: "Linked", Verdict.REJECTED: "Not the same"}
_FILTERS = {name: label for name, label in STATIONS.filters.items() if name != "taxon"}


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    form = SelectionForm(request, _FILTERS)
    context: dict[str, Any] = {"form": form, "listings": LISTINGS.values()}
    if form.is_valid():
        pairs = station_pairs(form.selection().stations().exclude(samples=None), form.datasets)
        shown = next((verdict for verdict in Verdict if verdict == request.GET.get("show")), Verdict.DOUBTFUL)
        listed = pairs[pairs["verdict"] == shown].sort_values(["station_id", "km", "haul_id"])
        numbers = Paginator(range(len(listed)), PAGE_ROWS).get_page(request.GET.get("page"))
        context |= {
            "shown": shown,
            "verdicts": [(verdict, title, (pairs["verdict"] == verdict).sum()) for verdict, title in _TITLES.items()],
            "page": numbers,
            "pairs": _described(listed.iloc[list(numbers)], request),
        }
    return render(request, "browse/links.html", context)


@require_POST
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    """The word changes what the station's samples stand for, so it takes a reviewer of those, who can see the haul."""
    station = get_object_or_404(Station, pk=pk, dataset__in=datasets_for(request.user, Role.REVIEWER))
    form = LinkForm(request.POST)
    if not form.is_valid() or form.cleaned_data["haul"] == pk:
        raise BadRequest("Say which other haul it is about.")
    haul = get_object_or_404(Station, pk=form.cleaned_data["haul"], dataset__in=datasets_for(request.user))
    is_same = form.cleaned_data["is_same"]
    link_decide(station=station, haul=haul, is_same=is_same)
    said = {True: "is", False: "is not", None: "is judged again by its time and place against"}[is_same]
    messages.success(request, f"{station} {said} the haul {haul}. New runs will follow this decision.")
    return redirect(reverse("browse:links", query=request.GET))


def _described(pairs: pd.DataFrame, request: HttpRequest) -> list[dict[str, Any]]:
    stations = Station.objects.select_related("dataset").in_bulk([*pairs["station_id"], *pairs["haul_id"]])
    reviewed = set(datasets_for(request.user, Role.REVIEWER).values_list("pk", flat=True))
    clock = Time("Time (UTC)", "time")
    return [
        {
            "station": station,
            "haul": haul,
            "both": [(each, clock.cell(each.time, each.time_precision).text) for each in (station, haul)],
            "km": pair["km"],
            "hours": None if pd.isna(pair["hours"]) else pair["hours"],
            "evidence": pair["evidence"],
            "is_decided": not pd.isna(pair["is_same"]),
            "may_decide": station.dataset_id in reviewed,
        }
        for pair in pairs.to_dict("records")
        if (station := stations.get(pair["station_id"])) and (haul := stations.get(pair["haul_id"]))
    ]
