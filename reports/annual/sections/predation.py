"""What the whole stock ate, and how the figures of earlier years have been revised."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from fitting.stats.stock.predation_tables import UNFOUNDED
from reports.annual.edition import Edition
from reports.annual.indicators import OF_THE_STOCK
from reports.annual.sections.shared import heading_of, year_table
from reports.annual.stock_findings import revision_percent, revisions
from reports.annual.wording import cell
from reports.blocks import Block, Figure, Heading, Points, Table, Text
from reports.cautions import for_readers
from reports.figures.stock import mortality_by_age, predation_by_year
from reports.figures.style import prey_colours
from reports.sections.stock import error_table, how_it_is_worked_out


def blocks(edition: Edition) -> Iterator[Block]:
    results = edition.source_of(*OF_THE_STOCK)
    if results is None or (predation := results.predation()) is None:
        return
    year, colours = edition.year, prey_colours(results.prey)
    yield Text(f"{how_it_is_worked_out(results, predation)} They are from the stomachs of run {results.run.pk}.")
    yield year_table(edition, OF_THE_STOCK, f"Predation in {year}, with 95% intervals")
    if len(caveats := results.whole_stock.caveats):
        yield Points(list(caveats["caveat"].map(for_readers)))

    history, shown = edition.history[edition.history["quantity"].isin(OF_THE_STOCK)], [*edition.earlier_years, year]
    fitted = results.predation(edition.fit) if edition.fit and results is edition.main else None
    lines = [rows for each in filter(None, [fitted]) if len(rows := each.by_year[each.by_year["year"].isin(shown)])]
    caption = "Tonnes eaten and predation mortality by year. Bars are 95% intervals from the stomachs alone."
    caption += " The line and its band are from the preferred fit, which also fills years without stomachs." * bool(
        lines
    )
    caption += f" {UNFOUNDED}" * bool(lines and edition.fit and edition.fit.no_response)
    caption += " Open symbols were worked out with other settings." * (not history["comparable"].all())
    points = _side_by_side(history)
    numbers = pd.concat([points.assign(basis="stomachs"), *(rows.filter(["basis", *points]) for rows in lines)])
    yield Figure(partial(predation_by_year, points, lines, colours), caption, numbers)

    if predation.by_age is not None and year in set(predation.by_age["year"]):
        by_age = predation.by_age[predation.by_age["year"].isin(shown)]
        caption = "M2 by the prey's age or length, with 95% intervals. Thin lines are earlier years."
        yield Figure(partial(mortality_by_age, by_age, colours), caption, by_age)
    yield from error_table(predation.errors[predation.errors["year"] == year], f"Where the error in {year} comes from")
    if len(revised := revisions(edition)):
        yield Heading("Revisions")
        yield Table(pd.DataFrame(_revision_row(row) for _, row in revised.iterrows()), "Earlier years, then and now")


def _revision_row(row: pd.Series) -> dict[str, object]:
    now = row.copy()
    now[["estimate", "lower", "upper"]] = row[["estimate_now", "lower_now", "upper_now"]].to_numpy()
    return {
        **{"Year": row["year"], "Figure": heading_of(row), "Prey": row["prey"]},
        **{"As published": cell(row), "Now": cell(now), "Revision": revision_percent(row["change"])},
        "Settings": "the same" if row["basis"] == row["basis_now"] else "changed",
    }


def _side_by_side(history: pd.DataFrame) -> pd.DataFrame:
    """The indicators, with the columns of the `predation` table."""
    tonnes, m2 = (history[history["quantity"] == quantity].set_index(["year", "prey"]) for quantity in OF_THE_STOCK)
    table = tonnes[["estimate", "lower", "upper", "source", "comparable"]].rename(columns={"estimate": "tonnes"})
    return table.assign(m2=m2["estimate"], m2_lower=m2["lower"], m2_upper=m2["upper"]).reset_index()
