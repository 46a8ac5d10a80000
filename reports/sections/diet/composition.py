from collections.abc import Iterator
from functools import partial

import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table, Text
from reports.figures.estimates import MOST_YEARS, classes_by_year, measures_by_year, prey_by_class
from reports.figures.style import prey_colours
from reports.sections.diet.shared import INTERVALS, headed, with_interval

_MEASURES = {"weight_share": "Share by weight", "number_share": "Share by number", "occurrence": "Occurrence"}
_BREAKDOWNS = {
    tables.COMPOSITION_BY_SIZE: ("size_class", "predator length"),
    tables.COMPOSITION_BY_QUARTER: ("quarter", "quarter"),
    tables.COMPOSITION_BY_AREA: ("area", "area"),
}
_MOST_CLASSES = 12
_TAXA_SHOWN = 15


def blocks(results: Results) -> Iterator[Block]:
    table = results.get(tables.COMPOSITION)
    if table is None or table.empty:
        return
    colours = prey_colours(results.prey)
    measures = {column: label for column, label in _MEASURES.items() if table[column].notna().any()}
    yield Text(how_to_read(results))
    if measures:
        draw = partial(measures_by_year, table, measures, colours, percent=True)
        yield Figure(draw, f"The diet by year. {INTERVALS}", table)
        yield Table(_summary(table, measures), "The diet by year, with 95% intervals", folded=len(table) > 24)
        yield from _breakdowns(results, *next(iter(measures.items())))
    yield from _details(results)
    corrections = results.require(tables.CORRECTIONS)
    if len(corrections):
        yield Heading("Corrections")
        steps = headed(corrections, {"step": "Step", "samples": "Samples", "description": "What was done"})
        yield Table(steps, "The stored records are unchanged; corrected_prey.csv marks what was imputed")


def how_to_read(results: Results) -> str:
    diet = results.spec.diet
    sentences = {
        "A share is of all prey, named here or not. Occurrence is among single stomachs with food.": True,
        "The figures are raised to the population by the predator's catch rate.": diet.raise_,
        "Vaguely identified prey is shared out among the groups.": diet.redistribute,
        f"Only prey at digestion stage {diet.max_digestion} or fresher counts.": diet.max_digestion,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _summary(table: pd.DataFrame, measures: dict[str, str]) -> pd.DataFrame:
    summary = headed(table, {"year": "Year", "prey": "Prey", "stomachs": "Stomachs", "empty": "Empty"})
    summary = summary.assign(
        **{f"{label} (%)": with_interval(table, name, times=100) for name, label in measures.items()}
    )
    if (table["imputed_share"] > 0).any():
        summary["Weight imputed (%)"] = 100 * table["imputed_share"]
    return summary


def _breakdowns(results: Results, column: str, label: str) -> Iterator[Block]:
    for name, (by, words) in _BREAKDOWNS.items():
        if (table := results.get(name)) is None:
            continue
        drawn, note = table, ""
        sampled = table.groupby(by, observed=True)["stomachs"].sum()
        if len(sampled) > _MOST_CLASSES:
            drawn = table[table[by].isin(sampled.nlargest(_MOST_CLASSES).index)]
            note = f" Only the {_MOST_CLASSES} classes with the most stomachs are drawn: `{name.name}.csv` has all."
        is_long = table["year"].nunique(dropna=False) > MOST_YEARS
        chart = classes_by_year if is_long else partial(prey_by_class, percent=True)
        draw = partial(chart, drawn, by, column, label, prey_colours(results.prey))
        yield Figure(draw, f"The diet by {words}. A class with one station has no interval.{note}", table)


def _details(results: Results) -> Iterator[Block]:
    taxa = results.get(tables.PREY_TAXA)
    if taxa is not None:
        top = taxa.groupby("year", dropna=False).head(_TAXA_SHOWN).fillna({"taxon": "unidentified"})
        headings = {"year": "Year", "taxon": "Taxon", "records": "Records", "weight_share": "Share by weight (%)"}
        top = top.assign(weight_share=100 * top["weight_share"])
        yield Table(headed(top, headings), f"Each year's {_TAXA_SHOWN} main prey, as they were recorded", folded=True)
    traits = results.get(tables.PREY_TRAITS)
    if traits is not None:
        headings = {"year": "Year", "prey": "Prey", "trait": "Trait", "value": "Value", "share": "Share by number (%)"}
        traits = traits.assign(share=100 * traits["share"])
        yield Table(headed(traits, headings), "The prey's sex and maturity, where recorded", folded=True)
