from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from catalog.errors import PreyfieldError
from fitting.models import Fit
from fitting.results import Results
from fitting.selectors import runs_for
from reports.blocks import Block
from reports.html import block_html
from reports.what_if.blocks import answer_blocks
from reports.what_if.forms import WhatIfForm
from reports.what_if.selectors import answer_of
from reports.what_if.stock import StockQuestion, StockWhatIfForm, stock_blocks

_OF_THE_STOCK = ("year", "spread", "power", "change_")


@require_safe
def what_if(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """`number` is the fit's place among those of the run that can answer. Any other key asks about one place."""
    run = get_object_or_404(runs_for(request.user), pk=pk)
    results = Results(run)
    fits = results.responsive_fits
    if not 1 <= number <= len(fits):
        raise Http404("This run has no such fitted response.")
    at_a_point = not all(key.startswith(_OF_THE_STOCK) for key in request.GET)
    form, blocks = (_at_a_point if at_a_point else _of_the_stock)(request, results, fits[number - 1])
    context = {"run": run, "fits": fits, "fit": fits[number - 1], "at_a_point": at_a_point, "form": form}
    return render(request, "reports/what_if.html", context | {"blocks": [block_html(block) for block in blocks]})


def _of_the_stock(request: HttpRequest, results: Results, fit: Fit) -> tuple[StockWhatIfForm, list[Block]]:
    question = StockQuestion(results, fit)
    form = StockWhatIfForm(request.GET, question)
    try:
        return form, list(stock_blocks(results, fit, question.answer(*form.asked()))) if form.is_valid() else []
    except PreyfieldError as refusal:
        form.add_error(None, str(refusal))
        return form, []


def _at_a_point(request: HttpRequest, results: Results, fit: Fit) -> tuple[WhatIfForm, list[Block]]:
    response = results.response(fit)
    form = WhatIfForm(request.GET, response.ranges(), response.covariate_ranges(), can_deplete=response.gives_intake)
    if not form.is_valid():
        return form, []
    try:
        return form, list(answer_blocks(fit, answer_of(response, form.densities(), form.covariates(), **form.patch())))
    except PreyfieldError as refusal:
        form.add_error(None, str(refusal))
        return form, []
