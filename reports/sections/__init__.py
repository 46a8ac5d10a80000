"""The sections of a run's page, in order."""

from fitting.results import Results
from reports.blocks import Section
from reports.sections import (
    comparison,
    diet,
    fits,
    mapped_stock,
    overview,
    prey_fields,
    provenance,
    sampling,
    sensitivity,
    stock,
)


def sections_of(results: Results) -> list[Section]:
    return [
        Section("Overview", overview.blocks),
        Section("The whole stock", stock.blocks),
        Section("Predator and prey on the map", mapped_stock.blocks),
        Section("Sampling", sampling.blocks),
        *diet.SECTIONS,
        *prey_fields.SECTIONS,
        Section("Findings and comparison", comparison.blocks),
        *fits.sections_of(results),
        Section("Sensitivity", sensitivity.blocks),
        Section("Provenance", provenance.blocks),
    ]
