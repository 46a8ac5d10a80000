"""The cells of any grid as an image, for maps and for a GIS."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surveys.stats.fields.water import reach_nmi
from surveys.stats.projection import KM_PER_NMI, LocalProjection

_MOST_PIXELS = 250_000


@dataclass(frozen=True)
class CellImage:
    """Square pixels in a projection around the grid. Each shows the cell that is nearest to it."""

    projection: LocalProjection
    west_nmi: float
    north_nmi: float
    pixel_nmi: float
    cell: np.ndarray
    """(row from the north, column): a row number of the cells, or their count where there is none."""

    @classmethod
    def of(cls, cells: pd.DataFrame) -> "CellImage":
        lon, lat = cells.lon.to_numpy(), cells.lat.to_numpy()
        projection = LocalProjection.around(lon, lat)
        centres_nmi = projection.to_nmi(lon, lat)
        margin_nmi = reach_nmi(centres_nmi)
        (west, south), (east, north) = centres_nmi.min(axis=0) - margin_nmi, centres_nmi.max(axis=0) + margin_nmi
        half_a_cell_nmi = np.sqrt(cells.area_km2.median()) / KM_PER_NMI / 2
        pixel_nmi = max(half_a_cell_nmi, np.sqrt((east - west) * (north - south) / _MOST_PIXELS))
        x, y = np.meshgrid(
            np.arange(west, east, pixel_nmi) + pixel_nmi / 2, np.arange(north, south, -pixel_nmi) - pixel_nmi / 2
        )
        nearest = KDTree(centres_nmi).query(np.stack([x, y], axis=-1), distance_upper_bound=margin_nmi)[1]
        return cls(projection, west, north, pixel_nmi, np.asarray(nearest))

    @property
    def extent_nmi(self) -> tuple[float, float, float, float]:
        """West, east, south and north."""
        height_nmi, width_nmi = np.multiply(self.cell.shape, self.pixel_nmi)
        return self.west_nmi, self.west_nmi + width_nmi, self.north_nmi - height_nmi, self.north_nmi

    def showing(self, values: np.ndarray) -> np.ndarray:
        """NaN where there is no cell."""
        return np.asarray(np.append(values, np.nan)[self.cell])
