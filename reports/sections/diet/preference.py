from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Notice, Table
from reports.figures.feeding import eaten_and_caught, lengths_by_year, preference
from reports.figures.style import prey_colours
from reports.sections.diet.shared import by_year, headed, with_interval

_TEST = {"distance": "Widest gap (0 to 1)", "p": "p", "level": "Level", "differs": "Differs"}
_TESTS = "Kolmogorov-Smirnov tests that allow for the likeness of prey from one station, at the Dunn-Sidak level"


def blocks(results: Results) -> Iterator[Block]:
    yield from _chesson(results)
    if (lengths := results.get(tables.PREY_LENGTHS)) is not None:
        yield Heading("Lengths of the prey")
        yield Figure(partial(lengths_by_year, lengths), "The measured prey by length, in each year.", lengths)
    if (tests := results.get(tables.PREY_LENGTH_TESTS)) is not None:
        headings = {"prey": "Prey", "year": "Year", "other_year": "Against"} | _TEST
        yield Table(headed(tests, headings), f"Lengths between years: {_TESTS}", folded=True)
    for scenario in results.spec.scenario:
        yield from _size_selection(results, scenario.name)


def _chesson(results: Results) -> Iterator[Block]:
    if not results.has(tables.PREFERENCE):
        return
    table = results.combined(tables.PREFERENCE)
    yield Notice(
        "Preference can't be told from catchability: a prey that the survey catches poorly looks preferred. "
        "Changes between years say more than the levels do."
    )
    if (table["available_unit"].str.startswith("number") != (table["diet_unit"] == "items")).any():
        yield Notice("The diet and the prey field aren't both by number or both by weight, so prey size is in it too.")
    caption = (
        f"Chesson's index, from the diet in {table['diet_unit'].iloc[0]} and each scenario's prey field. The dotted "
        "line is no preference. Bars are 95% intervals from resampling stations and the prey field."
    )
    yield Figure(partial(preference, table, prey_colours(results.prey)), caption, table)
    summary = headed(table, {"scenario": "Scenario", "year": "Year", "prey": "Prey"}).assign(
        **{
            "Of what was eaten (%)": 100 * table["diet_share"],
            "Of what was there (%)": 100 * table["available_share"],
            "Index (0 to 1)": with_interval(table, "chesson"),
        }
    )
    yield Table(summary, "Chesson's index among the named prey; preference and catchability together", folded=True)


def _size_selection(results: Results, scenario: str) -> Iterator[Block]:
    if (table := results.get(tables.SIZE_SELECTION, scenario=scenario)) is None:
        return
    caption = (
        f'Lengths eaten, and lengths caught under "{scenario}". The trawl selects by size too, so a difference may be '
        "its catchability rather than the predator's preference."
    )
    colours = prey_colours(results.prey)
    yield from by_year(table, lambda rows: [Figure(partial(eaten_and_caught, rows, colours), caption, rows)])
    headings = {"prey": "Prey", "year": "Year", "diet_mean_mm": "Eaten (mm)", "survey_mean_mm": "Caught (mm)"} | _TEST
    tests = results.require(tables.SIZE_SELECTION_TESTS, scenario=scenario)
    yield Table(headed(tests, headings), f"Lengths eaten against lengths caught: {_TESTS}", folded=True)
