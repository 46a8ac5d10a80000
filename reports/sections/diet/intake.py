from collections.abc import Iterator
from functools import partial

import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table, Text
from reports.figures.estimates import measures_by_year, prey_by_class
from reports.figures.feeding import fasting_curves
from reports.sections.diet.shared import INTERVALS, colours_with_total, headed, with_interval

_MEASURES = {
    "intake_g_h": "Intake (g/h)",
    "percent_body_weight_day": "Intake (% of body weight a day)",
    "satiation": "Satiation (share of C_max)",
}


def blocks(results: Results) -> Iterator[Block]:
    colours = colours_with_total(results)
    if (intake := results.get(tables.INTAKE)) is not None:
        yield from _intake(intake, colours)
    if (series := results.get(tables.INTAKE_SERIES)) is not None:
        headings = {"first_station": "First station", "hours": "Length (h)", "hauls": "Hauls", "prey": "Prey"}
        headings |= {"evacuated_g_h": "Passed (g/h)", "change_g_h": "Change (g/h)", "intake_g_h": "Intake (g/h)"}
        caption = "Intake over each series of hauls at one place: what was passed, plus the change in contents"
        yield Table(headed(series, headings), caption, folded=True)
    if (consumption := results.get(tables.CONSUMPTION)) is not None:
        yield from _consumption(consumption, colours)
    if (rates := results.get(tables.FIELD_EVACUATION)) is not None:
        yield from _field_rates(rates, results.require(tables.FASTING), colours)


def _intake(table: pd.DataFrame, colours: dict[str, str]) -> Iterator[Block]:
    measures = {column: label for column, label in _MEASURES.items() if table[column].notna().any()}
    if not measures:
        return
    yield Text(
        "Intake is the rate at which prey was leaving the stomachs, by the square-root model. It is in proportion to "
        "the evacuation rate in the assessment, whose own error is not in the intervals."
    )
    draw = partial(measures_by_year, table, measures, colours, percent=False)
    yield Figure(draw, f"The mean predator's intake. {INTERVALS}", table)
    summary = headed(table, {"year": "Year", "prey": "Prey", "stomachs": "Stomachs"})
    summary = summary.assign(**{label: with_interval(table, column) for column, label in measures.items()})
    summary["Uncorrected (g/h)"] = table["uncorrected_g_h"]
    yield Table(summary, "Intake, and what it would seem without allowing for other food and pools", len(table) > 24)


def _consumption(table: pd.DataFrame, colours: dict[str, str]) -> Iterator[Block]:
    yield Heading("Consumption by the population")
    period = f"in {table['days'].iloc[0]:g} days"
    caption = f"What the population ate {period}. Bars are 95% intervals for the stomachs and the abundance."
    yield Figure(partial(prey_by_class, table, "year", "tonnes", "Tonnes", colours), caption, table)
    summary = headed(table, {"year": "Year", "prey": "Prey"}).assign(Tonnes=with_interval(table, "tonnes"))
    yield Table(summary, f"Consumption {period}, with 95% intervals", folded=len(table) > 24)


def _field_rates(rates: pd.DataFrame, fasting: pd.DataFrame, colours: dict[str, str]) -> Iterator[Block]:
    yield Heading("Evacuation in the field")
    caption = "Contents through the hours in which each prey is said not to be eaten."
    yield Figure(partial(fasting_curves, fasting, colours), caption, fasting)
    shown = rates.assign(
        rho=with_interval(rates, "rho"), other_food=100 * rates["other_food"], emptied=100 * rates["emptied"]
    )
    headings = {"prey": "Prey", "method": "By", "rho": "ρ (√g/h)", "model_rho": "The assessment's ρ (√g/h)"}
    headings |= {
        "length_cm": "Length (cm)",
        "temperature_c": "Temperature (°C)",
        "other_food": "Other food (%)",
        "emptied": "Emptied (%)",
    }
    yield Table(headed(shown, headings), "Evacuation rates. Other food in the stomach makes them too low")
