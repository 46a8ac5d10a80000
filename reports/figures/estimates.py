"""Estimates with their intervals, by prey and by class."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from reports.figures.style import INK, panels, percent_ticks

MOST_YEARS = 4
_MARKERS = "os^D"
_MOST_LABELS = 12
_UNKNOWN = "unknown"


def measures_by_year(
    table: pd.DataFrame, measures: Mapping[str, str], colours: Mapping[str, str], *, percent: bool
) -> Figure:
    """A panel for each measure, by its column and axis label, with all prey side by side."""
    years = year_labels(table["year"])
    figure, axes = panels(len(measures), columns=3 if len(years.categories) <= MOST_YEARS else 1, height_in=3.2)
    for axis, (column, label) in zip(axes, measures.items(), strict=True):
        _prey_side_by_side(axis, table, years.codes, column, colours)
        _finish(axis, percent=percent)
        year_ticks(axis, years)
        axis.set_ylabel(label)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=min(len(colours), 6))
    return figure


def classes_by_year(table: pd.DataFrame, by: str, column: str, label: str, colours: Mapping[str, str]) -> Figure:
    """Shares through more years than `prey_by_class` can tell apart: a panel for each class, with all prey."""
    classes, years = class_labels(table[by]), year_labels(table["year"])
    figure, axes = panels(len(classes.categories), columns=2, height_in=2.2, sharey=True)
    for place, (axis, name) in enumerate(zip(axes, classes.categories, strict=True)):
        own = classes.codes == place
        _prey_side_by_side(axis, table[own], years.codes[own], column, colours, markersize=3)
        year_ticks(axis, years, most=8)
        axis.set_title(f"Quarter {name}" if by == "quarter" else name)
    _finish(axes[0], percent=True)
    figure.supylabel(label, fontsize="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=min(len(colours), 6))
    return figure


def prey_by_class(
    table: pd.DataFrame, by: str, column: str, label: str, colours: Mapping[str, str], *, percent: bool = False
) -> Figure:
    """A panel for each prey. Unless the classes are years, each of up to MOST_YEARS has its own marker."""
    classes, years = (year_labels if by == "year" else class_labels)(table[by]), class_labels(table["year"])
    figure, axes = panels(len(colours), columns=2 if len(classes.categories) > _MOST_LABELS else 4, height_in=3.0)
    series = np.zeros(len(table), int) if by == "year" else years.codes
    for axis, (prey, colour) in zip(axes, colours.items(), strict=True):
        for place in range(series.max() + 1):
            rows = (table["prey"] == prey) & (series == place)
            x = classes.codes[rows] + _shift(place, series.max() + 1)
            points(axis, x, table[rows], column, color=colour, marker=_MARKERS[place])
        _finish(axis, percent=percent)
        if by == "year":
            year_ticks(axis, classes, most=4)
        else:
            _class_ticks(axis, list(classes.categories))
        axis.set_title(prey)
    figure.supylabel(label, fontsize="medium")
    if series.any():
        marks = [Line2D([], [], color=INK, marker=marker, linestyle="") for marker in _MARKERS[: series.max() + 1]]
        figure.legend(marks, list(years.categories), loc="outside upper center", ncols=MOST_YEARS)
    return figure


def _prey_side_by_side(
    axis: Axes, table: pd.DataFrame, x: np.ndarray, column: str, colours: Mapping[str, str], **style: Any
) -> None:
    for place, (prey, colour) in enumerate(colours.items()):
        rows = (table["prey"] == prey).to_numpy()
        points(axis, x[rows] + _shift(place, len(colours)), table[rows], column, color=colour, label=prey, **style)


def points(
    axis: Axes, x: np.ndarray, rows: pd.DataFrame, column: str, *, color: str, marker: str = "o", **style: Any
) -> None:
    """The bounds are `column`_lower and `column`_upper, or else plain `lower` and `upper`."""
    lower, upper = (rows.get(f"{column}_{end}", rows.get(end)) for end in ("lower", "upper"))
    axis.vlines(x, np.asarray(lower), np.asarray(upper), color=color, linewidth=1.4)
    style.setdefault("markersize", 5)
    axis.plot(x, rows[column], color=color, linestyle="", clip_on=False, marker=marker, **style)


def class_labels(values: pd.Series) -> pd.Categorical:
    """As text, in the values' own order, with the missing last."""
    text = values.astype("string").fillna(_UNKNOWN)
    return pd.Categorical(text, categories=text[values.sort_values().index].unique())


def year_labels(years: pd.Series) -> pd.Categorical:
    """Like `class_labels`, but the years between have their places too, so that a gap looks like one."""
    known = years.dropna().astype(int)
    every: list[Any] = [str(year) for year in range(known.min(), known.max() + 1)] if len(known) else []
    text = years.astype("Int64").astype("string").fillna(_UNKNOWN)
    return pd.Categorical(text, categories=pd.Index(every + [_UNKNOWN] * bool(years.isna().any()), dtype=object))


def year_ticks(axis: Axes, years: pd.Categorical, *, most: int = _MOST_LABELS) -> None:
    """For points at the codes of `year_labels`. Where not all fit, the round years are named."""
    labels = list(years.categories)
    step = next((step for step in (1, 2, 5, 10, 20, 50) if len(labels) <= step * most), 100)
    named = {place: year for place, year in enumerate(labels) if year == _UNKNOWN or int(year) % step == 0}
    axis.set_xticks(list(named), list(named.values()))
    axis.set_xticks(range(len(labels)), minor=True)
    axis.set_xlim(-0.5, len(labels) - 0.5)


def _shift(place: int, count: int) -> float:
    return (place - (count - 1) / 2) * min(0.7 / count, 0.18)


def _class_ticks(axis: Axes, labels: Sequence[str]) -> None:
    every = -(-len(labels) // _MOST_LABELS)
    crowded = sum(map(len, labels[::every])) > 24
    axis.set_xticks(
        range(0, len(labels), every),
        labels[::every],
        rotation=45 * crowded,
        ha="right" if crowded else "center",
        rotation_mode="anchor",
    )
    axis.set_xlim(-0.5, len(labels) - 0.5)


def _finish(axis: Axes, *, percent: bool) -> None:
    axis.set_ylim(bottom=0)
    if percent:
        percent_ticks(axis.yaxis)
    else:
        axis.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
