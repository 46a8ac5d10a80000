"""What a fitted field says of the density at any place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from surveys.stats.fields.latent import LatentModel, Located
from surveys.stats.fields.mesh import interpolation
from surveys.stats.fields.tuning import Tuning

_CEILING_OVER_HIGHEST = 4.0
# The fit makes up for part of what the mesh loses by a larger SD at the nodes. Set by `./run bench field-coverage`.
_TRULY_UNRESOLVED = 0.5


@dataclass(frozen=True)
class Sightings:
    """The observations as the fit takes them."""

    places: Located
    relative: np.ndarray
    """Densities as multiples of `scale`, so that no result depends on their unit."""
    weight: np.ndarray
    scale: float

    @classmethod
    def of(cls, model: LatentModel, rows: pd.DataFrame) -> "Sightings":
        density, weight = rows.density.to_numpy(float), rows.weight.to_numpy(float)
        scale = float(np.average(density, weights=weight))
        return cls(model.located(rows), density / scale, weight, scale)

    def __getitem__(self, rows: np.ndarray) -> "Sightings":
        return Sightings(self.places[rows], self.relative[rows], self.weight[rows], self.scale)


@dataclass(frozen=True)
class DensityLaw:
    """A lognormal at each place, cut off at a ceiling. Its tail would otherwise decide a patchy prey's total."""

    log_median: np.ndarray
    log_se: np.ndarray
    log_ceiling: float

    @property
    def mean(self) -> np.ndarray:
        """exp(m + s^2/2) Phi(z - s) + ceiling Phi(-z), where the ceiling lies z standard errors above the median."""
        return self._mean_below(np.inf)

    def evenly_drawn(self, scores: np.ndarray) -> np.ndarray:
        """The means of equally likely slices, in the order of `scores` along the last axis. They keep the mean."""
        draws = scores.shape[-1]
        rank, edges = scores.argsort(axis=-1).argsort(axis=-1), ndtri(np.arange(draws + 1) / draws)
        return draws * (self._mean_below(edges[rank + 1]) - self._mean_below(edges[rank]))

    def _mean_below(self, score: np.ndarray | float) -> np.ndarray:
        """The part of the mean that comes from below this many standard errors."""
        cut = np.minimum((self.log_ceiling - self.log_median) / self.log_se, score)
        free = np.exp(self.log_median + self.log_se**2 / 2) * ndtr(cut - self.log_se)
        return np.asarray(free + np.exp(self.log_ceiling) * (ndtr(score) - ndtr(cut)))


class FieldPosterior:
    def __init__(
        self,
        model: LatentModel,
        sightings: Sightings,
        tuning: Tuning,
        mean: np.ndarray,
        information: np.ndarray,
        by_tuning: np.ndarray | None = None,
    ) -> None:
        """The arrays are as in `FieldEstimates`."""
        self._by_tuning = by_tuning
        self._model, self._tuning, self._mean, self._log_scale = model, tuning, mean, np.log(sightings.scale)
        self._gaussian = model.posterior(model.prior(tuning), model.design(sightings.places), information)
        border = self._gaussian.border_covariance
        self._covariances = {t: model.period_covariance(block, border) for t, block in self._gaussian.covariances()}
        self.coefficients, self.coefficient_covariance = model.parts(mean)[2], self._covariances[0].terms
        standard = self._standardised(sightings)
        self._log_ceiling = self._log_scale + float(np.log(_CEILING_OVER_HIGHEST * max(standard.max(), 1e-6)))

    def at(self, places: Located) -> DensityLaw:
        log_median, variance = self._log_scale + self._unresolved(places) / 2, np.empty(len(places.period))
        for period, rows in places.by_period():
            log_median[rows] += self._summed(places[rows], period, self._mean)
            variance[rows] = self._covariances[period].variance_at(places[rows])
        return DensityLaw(log_median, np.sqrt(variance.clip(1e-12)), self._log_ceiling)

    def worlds(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(latent, world): errors of all periods' whole fields at once, each world with a tuning of its own."""
        errors = self._gaussian.draws(count, rng)
        if self._by_tuning is not None:
            moves = self._by_tuning @ rng.standard_normal((self._by_tuning.shape[1], count))
            errors = errors * np.exp(moves[-1]) + moves[:-1]
        return errors.astype(np.float32)

    def log_errors(self, places: Located, worlds: np.ndarray) -> np.ndarray:
        """(place, world): how far the log density lies from its median."""
        errors = np.empty((len(places.period), worlds.shape[1]), worlds.dtype)
        for period, rows in places.by_period():
            errors[rows] = self._summed(places[rows], period, worlds)
        return errors

    def drawn(self, places: Located, worlds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """(place, world): densities in one period, with the patches too small for the mesh, and the expected mean."""
        law, logs, patch = self.at(places), self.log_errors(places, worlds), places.patches()
        unresolved = (_TRULY_UNRESOLVED * self._unresolved(places)).astype(np.float32)[:, None]
        logs += np.sqrt(unresolved) * rng.standard_normal((patch.max() + 1, worlds.shape[1]), np.float32)[patch]
        logs += (law.log_median - self._log_ceiling).astype(np.float32)[:, None] - unresolved / 2
        shares = np.exp(np.clip(logs, -60, 0, out=logs), out=logs)
        shares *= (law.mean / shares.mean(axis=1)).astype(np.float32)[:, None]
        return shares

    def _unresolved(self, places: Located) -> np.ndarray:
        return self._model.unresolved(self._tuning, places)

    def _summed(self, places: Located, period: int, latent: np.ndarray) -> np.ndarray:
        yearly, lasting, coefficients = self._model.parts(latent)
        between_nodes = interpolation(places.nodes, places.weights.astype(latent.dtype), len(lasting))
        return np.asarray(between_nodes @ (yearly[period] + lasting) + places.terms.astype(latent.dtype) @ coefficients)

    def _standardised(self, sightings: Sightings) -> np.ndarray:
        """What the standard gear would have caught, where that is more."""
        columns = list(self._model.terms.catchability_columns())
        log_catchability = sightings.places.terms[:, columns] @ self.coefficients[columns]
        return np.asarray(sightings.relative * np.exp(-log_catchability.clip(max=0)))
