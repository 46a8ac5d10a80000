"""Gadget's predation, which Gadget2 and gadget3 share but for the unit of time."""

from dataclasses import dataclass

import numpy as np

from fitting.stats.holling_form import HollingForm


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
        food = self.spread * (self.suitability * self.energy * biomass) ** self.preference
        return self.most * food / (self.half_feeding * step_ratio + food.sum(axis=1, keepdims=True)) / self.energy
