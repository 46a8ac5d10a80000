from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from catalog.errors import PreyfieldError
from fitting.results import Results
from fitting.selectors import runs_for
from reports.html import block_html
from reports.what_if.blocks import answer_blocks
from reports.what_if.forms import WhatIfForm
from reports.what_if.selectors import answer_of


@require_safe
def what_if(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """`number` is the fit's place among those of the run that can answer."""
    run = get_object_or_404(runs_for(request.user), pk=pk)
    fits = Results(run).responsive_fits
    if not 1 <= number <= len(fits):
        raise Http404("This run has no such fitted response.")
    fit = fits[number - 1]
    response = Results(fit.run).response(fit)
    form, blocks = WhatIfForm(request.GET, response.ranges(), response.covariate_ranges()), []
    if form.is_valid():
        try:
            answer = answer_of(response, form.densities(), form.covariates(), **form.patch())
            blocks = [block_html(block) for block in answer_blocks(fit, answer)]
        except PreyfieldError as refusal:
            form.add_error(None, str(refusal))
    context = {"run": run, "fits": fits, "fit": fit, "form": form, "blocks": blocks}
    return render(request, "reports/what_if.html", context | {"can_deplete": response.gives_intake})
