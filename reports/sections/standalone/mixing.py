from collections.abc import Iterator

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure, Heading
from reports.figures.mixing import isotope_space, shares_by_diet


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    if (shares := results.fit_table(fit, tables.MIXING_SHARES)) is None:
        return
    sources, consumers = (
        results.require(name, model=fit.model) for name in (tables.MIXING_SOURCES, tables.MIXING_CONSUMERS)
    )
    yield Heading("Diet shares")
    yield Figure(
        lambda: shares_by_diet(shares),
        "Each source's share of the diet: the posterior mean and its 95% interval, over that of the prior (grey).",
        shares,
    )
    yield Heading("Isotope space")
    yield Figure(
        lambda: isotope_space(sources, consumers, list(shares["diet"].unique())),
        "The consumers (open symbols) among their sources (mean and one sd, with discrimination and its error added). "
        "Mixtures of the sources' means fill the shaded hull.",
        sources,
    )
