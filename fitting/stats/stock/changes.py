"""What happens at each place when a prey's whole stock shrinks or grows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from catalog.errors import PreyfieldError

LARGEST_PERCENT, LARGEST_POWER = 100_000, 5
Spread = Literal["even", "contracting", "following"]
SPREADS: dict[Spread, str] = {
    "even": "Evenly",
    "contracting": "As a change of range",
    "following": "Predators follow the range",
}


@dataclass(frozen=True)
class PreyChange:
    factors: Mapping[str, float] = field(default_factory=dict)
    """By prey, what its mean density over the area is multiplied by. A prey that is not named stays as it is."""
    spread: Spread = "even"
    powers: Mapping[str, float] = field(default_factory=dict)
    """By prey, the power of its density that the predators' numbers follow. By default the samples give it."""

    def __post_init__(self) -> None:
        if self.spread not in SPREADS:
            raise PreyfieldError(f'`spread` is "{self.spread}", and not one of {", ".join(SPREADS)}.')
        if self.powers and (self.spread != "following" or not set(self.powers) <= set(self.factors)):
            raise PreyfieldError("A `power` is only for a prey that changes, and with the spread `following`.")
        if not all(abs(power) <= LARGEST_POWER for power in self.powers.values()):
            raise PreyfieldError(f"A `power` must be between -{LARGEST_POWER} and {LARGEST_POWER}.")

    @classmethod
    def in_percent(cls, percents: Mapping[str, float], spread: Spread, powers: Mapping[str, float]) -> "PreyChange":
        """-50 halves a prey."""
        if wrong := [name for name, percent in percents.items() if not -100 <= percent <= LARGEST_PERCENT]:
            raise PreyfieldError(f"The change of {wrong[0]} must be from -100 to {LARGEST_PERCENT:,} percent.")
        return cls({name: 1 + percent / 100 for name, percent in percents.items()}, spread, powers)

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
