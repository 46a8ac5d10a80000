"""Gadget's predation, which Gadget2 and gadget3 share but for the unit of time."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares
from scipy.special import expit

from fitting.stats.holling_form import HollingForm

LEAST_HUNGER = 0.02
"""One less the highest feeding level that suitabilities are raised to give."""
# Keeps a curve through two classes from being steeper than it need be.
_PULL = 1e-3
# A class that ate none of a prey gets this part of the highest suitability.
_TRACE = 1e-4


@dataclass(frozen=True)
class Predation:
    """F_i = sum_g (S_i E_i B_ig)^d_i        eaten_i = M F_i / (K + sum F) / E_i

    K is the half-feeding value times the length of a step. M, the most that is eaten, is in the response's unit.
    """

    suitability: np.ndarray
    preference: np.ndarray
    energy: np.ndarray
    spread: np.ndarray
    """sum_g w_g^d: what splitting a prey's biomass into cells with the shares w does to F."""
    half_feeding: float
    most: float

    @classmethod
    def of(cls, response: HollingForm, biomass: np.ndarray, energy: np.ndarray, cells: list[np.ndarray]) -> "Predation":
        """`biomass` is each prey's at its reference density. Handling must be in proportion to `energy`."""
        preference = np.where(response.constant, 1.0, response.exponent)
        spread = np.array([np.sum(shares**power) for shares, power in zip(cells, preference, strict=True)])
        if response.shares_only:
            wanted, most = response.encounter * energy / (response.encounter @ energy), 1.0
        else:
            wanted, most = response.encounter * response.handling / response.base, energy[0] / response.handling[0]
        # The scale of F is free, and Gadget clips a suitability above 1.
        room = np.min(preference * np.log10(energy * biomass) - np.log10(wanted / spread))
        scale = 10.0 ** min(0.0, np.floor(room))
        suitability = (scale * wanted / spread) ** (1 / preference) / (energy * biomass)
        return cls(suitability, preference, energy, spread, 0.0 if response.shares_only else scale, float(most))

    def intake(self, biomass: np.ndarray, *, step_ratio: float = 1.0) -> np.ndarray:
        """(field, prey), in a step that is `step_ratio` times as long as the one that K is for."""
        food = self.spread * self._each(biomass)
        return self.most * food / (self.half_feeding * step_ratio + food.sum(axis=1, keepdims=True)) / self.energy

    def matched(self, biomass: np.ndarray, intake: np.ndarray) -> "Predation":
        """With the suitabilities that give this (prey,) intake at this biomass, as far as `most` allows."""
        energy = intake * self.energy
        if self.half_feeding:
            food = self.half_feeding * energy / max(self.most - energy.sum(), LEAST_HUNGER * self.most)
        else:
            food = energy / energy.sum() * np.sum(self.spread * self._each(biomass))
        return replace(self, suitability=(food / self.spread) ** (1 / self.preference) / (self.energy * biomass))

    def _each(self, biomass: np.ndarray) -> np.ndarray:
        return (self.suitability * self.energy * biomass) ** self.preference


def logistic(coefficients: np.ndarray, length_cm: np.ndarray) -> np.ndarray:
    """Gadget2's `exponential` suitability, in the predator's length alone: delta / (1 + exp(-alpha - gamma L))."""
    alpha, gamma, delta = coefficients
    return delta * expit(alpha + gamma * length_cm)


def logistic_through(length_cm: np.ndarray, suitability: np.ndarray) -> np.ndarray:
    """The coefficients of `logistic` that come nearest to the logs of these suitabilities."""
    centre, span, logs = length_cm.mean(), np.ptp(length_cm), np.log(suitability.clip(_TRACE * suitability.max()))

    def coefficients(values: np.ndarray) -> np.ndarray:
        level, slope, height = values
        return np.array([level - slope * centre / span, slope / span, np.exp(logs.mean() + height) / expit(level)])

    def misfit(values: np.ndarray) -> np.ndarray:
        return np.append(np.log(logistic(coefficients(values), length_cm)) - logs, _PULL * values[:2])

    return coefficients(least_squares(misfit, np.zeros(3), bounds=([-8, -30, -30], [8, 30, 30])).x)
