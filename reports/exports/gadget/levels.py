"""Raising or lowering each prey's suitability until the model eats what the stock did, as in one year."""

import numpy as np
from scipy.optimize import least_squares

from reports.exports.gadget.lengths import ByLength
from reports.stats.area import against
from reports.stats.gadget import Predation

_WIDEST_LOG = 12.0
# Shares say nothing of the common level of the suitabilities.
_PULL = 1e-4


def factors_for(
    model: Predation | ByLength, biomass: np.ndarray, intake: np.ndarray, *, shares_only: bool
) -> tuple[np.ndarray, float]:
    """(prey,): the factors on the suitabilities that give this intake at this biomass, and the largest error left.

    A factor on a prey's suitability does what the same factor on its biomass does.
    """
    eaten = (intake > 0) & (biomass > 0)

    def ratios(logs: np.ndarray) -> np.ndarray:
        return against(model.intake((biomass * np.exp(logs))[None])[0], intake, shares_only=shares_only)[eaten]

    def misfit(logs: np.ndarray) -> np.ndarray:
        return np.append(np.log(ratios(logs)), _PULL * logs)

    logs = least_squares(misfit, np.zeros(len(biomass)), bounds=(-_WIDEST_LOG, _WIDEST_LOG)).x
    return np.exp(logs), float(np.abs(ratios(logs) - 1).max())
