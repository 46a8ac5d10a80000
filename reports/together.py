"""Predation by several predators, from their runs: what may be added up, and its page."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations
from math import inf

import pandas as pd
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from catalog.errors import PreyfieldError
from fitting.models import Run
from fitting.results import Results
from fitting.selectors import runs_for
from fitting.stats.stock.together import predation_together
from reports.annual.wording import predators
from reports.blocks import Block, Figure, Notice, Table
from reports.figures.stock import predation_by_predator
from reports.html import block_html
from reports.sections.diet.shared import headed, with_interval

MOST_RUNS, _RUNS_OFFERED = 20, 50


def by_predator(runs: Sequence[Run]) -> tuple[pd.DataFrame, list[str]]:
    """From each run's stomachs alone, with warnings."""
    results, tables = [Results(run) for run in runs], {}
    for each in results:
        if (predation := each.predation()) is None:
            raise PreyfieldError(f"{each.run} has no predation. Its assessment needs a [stock] table.")
        tables[predators(each)] = predation.by_year
    for first, second in combinations(results, 2):
        if why := next(_why_not_together(first, second), None):
            raise PreyfieldError(f"Runs {first.run.pk} and {second.run.pk} can't be added up: {why}.")
    table, warnings = predation_together(tables)
    return table, [f"{run} is of simulated data." for run in runs if run.simulated] + warnings


def _why_not_together(first: Results, second: Results) -> Iterator[str]:
    one, other = first.spec.predator, second.spec.predator
    assert one
    assert other
    if set(first.samples["predator"]) & set(second.samples["predator"]) or one.taxon == other.taxon:
        shortest = max(each.min_length_cm or 0 for each in (one, other))
        by_size = all(each.whole_stock.by_size for each in (first, second))
        if not by_size or shortest <= min(each.max_length_cm or inf for each in (one, other)):
            yield f"both count the same {one.taxon}. To divide a stock, give the runs lengths that share no edge"
    if set(first.whole_stock.demand["quarter"]) != set(second.whole_stock.demand["quarter"]):
        yield "they cover different quarters"
    defined = [
        {group.name: (set(group.taxa), group.min_length_mm, group.max_length_mm) for group in each.spec.prey}
        for each in (first, second)
    ]
    yield from (
        f'they define "{name}" differently' for name, one in defined[0].items() if defined[1].get(name, one) != one
    )


@require_safe
def together(request: HttpRequest) -> HttpResponse:
    usable = runs_for(request.user).filter(definition__has_key="stock", samples__isnull=False)
    asked = [int(pk) for pk in request.GET.getlist("run") if pk.isascii() and pk.isdigit() and len(pk) < 10]
    chosen = list(usable.filter(pk__in=asked).order_by("pk"))
    try:
        if len(chosen) < len(set(request.GET.getlist("run"))) or len(chosen) > MOST_RUNS:
            raise PreyfieldError(f"Choose at most {MOST_RUNS} runs, from those that are listed.")
        blocks = list(_blocks(*by_predator(chosen))) if chosen else []
    except PreyfieldError as refusal:
        blocks = [Notice(str(refusal), "error")]
    offered = sorted({*chosen, *usable[:_RUNS_OFFERED]}, key=lambda run: -run.pk)
    context = {"runs": offered, "chosen": chosen, "blocks": [block_html(block) for block in blocks]}
    return render(request, "reports/together.html", context)


def _blocks(table: pd.DataFrame, warnings: list[str]) -> Iterator[Block]:
    yield from (Notice(warning, "warning") for warning in warnings)
    yield Figure(partial(predation_by_predator, table), "Each predator's part, from its stomachs alone.", table)
    shown = headed(table, {"year": "Year", "prey": "Prey", "predator": "Predator"})
    yield Table(
        shown.assign(Tonnes=with_interval(table, "tonnes"), M2=with_interval(table, "m2")),
        "Tonnes eaten and predation mortality, with 95% intervals",
    )
