"""Finding a maximum, and the curvature there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from catalog.errors import PreyfieldError
from fitting.stats.engine.likelihood import LogDensity
from fitting.stats.engine.parameters import Space

WALL_SPREADS = 7.0
"""A likelihood that rises for ever is stopped this many default-prior spreads out, so that estimates stay finite."""

_IMPOSSIBLE = 1e30
_SAME_HEIGHT = 0.01


@dataclass(frozen=True)
class Maximum:
    point: np.ndarray
    height: float
    others: tuple["Maximum", ...] = ()
    """Where the other starts ended, highest first."""

    @property
    def reached_by(self) -> int:
        """How many starts ended at this height."""
        return 1 + sum(other.height > self.height - _SAME_HEIGHT for other in self.others)

    def rivals(self, within: float) -> list[np.ndarray]:
        """The other peaks that are lower by less than `within`."""
        peaks = [self]
        for other in self.others:
            if self.height - within < other.height < peaks[-1].height - _SAME_HEIGHT:
                peaks.append(other)
        return [peak.point for peak in peaks[1:]]


def local_maximum(log_density: LogDensity, start: np.ndarray, tolerance: float = 1e-5) -> Maximum:
    """The local maximum above one start. `tolerance` is on the gradient."""

    def cost(point: np.ndarray) -> tuple[float, np.ndarray]:
        height, gradient = log_density(point)
        if height > -_IMPOSSIBLE and np.isfinite(height + gradient.sum()):
            return -height, -gradient
        return _IMPOSSIBLE, np.zeros_like(point)

    best = Maximum(start, -np.inf)
    # A line search that meets an impossible point gives up early; starting afresh from there gets past it.
    for _ in range(4):
        with np.errstate(all="ignore"):
            found = minimize(
                cost,
                best.point,
                jac=True,
                method="L-BFGS-B",
                options={"maxcor": 30, "ftol": 1e-13, "gtol": tolerance, "maxiter": 1000, "maxls": 40},
            )
        gain, best = -found.fun - best.height, Maximum(found.x, -float(found.fun))
        if gain < 1e-6 or np.abs(found.jac).max() < 100 * tolerance:
            break
    return best


def maximise(log_density: LogDensity, starts: Iterable[np.ndarray]) -> Maximum:
    """The highest of the maxima above several starts."""
    best, *others = sorted((local_maximum(log_density, start) for start in starts), key=lambda maximum: -maximum.height)
    if best.height <= -_IMPOSSIBLE:
        raise PreyfieldError(
            "No parameter values make these data possible. Look for prey that was eaten where its density is "
            "next to zero, and for priors that are far from the data."
        )
    return Maximum(best.point, best.height, tuple(others))


def scattered_starts(space: Space, count: int, rng: np.random.Generator) -> np.ndarray:
    """The typical point, then others around it."""
    return np.vstack([np.zeros(len(space)), rng.normal(0, space.spread / 2, (count - 1, len(space)))])


def with_default_priors(log_density: LogDensity, space: Space) -> LogDensity:
    def posterior(point: np.ndarray) -> tuple[float, np.ndarray]:
        height, gradient = log_density(point)
        pull = point / space.spread**2
        return height - pull @ point / 2, gradient - pull

    return posterior


def walled(log_density: LogDensity, space: Space) -> LogDensity:
    """Unchanged within the wall, and falling steeply beyond it."""
    wall = WALL_SPREADS * space.spread

    def inside(point: np.ndarray) -> tuple[float, np.ndarray]:
        height, gradient = log_density(point)
        beyond = point - point.clip(-wall, wall)
        return height - 5 * beyond @ beyond, gradient - 10 * beyond

    return inside


def curvature(gradient: Callable[[np.ndarray], np.ndarray], point: np.ndarray, step: float = 1e-5) -> np.ndarray:
    """Minus the Hessian, by central differences of a gradient, or of a stack of gradients."""
    columns = [gradient(point - move) - gradient(point + move) for move in step * np.eye(len(point))]
    matrix = np.stack(columns, axis=-1) / (2 * step)
    return np.nan_to_num((matrix + np.swapaxes(matrix, -1, -2)) / 2, posinf=0.0, neginf=0.0)


def covariance_root(information: np.ndarray, spread: np.ndarray, widest: float = 1.0) -> np.ndarray:
    """R such that R R' is the inverse of `information`, but in no direction wider than `widest` spreads."""
    sizes, directions = np.linalg.eigh(information * np.outer(spread, spread))
    # The symmetric root, since the signs and order of eigenvectors are arbitrary.
    return spread[:, None] * (directions / np.sqrt(np.maximum(sizes, widest**-2))) @ directions.T


climb = local_maximum  # Its released name.
