"""Parameters, and the scale on which they are fitted.

A *point* holds one unbounded, unit-free number for each parameter, 0 being a typical value for the data at hand.
Likelihoods, the optimiser and the default priors all work on points, which is why no result depends on a unit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit


@dataclass(frozen=True)
class Parameter:
    """link(value) = point + centre + sum of shifts[other] * value of other.

    The link is the logit between two bounds, the log above one, and value / scale without any.
    """

    name: str
    unit: str = ""
    centre: float = 0.0
    spread: float = 2.0
    """The default prior on the point is normal, about 0, with this standard deviation."""
    lower: float = 0.0
    upper: float = inf
    scale: float = 1.0
    shifts: Mapping[str, float] = field(default_factory=dict)
    """For a unit that depends on other parameters, as Tweedie's phi does on the power. Those have no shifts."""
    nuisance: bool = False
    """It describes the scatter about the response, not the response."""
    of_place: bool = False
    """It is one of the many terms of a smooth effect of place, which mean nothing alone and are not reported."""

    def link(self, value: ArrayLike) -> np.ndarray:
        value = np.asarray(value, dtype=float)
        with np.errstate(divide="ignore"):
            if self.upper < inf:
                return logit((value - self.lower) / (self.upper - self.lower))
            return np.log(value - self.lower) if self.lower > -inf else value / self.scale

    def unlink(self, linked: ArrayLike) -> np.ndarray:
        linked = np.asarray(linked, dtype=float)
        if self.upper < inf:
            return self.lower + (self.upper - self.lower) * expit(linked)
        return self.lower + np.exp(np.minimum(linked, _LARGEST_LOG)) if self.lower > -inf else linked * self.scale

    def slope(self, value: ArrayLike) -> np.ndarray:
        """d value / d link(value)."""
        value = np.asarray(value, dtype=float)
        if self.upper < inf:
            return (value - self.lower) * (self.upper - value) / (self.upper - self.lower)
        return value - self.lower if self.lower > -inf else np.full_like(value, self.scale)


_LARGEST_LOG = 300.0


class Space:
    """A model's parameters in order. Converts arrays whose last axis runs over them."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = tuple(parameters)
        self.names = [parameter.name for parameter in parameters]
        self.centre = np.array([parameter.centre for parameter in parameters])
        self.spread = np.array([parameter.spread for parameter in parameters])
        self.shifts = np.array([[row.shifts.get(name, 0.0) for name in self.names] for row in parameters])
        self.of_response = np.array([not parameter.nuisance for parameter in parameters])

    def __len__(self) -> int:
        return len(self.parameters)

    def __iter__(self) -> Iterator[Parameter]:
        return iter(self.parameters)

    def linked(self, points: np.ndarray) -> np.ndarray:
        """link(value) of each parameter."""
        return points + self.centre + self._unlink(points + self.centre) @ self.shifts.T

    def values(self, points: np.ndarray) -> np.ndarray:
        return self._unlink(self.linked(points))

    def points(self, values: np.ndarray) -> np.ndarray:
        linked = np.stack([parameter.link(values[..., j]) for j, parameter in enumerate(self)], axis=-1)
        return linked - self.centre - values @ self.shifts.T

    def jacobian(self, point: np.ndarray) -> np.ndarray:
        """d linked / d point."""
        slopes = [parameter.slope(value) for parameter, value in zip(self, self.values(point), strict=True)]
        return np.eye(len(self)) + self.shifts * np.array(slopes)

    def _unlink(self, linked: np.ndarray) -> np.ndarray:
        return np.stack([parameter.unlink(linked[..., j]) for j, parameter in enumerate(self)], axis=-1)
