"""The hauls or intervals that a scenario used, and the checks on them."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from catalog.errors import PreyfieldError
from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Choice, Figure, Table, Text
from reports.figures.basemap import Basemap
from reports.figures.prey_charts import MOST_SURVEYS, day_night_chart, length_chart, means_chart
from reports.figures.prey_maps import observation_maps
from reports.sections.diet.shared import in_unit, with_each_year

_MEANS = {
    "year": "Year",
    "prey": "Prey",
    "observations": "Observations",
    "positives": "With prey",
    "mean": "Mean ({})",
    "se": "SE ({})",
    "delta_lognormal": "Delta-lognormal ({})",
    "delta_lognormal_se": "Its SE ({})",
    "lognormal_p": "Lilliefors p",
}
_DAY_NIGHT = {
    "survey": "Survey",
    "prey": "Prey",
    "day_hauls": "Day hauls",
    "night_hauls": "Night hauls",
    "presence_p": "p, presence",
    "size_p": "p, size of catch",
    "p": "p, both",
    "differs": "Catches differ",
    "lengths_p": "p, lengths",
}
_STRENGTHS = {
    "taxon": "Taxon",
    "frequency_khz": "Frequency (kHz)",
    "slope": "Slope (dB)",
    "intercept": "Intercept (dB)",
    "length_cm": "Fixed length (cm)",
    "customary": "A default",
}
_ASSIGNED = {
    "survey": "Survey",
    "category": "Category",
    "station": "Haul",
    "intervals": "Intervals served",
    "distance_km": "Their mean distance (km)",
}


def blocks(results: Results, scenario: str) -> Iterator[Block]:
    observed = observations(results, scenario)
    if observed is None:
        return
    get, unit = partial(results.get, scenario=scenario), observed.unit.iloc[0]
    if get(tables.SURFACES) is None:
        yield from with_each_year(observed, lambda rows, when: observation_map(rows, results.prey, when))
    if (means := get(tables.SURVEY_MEANS)) is not None:
        caption = "Each year's mean, with one standard error either side."
        yield Figure(partial(means_chart, means, results.prey), caption)
        yield Table(_headed(means, in_unit(_MEANS, unit)), "Means by year", folded=True)
    if (strengths := get(tables.TARGET_STRENGTHS)) is not None:
        yield Table(_headed(strengths, _STRENGTHS), "Target strength: slope × log10(length in cm) + intercept")
    if (assigned := get(tables.ASSIGNED_HAULS)) is not None:
        yield Table(
            _headed(assigned, _ASSIGNED), "The hauls that gave the echoes their species and lengths", folded=True
        )
    if (lengths := get(tables.LENGTH_DISTRIBUTIONS)) is not None:
        yield from _lengths(lengths, results.prey)
    if (tests := get(tables.DAY_NIGHT)) is not None:
        if "p" in tests and tests.p.notna().any():
            caption = (
                "Mean catch by day and by night. An asterisk marks a difference, allowing for the number of tests."
            )
            yield Figure(partial(day_night_chart, tests, results.prey, unit), caption)
        yield Table(_headed(tests, _DAY_NIGHT), "Day against night", folded=True)


def _lengths(lengths: pd.DataFrame, prey: list[str]) -> list[Block]:
    def drawn(rows: pd.DataFrame) -> list[Block]:
        caption = "Lengths in the hauls: observed (dots) and smoothed, with a 95% band from resampling whole hauls."
        if rows.survey.nunique() > MOST_SURVEYS:
            caption = "Smoothed lengths in the hauls, with a line for each survey."
        return [Figure(partial(length_chart, rows, prey), caption)]

    if lengths.survey.nunique() <= MOST_SURVEYS:
        return drawn(lengths)
    options = {str(survey): partial(drawn, rows) for survey, rows in lengths.groupby("survey")}
    return [Choice("Survey", options, partial(drawn, lengths))]


def observations(results: Results, scenario: str) -> pd.DataFrame | None:
    hauls = results.get(tables.HAULS, scenario=scenario)
    return results.get(tables.INTERVALS, scenario=scenario) if hauls is None else hauls


def observation_map(observed: pd.DataFrame, prey: list[str], when: str) -> Block:
    try:
        chart = Basemap(observed.lon.to_numpy(), observed.lat.to_numpy())
    except PreyfieldError as error:
        return Text(f"There is no map. {error}")
    caption = f"The hauls or intervals used {when}. A circle's area shows density; a cross found none."
    return Figure(partial(observation_maps, observed, prey, chart), caption, observed)


def _headed(table: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    return table.filter(list(headings)).dropna(axis=1, how="all").rename(columns=headings)
