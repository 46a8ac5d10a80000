"""The sections of a run's page, in order, each with the warnings that bear on it."""

from fitting.results import Results
from reports.blocks import Section
from reports.cautions import MAPPED, STOCK, by_subject
from reports.sections import comparison, diet, fits, mapped_stock, prey_fields, provenance, sampling, sensitivity, stock


def sections_of(results: Results) -> list[Section]:
    listed = [
        Section("The whole stock", stock.blocks, "Tonnes eaten and predation mortality, year by year", STOCK),
        Section(
            "Predator and prey on the map", mapped_stock.blocks, "Where they meet, and where prey is eaten", MAPPED
        ),
        *fits.sections_of(results),
        Section("The fits compared", comparison.blocks, "Which fit predicts best, and which the data support"),
        Section("Sensitivity", sensitivity.blocks, "How the estimates change with the kernel and the priors"),
        *diet.SECTIONS,
        *prey_fields.sections_of(results),
        Section("Sampling", sampling.blocks, "Where and when the samples were taken"),
        Section("Provenance", provenance.blocks, "The datasets, settings and software behind the run"),
    ]
    sections = [section for section in listed if next(iter(section.blocks(results)), None)]
    warnings = by_subject(results)
    subjects = {section.subject for section in sections}
    # A warning whose result is missing, such as that of a fit that failed, must still be shown.
    strays = [text for subject, texts in warnings.items() if subject not in subjects for text in texts]
    if strays:
        sections.insert(-1, Section("Other warnings", lambda _: (), "About the data as a whole", warnings=strays))
    return [each._replace(warnings=[*warnings.get(each.subject, ()), *each.warnings]) for each in sections]
