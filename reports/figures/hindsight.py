"""A fit from year to year: its peels, and its predictions of the next year."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from reports.figures.style import INK, MUTED, PALETTE, label_rows_once, panels

# One open interval must not flatten the rest.
_TOP_PER_ESTIMATE = 4


def peels(retrospective: pd.DataFrame, rho: pd.Series) -> Figure:
    groups = list(retrospective.groupby("quantity", sort=False))
    figure, axes = panels(len(groups), height_in=2.1)
    for panel, (quantity, rows) in zip(axes, groups, strict=True):
        panel.plot(rows["last_year"], rows["whole_fit"], color=MUTED, linewidth=1)
        panel.vlines(rows["last_year"], rows["lower"], rows["upper"], color=PALETTE[0], linewidth=1.4)
        panel.plot(rows["last_year"], rows["estimate"], "o", color=PALETTE[0], ms=5)
        if rows["lower"].min() >= 0 and rows["upper"].max() > (top := _TOP_PER_ESTIMATE * rows["estimate"].max()):
            panel.set_ylim(0, top)
        panel.set_title(f"{quantity}\nrho {rho[str(quantity)]:+.2f}")
        _by_year(panel, "Last year kept")
    return figure


def forecasts_by_year(forecasts: pd.DataFrame) -> Figure:
    groups = list(forecasts.groupby("prey", sort=False))
    figure, axes = panels(len(groups), columns=2, height_in=2.5)
    for panel, (prey, rows) in zip(axes, groups, strict=True):
        panel.plot(rows["year"], rows["observed"], "o", color=INK, ms=5, label="Observed")
        panel.plot(rows["year"], rows["predicted"], ".-", color=PALETTE[0], label="Predicted")
        panel.plot(rows["year"], rows["rival"], ".--", color=PALETTE[1], label="With no prey in the model")
        panel.set(title=str(prey), ylim=(0, None), ylabel=f"Mean ({rows['unit'].iloc[0]})")
        _by_year(panel, "")
    label_rows_once(axes)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def _by_year(panel: Axes, label: str) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    panel.xaxis.set_major_formatter("{x:.0f}")
    panel.set_xlabel(label)
