"""Prey lengths, preference, and the times at which predators feed."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from reports.figures.estimates import points, year_labels, year_ticks
from reports.figures.style import INK, MUTED, OTHER, panels, percent_ticks


def lengths_by_year(table: pd.DataFrame) -> Figure:
    """Cumulative curves, whose widest gap is what the test measures."""
    years = sorted(table["year"].unique())
    shade = dict(zip(years, colormaps["viridis"](np.linspace(0.8, 0, len(years))), strict=True))
    figure, axes = panels(table["prey"].nunique(), sharey=True)
    for axis, (prey, rows) in zip(axes, table.groupby("prey", sort=False), strict=True):
        for _, curve in rows.groupby("year"):
            axis.plot(_edges(curve), np.append(0, curve["share"].cumsum()), color=shade[curve["year"].iloc[0]])
        axis.set(title=prey, xlabel="Length (mm)", ylim=(0, 1.02))
        percent_ticks(axis.yaxis)
    figure.supylabel("Prey shorter than this", fontsize="medium")
    shown = years[:: -(-len(years) // 10)]
    figure.legend([Line2D([], [], color=shade[year]) for year in shown], shown, loc="outside upper center", ncols=10)
    return figure


def eaten_and_caught(table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    groups = table.groupby(["prey", "year"], sort=False)
    figure, axes = panels(len(groups), height_in=2.5)
    for axis, ((prey, year), rows) in zip(axes, groups, strict=True):
        survey, diet = (rows[rows["source"] == source] for source in ("survey", "diet"))
        axis.stairs(survey["share"], _edges(survey), fill=True, color=OTHER)
        axis.stairs(diet["share"], _edges(diet), color=colours[str(prey)], linewidth=1.6)
        axis.set(title=f"{prey}, {year}", xlabel="Length (mm)")
        percent_ticks(axis.yaxis)
    figure.supylabel("Share by number", fontsize="medium")
    figure.legend(
        [Line2D([], [], color=INK), Patch(color=OTHER)], ["eaten", "caught"], loc="outside upper center", ncols=2
    )
    return figure


def preference(table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    figure, axes = panels(table["scenario"].nunique(), columns=2, height_in=3.2, sharey=True)
    prey = list(table["prey"].unique())
    for axis, (scenario, rows) in zip(axes, table.groupby("scenario", sort=False), strict=True):
        years = year_labels(rows["year"])
        for place, name in enumerate(prey):
            own = rows["prey"] == name
            x = years.codes[own] + (place - (len(prey) - 1) / 2) * 0.7 / len(prey)
            points(axis, x, rows[own], "chesson", color=colours[name], label=name)
        axis.hlines(rows["neutral"], years.codes - 0.5, years.codes + 0.5, color=MUTED, linestyle=":", linewidth=1)
        year_ticks(axis, years, most=8)
        axis.set(title=scenario, ylim=(0, 1), ylabel="Chesson's index")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=min(len(prey), 6))
    return figure


def diel_curves(table: pd.DataFrame, label: str, colours: Mapping[str, str]) -> Figure:
    figure, axes = panels(table["prey"].nunique(), columns=5, height_in=2.6)
    for axis, (prey, rows) in zip(axes, table.groupby("prey", sort=False), strict=True):
        _fitted_over_observed(axis, rows, "solar_hour", colours[str(prey)])
        axis.set(title=prey, xlabel="Solar hour", xlim=(0, 24), xticks=range(0, 25, 6))
    figure.supylabel(label, fontsize="medium")
    return figure


def old_food_curve(table: pd.DataFrame) -> Figure:
    figure, (axis,) = panels(height_in=3.0)
    _fitted_over_observed(axis, table, "old_food_percent", INK)
    axis.set(xlabel="Older food in the stomach (% of body weight)", ylabel="Stomachs with fresh food")
    return figure


def fasting_curves(table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    figure, axes = panels(2, height_in=3.0)
    for axis, (column, label) in zip(
        axes, {"mean_root_g": "Mean root of content (√g)", "occurrence": "Occurrence"}.items(), strict=True
    ):
        for prey, rows in table.groupby("prey", sort=False):
            axis.plot(rows["hours_fasted"], rows[column], "o-", color=colours[str(prey)], markersize=4, label=prey)
        axis.set(xlabel="Hours since the prey was last eaten", ylabel=label, xlim=(0, None), ylim=(0, None))
    percent_ticks(axes[1].yaxis)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure


def _edges(curve: pd.DataFrame) -> np.ndarray:
    return np.append(curve["length_mm"], curve["length_mm"].iloc[-1] + curve["class_mm"].iloc[-1])


def _fitted_over_observed(axis: Axes, rows: pd.DataFrame, x: str, colour: str) -> None:
    axis.scatter(
        rows[x], rows["observed"], s=4 + 40 * rows["stomachs"] / rows["stomachs"].max(), color=MUTED, linewidths=0
    )
    axis.fill_between(rows[x], rows["lower"], rows["upper"], color=colour, alpha=0.18, linewidth=0)
    axis.plot(rows[x], rows["fitted"], color=colour)
    axis.set_ylim(bottom=0)
    percent_ticks(axis.yaxis)
