"""What the predator had around it."""

from collections.abc import Iterator

from fitting.results import Results
from reports.blocks import Block, Heading, Section
from reports.sections.prey_fields import availability, fields, method, surfaces, survey

_PARTS = (method.blocks, fields.blocks, surfaces.blocks, fields.skill, survey.blocks, availability.blocks)


def blocks(results: Results) -> Iterator[Block]:
    for scenario in results.spec.scenario:
        yield Heading(f'Scenario "{scenario.name}"')
        for part in _PARTS:
            yield from part(results, scenario.name)


SECTIONS = [Section("Prey fields", blocks)]
