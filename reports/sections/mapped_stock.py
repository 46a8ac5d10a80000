"""Where the predator is, how far it meets its prey, and where it eats them."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Heading
from reports.figures.field_charts import totals_chart
from reports.figures.mapped_stock import overlap_chart, standard_diet_chart
from reports.sections.prey_fields.fields import by_survey, checks, in_tonnes, maps_of
from surveys.stats.fields.periods import labels


def blocks(results: Results) -> Iterator[Block]:
    if (totals := results.get(tables.PREDATOR_TOTALS)) is None or results.spec.predator is None:
        return
    name, prey = results.spec.predator.taxon, results.prey
    if (diet := results.get(tables.STANDARDISED_DIET)) is not None:
        yield Heading("The diet, standardised")
        caption = (
            "Dots, with 95% intervals, are the diet by weight over the predator's whole field, at the same sizes and "
            "quarters in every year. Crosses are the same stomachs as they were sampled."
        )
        yield Figure(partial(standard_diet_chart, diet, prey), caption, diet)
    if (overlap := results.get(tables.OVERLAP)) is not None:
        yield Heading("Overlap with the prey")
        caption = "Collocation, with 95% intervals. It is 0 where the two never meet, and 100% where they are alike."
        yield Figure(partial(overlap_chart, overlap, prey), caption, overlap)
    if (eaten := results.get(tables.PREDATION_CELLS)) is not None:
        yield Heading("Where the prey is eaten")
        cells = eaten.assign(quarter=None)
        yield by_survey(cells, partial(_maps_of_eaten, cells))
    yield Heading(f"The field of {name}")
    totals = in_tonnes(totals.assign(prey=name))
    caption = "Its total in the survey, with 95% intervals, before any catchability."
    yield Figure(partial(totals_chart, totals, [*prey, name]), caption, totals)
    yield by_survey(
        totals, partial(maps_of, results.require(tables.PREDATOR_CELLS), name, f"The expected density of {name}.")
    )
    yield from checks(results.require(tables.PREDATOR_CHECKS))


def _maps_of_eaten(eaten: pd.DataFrame, years: list[str] | None) -> Iterator[Block]:
    for prey, cells in eaten.groupby("prey", sort=False):
        if years is None or labels(cells).isin(years).any():
            yield from maps_of(cells, f"{prey} eaten", f"The tonnes of {prey} eaten in each km².", years)
