from collections.abc import Iterator

from fitting import tables
from fitting.results import Results
from reports.annual.edition import Edition
from reports.annual.indicators import main_surveys, sample_years
from reports.annual.sections.shared import history_figure, year_table
from reports.blocks import Block, Table, Text
from reports.cautions import for_readers
from reports.sections.diet.shared import headed, in_unit
from reports.sections.prey_fields import fields, surfaces, survey

_SURFACES = {
    "survey": "Survey",
    "prey": "Prey",
    "observations": "Observations",
    "observed_mean": "Their mean ({})",
    "positives": "With prey",
    "explained": "Deviance explained (%)",
    "area": "Region (nmi²)",
}


def blocks(edition: Edition) -> Iterator[Block]:
    results = edition.source_of("density")
    if results is None or (scenario := edition.scenario_of(results)) is None:
        return
    how = for_readers(" ".join(results.spec.scenario_named(scenario).description()))
    yield Text(f"The prey field of {edition.year}, by the scenario “{scenario}” of run {results.run.pk}. {how}")
    if results.get(tables.SURFACES, scenario=scenario) is not None:
        yield from _surfaces(edition, results, scenario)
        what = f"Mean density over the region of the survey {main_surveys(results, scenario)[edition.year]}"
        by_year = "Mean density over each year's own surveyed region, with 95% intervals."
    elif results.get(tables.FIELD_TOTALS, scenario=scenario) is not None:
        yield from fields.maps(results, scenario, _surveys_used(edition, results, scenario))
        what = f"Mean density over the grid in the survey {main_surveys(results, scenario)[edition.year]}"
        by_year = "Mean density over the grid in each year, with 95% intervals."
    else:
        observed = survey.observations(results, scenario)
        if observed is not None and len(rows := observed[observed["year"] == edition.year]):
            yield survey.observation_map(rows, results.prey, f"in {edition.year}")
        has_means = results.get(tables.SURVEY_MEANS, scenario=scenario) is not None
        what = "Mean density in the area" if has_means else "Mean density around the sampled predators"
        by_year = f"{what} in each year{', with 95% intervals' * has_means}."
        what += f" in {edition.year}"
    yield year_table(edition, ["density"], what + _intervals(edition))
    if edition.history.loc[edition.history["quantity"] == "density", "year"].nunique() > 1:
        yield history_figure(edition, ["density"], by_year, by_prey=True)


def _surveys_used(edition: Edition, results: Results, scenario: str) -> list[str]:
    """Every survey that gave one of the year's samples its prey field."""
    coverage = results.require(tables.COVERAGE, scenario=scenario)
    return sorted(set(coverage.loc[coverage["sample"].map(sample_years(results)).isin([edition.year]), "survey"]))


def _surfaces(edition: Edition, results: Results, scenario: str) -> Iterator[Block]:
    used = _surveys_used(edition, results, scenario)
    yield from surfaces.maps(results, scenario, used)
    fitted = results.require(tables.SURFACES, scenario=scenario)
    rows = fitted[fitted["survey"].isin(used)]
    rows = rows.assign(explained=100 * rows["deviance_explained"], area=rows["area_nmi2"].round(-2).astype(int))
    yield Table(
        headed(rows, in_unit(_SURFACES, rows["unit"].iloc[0])),
        f"The surfaces behind the samples of {edition.year}",
    )


def _intervals(edition: Edition) -> str:
    rows = edition.figures[edition.figures["quantity"] == "density"]
    return ", with 95% intervals" if rows["upper"].notna().any() else ""
