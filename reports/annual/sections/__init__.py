"""The sections of an annual report, in order. Each says which of its figures are the year's, and which pool years."""

from collections.abc import Iterable

from reports.annual.edition import Edition
from reports.annual.sections import changes, diet, methods, opening, predation, prey_fields, response, sampling
from reports.blocks import Block


def sections_of(edition: Edition) -> list[tuple[str, Iterable[Block]]]:
    return [
        ("Findings", opening.findings(edition)),
        ("Commentary", opening.commentary(edition)),
        ("Predation", predation.blocks(edition)),
        ("Sampling", sampling.blocks(edition)),
        ("Prey fields", prey_fields.blocks(edition)),
        ("Diet", diet.composition(edition)),
        ("Consumption", diet.consumption(edition)),
        ("Response", response.preferred(edition)),
        ("Model comparison", response.compared(edition)),
        ("Checks", response.checks(edition)),
        ("What changed", changes.blocks(edition)),
        ("Methods and provenance", methods.blocks(edition)),
    ]
