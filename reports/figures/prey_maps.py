"""Maps of prey: fitted surfaces, and the hauls or intervals themselves."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import QuadMesh
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from reports.figures.basemap import Basemap
from reports.figures.style import INK, MUTED, WIDTH_IN, log_ticks, panels, prey_colours
from reports.numbers import shown
from surveys.stats.surface import Surface

_DENSITY_DECADES = 4
_LARGEST_LOG_SE = 2.0
_LARGEST_CIRCLE_PT2 = 220
_MOST_DOTS = 6000
_KEY_HEIGHT_IN, _TALLEST_IN = 0.8, 4.5


def density_scale(densities: np.ndarray) -> LogNorm:
    """Give it those of all years, so that a colour means the same in each."""
    highest = float(densities.max()) or 1.0
    return LogNorm(max(densities.min(), highest / 10**_DENSITY_DECADES), max(highest, 3 * densities.min()))


def surface_maps(
    surfaces: Mapping[str, Surface], observed: pd.DataFrame, unit: str, scales: Mapping[str, LogNorm]
) -> Figure:
    """Each prey's mean above its error; or, for a single prey, beside it."""
    first = next(iter(surfaces.values()))
    chart = Basemap(first.grid.lon, first.grid.lat, first.projection)
    columns = max(2, len(surfaces))
    height_in = min(WIDTH_IN / columns * chart.height_per_width * 0.85, 4.5) + 1.0
    figure, axes = panels(2 * len(surfaces), columns=columns, height_in=height_in)
    for (prey, surface), above, below in zip(surfaces.items(), axes, axes[len(surfaces) :], strict=False):
        mean = surface.grid.mean
        if mean.any():
            log_ticks(_paint(above, chart, surface, mean, scales[prey], "YlGnBu", unit, "min").long_axis)
            _paint(
                below, chart, surface, surface.grid.log_se, Normalize(0, _LARGEST_LOG_SE), "OrRd", "SE of log", "max"
            )
        for panel, title in ((above, prey), (below, f"{prey}, error")):
            chart.draw(panel)
            panel.set_title(title if mean.any() else f"{prey}: none found")
        _dots(above, chart, observed[observed.prey == prey])
    return figure


def surfaces_side_by_side(surfaces: Mapping[str, Surface], label: str) -> Figure:
    """One prey's mean in each survey, all in one frame and on one scale."""
    grids = [surface.grid for surface in surfaces.values()]
    chart = Basemap(np.concatenate([grid.lon for grid in grids]), np.concatenate([grid.lat for grid in grids]))
    scale = density_scale(np.concatenate([grid.mean for grid in grids]))
    figure, axes = small_maps(len(surfaces), chart)
    for panel, (survey, surface) in zip(axes, surfaces.items(), strict=True):
        mesh = _mesh(panel, chart, surface, np.maximum(surface.grid.mean, scale.vmin or 0), scale, "YlGnBu")
        chart.draw(panel, graticule=False)
        panel.set_title(survey, size=9)
    shared_key(figure, mesh, axes, label)
    return figure


def small_maps(count: int, chart: Basemap) -> tuple[Figure, list[Axes]]:
    """Panels for that many maps, with room for `shared_key`."""
    columns = min(max(3, math.ceil(math.sqrt(2 * count * chart.height_per_width))), 8)
    rows = math.ceil(count / columns)
    height_in = min(WIDTH_IN / math.ceil(count / rows) * chart.height_per_width, _TALLEST_IN) + 0.25
    return panels(count, columns=columns, height_in=height_in + _KEY_HEIGHT_IN / rows)


def shared_key(figure: Figure, painted: ScalarMappable, axes: list[Axes], label: str) -> None:
    key = figure.colorbar(painted, ax=axes, location="bottom", shrink=0.5, pad=0.01, aspect=35, extend="min")
    key.set_label(label)
    log_ticks(key.long_axis)
    lowest, highest = key.long_axis.get_view_interval()
    if highest < 100 * lowest:
        key.long_axis.set_major_locator(LogLocator(subs=(1, 2, 5)))


def observation_maps(observed: pd.DataFrame, prey: Sequence[str], chart: Basemap) -> Figure:
    columns = min(max(2, len(prey)), 4)
    height_in = min(WIDTH_IN / columns * chart.height_per_width, 4.5) + 0.7
    figure, axes = panels(len(prey), columns=columns, height_in=height_in)
    for panel, (name, colour) in zip(axes, prey_colours(prey).items(), strict=True):
        rows = observed[observed.prey == name]
        chart.draw(panel)
        x, y = chart.projection.to_nmi(rows.lon.to_numpy(), rows.lat.to_numpy()).T
        density = rows.density.to_numpy()
        found, largest = density > 0, rows.density.max()
        area_pt2 = np.maximum(density[found] / largest * _LARGEST_CIRCLE_PT2, 1.5)
        panel.scatter(x[density == 0], y[density == 0], s=6, marker="x", c=MUTED, lw=0.4, zorder=3, rasterized=True)
        panel.scatter(x[found], y[found], s=area_pt2, c=colour, alpha=0.55, lw=0, zorder=4, rasterized=True)
        panel.set_title(name)
        panel.set_xlabel(f"largest: {shown(largest)} {rows.unit.iloc[0]}", color=MUTED, size=9)
    return figure


def _paint(
    panel: Axes,
    chart: Basemap,
    surface: Surface,
    values: np.ndarray,
    scale: Normalize,
    colours: str,
    label: str,
    open_end: str,
) -> Colorbar:
    mesh = _mesh(panel, chart, surface, values, scale, colours)
    bar = panel.figure.colorbar(mesh, ax=panel, location="bottom", shrink=0.8, pad=0.02, aspect=22, extend=open_end)
    bar.set_label(label, size=8)
    bar.ax.tick_params(labelsize=8)
    return bar


def _mesh(
    panel: Axes, chart: Basemap, surface: Surface, values: np.ndarray, scale: Normalize, colours: str
) -> QuadMesh:
    """Through the cells' corners, since another prey's surface may have a projection a little unlike the chart's."""
    image = surface.grid.image(values)
    west, south, east, north = surface.grid.bounds_nmi
    x, y = np.meshgrid(np.linspace(west, east, image.shape[1] + 1), np.linspace(north, south, image.shape[0] + 1))
    corners = chart.projection.to_nmi(*surface.projection.to_degrees(np.column_stack([x.ravel(), y.ravel()])))
    return panel.pcolormesh(*corners.T.reshape(2, *x.shape), image, norm=scale, cmap=colours, zorder=1, rasterized=True)


def _dots(panel: Axes, chart: Basemap, rows: pd.DataFrame) -> None:
    rows = rows.dropna(subset="density").iloc[:: 1 + len(rows) // _MOST_DOTS]
    x, y = chart.projection.to_nmi(rows.lon.to_numpy(), rows.lat.to_numpy()).T
    fill = np.where(rows.density > 0, INK, "white")
    area_pt2 = np.clip(800 / len(rows), 0.8, 9)
    panel.scatter(x, y, s=area_pt2, c=fill, ec=INK, lw=area_pt2 / 14, alpha=0.7, zorder=3, rasterized=True)
