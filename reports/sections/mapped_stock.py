"""Where the predator is, how far it meets its prey, and where it eats them."""

from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Heading
from reports.figures.field_charts import totals_chart
from reports.figures.mapped_stock import overlap_chart, standard_diet_chart
from reports.sections.prey_fields.fields import by_survey, checks, in_tonnes, maps_of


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
        caption = (
            "How far the predator and each prey are in the same places, with 95% intervals. This index, the "
            "collocation, is 0 if the two never meet, and 100% if they are spread alike."
        )
        yield Figure(partial(overlap_chart, overlap, prey), caption, overlap)
    if (eaten := results.get(tables.PREDATION_CELLS)) is not None:
        yield Heading("Where the prey is eaten")
        cells = eaten.assign(quarter=None)
        yield by_survey(cells, partial(maps_of, cells, "The tonnes of {} eaten in each km²"))
    yield Heading(f"The field of {name}")
    totals = in_tonnes(totals.assign(prey=name))
    caption = "Its total in the survey, with 95% intervals, before any catchability."
    yield Figure(partial(totals_chart, totals, [*prey, name]), caption, totals)
    own_cells = results.require(tables.PREDATOR_CELLS).assign(prey=name)
    yield by_survey(totals, partial(maps_of, own_cells, "The expected density of {}"))
    yield from checks(results.require(tables.PREDATOR_CHECKS))
