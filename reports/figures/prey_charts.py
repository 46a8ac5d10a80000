"""Charts of a prey field, each with a panel for every prey."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator

from reports.figures.style import INK, MUTED, OTHER, log_ticks, panels, prey_colours

MOST_SURVEYS = 6
"""That can be told apart in one panel, with their bands and dots."""


def availability_chart(availability: pd.DataFrame, floors: pd.DataFrame, prey: Sequence[str]) -> Figure:
    figure, drawn = _by_prey(availability.dropna(subset="mean"), prey, height_in=2.2)
    for panel, rows, colour in drawn:
        floor = floors.floor[floors.prey == rows.prey.iloc[0]].item()
        values = rows["mean"].clip(lower=floor)[lambda values: values > 0].to_numpy()
        if len(values):
            panel.hist(values, np.geomspace(values.min() / 1.5, values.max() * 1.5, 25).tolist(), color=colour)
            panel.set(xscale="log", xlabel=rows.unit.iloc[0])
            log_ticks(panel.xaxis)
            panel.xaxis.set_major_locator(LogLocator(numticks=4))
        panel.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    figure.supylabel("samples", size=10)
    return figure


def means_chart(means: pd.DataFrame, prey: Sequence[str]) -> Figure:
    figure, drawn = _by_prey(means, prey)
    for panel, rows, colour in drawn:
        for name, label, se, shift in (
            ("mean", "plain", "se", -0.1),
            ("delta_lognormal", "delta-lognormal", "delta_lognormal_se", 0.1),
        ):
            if name in rows:
                used = name == rows.estimator.iloc[0].replace("-", "_")
                marker = "o" if name == "mean" else "s"
                panel.errorbar(
                    rows.year + shift,
                    rows[name],
                    rows[se],
                    fmt=marker,
                    ms=4,
                    color=colour if used else OTHER,
                    label=label + " (used)" * used,
                )
        panel.set(ylim=(0, None), xlim=(rows.year.min() - 0.7, rows.year.max() + 0.7))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        panel.xaxis.set_major_formatter("{x:.0f}")
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    figure.supylabel(means.unit.iloc[0], size=10)
    _legend(figure)
    return figure


def length_chart(lengths: pd.DataFrame, prey: Sequence[str]) -> Figure:
    """Of many surveys, only the smoothed lines are drawn, and the key names a few along their scale of colour."""
    surveys = sorted(set(lengths.survey))
    named = surveys[:: -(-len(surveys) // MOST_SURVEYS)]
    figure, drawn = _by_prey(lengths, prey)
    for panel, rows, _ in drawn:
        for survey, colour in zip(surveys, colormaps["cividis"](np.linspace(0.75, 0, len(surveys))), strict=True):
            curve = rows[rows.survey == survey]
            middle_mm = curve.length_mm + curve.class_mm / 2
            # By the centimetre, so that surveys with different classes can share an axis.
            per_cm = curve[["observed", "smoothed", "lower", "upper"]].mul(10 / curve.class_mm, axis=0)
            panel.plot(middle_mm, per_cm.smoothed, color=colour, lw=1.3, label=survey if survey in named else None)
            if named == surveys:
                panel.fill_between(middle_mm, per_cm.lower, per_cm.upper, color=colour, alpha=0.13, lw=0)
                panel.plot(middle_mm, per_cm.observed, ".", color=colour, ms=3)
        panel.set(xlabel="length (mm)", ylim=(0, None))
    figure.supylabel("share per cm", size=10)
    _legend(figure)
    return figure


def day_night_chart(tests: pd.DataFrame, prey: Sequence[str], unit: str) -> Figure:
    tested = tests.dropna(subset="p")
    surveys = sorted(set(tested.survey))
    figure, drawn = _by_prey(tested, prey, height_in=1.3 + 0.35 * len(surveys), sharey=True)
    for panel, rows, _ in drawn:
        place = rows.survey.map(surveys.index)
        panel.barh(place - 0.18, rows.day_mean, 0.36, color=OTHER, label="day")
        panel.barh(place + 0.18, rows.night_mean, 0.36, color=INK, label="night")
        ends = rows[["day_mean", "night_mean"]].max(axis=1)
        for end, row in zip(ends[rows.differs], place[rows.differs], strict=True):
            panel.text(end, row, " *", va="center", size=14, color=MUTED)
        panel.set_yticks(range(len(surveys)), surveys)
        panel.set(xlabel=unit, ylim=(len(surveys) - 0.5, -0.5), xmargin=0.15)
    _legend(figure)
    return figure


def _by_prey(
    table: pd.DataFrame, prey: Sequence[str], *, height_in: float = 2.6, sharey: bool = False
) -> tuple[Figure, Iterator[tuple[Axes, pd.DataFrame, str]]]:
    """A titled panel, its rows and its colour for each prey that the table has."""
    present = [name for name in prey if (table.prey == name).any()]
    figure, axes = panels(len(present), height_in=height_in, sharey=sharey)
    for panel, name in zip(axes, present, strict=True):
        panel.set_title(name)
    colours = prey_colours(prey)
    return figure, (
        (panel, table[table.prey == name], colours[name]) for panel, name in zip(axes, present, strict=True)
    )


def _legend(figure: Figure) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=min(len(labels), MOST_SURVEYS))
