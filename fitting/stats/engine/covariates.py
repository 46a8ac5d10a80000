"""Properties of the predator or its surroundings that a response may depend on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from fitting.stats.contract import Observations

PREDATOR_DENSITY = "predator_density"
CONDITION = "condition"
"""Fulton's K, worked out from weight and length."""

# Sizes and catch rates act through their logs, so that a straight effect is a power law.
_LOGGED = ("length_cm", "weight_g", "depth_m", CONDITION, PREDATOR_DENSITY)


@dataclass(frozen=True)
class Covariate:
    """Measured from a reference value, the mean of the fitted samples, at which the other parameters apply."""

    name: str
    reference: float
    sd: float
    missing: int
    limits: tuple[float, float]
    """The middle 95% of the fitted values. The effect levels off beyond them, where a curve would be guesswork."""

    @classmethod
    def of(cls, name: str, observations: Observations) -> "Covariate":
        values = _scaled(name, observations.part_of or observations)
        known = values[np.isfinite(values)]
        if not known.size:
            return cls(name, 0.0, 1.0, values.size, (0.0, 0.0))
        lowest, highest = np.quantile(known, [0.025, 0.975])
        return cls(name, float(known.mean()), float(known.std()) or 1.0, int(np.isnan(values).sum()), (lowest, highest))

    def range(self) -> list[float]:
        """The lower limit, the reference and the upper limit, in the covariate's own unit."""
        scaled = np.array([self.limits[0], self.reference, self.limits[1]])
        return list(np.exp(scaled) if self.name in _LOGGED else scaled)

    def feature(self, observations: Observations, degree: int = 1) -> np.ndarray:
        """A sample without a value is taken to be at the reference."""
        values = _scaled(self.name, observations)
        return np.where(np.isnan(values), 0.0, values.clip(*self.limits) - self.reference) ** degree

    def spread(self, degree: int) -> float:
        """Of the default prior: one SD of the covariate may well change the response e-fold."""
        return self.sd**-degree / degree

    def label(self, degree: int = 1) -> str:
        """An environment variable keeps its whole name, which may be all that tells it from another."""
        short = self.name.partition("_")[0] if self.name in (*_LOGGED, "temperature_c") else self.name
        return short + ("" if degree == 1 else str(degree))

    def unit(self, degree: int = 1) -> str:
        power = "" if degree == 1 else f"^{degree}"
        if self.name in _LOGGED:
            return f"per log({self.name} / {np.exp(self.reference):.6g}){power}"
        return f"per ({self.name} - {self.reference:.6g}){power}"

    def warnings(self) -> list[str]:
        message = f"{self.missing} samples have no {self.name}, and are taken to have the mean of the others."
        return [message] if self.missing else []


def covariate_problems(names: Iterable[str], observations: Observations) -> list[str]:
    names = list(dict.fromkeys(names))
    labels = [Covariate.of(name, observations).label() for name in names]
    if twice := [label for label in labels if labels.count(label) > 1]:
        return [f'Two of the covariates would both name their effect "{twice[0]}". Keep one of them.']
    usable = [name for name in (*observations.covariates, CONDITION) if _varies(_scaled(name, observations))]
    return [
        f'The model needs "{name}", but these samples have no values of it, or only one. '
        f"They do have: {', '.join(usable) or 'no covariates'}. A variable of the environment table will do too."
        for name in names
        if name not in usable
    ]


def is_possible(name: str, value: float) -> bool:
    return bool(np.isfinite(value)) and (name not in _LOGGED or value > 0 or (value == 0 and name == PREDATOR_DENSITY))


def _scaled(name: str, observations: Observations) -> np.ndarray:
    if name == CONDITION and name not in observations.covariates:
        return np.log(100) + _scaled("weight_g", observations) - 3 * _scaled("length_cm", observations)
    values = np.asarray(observations.covariates.get(name, np.full(len(observations.eaten), np.nan)), dtype=float)
    if name not in _LOGGED:
        return values
    # A haul may catch no predators, which is a low value. A size of zero is a missing one.
    without_log = np.where((values == 0) & (name == PREDATOR_DENSITY), -np.inf, np.nan)
    return np.log(values, out=without_log, where=values > 0)


def _varies(values: np.ndarray) -> bool:
    return len(np.unique(values[np.isfinite(values)])) > 1
