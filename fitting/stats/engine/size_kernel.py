"""A preference for prey size: a normal kernel on the log of prey length over predator length."""

from dataclasses import dataclass
from math import inf

import numpy as np
import pandas as pd

from diets.stats.bootstrap import interval, resampled_totals, station_totals
from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import Covariate
from fitting.stats.engine.parameters import Parameter

FEWEST_MEASURED = 30


@dataclass(frozen=True)
class SizeKernel:
    """From the prey that were measured in the stomachs, each record counting once."""

    log_ratio: float
    width: float
    log_length: np.ndarray
    """(prey,): the mean log cm of each. NaN for a prey with too few measured."""
    variance: np.ndarray
    predator: Covariate

    @classmethod
    def of(cls, observations: Observations) -> "SizeKernel":
        observations = observations.part_of or observations
        count, first, second = measured_ratios(observations).sum(axis=0)
        assert observations.prey_lengths is not None
        counts, sums, squares = observations.prey_lengths.sum(axis=0).T
        counts = np.where(counts >= FEWEST_MEASURED, counts, np.nan)
        width = np.sqrt(max(second / count - (first / count) ** 2, 0.01))
        variance = squares / counts - (sums / counts) ** 2
        return cls(first / count, width, sums / counts, variance, Covariate.of("length_cm", observations))

    def feature(self, observations: Observations, prey: int) -> np.ndarray:
        """The log of the kernel's mean over that prey's lengths, less the same for a predator of typical length."""
        typical_gap = self.log_length[prey] - self.predator.reference - self.log_ratio
        gap = typical_gap - self.predator.feature(observations)
        return (typical_gap**2 - gap**2) / (2 * (self.width**2 + self.variance[prey]))

    @property
    def measured_prey(self) -> list[int]:
        return np.flatnonzero(~np.isnan(self.log_length)).tolist()

    @property
    def parameter(self) -> Parameter:
        return Parameter("size_preference", "power of the size kernel", spread=1.0, lower=-inf)


def measured_ratios(observations: Observations) -> np.ndarray:
    """(sample, 3): its measured prey, and the sums of their log ratios and of the squares. 0 without its own length."""
    length_cm = observations.covariates.get("length_cm", np.full(len(observations.eaten), np.nan))
    if observations.prey_lengths is None:
        return np.zeros((len(length_cm), 3))
    log_cm, (count, first, second) = (
        np.log(np.where(length_cm > 0, length_cm, np.nan)),
        observations.prey_lengths.sum(axis=1).T,
    )
    sums = np.column_stack([count, first - count * log_cm, second - 2 * first * log_cm + count * log_cm**2])
    return np.where(np.isnan(log_cm)[:, None], 0.0, sums)


def size_kernel_table(observations: Observations) -> pd.DataFrame:
    """The kernel's peak and width, with intervals from resampling stations."""
    totals = station_totals(measured_ratios(observations), observations.station)
    totals = totals[totals[:, 0] > 0]
    count, first, second = np.vstack([totals.sum(axis=0), resampled_totals(totals, np.random.default_rng(0))]).T
    values = np.column_stack([np.exp(first / count), np.sqrt(np.maximum(second / count - (first / count) ** 2, 0))])
    lower, upper = interval(values[1:], len(totals))
    quantities = ["prey length over predator length", "SD of the log of that"]
    return pd.DataFrame(
        {"quantity": quantities, "estimate": values[0], "lower": lower, "upper": upper, "measured": count[0]}
    )
