"""What stands beside a run's findings: one figure, and how far to trust them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from catalog.wording import counted, in_spans
from fitting import tables
from fitting.models import Fit, RunStatus
from fitting.results import Results
from reports.blocks import Block, Figure, Notice, Points, Text, Verdicts
from reports.cautions import Rank, gist, ranked
from reports.findings import leading_fit, own_fits, prey_effect_of
from reports.sections import standalone, stock
from reports.sections.diet import composition
from reports.sections.fits import curves
from reports.sections.prey_fields import fields
from reports.terms import checks_named

_MOST_WARNINGS = 3
# Both fail wherever prey density has no effect, which is a finding and no fault of the fit.
_OF_THE_EFFECT = ("prey_effect", "skill")


def figure(results: Results) -> Iterator[Block]:
    """That of the first finding which has one."""
    fit = leading_fit(results)
    response = curves.against_data(results, fit) if fit else ()
    candidates = chain(
        stock.blocks(results),
        (_named(block, fit) for block in response if isinstance(block, Figure) and fit),
        *(standalone.blocks(results, each) for each in results.fits if not each.scenario),
        *(fields.blocks(results, scenario.name) for scenario in results.spec.scenario[:1]),
        composition.blocks(results),
    )
    if first := next((block for block in candidates if isinstance(block, Figure)), None):
        yield first


def _named(drawn: Figure, fit: Fit) -> Figure:
    doubt = "" if prey_effect_of(fit) else " No response was detected, so don't read a slope into the line."
    return replace(drawn, caption=f"“{fit}”. {drawn.caption}{doubt}")


def trust(results: Results) -> Iterator[Block]:
    run, lead = results.run, leading_fit(results)
    spoken_of = [fit for fit in own_fits(results) if fit == lead or not fit.scenario]
    # A fit's own warnings repeat under each scenario, so those of the fits that the findings quote stand for all.
    cautions = ranked([*run.warnings, *(text for fit in spoken_of for text in fit.warnings)], run.samples)
    every = {*run.warnings, *(text for fit in own_fits(results) for text in fit.warnings)}
    serious = [each.text for each in cautions if each.rank == Rank.SERIOUS]
    faults = [_faults_named(fit) for fit in spoken_of if _faults(fit)]
    fits = list(run.fits.all())
    if lost := sum(fit.status != RunStatus.DONE for fit in fits):
        faults.insert(0, f"{lost} of {counted(len(fits), 'fit')} gave no result.")

    if lead and not prey_effect_of(lead):
        rest = "Take the other findings with care." if faults or serious else "The other findings stand."
        yield Notice(f"Don't use the curves of “{lead}” for advice: they show no proven response. {rest}", "warning")
    elif faults or serious:
        yield Notice("Take these findings with care.", "warning")
    else:
        passed = "The checks behind these findings passed, and no" if spoken_of else "No"
        yield Notice(f"{passed} warning about the data is serious.", "success")
    if points := [*faults, *map(gist, serious[:_MOST_WARNINGS])]:
        yield Points(points)
    yield Text(_basis(results) + _other_warnings(len(every), len(serious)))
    if len(fits) > 1 or lost:
        yield Verdicts([_verdict(fit) for fit in fits], words="sound,caution", folded_under="How each fit fared")


def _faults(fit: Fit) -> list[str]:
    return [name for name in fit.failed_checks if prey_effect_of(fit) or name not in _OF_THE_EFFECT]


def _faults_named(fit: Fit) -> str:
    return f"The fit “{fit}” failed {checks_named(_faults(fit))}."


def _basis(results: Results) -> str:
    sampling, predator = results.require(tables.SAMPLING), results.spec.predator
    if sampling.empty or predator is None:
        return "The run rests on no diet samples."
    years = sampling["year"].dropna()
    samples = f"{counted(results.run.samples or 0, 'sample')} of {predator.taxon}"
    return f"The run rests on {samples}{f', from {in_spans(years)}' * bool(len(years))}."


def _other_warnings(count: int, serious: int) -> str:
    if not (more := count - min(serious, _MOST_WARNINGS)):
        return ""
    grave = f", {serious - _MOST_WARNINGS} of them serious" * (serious > _MOST_WARNINGS)
    return f" The sections below hold {counted(more, 'more warning' if serious else 'lesser warning')}{grave}."


def _verdict(fit: Fit) -> tuple[str, bool, str]:
    if fit.status != RunStatus.DONE:
        return str(fit), False, f"No result. {fit.error or 'It was cancelled.'}"
    if fit.failed_checks:
        return str(fit), False, f"It failed {checks_named(fit.failed_checks)}."
    return str(fit), True, f"All {len(fit.checks)} checks passed."
