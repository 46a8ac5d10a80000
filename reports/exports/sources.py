"""Which runs and fits an export takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from accounts.models import User
from catalog.errors import PreyfieldError
from fitting.models import Fit, Run, RunStatus
from fitting.results import Results
from fitting.selectors import runs_for
from reports.annual.selectors import report_latest
from reports.models import Report


class NoSuchSourceError(PreyfieldError):
    """There is none, or none that the user may read."""


class NoResultsError(PreyfieldError):
    pass


@dataclass(frozen=True)
class ExportSource:
    run: Run
    scenarios: tuple[str, ...] = ()
    models: tuple[str, ...] = ()
    """Each empty for all."""
    report: Report | None = None
    """If the run and the fit are those that it prefers."""

    @cached_property
    def fits(self) -> list[Fit]:
        if self.report and self.report.fit is None:
            return []
        return [
            fit
            for fit in self.run.fits.all()
            if fit.scenario in (self.scenarios or [fit.scenario]) and fit.model in (self.models or [fit.model])
        ]

    def one_fit(self) -> Fit | None:
        """The response that a stock model gets. None if the run or the report has none."""
        responses, spec = [fit for fit in self.fits if fit.scenario], Results(self.run).spec
        responses = [fit for fit in responses if not spec.is_variant(fit.scenario, fit.model)] or responses
        if self.fits and not responses and self.models:
            raise PreyfieldError(f'"{self.fits[0]}" is no response to prey density, so no stock model can take it.')
        if len(responses) == 1 and responses[0].status != RunStatus.DONE:
            raise PreyfieldError(f"{responses[0]} has no estimates: its status is {responses[0].status}.")
        every = list(self.run.fits.exclude(scenario=""))
        if len(responses) > 1 or (every and not responses and not self.report):
            listed = "; ".join(f'scenario "{fit.scenario}", model "{fit.model}"' for fit in responses or every)
            raise PreyfieldError(f"A stock model takes one fit. Choose its scenario and model among: {listed}.")
        return responses[0] if responses else None


def sources_for(
    user: User,
    *,
    runs: Sequence[int] = (),
    latest: Sequence[str] = (),
    scenarios: Sequence[str] = (),
    models: Sequence[str] = (),
) -> list[ExportSource]:
    """`latest` names predators, each standing for the preferred fit of its latest published report."""
    numbered = [_run(user, number) for number in runs]
    _require_known("scenario", scenarios, numbered)
    _require_known("model", models, numbered)
    sources = [ExportSource(run, tuple(scenarios), tuple(models)) for run in numbered]
    sources += [_published(user, predator) for predator in latest]
    if not sources:
        raise PreyfieldError("Name a run, or a predator whose latest published report to export.")
    for place, source in enumerate(sources):
        if source.run in [earlier.run for earlier in sources[:place]]:
            raise PreyfieldError(f"Run {source.run.pk} is given twice.")
    return sources


def _run(user: User, number: int) -> Run:
    run = runs_for(user).filter(pk=number).first()
    if run is None:
        raise NoSuchSourceError(f"There is no run {number}.")
    if not run.has_results:
        raise NoResultsError(f"Run {run.pk} has no results: its status is {run.status}.")
    return run


def _published(user: User, predator: str) -> ExportSource:
    report = report_latest(user, predator)
    if report is None:
        raise NoSuchSourceError(f'There is no published report on "{predator}".')
    if not runs_for(user).filter(pk=report.run_id).exists():
        raise NoSuchSourceError(f'The report on "{predator}" is public, but exporting needs a role in its datasets.')
    fit = report.fit
    return ExportSource(report.run, (fit.scenario,) if fit else (), (fit.model,) if fit else (), report)


def _require_known(key: str, names: Sequence[str], runs: Sequence[Run]) -> None:
    """Each name must be in one of the runs at least."""
    written = [table["name"] for run in runs for table in run.definition.get(key, ())]
    known = dict.fromkeys(
        [*written, *Fit.objects.filter(run__in=runs).exclude(scenario="").values_list(key, flat=True)]
    )
    for name in names:
        if name not in known:
            there = ", ".join(f'"{each}"' for each in known) or "none"
            raise PreyfieldError(f'There is no {key} "{name}" in the runs given by number. They have: {there}.')
