"""An estimate that carries each source of its error apart, so that any result can say which of them matters most."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import numpy as np
from scipy import sparse, special

REPLICATES = 200
STOMACHS, FIELDS, PARAMETERS, FOLLOWING = "stomachs", "prey fields", "parameters", "aggregative response"
YEARS, ABUNDANCE, EVACUATION, PREY_STOCK = "year to year", "predator abundance", "evacuation or ration", "prey stock"
PREY_LENGTHS, PREDATOR_FIELD = "prey lengths", "predator's field"

_MOST_STATIONS = 2000
_Z = 1.959964
# A replicate in which a prey vanishes says that the error is large, and not that it is infinite.
_WIDEST_LOG = 5.0

ErrorScale = Literal["log", "logit", "plain"]


@dataclass(frozen=True)
class Uncertain:
    estimate: np.ndarray
    replicates: Mapping[str, np.ndarray] = field(default_factory=dict)
    """By source of error, (replicate, ...): the estimate again, with only that source varying."""

    def __getitem__(self, rows: np.ndarray | int) -> "Uncertain":
        return Uncertain(self.estimate[rows], {source: values[:, rows] for source, values in self.replicates.items()})

    def map(self, function: Callable[[np.ndarray], np.ndarray]) -> "Uncertain":
        """The function must leave any leading axes alone."""
        return jointly(function, self)

    def times(self, source: str, factors: np.ndarray) -> "Uncertain":
        """With one more source of error, given as factors of (replicate, ...)."""
        return Uncertain(self.estimate, {**self.replicates, source: self.estimate * factors})

    def spreads(self, scale: ErrorScale = "log", stations: np.ndarray | float = np.inf) -> dict[str, np.ndarray]:
        """Each source's standard deviation. That of the stomachs is widened as Student's t is, for few stations."""
        with np.errstate(divide="ignore", invalid="ignore"):
            centre = _TO[scale](self.estimate)
            gaps = {source: _TO[scale](values) - centre for source, values in self.replicates.items()}
        limit = np.inf if scale == "plain" else _WIDEST_LOG
        spreads = {source: gap.clip(-limit, limit).std(axis=0, ddof=1) for source, gap in gaps.items()}
        return {source: sd * (_widening(stations) if source == STOMACHS else 1) for source, sd in spreads.items()}

    def summary(self, scale: ErrorScale = "log", stations: np.ndarray | float = np.inf) -> dict[str, np.ndarray]:
        """The estimate, with a 95% interval that is symmetric on that scale. Each source adds its variance."""
        variance = sum((sd**2 for sd in self.spreads(scale, stations).values()), np.zeros(self.estimate.shape))
        with np.errstate(divide="ignore", invalid="ignore"):
            centre, margin = _TO[scale](self.estimate), _Z * np.sqrt(variance)
        return {
            "estimate": self.estimate,
            "lower": _FROM[scale](centre - margin),
            "upper": _FROM[scale](centre + margin),
        }


_TO: dict[str, Callable[[np.ndarray], np.ndarray]] = {"log": np.log, "logit": special.logit, "plain": np.positive}
_FROM: dict[str, Callable[[np.ndarray], np.ndarray]] = {"log": np.exp, "logit": special.expit, "plain": np.positive}


def jointly(function: Callable[..., np.ndarray], *values: Uncertain) -> Uncertain:
    """A function of several estimates. Where they share a source of error, they share each of its replicates."""
    sources = dict.fromkeys(source for value in values for source in value.replicates)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Uncertain(
            function(*(value.estimate for value in values)),
            {source: function(*(_replicates(value, source) for value in values)) for source in sources},
        )


def summed(values: np.ndarray, cell: np.ndarray, cells: int) -> np.ndarray:
    """(cell, column), from (row, column)."""
    return np.column_stack([np.bincount(cell, column, cells) for column in values.T])


def adding(cell: np.ndarray, cells: int, weight: np.ndarray) -> sparse.csr_array:
    """(cell, row): the matrix that gives weighted sums, for many of them."""
    return sparse.csr_array((weight, (cell, np.arange(len(cell)))), (cells, len(cell)))


def reweighted(values: np.ndarray, cell: np.ndarray, cells: int, unit: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """(replicate, cell, column): the same sums, each row counting as its `unit` does in (replicate, unit) `weights`."""
    by_unit = [sparse.csr_array((column, (cell, unit)), (cells, weights.shape[1])) for column in values.T]
    return np.stack([(matrix @ weights.T).T for matrix in by_unit], axis=-1)


def resampled(values: np.ndarray, cell: np.ndarray, cells: int, station: np.ndarray, seed: int) -> Uncertain:
    """`summed`, with the error of having sampled these stations and not others."""
    weights = station_weights(seed)
    return Uncertain(
        summed(values, cell, cells), {STOMACHS: reweighted(values, cell, cells, station % _MOST_STATIONS, weights)}
    )


@cache
def station_weights(seed: int) -> np.ndarray:
    """(replicate, station): Rubin's Bayesian bootstrap, which unlike the plain one never leaves a class empty."""
    return np.random.default_rng(seed).exponential(size=(REPLICATES, _MOST_STATIONS))


def normal_scores(seed: int, source: str) -> np.ndarray:
    """(replicate,): evenly spread, and in an order of the source's own."""
    scores = special.ndtri((np.arange(REPLICATES) + 0.5) / REPLICATES)
    return np.random.default_rng([seed, *source.encode()]).permutation(scores / scores.std(ddof=1))


def lognormal_factors(cv: np.ndarray, seed: int, source: str) -> np.ndarray:
    """(replicate, ...): factors with these CVs, which all err together. A blank CV is no error."""
    return np.exp(np.multiply.outer(normal_scores(seed, source), np.sqrt(np.log1p(np.nan_to_num(cv) ** 2))))


def _replicates(value: Uncertain, source: str) -> np.ndarray:
    return value.replicates.get(source, np.broadcast_to(value.estimate, (REPLICATES, *value.estimate.shape)))


def _widening(stations: np.ndarray | float) -> np.ndarray:
    """That bootstrap gives (n - 1) / (n + 1) of the variance of a mean."""
    count = np.clip(stations, 2, 1e9)
    return np.sqrt((count + 1) / (count - 1)) * special.stdtrit(count - 1, 0.975) / _Z
