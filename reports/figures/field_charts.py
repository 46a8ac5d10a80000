"""Charts of fitted fields: their totals, where they lie, and their habitat."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from reports.figures.style import MUTED, log_ticks, panels, prey_colours
from reports.figures.trends import panel_for_each_prey

_SPREAD = {"centre_lat": "Centre, °N", "centre_lon": "Centre, °E", "area_occupied_km2": "Area occupied (km²)"}
_SEASON_MARKERS = "os^D"
_DEEPEST_DIP = 1e-3


def totals_chart(totals: pd.DataFrame, prey: Sequence[str]) -> Figure:
    """A panel for each prey and season. A year without a survey is an open dot."""
    rows = totals.assign(estimate=totals.total, label="Total", comparable=totals.surveyed)
    return panel_for_each_prey(*by_season(rows, prey), None)


def by_season(rows: pd.DataFrame, prey: Sequence[str]) -> tuple[pd.DataFrame, dict[str, str]]:
    """With a name for each prey and season, and the colours of those names."""
    names = rows.prey
    if rows.quarter.nunique(dropna=False) > 1:
        names = names + (", Q" + rows.quarter.astype("string")).fillna("")
    return rows.assign(prey=names), dict(zip(names, rows.prey.map(prey_colours(prey)), strict=True))


def spread_chart(totals: pd.DataFrame, prey: Sequence[str]) -> Figure:
    figure, axes = panels(len(_SPREAD), height_in=2.8)
    colours, years = prey_colours(prey), range(totals.year.min(), totals.year.max() + 1)
    for panel, (column, title) in zip(axes, _SPREAD.items(), strict=True):
        for (name, quarter), rows in totals.groupby(["prey", totals.quarter.fillna(0)], sort=False):
            line, season = (
                rows.set_index("year")[column].reindex(years),
                f", Q{quarter}" * (totals.quarter.nunique() > 1),
            )
            marker = _SEASON_MARKERS[int(str(quarter)) - 1] if season else "o"
            panel.plot(line, color=colours[str(name)], marker=marker, ms=4, lw=0.9, label=f"{name}{season}")
        panel.set(title=title, xlim=(years[0] - 0.5, years[-1] + 0.5))
        panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
        panel.xaxis.set_major_formatter("{x:.0f}")
        panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def effects_chart(effects: pd.DataFrame, prey: Sequence[str]) -> Figure:
    curves, colours = list(effects.groupby(["covariate", "prey"], sort=False)), prey_colours(prey)
    figure, axes = panels(max(len(curves), 2), columns=max(min(len(prey), 4), 3), height_in=2.5)
    for spare in axes[len(curves) :]:
        spare.set_axis_off()
    for panel, ((covariate, name), rows) in zip(axes, curves, strict=False):
        panel.fill_between(rows.value, rows.lower, rows.upper, color=colours[str(name)], alpha=0.2, lw=0)
        panel.plot(rows.value, rows.factor, color=colours[str(name)])
        panel.axhline(1, color=MUTED, lw=0.6)
        panel.set(title=name, xlabel=covariate, yscale="log")
        panel.set_ylim(max(rows.lower.min(), _DEEPEST_DIP) / 1.5, rows.upper.max() * 1.5)
        log_ticks(panel.yaxis)
    axes[0].set_ylabel("Multiple of the density\nat the covariate's mean")
    return figure
