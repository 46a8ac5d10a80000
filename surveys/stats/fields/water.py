"""The sea that a field lives in, as small square pixels. Land and the gaps in a grid are left out of it."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import Delaunay, KDTree, QhullError

from catalog.coastlines import land_within
from surveys.stats.projection import LocalProjection

_PIXELS_IN_BOX = 50_000
# The shoreline knows no lakes or narrow fjords, so it is ignored for a survey of which this much seems ashore.
_MOST_ASHORE = 0.2


@dataclass(frozen=True)
class Water:
    origin_nmi: np.ndarray
    """The south-west corner of the first pixel."""
    pixel_nmi: float
    wet: np.ndarray
    """(column, row): whether the pixel is water."""

    @classmethod
    def around(cls, cells_nmi: np.ndarray, observed_nmi: np.ndarray, projection: LocalProjection) -> "Water":
        """The cells of a grid, and the sea around any observation that lies beyond them."""
        cells, cell_reach_nmi = KDTree(cells_nmi), reach_nmi(cells_nmi)
        strays_nmi = observed_nmi[cells.query(observed_nmi)[0] > 2 * cell_reach_nmi]
        stray_reach_nmi = 2 * reach_nmi(observed_nmi) if len(strays_nmi) else 0.0
        everything, margin_nmi = np.vstack([cells_nmi, observed_nmi]), max(cell_reach_nmi, stray_reach_nmi)
        origin_nmi, size_nmi = everything.min(axis=0) - margin_nmi, np.ptp(everything, axis=0) + 2 * margin_nmi
        pixel_nmi = float(np.sqrt(size_nmi.prod() / _PIXELS_IN_BOX))
        box = cls(origin_nmi, pixel_nmi, np.ones(np.ceil(size_nmi / pixel_nmi).astype(int), bool))
        centres_nmi = box.centres_nmi()
        near = np.isfinite(cells.query(centres_nmi, distance_upper_bound=max(cell_reach_nmi, pixel_nmi))[0])
        if len(strays_nmi):
            bound_nmi = max(stray_reach_nmi, pixel_nmi)
            near |= np.isfinite(KDTree(strays_nmi).query(centres_nmi, distance_upper_bound=bound_nmi)[0])
        covered = cls(origin_nmi, pixel_nmi, near.reshape(box.wet.shape))
        return covered._without_land(observed_nmi, projection)

    def centres_nmi(self) -> np.ndarray:
        """(wet pixel, 2)."""
        return self.origin_nmi + (np.argwhere(self.wet) + 0.5) * self.pixel_nmi

    def neighbours(self) -> np.ndarray:
        """(2, pair): the wet pixels that share a side, by their place in `centres_nmi`."""
        number = np.cumsum(self.wet).reshape(self.wet.shape) - 1
        across, up = self.wet[:-1] & self.wet[1:], self.wet[:, :-1] & self.wet[:, 1:]
        return np.hstack([[number[:-1][across], number[1:][across]], [number[:, :-1][up], number[:, 1:][up]]])

    def _without_land(self, observed_nmi: np.ndarray, projection: LocalProjection) -> "Water":
        lon, lat = _unwrapped(self.centres_nmi(), projection)
        land = shapely.MultiPolygon(land_within(lon.min(), lat.min(), lon.max(), lat.max(), "intermediate"))
        shapely.prepare(land)
        if shapely.contains_xy(land, *_unwrapped(observed_nmi, projection)).mean() > _MOST_ASHORE:
            return self
        wet = self.wet.copy()
        wet[self.wet] = ~shapely.contains_xy(land, lon, lat)
        # Every pixel that a shore crosses is land too, so that the thinnest spit still parts the water.
        shore = shapely.get_coordinates(shapely.segmentize(land, self.pixel_nmi / 60 / 2))
        pixels = ((projection.to_nmi(*shore.T) - self.origin_nmi) // self.pixel_nmi).astype(int)
        wet[tuple(pixels[((pixels >= 0) & (pixels < wet.shape)).all(axis=1)].T)] = False
        return Water(self.origin_nmi, self.pixel_nmi, wet) if wet.any() else self


def reach_nmi(points_nmi: np.ndarray) -> float:
    """How far from these points the water between them reaches: on a grid, a little over half a cell's diagonal."""
    places = np.unique(points_nmi.round(3), axis=0)
    try:
        triangles = places[Delaunay(places).simplices]
    except QhullError:  # They are on one line, or too few.
        return float(np.ptp(places, axis=0).max() / len(places)) or 1.0
    return 0.53 * float(np.median(np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(axis=1)))


def _unwrapped(points_nmi: np.ndarray, projection: LocalProjection) -> tuple[np.ndarray, np.ndarray]:
    """Longitudes with no jump at the date line, and latitudes."""
    lon, lat = projection.to_degrees(points_nmi)
    return (lon - projection.centre_lon + 180) % 360 - 180 + projection.centre_lon, lat
