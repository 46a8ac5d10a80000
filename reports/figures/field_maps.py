"""Maps of a quantity on a grid, survey by survey."""

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from reports.figures.basemap import Basemap
from reports.figures.prey_maps import density_scale, shared_key, small_maps
from surveys.stats.fields.periods import labels
from surveys.stats.fields.raster import CellImage

_MOST_WITH_DEGREES = 8


def field_maps(cells: pd.DataFrame, name: str, scale: LogNorm | None = None) -> Figure:
    """`cells` has year, quarter, lat, lon, area_km2, mean and unit, with the same cells in each period."""
    periods = dict(list(cells.groupby(labels(cells))))
    first = next(iter(periods.values()))
    image, scale = CellImage.of(first), scale or density_scale(cells["mean"].to_numpy())
    chart = Basemap(first.lon.to_numpy(), first.lat.to_numpy(), image.projection)
    figure, axes = small_maps(len(periods), chart)
    for panel, (label, own) in zip(axes, periods.items(), strict=True):
        shown = image.showing(np.maximum(own["mean"].to_numpy(), scale.vmin or 0))
        painted = panel.imshow(shown, extent=image.extent_nmi, norm=scale, cmap="YlGnBu", interpolation="nearest")
        chart.draw(panel, graticule=panel is axes[0] and len(periods) <= _MOST_WITH_DEGREES)
        panel.set_title(str(label), size=9)
    shared_key(figure, painted, axes, f"{name} ({cells.unit.iloc[0]})")
    return figure
