"""What the data alone say of each rate: profile-likelihood intervals, open where the likelihood never falls."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fitting.stats.contract import Estimate
from fitting.stats.dynamics.search import Fitted, QuadraticPenalty, local_maximum
from fitting.stats.engine.optimise import Maximum, covariance_root
from fitting.stats.engine.parameters import Parameter, Space
from fitting.stats.engine.profile import interval_end

# An interval that goes this many default-prior spreads out is open. It stops short of the wall, which would close it.
_REACH_SPREADS = 5.0
_STIFFNESS = 1e7
_LONGEST_STRIDE = 1.5


@dataclass(frozen=True)
class Quantity:
    """A parameter, or a ratio of two: parameter.unlink(parameter.centre + contrast @ point)."""

    parameter: Parameter
    contrast: np.ndarray

    def value(self, along: np.ndarray | float) -> np.ndarray:
        return self.parameter.unlink(self.parameter.centre + along)


def quantities(space: Space) -> Iterator[Quantity]:
    """Every parameter, and then each c over the first prey's, which is what a diet speaks of."""
    own = [Quantity(parameter, row) for parameter, row in zip(space, np.eye(len(space)), strict=True)]
    yield from own
    first, *others = (each for each in own if each.parameter.name.startswith("c["))
    for other in others:
        name, centre = f"{other.parameter.name}/{first.parameter.name}", other.parameter.centre - first.parameter.centre
        yield Quantity(Parameter(name, "", centre), other.contrast - first.contrast)


def profiled(fitted: Fitted, quantity: Quantity) -> Estimate:
    likelihood, best, parameter = fitted.likelihood, fitted.maximum.point, quantity.parameter
    slopes = likelihood.scores(best)[1]
    sd = float(np.linalg.norm(quantity.contrast @ covariance_root(slopes @ slopes.T, likelihood.space.spread)))
    lower, upper = (_Walk(fitted, quantity).end(side * sd) for side in (-1, 1))
    value = float(quantity.value(quantity.contrast @ best))
    is_closed = lower is not None and upper is not None
    return Estimate(value, sd * float(parameter.slope(value)) if is_closed else None, lower, upper, parameter.unit)


def critical_fall(count: int, rates: int) -> float:
    """How far the log likelihood falls at the ends of a 95% interval, when the variances too are estimated.

    In a linear model this gives Student's interval. It tends to 1.92 as the series grows.
    """
    freedom = max(count - rates, 1)
    return float(count / 2 * np.log1p(stdtrit(freedom, 0.975) ** 2 / freedom))


class _Walk:
    """From the maximum outwards, holding a quantity and letting all else follow."""

    def __init__(self, fitted: Fitted, quantity: Quantity) -> None:
        self._likelihood, self._quantity, self._peak = fitted.likelihood, quantity, fitted.maximum
        self._fall = critical_fall(self._likelihood.count, int(self._likelihood.space.of_response.sum()))
        self._inside = self._peak.point

    def end(self, stride: float) -> float | None:
        contrast, side = self._quantity.contrast, np.sign(stride)
        # A lower peak may lie beyond a valley, and still be inside the interval.
        rivals = [other.point for other in self._peak.others if other.height > self._peak.height - self._fall]
        self._inside = max([self._peak.point, *rivals], key=lambda point: side * contrast @ point)
        near = float(contrast @ self._inside)
        steps = self._steps(near, stride)
        end = interval_end(self._excess_confirmed, near, steps, lambda near, far: abs(far - near) / 200)
        return None if end is None else float(self._quantity.value(end))

    def _steps(self, along: float, stride: float) -> Iterator[float]:
        while np.sign(stride) * along < _REACH_SPREADS * self._quantity.parameter.spread:
            stride = float(np.clip(stride, -_LONGEST_STRIDE, _LONGEST_STRIDE))
            yield (along := along + stride)
            stride *= 2

    def _excess(self, along: float, start: np.ndarray | None = None) -> float:
        """Above 0 outside the interval. It is the root of the fall, and so nearly straight."""
        held = self._held(along, self._inside if start is None else start)
        fall = np.clip(self._peak.height - held.height, 0, 1e6)
        if fall < self._fall:
            self._inside = held.point
        return float(np.sqrt(fall) - np.sqrt(self._fall))

    def _excess_confirmed(self, along: float) -> float:
        """A rate that has sunk to nearly 0 on the way can't rise again by itself, when the held value calls for it."""
        spread, excess = self._likelihood.space.spread, self._excess(along)
        return excess if excess <= 0 else min(excess, self._excess(along, self._inside.clip(-spread, spread)))

    def _held(self, along: float, start: np.ndarray) -> Maximum:
        contrast = self._quantity.contrast
        rest = start + contrast * (along - contrast @ start) / (contrast @ contrast)
        return local_maximum(
            self._likelihood, rest, QuadraticPenalty(rest, _STIFFNESS * np.outer(contrast, contrast)), 1e-4
        )
