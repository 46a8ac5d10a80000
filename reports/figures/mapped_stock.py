"""What follows from a field of the predator: the standardised diet, and overlap with the prey."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from reports.figures.field_charts import by_season
from reports.figures.style import INK, prey_colours
from reports.figures.trends import panel_for_each_prey


def standard_diet_chart(diet: pd.DataFrame, prey: Sequence[str]) -> Figure:
    rows = diet.assign(estimate=diet["share"], label="Share of the diet", unit="fraction", comparable=True)
    figure = panel_for_each_prey(rows, prey_colours([*prey, *diet["prey"].unique()]), None)
    for panel, (_, own) in zip(figure.axes, diet.groupby("prey", sort=False), strict=True):
        panel.plot(own["year"] + 0.15, own["raw_share"], "x", color=INK, ms=5, clip_on=False)
        panel.set_ylim(0, 1.05 * own[["upper", "raw_share"]].to_numpy().max())
    return figure


def overlap_chart(overlap: pd.DataFrame, prey: Sequence[str]) -> Figure:
    ends = {end: overlap[f"collocation_{end}"] for end in ("lower", "upper")}
    rows = overlap.assign(
        estimate=overlap["collocation"], label="Collocation", unit="fraction", comparable=True, **ends
    )
    return panel_for_each_prey(*by_season(rows, prey), None)
