from collections.abc import Iterator
from functools import partial

from fitting import tables
from fitting.results import Results
from reports.annual.edition import Edition
from reports.annual.indicators import OF_THE_STOCK, SHARES
from reports.annual.sections.shared import history_figure, year_table
from reports.annual.wording import percent, samples_noun, years_listed
from reports.blocks import Block, Figure, Table, Text
from reports.figures.estimates import prey_by_class
from reports.figures.style import prey_colours
from reports.sections.diet.composition import how_to_read
from reports.sections.diet.shared import INTERVALS, headed

_TAXA_SHOWN = 10
_GAPS = {"unweighed": "weight", "uncounted": "count"}
_NOTABLE_GAP = 0.05
_EATEN = {
    "consumption": "Consumption by the population",
    "intake": "Intake of the mean predator",
    "content": "Mean content of a sample",
}


def composition(edition: Edition) -> Iterator[Block]:
    year = edition.year
    if results := edition.source_of(*SHARES):
        source = f"Each year's diet comes from that year's {samples_noun(results)} alone"
        yield Text(f"{source}; that of {year} is from run {results.run.pk}. {how_to_read(results)}")
        yield year_table(edition, SHARES, f"The diet in {year}, with 95% intervals{_gaps(edition, results)}")
        yield history_figure(edition, SHARES, f"The diet in {_years(edition, *SHARES)}. {INTERVALS}")
        yield from _by_size(edition, results)
        yield from _taxa(edition, results)
    if edition.source_of("tracer_share"):
        yield year_table(edition, ["tracer_share"], f"The diet in {year} by tissue tracers, with 95% intervals")
        if (years := _years(edition, "tracer_share")) != str(year):
            yield history_figure(edition, ["tracer_share"], f"The diet by tissue tracers in {years}.")


def consumption(edition: Edition) -> Iterator[Block]:
    present = [each for each in _EATEN if edition.source_of(each)]
    if not present:
        return
    yield Text(" ".join(_what_it_is(edition, present[0])))
    what = _EATEN[present[0]]
    yield year_table(edition, present, f"{what} in {edition.year}, with 95% intervals")
    errors = "Bars are 95% intervals for the stomachs and the abundance." if present[0] == "consumption" else INTERVALS
    if (years := _years(edition, present[0])) != str(edition.year):
        yield history_figure(edition, present[:1], f"{what} in {years}. {errors}", by_prey=True)


def _what_it_is(edition: Edition, quantity: str) -> Iterator[str]:
    results = edition.source_of(quantity)
    assert results
    is_scaled_up = edition.source_of(*OF_THE_STOCK) is not None
    if is_scaled_up:
        yield "What the whole stock ate is under Predation."
    if quantity == "content":
        if not is_scaled_up:
            yield "Consumption was not estimated: that needs a rate of evacuation and the predator's abundance."
    elif results.spec.diet.evacuation:
        yield f"Intake is the rate at which prey was leaving the stomachs of {edition.year}, from run {results.run.pk}."
        yield "It is in proportion to the assessment's evacuation rate, whose own error is not in the intervals."
    else:
        yield f"In run {results.run.pk}, the contents stand for {results.spec.diet.hours:g} hours of feeding."
    if quantity == "intake" and not is_scaled_up:
        yield "It was not raised to the population: that needs the predator's abundance."
    if edition.source_of("content"):
        yield "The mean content is what one sample held, counting the empty ones. It is not a rate of feeding."


def _gaps(edition: Edition, results: Results) -> str:
    rows = edition.of_the_year(results, tables.COMPOSITION)
    assert rows is not None
    lacking = {noun: rows[column].sum() / max(rows["records"].sum(), 1) for column, noun in _GAPS.items()}
    return "".join(
        f". {share:.0%} of these prey's records have no {noun}, and are left out of that share"
        for noun, share in lacking.items()
        if _NOTABLE_GAP <= share < 1
    )


def _years(edition: Edition, *quantities: str) -> str:
    years = edition.history.loc[edition.history["quantity"].isin(quantities), "year"].unique()
    return f"{edition.year} (shaded) against earlier years" if len(years) > 2 else years_listed(years)


def _by_size(edition: Edition, results: Results) -> Iterator[Block]:
    rows, share = edition.of_the_year(results, tables.COMPOSITION_BY_SIZE), edition.share
    if rows is not None and share and rows["size_class"].nunique() > 1:
        colours = prey_colours(results.prey)
        draw = partial(prey_by_class, rows, "size_class", share, SHARES[share], colours, percent=True)
        caption = f"The diet in {edition.year} by the predator's length. A class with one station has no interval."
        columns = ["year", "size_class", "prey", "stomachs", "stations", share, f"{share}_lower", f"{share}_upper"]
        yield Figure(draw, caption, rows[columns])


def _taxa(edition: Edition, results: Results) -> Iterator[Block]:
    rows = edition.of_the_year(results, tables.PREY_TAXA)
    if rows is not None and rows["weight_share"].notna().any() and len(rows) > len(results.prey):
        top = rows.dropna(subset="weight_share").head(_TAXA_SHOWN).fillna({"taxon": "unidentified"})
        top = top.assign(share=top["weight_share"].map(percent))
        table = headed(top, {"taxon": "Taxon", "records": "Records", "share": "Share by weight (%)"})
        yield Table(table, f"The main prey of {edition.year} as they were recorded, named in the assessment or not")
