"""A lognormal preference for the ratio of the predator's mass to its prey's, as mizer and SMS have."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr


@dataclass(frozen=True)
class SizePreference:
    """phi = exp(-log(predator / prey / ratio)^2 / (2 sd_log^2)), and 0 for a prey heavier than the predator."""

    ratio: float
    sd_log: float

    @classmethod
    def of(cls, ratios: np.ndarray, eaten: np.ndarray) -> "SizePreference":
        """By the mass `eaten` at each ratio, which is phi itself where each log size class has the same biomass."""
        mean = np.average(np.log(ratios), weights=eaten)
        return cls(float(np.exp(mean)), float(np.sqrt(np.average((np.log(ratios) - mean) ** 2, weights=eaten))))

    def at(self, predator_g: float, prey_g: float) -> float:
        return float(np.exp(-(np.log(predator_g / prey_g / self.ratio) ** 2) / (2 * self.sd_log**2))) * (
            prey_g < predator_g
        )

    def of_spectrum(self, predator_g: float, slope: float, largest_g: float) -> float:
        """The integral of phi w N(w), for N(w) = w^-slope animals in each gram of size up to `largest_g`."""
        power, centre = 2 - slope, np.log(predator_g / self.ratio)
        whole = np.sqrt(2 * np.pi) * self.sd_log * np.exp(power * centre + (power * self.sd_log) ** 2 / 2)
        return float(whole * ndtr((np.log(min(largest_g, predator_g)) - centre) / self.sd_log - power * self.sd_log))
