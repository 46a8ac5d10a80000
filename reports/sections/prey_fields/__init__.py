"""What the predator had around it."""

from collections.abc import Iterator
from functools import partial

from fitting.results import Results
from reports.blocks import Block, Section
from reports.cautions import of_scenario
from reports.sections.prey_fields import availability, fields, method, surfaces, survey

_PARTS = (method.blocks, fields.blocks, surfaces.blocks, fields.skill, survey.blocks, availability.blocks)


def sections_of(results: Results) -> list[Section]:
    about = "The prey around each sample, and how that was worked out"
    return [
        Section(f"Prey field: {name}", partial(_blocks, scenario=name), about, of_scenario(name))
        for name in (scenario.name for scenario in results.spec.scenario)
    ]


def _blocks(results: Results, *, scenario: str) -> Iterator[Block]:
    for part in _PARTS:
        yield from part(results, scenario)
