from typing import NamedTuple, cast

from django.db.models import Exists, OuterRef
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from accounts.models import User
from catalog.models import Role
from catalog.selectors import datasets_for
from exchange.models import Batch
from exchange.selectors import batches_for
from fitting.models import Run, RunStatus
from fitting.models.runs import UNDER_WAY
from fitting.selectors import runs_for
from preyfield.examples import EXAMPLES
from preyfield.front.coverage import coverage_of
from preyfield.front.waiting import waiting_for
from reports.annual.selectors import reports_for
from reports.page import run_findings

LATEST, SENTENCES, RUNNING_SHOWN = 3, 2, 10


class LatestRun(NamedTuple):
    run: Run
    findings: list[str]
    has_failed_checks: bool


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    datasets = list(datasets_for(user))
    managed = set(datasets_for(user, Role.ADMIN))
    runs, reports = runs_for(user), reports_for(user)
    examples = {example.description for example in EXAMPLES}
    coverage = sorted(coverage_of(datasets), key=lambda each: each.dataset.description in examples)
    own = [each.dataset for each in coverage if each.strips and each.dataset.description not in examples]
    done = runs.filter(status=RunStatus.DONE)
    later = done.filter(assessment=OuterRef("assessment"), pk__gt=OuterRef("pk"))
    corrections = reports.filter(series=OuterRef("series"), year=OuterRef("year"), version__gt=OuterRef("version"))
    context = {
        "coverage": coverage,
        "managed": managed,
        "may_enter": datasets_for(user, Role.ENTRY).exists(),
        "waiting": waiting_for(user),
        "runs_under_way": runs.filter(status__in=UNDER_WAY)[:RUNNING_SHOWN],
        "imports_under_way": batches_for(user).filter(state__in=Batch.BUSY).defer("report", "sheets")[:RUNNING_SHOWN],
        "reports": reports.filter(~Exists(corrections)).order_by("-published_at")[:LATEST],
        "latest_runs": [_in_brief(run) for run in done.filter(~Exists(later))[:LATEST]],
    }
    if (user.is_superuser or managed) and not reports.filter(runs__datasets__in=own).exists():
        context["first_steps"] = {
            "dataset": max(managed.intersection(own), key=lambda dataset: dataset.pk, default=None),
            "run": runs_for(user, Role.ADMIN)
            .filter(status=RunStatus.DONE, datasets__in=own, definition__has_key="predator")
            .first(),
        }
    return render(request, "preyfield/home.html", context)


def _in_brief(run: Run) -> LatestRun:
    has_failed_checks = run.fits.filter(checks__contains=[{"passed": False}]).exists()
    return LatestRun(run, run_findings(run)[:SENTENCES], has_failed_checks)
