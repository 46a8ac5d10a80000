"""A section for each fit. A part yields nothing where the fit lacks its table."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Section
from reports.cautions import of_model
from reports.findings import own_fits
from reports.sections import standalone, stock
from reports.sections.fits import consequences, curves, estimates, priors, verdicts

PARTS = (
    estimates.failed_checks,
    standalone.blocks,
    verdicts.prey_effect,
    curves.blocks,
    estimates.parameters,
    estimates.tests,
    verdicts.size_kernel,
    verdicts.hindsight,
    priors.blocks,
    stock.population,
    consequences.surfaces,
    consequences.aggregation,
    consequences.inverse,
    estimates.passed_checks,
)
# Figures take half a second each, and a long page buries the findings.
_MOST_FITS_IN_FULL = 8
_IN_BRIEF: dict[object, Callable[[Results, Fit], Iterable[Block]]] = {
    curves.blocks: curves.against_data,
    consequences.surfaces: consequences.where_to_find,
    stock.population: lambda *_: (),
}


def sections_of(results: Results) -> list[Section]:
    """The fits of a sweep are shown together, under Sensitivity."""
    fits = own_fits(results)
    in_full = (
        fits if len(fits) <= _MOST_FITS_IN_FULL else [fit for fit in fits if fit.scenario in ("", fits[0].scenario)]
    )
    return [
        Section(
            f"Fit: {fit}",
            partial(_blocks, fit=fit, in_full=fit in in_full),
            "Its response, parameters and checks" if fit.scenario else "Its estimates and checks",
            of_model(fit.model),
            fit.warnings,
            len(fit.failed_checks),
        )
        for fit in fits
    ]


def _blocks(results: Results, *, fit: Fit, in_full: bool) -> Iterator[Block]:
    for part in PARTS:
        yield from (part if in_full else _IN_BRIEF.get(part, part))(results, fit)
