from typing import Any, TypeVar, cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Role
from fitting.comparison import FitPair, diet_shares, differences, fit_pairs, predation_rows
from fitting.models import Fit, Run
from fitting.results import Results
from fitting.selectors import runs_for
from fitting.services import run_cancel, run_retry, run_start

Job = TypeVar("Job", Run, Fit)


@require_POST
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user, Role.ADMIN), pk=pk)
    run_cancel(run=run)
    return redirect(run)


@require_POST
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(runs_for(request.user, Role.ADMIN), pk=pk)
    user = cast(User, request.user)
    try:
        if "edited" in request.POST:
            return redirect(run_start(assessment=run.assessment, user=user))
        return redirect(run_retry(run=run, user=user))
    except PreyfieldError as refusal:
        messages.error(request, str(refusal))
        return redirect(run)


@require_safe
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    """With the run in `?with=`, or else with the one before it."""
    run = get_object_or_404(runs_for(request.user), pk=pk)
    others = [other for other in runs_for(request.user).exclude(pk=pk) if other.has_results]
    earlier = [other for other in others if other.assessment_id == run.assessment_id and other.pk < pk]
    context: dict[str, Any] = {"run": run, "others": others}
    asked = request.GET.get("with")
    if run.has_results and (other := _picked(others, asked) if asked else next(iter(earlier), None)):
        context |= {"other": other, **_side_by_side(request, *sorted((run, other), key=lambda each: each.pk))}
    return render(request, "fitting/compare.html", context)


def _side_by_side(request: HttpRequest, first: Run, second: Run) -> dict[str, Any]:
    results = Results(first), Results(second)
    fits = results[0].fits, results[1].fits
    one, other = _picked(fits[0], request.GET.get("first_fit")), _picked(fits[1], request.GET.get("second_fit"))
    return {
        "first": first,
        "second": second,
        "runs": (first, second),
        "settings": differences(results[0].definition, results[1].definition),
        "versions": differences(first.versions, second.versions),
        "predation": predation_rows(*results),
        "shares": diet_shares(first, second),
        "pairs": [FitPair(one, other)] if one and other else fit_pairs(*fits),
        "fit_choices": [("first_fit", first, fits[0], one), ("second_fit", second, fits[1], other)],
        "has_other_fits": all(fits) and max(map(len, fits)) > 1,
    }


def _picked(jobs: list[Job], key: str | None) -> Job | None:
    return next((job for job in jobs if str(job.pk) == key), None)
