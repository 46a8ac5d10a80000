"""The year's indicators, and those of earlier years, as figures and tables."""

from collections.abc import Iterable
from functools import partial

import pandas as pd

from diets.stats.tabulating import ALL_PREY
from reports.annual.edition import Edition
from reports.annual.indicators import QUANTITIES
from reports.annual.wording import cell, unit_label
from reports.blocks import Figure, Table
from reports.figures.style import INK, prey_colours
from reports.figures.trends import panel_for_each_prey, panel_for_each_quantity

_CSV_COLUMNS = ["year", "quantity", "prey", "estimate", "lower", "upper", "unit", "source", "comparable"]


def history_figure(edition: Edition, quantities: Iterable[str], caption: str, *, by_prey: bool = False) -> Figure:
    rows = edition.history[edition.history["quantity"].isin(list(quantities))]
    if rows["source"].str.startswith("report").any():
        caption += " Years that this report's runs don't cover are as published in their own reports."
    if not rows["comparable"].all():
        caption += " Open symbols were worked out with other settings, and can't be compared."
    return Figure(trend_drawing(rows, by_prey=by_prey, marked_year=edition.year), caption, rows[_CSV_COLUMNS])


def trend_drawing(rows: pd.DataFrame, *, by_prey: bool, marked_year: int | None = None) -> partial:
    colours = prey_colours([name for name in rows["prey"].unique() if name != ALL_PREY]) | {ALL_PREY: INK}
    labelled = rows.assign(label=rows["quantity"].map(QUANTITIES))
    return partial(panel_for_each_prey if by_prey else panel_for_each_quantity, labelled, colours, marked_year)


def year_table(edition: Edition, quantities: Iterable[str], caption: str) -> Table:
    """A row for each prey, and a column for each quantity."""
    rows = edition.figures[edition.figures["quantity"].isin(list(quantities))]
    columns: dict[str, dict[str, str]] = {}
    for _, row in rows.iterrows():
        columns.setdefault(heading_of(row), {})[row["prey"]] = cell(row)
    table = pd.DataFrame(columns).reindex(rows["prey"].unique()).fillna(cell(None))
    return Table(table.rename_axis("Prey").reset_index(), caption)


def heading_of(row: pd.Series) -> str:
    return f"{QUANTITIES[row['quantity']]} ({unit_label(row['unit'])})"
