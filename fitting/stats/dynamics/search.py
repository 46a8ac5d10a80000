"""Maximum likelihood by damped Fisher scoring.

A precise diet makes the surface a narrow ridge, along which the engine's quasi-Newton search is slow. The filter gives
the information matrix for the price of the gradient.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dposv

from catalog.errors import PreyfieldError
from fitting.stats.dynamics.likelihood import SeriesLikelihood
from fitting.stats.dynamics.system import ResponseType, System
from fitting.stats.engine.optimise import WALL_SPREADS, Maximum, scattered_starts

_MOST_STEPS, _LONGEST_STEP = 400, 2.0
_LEAST_DAMPING, _MOST_DAMPING = 1e-6, 1e8
_WALL_STIFFNESS = 10.0


@dataclass(frozen=True)
class QuadraticPenalty:
    """Takes (point - rest)' stiffness (point - rest) / 2 off the log likelihood."""

    rest: np.ndarray
    stiffness: np.ndarray


@dataclass(frozen=True)
class Fitted:
    likelihood: SeriesLikelihood
    maximum: Maximum

    @property
    def bic(self) -> float:
        return self.likelihood.bic(self.maximum.height)


def fit_types(
    system: System,
    types: Iterable[ResponseType],
    starts: int,
    rng: np.random.Generator,
    on_start: Callable[[], object] = lambda: None,
) -> dict[ResponseType, Fitted]:
    fits: dict[ResponseType, Fitted] = {}
    for response_type in types:
        likelihood = SeriesLikelihood(replace(system, type=response_type))
        points = [*scattered_starts(likelihood.space, starts, rng)]
        # The default priors lead the first start past the flats, where a rate near 0 has no slope to bring it back.
        points[0] = local_maximum(
            likelihood, points[0], QuadraticPenalty(points[0], np.diag(likelihood.space.spread**-2)), 1e-2
        ).point
        if "I" in fits:
            points.append(_without_handling(fits["I"], likelihood))
        maxima = []
        for point in points:
            on_start()
            maxima.append(local_maximum(likelihood, point))
        best, *others = sorted(maxima, key=lambda maximum: -maximum.height)
        if best.height == -np.inf:
            raise PreyfieldError("No parameter values make these series possible. Look for a slip in the abundances.")
        fits[response_type] = Fitted(likelihood, replace(best, others=tuple(others)))
    return fits


def chosen_type(fits: dict[ResponseType, Fitted]) -> ResponseType:
    return min(fits, key=lambda response_type: fits[response_type].bic)


def local_maximum(
    likelihood: SeriesLikelihood, point: np.ndarray, spring: QuadraticPenalty | None = None, tolerance: float = 1e-5
) -> Maximum:
    """The local maximum above a point, within the engine's wall. `tolerance` is on what a step gains."""
    size, wall = len(point), WALL_SPREADS * likelihood.space.spread
    spring = spring or QuadraticPenalty(np.zeros(size), np.zeros((size, size)))
    identity = np.eye(size)

    def height_at(point: np.ndarray) -> float:
        beyond, stretch = np.maximum(np.abs(point) - wall, 0), point - spring.rest
        height = (
            likelihood.height(point) - (_WALL_STIFFNESS * beyond @ beyond + stretch @ spring.stiffness @ stretch) / 2
        )
        return height if height < np.inf else -np.inf

    height, damping = height_at(point), 1.0
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            _, slopes, pulls = likelihood.scores(point)
            beyond = point - np.minimum(np.maximum(point, -wall), wall)
            gradient = slopes @ pulls - _WALL_STIFFNESS * beyond - spring.stiffness @ (point - spring.rest)
            information = slopes @ slopes.T + spring.stiffness + identity * (_WALL_STIFFNESS * (beyond != 0))
            while damping < _MOST_DAMPING:
                step = dposv(information + damping * identity, gradient)[1]
                step /= max(1.0, np.abs(step).max() / _LONGEST_STEP)
                if (reached := height_at(point + step)) > height:
                    break
                damping *= 6
            else:
                break
            gain, height, point = reached - height, reached, point + step
            # Where the likelihood bends more than the information says, undamped steps would zigzag.
            as_foreseen = gain / (gradient @ step - step @ information @ step / 2)
            damping = max(damping * (0.2 if as_foreseen > 0.6 else 1.0 if as_foreseen > 0.25 else 3.0), _LEAST_DAMPING)
            if gain < tolerance:
                break
    return Maximum(point, float(height))


def _without_handling(type_i: Fitted, type_ii: SeriesLikelihood) -> np.ndarray:
    """Type I's best as a start, so that type II, which includes it, never ends lower."""
    known = dict(zip(type_i.likelihood.space.names, type_i.maximum.point, strict=True))
    return np.array([known.get(each.name, -WALL_SPREADS * each.spread) for each in type_ii.space])


climb, Spring = local_maximum, QuadraticPenalty  # Their released names.
