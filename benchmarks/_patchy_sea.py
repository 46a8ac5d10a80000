"""Simulated surveys of a known field. The truth is an exact Matern process on the cells, and uses no mesh."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist
from scipy.special import kv

from catalog.stats import tweedie
from surveys.stats.projection import KM_PER_NMI, LocalProjection

OPEN_ATLANTIC = LocalProjection(-35, 45)
_CELL_KM = 5.0


@dataclass(frozen=True)
class PatchySea:
    hauls: int = 150
    """In each year."""
    years: int = 4
    side_cells: int = 36
    lasting: tuple[float, float] = (0.9, 70.0)
    yearly: tuple[float, float] = (0.7, 45.0)
    """Each field's SD, and its range in km."""
    correlation: float = 0.0
    depth_effect: float = 1.0
    dispersion: float = 1.5
    power: float = 1.5

    def grid(self) -> pd.DataFrame:
        centres_km = _centres_km(self.side_cells)
        lon, lat = OPEN_ATLANTIC.to_degrees(centres_km / KM_PER_NMI)
        depth_m = 150 * np.exp(centres_km[:, 0] / np.ptp(centres_km[:, 0]) * 2)
        return pd.DataFrame({"lat": lat, "lon": lon, "area_km2": _CELL_KM**2, "depth_m": depth_m})

    def truth(self, rng: np.random.Generator) -> np.ndarray:
        """(year, cell), in kg/km2. Density peaks at a depth of 150 m."""

        def drawn(sd: float, range_km: float) -> np.ndarray:
            return sd * _matern_root(self.side_cells, range_km) @ rng.standard_normal(self.side_cells**2)

        yearly = [drawn(*self.yearly)]
        for _ in range(1, self.years):
            yearly.append(self.correlation * yearly[-1] + np.sqrt(1 - self.correlation**2) * drawn(*self.yearly))
        habitat = -self.depth_effect * np.log(self.grid().depth_m.to_numpy() / 150) ** 2
        return np.asarray(np.exp(rng.normal(0, 0.3, (self.years, 1)) + habitat + drawn(*self.lasting) + yearly))

    def surveyed(self, truth: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
        """Hauls in random cells, from the year 2001 on."""
        year = np.repeat(np.arange(self.years), self.hauls)
        cell = np.concatenate([rng.choice(truth.shape[1], self.hauls, replace=False) for _ in range(self.years)])
        density = tweedie.random(truth[year, cell], self.dispersion, self.power, rng)
        hauls = self.grid().iloc[cell].drop(columns="area_km2").reset_index(drop=True)
        return hauls.assign(year=2001 + year, cell=cell, density=density)

    def totals(self, truth: np.ndarray) -> np.ndarray:
        return np.asarray(truth.sum(axis=1) * _CELL_KM**2)


def _centres_km(side_cells: int) -> np.ndarray:
    steps = _CELL_KM * (np.arange(side_cells) - (side_cells - 1) / 2)
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)


@cache
def _matern_root(side_cells: int, range_km: float) -> np.ndarray:
    scaled = np.sqrt(8) / range_km * cdist(_centres_km(side_cells), _centres_km(side_cells)) + 1e-9
    return np.linalg.cholesky(scaled * kv(1, scaled) + 1e-8 * np.eye(side_cells**2))
