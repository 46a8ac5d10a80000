"""What a model must supply for the engine to fit it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fitting.stats.contract import Check, Observations
from fitting.stats.engine.parameters import Space
from fitting.stats.holling_form import HollingForm

LogDensity = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""From a point to a log density and its gradient."""

Predictor = Callable[[np.ndarray], np.ndarray]
"""From a point to the expected value of `Observations.eaten`, (sample, prey)."""

SHARED_FIELDS = 0.8
"""With fewer prey fields than this for each station, as when a year has one, they too count as clusters."""


def typical(values: np.ndarray) -> float:
    """The mean of the positive values, as a scale. Without a held-out fold there may be none."""
    return float(values[values > 0].mean()) if np.any(values > 0) else 1.0


def typical_densities(observations: Observations) -> np.ndarray:
    return np.array([typical(column) for column in observations.mean_density().T])


@dataclass(frozen=True)
class Rows:
    """Samples that a model can't tell apart, gathered so that it evaluates them once. Rows run in station order."""

    of_sample: np.ndarray
    first: np.ndarray
    """(row,): one of its samples."""
    station: np.ndarray
    """(row,): numbered from 0, without gaps."""

    @classmethod
    def gather(cls, observations: Observations, also_by: Sequence[np.ndarray] = ()) -> "Rows":
        keys = np.column_stack([observations.station, observations.site, *also_by])
        order = np.lexsort(keys.T[::-1])
        changes = np.vstack([np.ones(keys.shape[1], bool), keys[order[1:]] != keys[order[:-1]]])
        starts, of_sample = changes.any(axis=1), np.empty(len(keys), int)
        of_sample[order] = starts.cumsum() - 1
        return cls(of_sample, order[starts], changes[starts, 0].cumsum() - 1)

    def __len__(self) -> int:
        return len(self.first)

    def total(self, values: np.ndarray) -> np.ndarray:
        """Sum (sample, column) into (column, row)."""
        return np.array([np.bincount(self.of_sample, column, len(self)) for column in values.T])


@dataclass(frozen=True)
class Scatter:
    """What the error law expects of each value of `Observations.eaten`; all are (sample, prey)."""

    is_zero: np.ndarray
    """Whether the law takes the value for a zero, which it may after rounding."""
    zero_chance: np.ndarray
    variance: np.ndarray


class Likelihood(ABC):
    """One model set up for one set of observations. Its log likelihood treats samples as independent."""

    observations: Observations
    space: Space
    rows: Rows
    clustered: bool
    """Whether stations may vary more than the likelihood says, so that intervals must be widened."""
    predicts = "contents"
    """Or "shares", given each sample's total."""
    of_what: str | None = "contents"
    """Likelihoods can be compared only if they are of the same thing. None for a quasi-likelihood."""
    warnings: tuple[str, ...] = ()
    ridge: np.ndarray | float = 0.0
    """The curvature of any penalty in it, by parameter."""
    start: np.ndarray | None = None
    """A point near its maximum, if one is known."""

    @abstractmethod
    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log likelihood by row, and its gradient as (parameter, row). The next call may overwrite both."""

    @abstractmethod
    def predictor(self, observations: Observations) -> Predictor:
        """Predicts for these observations, which need not be the fitted ones."""

    def holling_form(self, point: np.ndarray, predator: Observations) -> HollingForm | None:
        """The response of that one `imagined` predator, if it can be written so. If not, an export approximates it."""
        return None

    def scatter(self, point: np.ndarray) -> Scatter | None:
        """None where the model says nothing about zeros and variance."""
        return None

    def constant_diet(self, fitted_to: Observations, predicted_for: Observations) -> np.ndarray:
        """(sample, prey): the prediction to beat, which knows nothing of prey density."""
        mean = np.average(fitted_to.eaten, axis=0, weights=fitted_to.stomachs)
        return np.broadcast_to(mean, predicted_for.eaten.shape)

    def imagined(self, density: np.ndarray, predator: Mapping[str, float] | None = None) -> Observations:
        """One predator in each of the prey fields, (field, prey) or (field, draw, prey), to predict for.

        It is typical in any covariate that `predator` doesn't give.
        """
        each = np.arange(len(density))
        return replace(
            self.observations,
            eaten=np.full((len(density), density.shape[-1]), 1 / density.shape[-1]),
            stomachs=np.ones(len(density)),
            station=each,
            site=each,
            density=density.reshape(len(density), -1, density.shape[-1]),
            year=None,
            fold=None,
            undetected=None,
            pooled=None,
            position=None,
            prey_lengths=None,
            covariates={name: np.full(len(density), value) for name, value in (predator or {}).items()},
        )

    def checks(self, point: np.ndarray) -> dict[str, Check]:
        """Any checks of the model's own."""
        return {}

    def summands(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `terms`, for a caller that only adds them up, so that rows of different stations may be merged."""
        return self.terms(point)

    def total(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        values, gradients = self.summands(point)
        return float(values.sum()), gradients.sum(axis=1)

    def by_station(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The log likelihood by station, and its gradient as (station, parameter)."""
        values, gradients = self.terms(point)
        starts = np.flatnonzero(np.diff(self.rows.station, prepend=-1))
        return np.add.reduceat(values, starts), np.add.reduceat(gradients, starts, axis=1).T

    def prey_fields(self) -> np.ndarray:
        """(row, prey): the mean densities."""
        return self.observations.mean_density()[self.rows.first]

    @property
    def shares_error(self) -> bool:
        """Whether the prey fields have an error that many stations share."""
        return self.observations.has_whole_fields() or self.observations.scale_log_sd > 0

    @cached_property
    def field_of_station(self) -> np.ndarray:
        """Numbered from 0. Stations that have the very same densities share a number."""
        first_rows = np.flatnonzero(np.diff(self.rows.station, prepend=-1))
        return np.unique(np.nan_to_num(self.prey_fields()[first_rows]), axis=0, return_inverse=True)[1]

    @property
    def fields(self) -> int:
        """How many different prey fields there are."""
        return len(np.unique(np.nan_to_num(self.prey_fields()), axis=0))

    @property
    def stations(self) -> int:
        return int(self.rows.station[-1]) + 1

    @property
    def size(self) -> float:
        """The n of AICc."""
        return self.observations.eaten.size

    @property
    def responses(self) -> int:
        """How many numbers one prey field can tell the model."""
        return len(self.observations.prey)
