"""Maps of a quantity on a grid, survey by survey."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from reports.figures.basemap import Basemap
from reports.figures.prey_maps import density_scale, shared_key, small_maps
from reports.figures.style import WIDTH_IN, log_ticks, panels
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
        painted = _painted(panel, image, own, scale)
        chart.draw(panel, graticule=panel is axes[0] and len(periods) <= _MOST_WITH_DEGREES)
        panel.set_title(str(label), size=9)
    shared_key(figure, painted, axes, f"{name} ({_unit(cells)})")
    return figure


def maps_side_by_side(fields: Mapping[str, tuple[pd.DataFrame, LogNorm]]) -> Figure:
    """One period of several fields, by name, each on its own scale."""
    first, _ = next(iter(fields.values()))
    chart = Basemap(first.lon.to_numpy(), first.lat.to_numpy(), CellImage.of(first).projection)
    columns = 2 if len(fields) in (2, 4) else 3
    height_in = min(WIDTH_IN / columns * chart.height_per_width * 0.9, 4.5) + 1.25
    figure, axes = panels(len(fields), columns=columns, height_in=height_in)
    for panel, (name, (cells, scale)) in zip(axes, fields.items(), strict=True):
        image = CellImage.of(cells)
        painted = _painted(panel, image, cells, scale)
        Basemap(cells.lon.to_numpy(), cells.lat.to_numpy(), image.projection).draw(panel)
        panel.set_title(name)
        key = figure.colorbar(painted, ax=panel, location="bottom", shrink=0.85, pad=0.02, extend="min")
        key.set_label(_unit(cells))
        log_ticks(key.long_axis)
    return figure


def _painted(panel: Axes, image: CellImage, cells: pd.DataFrame, scale: LogNorm) -> AxesImage:
    shown = image.showing(np.maximum(cells["mean"].to_numpy(), scale.vmin or 0))
    return panel.imshow(shown, extent=image.extent_nmi, norm=scale, cmap="YlGnBu", interpolation="nearest")


def _unit(cells: pd.DataFrame) -> str:
    return str(cells.unit.iloc[0]).replace("m2", "m²").replace("mi2", "mi²")
