from collections.abc import Iterator

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure
from reports.figures.priors import priors_against_posteriors


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    priors, draws = results.fit_table(fit, tables.PRIORS), results.fit_table(fit, tables.DRAWS)
    if priors is None or draws is None:
        return
    units = {parameter["name"]: parameter["unit"] for parameter in fit.parameters}
    yield Figure(
        lambda: priors_against_posteriors(priors, draws, units, results.prey),
        "Priors (lines) against posteriors (filled), each scaled to its peak. Where the two look alike, the prior "
        "decides that parameter and the data say little.",
        priors,
    )
