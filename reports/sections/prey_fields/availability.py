"""What the samples ended up with, and how often a prey was eaten where the survey found none."""

from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Table
from reports.figures.prey_charts import availability_chart

_HEADINGS = {
    "prey": "Prey",
    "samples_with_prey": "Samples that held it",
    "eaten_not_caught": "Of those, with none around",
    "samples": "All samples with none around",
    "floor": "Detection floor",
    "unit": "Unit",
}


def blocks(results: Results, scenario: str) -> Iterator[Block]:
    floors = results.get(tables.DETECTION_FLOORS, scenario=scenario)
    if floors is None:
        return
    availability = results.require(tables.AVAILABILITY, scenario=scenario)
    caption = "The range of availability among the samples. A response is known only over this range."
    yield Figure(partial(availability_chart, availability, floors, results.prey), caption)
    counts = results.require(tables.EATEN_NOT_CAUGHT, scenario=scenario).merge(floors, on="prey")
    yield Table(
        counts[list(_HEADINGS)].rename(columns=_HEADINGS),
        "Eaten but not caught. No sample is dropped for it: the fits take the floor in place of anything lower.",
    )
