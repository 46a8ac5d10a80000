"""Draws of a mean over hauls or intervals, for the `haul` and `area` scenarios."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surveys.stats.densities import Densities
from surveys.stats.gamma_draws import factors_by_cv
from surveys.stats.means import Mean, clustered_mean, single_haul_cv
from surveys.stats.projection import on_sphere_nmi

# A catch with no other to compare it with is taken to be as uncertain as it is large.
_CV_WITHOUT_NEIGHBOURS = 1.0


class Averages:
    def __init__(self, densities: Densities, draws: int, seed: int) -> None:
        self._points, self._density = densities.points, densities.density
        self._weight, self._cluster = (densities.points[name].to_numpy() for name in ("weight", "cluster"))
        self._draws, self._random = draws, np.random.default_rng(seed)

    def known(self, rows: np.ndarray, prey: int) -> np.ndarray:
        return rows[~np.isnan(self._density[rows, prey])]

    def mean(self, rows: np.ndarray, prey: int) -> Mean:
        """Over those of these points where the prey's density is known; NaN if there are none."""
        rows = self.known(rows, prey)
        if not len(rows):
            return Mean(np.nan, np.nan)
        return clustered_mean(self._density[rows, prey], self._weight[rows], self._cluster[rows])

    def draws(self, rows: np.ndarray, mean: np.ndarray, se: np.ndarray) -> np.ndarray:
        """(draw, prey): gamma draws of each mean. Prey that were caught together are high together."""
        if self._draws == 1:
            return mean[None]
        cv = np.divide(se, mean, out=np.zeros(len(mean)), where=mean > 0)
        if np.isnan(cv).any():
            cv = np.where(np.isnan(cv), self._lone_cv, cv)
        # The order of the draws is that of a multiplier bootstrap of the clusters.
        clusters, cluster = np.unique(self._cluster[rows], return_inverse=True)
        pull = np.nan_to_num(self._density[rows] - mean) * self._weight[rows, None]
        scores = pull.T @ self._random.standard_normal((len(clusters), self._draws))[cluster]
        if len(clusters) < 3:
            scores = self._random.standard_normal(scores.shape)
        return (mean[:, None] * factors_by_cv(cv[:, None], scores)).T

    @cached_property
    def _lone_cv(self) -> np.ndarray:
        """(prey,): the error of one haul, from how much each differs from the nearest other of its survey."""
        own, nearest = [], []
        for _, points in self._points.groupby("survey"):
            places = pd.DataFrame(on_sphere_nmi(points.lon, points.lat), points.index).groupby(points.cluster).mean()
            density = pd.DataFrame(self._density[points.index], points.index).groupby(points.cluster).mean().to_numpy()
            if len(places) > 1:
                first, second = np.transpose(KDTree(places).query(places, k=2)[1])
                own.append(density[first])
                nearest.append(density[second])
        if not own:
            return np.full(self._density.shape[1], _CV_WITHOUT_NEIGHBOURS)
        cv = [single_haul_cv(*pair) for pair in zip(np.vstack(own).T, np.vstack(nearest).T, strict=True)]
        return np.nan_to_num(cv, nan=_CV_WITHOUT_NEIGHBOURS)
