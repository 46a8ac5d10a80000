"""What happens at each place when a prey's whole stock shrinks or grows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

Spread = Literal["even", "contracting", "following"]
SPREADS: dict[Spread, str] = {
    "even": "Every place changes by the same share",
    "contracting": "Every place loses or gains the same density, so that the range contracts or expands",
    "following": "The range contracts or expands, and the predators follow their prey",
}


@dataclass(frozen=True)
class PreyChange:
    factors: Mapping[str, float] = field(default_factory=dict)
    """By prey, what its mean density over the area is multiplied by. A prey that is not named stays as it is."""
    spread: Spread = "even"
    powers: Mapping[str, float] = field(default_factory=dict)
    """By prey, the power of its density that the predators' numbers follow. By default the samples give it."""

    @property
    def changed(self) -> dict[str, float]:
        return {name: factor for name, factor in self.factors.items() if factor != 1}


def contracted(density: np.ndarray, area: np.ndarray, factor: float) -> np.ndarray:
    """(place,): each density less the same amount, such that their mean over the area is multiplied by `factor`.

    No place falls below `factor` times the lowest density, which keeps the log of every density defined.
    """
    if factor >= 1:
        return density + (factor - 1) * np.average(density, weights=area)
    floor = factor * density.min()
    spare, order = density - floor, np.argsort(-density)
    wanted = max(factor * (density @ area) - floor * area.sum(), 0)
    # The amount that would do if only the densest 1, 2, ... places kept any. The largest is the true one.
    amounts = (np.cumsum((spare * area)[order]) - wanted) / np.cumsum(area[order])
    return floor + np.maximum(spare - amounts.max(), 0)
