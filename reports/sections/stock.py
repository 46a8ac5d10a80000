"""What the whole stock ate, and each fit's response over the whole stock."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from catalog.wording import in_spans
from fitting import tables
from fitting.models import Fit
from fitting.results import Results, StockPredation
from fitting.stats.stock import uncertain
from fitting.stats.stock.population import SHARE
from fitting.stats.stock.predation_tables import UNFOUNDED
from fitting.stats.stock.whole_stock import OTHER_FOOD
from reports.blocks import Block, Figure, Heading, Notice, Table, Text
from reports.figures.stock import MOST_FITS_DRAWN, mortality_by_age, population_curves, predation_by_year
from reports.figures.style import prey_colours
from reports.sections.diet.shared import headed, with_interval

_MOST_ROWS_OPEN = 12
_REMEDIES = {
    uncertain.STOMACHS: "stomachs from more stations",
    uncertain.FIELDS: "a denser survey of the prey",
    uncertain.PREDATOR_FIELD: "a denser survey of the predator",
    uncertain.PARAMETERS: "stomachs over a wider range of prey densities",
    uncertain.YEARS: "stomachs in every year",
    uncertain.ABUNDANCE: "a better estimate of the predator's stock",
    uncertain.EVACUATION: "a better rate of evacuation, or ration",
    uncertain.PREY_STOCK: "a better estimate of the prey's stock",
}


def blocks(results: Results) -> Iterator[Block]:
    if not (found := results.predations()):
        return
    stomachs, *fits = found
    yield Text(how_it_is_worked_out(results, stomachs))
    if unfounded := [each.basis for each in fits if each.fit and each.fit.no_response]:
        yield Notice(f"{'; '.join(unfounded)}: {UNFOUNDED}", "warning")
    drawn = [each.by_year for each in fits[:MOST_FITS_DRAWN]]
    caption = "Tonnes eaten and predation mortality. Bars are 95% intervals from the stomachs alone."
    caption += " Lines are from the responses, and the band is the first one's interval." * bool(fits)
    draw = partial(predation_by_year, stomachs.by_year, drawn, prey_colours(results.prey))
    yield Figure(draw, caption, results.combined(tables.PREDATION))
    period = "a year" if len(stomachs.quarters) == 4 else "over those quarters"
    for each in found:
        rows = each.by_year
        table = headed(rows, {"year": "Year", "prey": "Prey"}).assign(
            **{"Eaten (t)": with_interval(rows, "tonnes"), f"M2 ({period})": with_interval(rows, "m2")},
            Stomachs=rows["stomachs"].round().astype(int),
        )
        is_folded = each is not stomachs or len(rows) > _MOST_ROWS_OPEN
        yield Table(table, f"From {_source(each)}, with 95% intervals", folded=is_folded)
    if stomachs.by_age is not None:
        yield Heading("By the prey's age or length")
        yield Figure(
            partial(mortality_by_age, stomachs.by_age, prey_colours(results.prey)),
            "M2 from the stomachs alone, shared out by the lengths of the prey in them. Thin lines are other years.",
            stomachs.by_age,
        )
    yield Heading("Which error matters most")
    for each in found:
        yield from error_table(
            each.errors, f"From {_source(each)}, as a mean over the years", folded=each is not stomachs
        )


def how_it_is_worked_out(results: Results, predation: StockPredation) -> str:
    stock, quarters = results.whole_stock, predation.quarters
    period = "a year" if len(quarters) == 4 else f"quarter{'s' * (len(quarters) > 1)} {in_spans(quarters)}"
    intake = (
        "Each predator eats its supplied ration, and the stomachs say what share of that each prey is."
        if stock.by_ration
        else "The stomachs say how much of each prey one predator eats."
    )
    return (
        f"{intake} The tonnes add that up over the stock{', length class by length class,' * stock.by_size} for "
        f"{period}. M2, the predation mortality, is those tonnes over the prey's mean biomass."
    )


def errors_not_given(errors: pd.DataFrame) -> list[str]:
    """Of those that only the user can supply."""
    supplied = (uncertain.ABUNDANCE, uncertain.EVACUATION, uncertain.PREY_STOCK)
    return [source for source in supplied if source not in set(errors["source"])]


def error_table(errors: pd.DataFrame, caption: str, *, folded: bool = False) -> Iterator[Block]:
    """Each source's share of the variance, by prey."""
    errors = errors[errors["prey"] != OTHER_FOOD]
    if errors.empty:
        return
    by_year = errors.pivot_table("share", ["prey", "year"], "source", sort=False).fillna(0)
    shares = by_year.groupby("prey", sort=False).mean()
    table = (100 * shares).round().astype(int).rename(columns=lambda source: f"{source.capitalize()} (%)")
    missing = errors_not_given(errors)
    table = table.assign(**dict.fromkeys(map(str.capitalize, missing), "not given"))
    table["Of those given, what would help most" if missing else "What would help most"] = shares.idxmax(axis=1).map(
        _REMEDIES
    )
    caption += ": each error's share of the variance of M2, or of the tonnes where there is no M2"
    yield Table(table.rename_axis("Prey").reset_index(), caption, folded=folded)


def population(results: Results, fit: Fit) -> Iterator[Block]:
    if (table := results.fit_table(fit, tables.POPULATION_RESPONSE)) is None or table.empty:
        return
    dated, unit = table.dropna(subset="year"), table["unit"].iloc[0]
    rows = table if dated.empty else dated[dated["year"] == dated["year"].max()]
    label = "Share of these prey" if unit == SHARE else f"{'Intake' if unit.endswith('/h') else 'Contents'} ({unit})"
    yield Heading("Over the whole stock")
    yield Figure(
        partial(population_curves, rows, prey_colours(results.prey), label),
        f"The mean predator's diet{'' if dated.empty else f' in {dated.year.max()}'}, with 95% bands, as one prey's "
        "density is multiplied at every place. It is averaged over where the samples were and over their sizes, so "
        "where prey is patchy it differs from the response at one place.",
        rows,
    )


def _source(predation: StockPredation) -> str:
    return "the stomachs alone" if predation.fit is None else f"the response {predation.basis}"
