"""A sea chart to draw on: land, meridians and parallels, in a flat projection around the data."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from catalog.coastlines import Resolution, land_within
from reports.figures.style import MUTED
from surveys.stats.projection import LocalProjection

LAND = "#e4e0d5"
SHORE = "#a9a391"
GRATICULE = "#c9d3d9"
MIN_SPAN_NMI = 40.0
MARGIN = 0.07


class Basemap:
    """Frames the positions. Draw on its axes in `projection.to_nmi` coordinates; land lies over surfaces (zorder 2)."""

    def __init__(self, lon: np.ndarray, lat: np.ndarray, projection: LocalProjection | None = None) -> None:
        self.projection = projection or LocalProjection.around(lon, lat)
        points_nmi = self.projection.to_nmi(lon, lat)
        low, high = points_nmi.min(axis=0), points_nmi.max(axis=0)
        # Never a sliver, even for a single transect.
        span = np.maximum(high - low, max(MIN_SPAN_NMI, 0.6 * (high - low).max())) * (1 + 2 * MARGIN)
        self._low, self._high = (low + high - span) / 2, (low + high + span) / 2
        self.height_per_width = float(span[1] / span[0])
        self._box = self._box_degrees()
        self._land = self._land_nmi()

    def draw(self, axes: Axes, *, graticule: bool = True) -> None:
        axes.add_collection(PolyCollection(self._land, fc=LAND, ec=SHORE, lw=0.4, zorder=2, rasterized=True))
        axes.set(xticks=[], yticks=[])
        if graticule:
            self._draw_degrees(axes)
        axes.set(xlim=(self._low[0], self._high[0]), ylim=(self._low[1], self._high[1]), aspect="equal")
        axes.spines[:].set(visible=True, color=GRATICULE)

    def _draw_degrees(self, axes: Axes) -> None:
        west, south, east, north = self._box
        along = np.linspace(0, 1, 200)
        meridians = {
            _degrees((lon + 180) % 360 - 180, "EW"): (np.full_like(along, lon), south + along * (north - south))
            for lon in _round_values(west, east)
        }
        parallels = {
            _degrees(lat, "NS"): (west + along * (east - west), np.full_like(along, lat))
            for lat in _round_values(south, north)
        }
        axes.set_xticks(*self._graticule(axes, meridians, edge=1))
        axes.set_yticks(*self._graticule(axes, parallels, edge=0))
        axes.tick_params(length=0, labelsize=8, labelcolor=MUTED)

    def _graticule(
        self, axes: Axes, lines: dict[str, tuple[np.ndarray, np.ndarray]], *, edge: int
    ) -> tuple[list[float], list[str]]:
        """Draw the lines, and return where they cross the left (0) or the bottom (1) edge, with their labels."""
        crossings = {}
        for label, (lon, lat) in lines.items():
            line = self.projection.to_nmi(lon, lat)
            axes.plot(*line.T, color=GRATICULE, lw=0.5, zorder=2.1)
            for step in np.flatnonzero(np.diff(line[:, edge] > self._low[edge]))[:1]:
                start, end = line[step : step + 2]
                place = start + (end - start) * (self._low[edge] - start[edge]) / (end[edge] - start[edge])
                if self._low[1 - edge] <= place[1 - edge] <= self._high[1 - edge]:
                    crossings[label] = float(place[1 - edge])
        return list(crossings.values()), list(crossings)

    def _box_degrees(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the frame, with no jump at the date line."""
        x, y = np.meshgrid(*np.linspace(self._low, self._high, 41).T)
        lon, lat = self.projection.to_degrees(np.column_stack([x.ravel(), y.ravel()]))
        centre = self.projection.centre_lon
        lon = (lon - centre + 180) % 360 - 180 + centre
        if np.ptp(lon) > 270:  # It holds a pole.
            south, north = (lat.min(), 90) if lat.mean() > 0 else (-90, lat.max())
            return centre - 180, south, centre + 180, north
        return lon.min() - 0.1, max(lat.min() - 0.1, -90), lon.max() + 0.1, min(lat.max() + 0.1, 90)

    def _land_nmi(self) -> list[np.ndarray]:
        resolution: Resolution = "intermediate" if (self._high - self._low).max() < 500 else "low"
        # A straight edge cut along a parallel would be drawn as a chord, not an arc.
        shores = [shapely.segmentize(piece.exterior, 0.5) for piece in land_within(*self._box, resolution)]
        return [self.projection.to_nmi(*shapely.get_coordinates(shore).T) for shore in shores]


def _round_values(low: float, high: float) -> list[float]:
    values = MaxNLocator(nbins=6, steps=[1, 2, 5, 10]).tick_values(low, high)
    return [float(value) for value in values if low <= value <= high]


def _degrees(value: float, hemispheres: str) -> str:
    side = "" if abs(value) in (0, 180) else hemispheres[value < 0]
    return f"{abs(value):g}°{side}"
