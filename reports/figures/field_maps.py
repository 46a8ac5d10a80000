"""Maps of a quantity on a grid, survey by survey."""

import math

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from reports.figures.basemap import Basemap
from reports.figures.prey_maps import density_scale
from reports.figures.style import WIDTH_IN, log_ticks, panels
from surveys.stats.fields.periods import labels
from surveys.stats.fields.raster import CellImage

_KEY_HEIGHT_IN, _TALLEST_IN = 0.8, 4.5


def field_maps(cells: pd.DataFrame, name: str, scale: LogNorm | None = None) -> Figure:
    """`cells` has year, quarter, lat, lon, area_km2, mean and unit, with the same cells in each period."""
    periods = dict(list(cells.groupby(labels(cells))))
    first = next(iter(periods.values()))
    image, scale = CellImage.of(first), scale or density_scale(cells["mean"].to_numpy())
    chart = Basemap(first.lon.to_numpy(), first.lat.to_numpy(), image.projection)
    columns = min(max(3, math.ceil(math.sqrt(2 * len(periods) * chart.height_per_width))), 8)
    rows = math.ceil(len(periods) / columns)
    height_in = min(WIDTH_IN / math.ceil(len(periods) / rows) * chart.height_per_width, _TALLEST_IN) + 0.25
    figure, axes = panels(len(periods), columns=columns, height_in=height_in + _KEY_HEIGHT_IN / rows)
    for panel, (label, own) in zip(axes, periods.items(), strict=True):
        shown = image.showing(np.maximum(own["mean"].to_numpy(), scale.vmin or 0))
        painted = panel.imshow(shown, extent=image.extent_nmi, norm=scale, cmap="YlGnBu", interpolation="nearest")
        chart.draw(panel, graticule=panel is axes[0] and columns <= 4)
        panel.set_title(str(label), size=9)
    key = figure.colorbar(painted, ax=axes, location="bottom", shrink=0.5, pad=0.01, aspect=35, extend="min")
    key.set_label(f"{name} ({cells.unit.iloc[0]})")
    log_ticks(key.long_axis)
    if (scale.vmax or 1) < 100 * (scale.vmin or 1):
        key.long_axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    return figure
