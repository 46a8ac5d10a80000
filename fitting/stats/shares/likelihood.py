"""Diet shares as a softmax of linear predictors, averaged over the draws of availability."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from fitting.stats.contract import Check, Observations
from fitting.stats.engine.likelihood import Likelihood, Predictor, Rows, typical
from fitting.stats.engine.parameters import Parameter, Space
from fitting.stats.holling_form import HollingForm
from fitting.stats.shares.occurrence import occurrence
from fitting.stats.shares.separation import separation

COUNTED = ("count", "occurrence")
_UNAVAILABLE = -1e4


@dataclass(frozen=True)
class Coefficient:
    parameter: Parameter
    cells: Sequence[tuple[int, int]]
    """The (prey, feature) pairs that it multiplies."""


@dataclass(frozen=True)
class ShareDesign:
    """The log of a prey's unnormalised share is the sum of its coefficients times their features.

    Feature 0 is the constant 1. Then comes each prey's transformed density, and then each covariate.
    """

    coefficients: Sequence[Coefficient]
    transform: Callable[[np.ndarray], np.ndarray]
    """Of densities whose last axis runs over the prey. It should be 0 at a typical density."""
    covariates: Sequence[Callable[[Observations], np.ndarray]] = ()
    fixed: dict[tuple[int, int], float] = field(default_factory=dict)
    needs_presence: bool = False
    """Whether each share is a power of its own prey's density, so that a prey of density zero has none."""
    warnings: tuple[str, ...] = ()


class _Shares:
    """A design laid out for some rows. Arrays are (prey or feature, draw, row)."""

    def __init__(self, design: ShareDesign, observations: Observations) -> None:
        covariates = [covariate(observations) for covariate in design.covariates]
        self.rows = Rows.gather(observations, covariates)
        density = observations.density[observations.site[self.rows.first]]
        planes = [1.0, *design.transform(density).T, *(values[self.rows.first] for values in covariates)]
        self.features = np.array(np.broadcast_arrays(*planes))
        self._barred = np.where(design.needs_presence & (density.T == 0), _UNAVAILABLE, 0.0)
        self._fixed = np.zeros((len(observations.prey), len(self.features)))
        self.loadings = np.zeros((len(design.coefficients), *self._fixed.shape))
        """(parameter, prey, feature): the derivative of each coefficient by the point."""
        for cell, value in design.fixed.items():
            self._fixed[cell] = value
        for loading, coefficient in zip(self.loadings, design.coefficients, strict=True):
            parameter = coefficient.parameter
            for prey, feature in coefficient.cells:
                loading[prey, feature] = parameter.scale
                # An intercept's centre only carries the densities' units, which the transform has taken out.
                self._fixed[prey, feature] += parameter.centre * parameter.scale if feature else 0.0

    def coefficients(self, point: np.ndarray) -> np.ndarray:
        """(prey, feature)."""
        return self._fixed + (point @ self.loadings.reshape(len(point), -1)).reshape(self._fixed.shape)

    def at(self, point: np.ndarray) -> np.ndarray:
        logs = (self.coefficients(point) @ self.features.reshape(len(self.features), -1)).reshape(
            self._barred.shape
        ) + self._barred
        shares = np.exp(logs - logs.max(axis=0))
        return shares / shares.sum(axis=0)

    def terms(self, point: np.ndarray, items: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For `items` eaten, (prey, row)."""
        shares = self.at(point)
        mean = np.maximum(shares.mean(axis=1), np.finfo(float).tiny)
        credit = shares / mean[:, None] * (items[:, None] / shares.shape[1])
        by_log_share = credit - shares * credit.sum(axis=0)
        by_cell = np.einsum("idr,fdr->ifr", by_log_share, self.features).reshape(-1, len(self.rows))
        return (items * np.log(mean)).sum(axis=0), self.loadings.reshape(len(point), -1) @ by_cell


def _by_prey_field(design: ShareDesign, observations: Observations) -> _Shares:
    """Far fewer rows where many stations share a field, as all of a year's deliveries at a colony do."""
    return _Shares(design, replace(observations, station=observations.site))


class ShareLikelihood(Likelihood):
    """Multinomial for counts. For weights it is a quasi-likelihood, in which a typical fed stomach counts as one."""

    predicts = "shares"
    # Even the items of one stomach are alike.
    clustered = True

    def __init__(self, design: ShareDesign, observations: Observations) -> None:
        self.observations, self._design, self.warnings = observations, design, design.warnings
        self.space = Space([coefficient.parameter for coefficient in design.coefficients])
        self.of_what = "shares of counts" if observations.measure in COUNTED else None
        fed = observations.subset(observations.eaten.sum(axis=1) > 0)
        self._shares, self._merged = _Shares(design, fed), _by_prey_field(design, fed)
        self.rows = self._shares.rows
        self._fed = fed
        item = 1.0 if self.of_what else typical(fed.eaten.sum(axis=1))
        items = fed.stomachs[:, None] * fed.eaten / item
        self._items, self._merged_items = self.rows.total(items), self._merged.rows.total(items)

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._shares.terms(point, self._items)

    def summands(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._merged.terms(point, self._merged_items)

    def predictor(self, observations: Observations) -> Predictor:
        """Shares say nothing of how much was eaten, so each sample keeps its own total."""
        shares, total = _by_prey_field(self._design, observations), observations.eaten.sum(axis=1, keepdims=True)
        return lambda point: total * shares.at(point).mean(axis=1).T[shares.rows.of_sample]

    def holling_form(self, point: np.ndarray, predator: Observations) -> HollingForm | None:
        if not self._design.needs_presence:
            return None
        shares, exponent = self.predictor(predator)(point)[0], self._shares.coefficients(point)[:, 1:].diagonal()
        return HollingForm(predator.density[0, 0], shares / shares.max(), exponent, np.ones(len(shares)), 0.0)

    def constant_diet(self, fitted_to: Observations, predicted_for: Observations) -> np.ndarray:
        pooled = fitted_to.stomachs @ fitted_to.eaten
        return np.outer(predicted_for.eaten.sum(axis=1), pooled / pooled.sum())

    def checks(self, point: np.ndarray) -> dict[str, Check]:
        slopes = np.einsum("pif,fr->rip", self._shares.loadings, self._shares.features.mean(axis=1))
        # The penalty keeps the terms of place from running off.
        own = [index for index, parameter in enumerate(self.space) if not parameter.of_place]
        space = Space([self.space.parameters[index] for index in own])
        checks = {"separation": separation(space, slopes[..., own], self._items.T > 0)}
        return checks | ({"occurrence": occurrence(self._fed)} if self._fed.measure == "occurrence" else {})

    def prey_fields(self) -> np.ndarray:
        return self._fed.mean_density()[self.rows.first]

    @property
    def size(self) -> float:
        return float(self._items.sum())

    @property
    def responses(self) -> int:
        return len(self.observations.prey) - 1
