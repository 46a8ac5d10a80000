"""A surface as files for a GIS or a spreadsheet."""

import pandas as pd

from surveys.geotiff import geotiff
from surveys.stats.surface import Surface


def surface_cells(surface: Surface, unit: str) -> pd.DataFrame:
    """One row for each square of the surveyed region."""
    grid = surface.grid
    columns = {"lat": grid.lat, "lon": grid.lon, "mean": grid.mean, "log_se": grid.log_se}
    return pd.DataFrame(columns).assign(unit=unit, area_nmi2=grid.side_nmi**2)


def surface_geotiff(surface: Surface) -> bytes:
    """Band 1 is the mean and band 2 the standard error of its log, in the surface's own projection."""
    grid = surface.grid
    west_nmi, _, _, north_nmi = grid.bounds_nmi
    bands = {"mean": grid.image(grid.mean), "log_se": grid.image(grid.log_se)}
    return geotiff(bands, surface.projection, west_nmi, north_nmi, grid.side_nmi)
