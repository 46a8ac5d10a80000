"""The whole stock: its predation through the years, its response, and where a change of prey is felt."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fitting.stats.stock.together import ALL_PREDATORS
from reports.figures.basemap import Basemap
from reports.figures.style import INK, MUTED, PALETTE, WIDTH_IN, label_rows_once, panels

MOST_FITS_DRAWN = 4
_LINES = ("-", "--", ":", "-.")
_QUANTITIES = {"tonnes": ("lower", "upper", "Eaten (t)"), "m2": ("m2_lower", "m2_upper", "M2")}
# One wild interval must not flatten the rest.
_TOP_PER_ESTIMATE = 2.5
_LARGEST_MARKER_PT2, _SMALLEST_MARKER_PT2 = 130, 18


def predation_by_year(points: pd.DataFrame, fits: Sequence[pd.DataFrame], colours: Mapping[str, str]) -> Figure:
    """All are `predation` tables. A point that is not `comparable` is drawn open."""
    prey = [name for name in colours if name in set(points["prey"])]
    quantities = [name for name in _QUANTITIES if points[name].notna().any()]
    figure, axes = panels(len(prey) * len(quantities), columns=len(quantities), height_in=2.7 if len(prey) < 3 else 2.1)
    years = pd.concat([points, *fits])["year"]
    for panel, (name, quantity) in zip(axes, ((n, q) for n in prey for q in quantities), strict=True):
        lower, upper, label = _QUANTITIES[quantity]
        own, lines = points[points["prey"] == name], [_unbroken(fit[fit["prey"] == name]) for fit in fits]
        panel.set_title(name)
        if own[quantity].isna().all():
            panel.text(0.5, 0.5, "Its stock is not known", color=MUTED, ha="center", transform=panel.transAxes)
            panel.set(frame_on=False, xticks=[], yticks=[])
            continue
        for line, style in zip(lines, _LINES, strict=False):
            panel.plot(line.index, line[quantity], color=colours[name], ls=style, lw=1.3, marker=".", ms=3)
        for line in lines[:1]:
            panel.fill_between(line.index, line[lower], line[upper], color=colours[name], alpha=0.17, lw=0)
        panel.vlines(own["year"], own[lower], own[upper], color=INK, lw=0.9)
        fills = np.where(own.get("comparable", True), INK, "white")
        panel.scatter(own["year"], own[quantity], s=16, fc=np.broadcast_to(fills, len(own)), ec=INK, zorder=3)
        top = _TOP_PER_ESTIMATE * pd.concat([own, *lines])[quantity].max()
        _by_year(panel, years, label, top)
    key = [Line2D([], [], color=INK, marker="o", ms=4, ls="", label="stomachs alone")]
    key += [
        Line2D([], [], color=MUTED, ls=ls, label=fit["basis"].iloc[0]) for fit, ls in zip(fits, _LINES, strict=False)
    ]
    figure.legend(key, [str(each.get_label()) for each in key], loc="outside upper center", ncols=min(len(key), 3))
    return figure


def mortality_by_age(table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    """The last year with its intervals, over each earlier year as a thin line."""
    groups = list(table.groupby("prey", sort=False))
    figure, axes = panels(len(groups), columns=3, height_in=2.6)
    for panel, (prey, own) in zip(axes, groups, strict=True):
        by, last = "age" if own["age"].notna().all() else "length_cm", own[own["year"] == own["year"].max()]
        for _, earlier in own.groupby("year"):
            panel.plot(earlier[by], earlier["m2"], color=MUTED, lw=0.5, alpha=0.5)
        panel.vlines(last[by], last["m2_lower"], last["m2_upper"], color=colours[str(prey)], lw=1.4)
        panel.plot(last[by], last["m2"], color=colours[str(prey)], marker="o", ms=5, lw=1.4)
        panel.set(xlabel="Age (years)" if by == "age" else "Length (cm)", ylabel="M2", ylim=(0, None))
        panel.set_title(f"{prey}, {last['year'].iloc[0]}")
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    label_rows_once(axes)
    return figure


def predation_by_predator(table: pd.DataFrame) -> Figure:
    """A panel for each prey: M2 where it is known, and else tonnes."""
    rows = table[table["predator"] != ALL_PREDATORS]
    names, groups = list(rows["predator"].unique()), list(rows.groupby("prey", sort=False))
    figure, axes = panels(len(groups), columns=2, height_in=2.4)
    colours = [PALETTE[place % len(PALETTE)] for place in range(len(names))]
    for panel, (prey, own) in zip(axes, groups, strict=True):
        quantity = "m2" if own["m2"].notna().all() else "tonnes"
        parts = own.pivot_table(quantity, "year", "predator").reindex(columns=names).fillna(0)
        for name, colour in zip(names, colours, strict=True):
            panel.bar(parts.index, parts[name], bottom=parts.cumsum(axis=1)[name] - parts[name], color=colour)
        panel.set_title(str(prey))
        _by_year(panel, rows["year"], _QUANTITIES[quantity][2], np.inf)
    key = [Line2D([], [], color=colour, marker="s", ls="") for colour in colours]
    figure.legend(key, names, loc="outside upper center", ncols=min(len(names), 3))
    return figure


def population_curves(table: pd.DataFrame, colours: Mapping[str, str], label: str) -> Figure:
    """One year of `population_response`: a panel for each prey that is changed."""
    groups = list(table.groupby("changed", sort=False))
    figure, axes = panels(len(groups), height_in=2.8, sharey=True)
    for panel, (changed, own) in zip(axes, groups, strict=True):
        for prey, line in own.groupby("prey", sort=False):
            x, colour = np.log2(line["factor"]), colours[str(prey)]
            panel.plot(x, line["per_predator"], color=colour, lw=2 if prey == changed else 1.1)
            panel.fill_between(x, line["lower"], line["upper"], color=colour, alpha=0.13, lw=0)
        factors = own["factor"].unique()
        panel.set_xticks(np.log2(factors), [f"×{factor:g}" for factor in factors])
        panel.set(title=f"If {changed} changes", ylabel=label)
    axes[0].set_ylim(0, min(table["upper"].max(), _TOP_PER_ESTIMATE * table["per_predator"].max()) or None)
    label_rows_once(axes)
    key = [Line2D([], [], color=colour) for colour in colours.values()]
    figure.legend(key, list(colours), loc="outside upper center", ncols=min(len(key), 5))
    return figure


def change_map(places: pd.DataFrame, unit: str) -> Figure:
    """`StockAnswer.places`: a panel for each prey, with its own scale of colour."""
    chart = Basemap(places["lon"].to_numpy(), places["lat"].to_numpy())
    groups = list(places.assign(change=places["scenario"] - places["today"]).groupby("prey", sort=False))
    figure, axes = panels(len(groups), columns=2, height_in=0.38 * WIDTH_IN * chart.height_per_width + 0.6)
    for panel, (prey, rows) in zip(axes, groups, strict=True):
        chart.draw(panel)
        own = rows.sort_values("change", key=abs, kind="stable")
        x_nmi, y_nmi = chart.projection.to_nmi(own["lon"].to_numpy(), own["lat"].to_numpy()).T
        crowd = own["predators_scenario"] / own["predators_scenario"].max() / max(1, len(own) / 100) ** 0.5
        limit = float(own["change"].abs().quantile(0.98) or own["change"].abs().max() or 1)
        dots = panel.scatter(
            x_nmi,
            y_nmi,
            s=_SMALLEST_MARKER_PT2 + crowd * _LARGEST_MARKER_PT2,
            c=own["change"],
            cmap="RdBu",
            norm=Normalize(-limit, limit),
            ec=np.where(own["beyond_data"], INK, MUTED),
            lw=np.where(own["beyond_data"], 1.1, 0.3),
            zorder=3,
            rasterized=True,
        )
        panel.set_title(str(prey))
        figure.colorbar(dots, ax=panel, label=f"Change ({unit})", shrink=0.8, extend="both")
    return figure


def _unbroken(rows: pd.DataFrame) -> pd.DataFrame:
    """A year without a figure breaks the line."""
    return rows.set_index("year").reindex(range(rows["year"].min(), rows["year"].max() + 1))


def _by_year(panel: Axes, years: pd.Series, label: str, top: float) -> None:
    panel.set(xlim=(years.min() - 0.6, years.max() + 0.6), ylim=(0, min(panel.get_ylim()[1], top) or 1), ylabel=label)
    panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
