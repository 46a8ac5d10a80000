"""Finding a maximum, and the curvature there."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from catalog.errors import PreyfieldError
from fitting.stats.engine.likelihood import Likelihood, LogDensity
from fitting.stats.engine.parameters import Space

WALL_SPREADS = 7.0
"""A likelihood that rises for ever is stopped this many default-prior spreads out, so that estimates stay finite."""

_IMPOSSIBLE = 1e30
_SAME_HEIGHT = 0.01
_MOST_STEPS = 1000
_STALLED = 0.1
"""The squared distance from a maximum, in standard errors, at which a search has not reached it."""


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


def local_maximum(
    log_density: LogDensity, start: np.ndarray, tolerance: float = 1e-5, steps: int = _MOST_STEPS
) -> Maximum:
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
                options={"maxcor": 30, "ftol": 1e-13, "gtol": tolerance, "maxiter": steps, "maxls": 40},
            )
        gain, best = -found.fun - best.height, Maximum(found.x, -float(found.fun))
        if gain < 1e-6 or steps < _MOST_STEPS or np.abs(found.jac).max() < 100 * tolerance:
            break
    return best


def maximise(
    log_density: LogDensity,
    starts: Iterable[np.ndarray],
    search: Callable[[LogDensity, np.ndarray], Maximum] = local_maximum,
) -> Maximum:
    """The highest of the maxima above several starts."""
    best, *others = sorted((search(log_density, start) for start in starts), key=lambda maximum: -maximum.height)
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


def walled(log_density: LogDensity, space: Space, spreads: float = WALL_SPREADS) -> LogDensity:
    """Unchanged within the wall, and falling steeply beyond it."""
    wall = spreads * space.spread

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


def scored_maximum(
    likelihood: Likelihood, log_density: LogDensity, start: np.ndarray, tolerance: float = 1e-4
) -> Maximum:
    """As `local_maximum`, in far fewer steps: the search is rescaled by the scatter of the rows' scores."""
    space, best = likelihood.space, Maximum(start, -np.inf)
    for steps in (4, 8, 16, 32, 64, _MOST_STEPS):
        with np.errstate(all="ignore"):
            scores = np.nan_to_num(likelihood.terms(best.point)[1], posinf=0.0, neginf=0.0).clip(-1e6, 1e6)
        scores = scores - scores.mean(axis=1, keepdims=True)
        root = covariance_root(scores @ scores.T + np.diag(likelihood.ridge + space.spread**-2.0), space.spread)

        def scaled(
            move: np.ndarray, origin: np.ndarray = best.point, root: np.ndarray = root
        ) -> tuple[float, np.ndarray]:
            height, gradient = log_density(origin + root @ move)
            return height, gradient @ root

        found = local_maximum(scaled, np.zeros(len(start)), tolerance, steps)
        gain, best = found.height - best.height, Maximum(best.point + root @ found.point, found.height)
        if gain < tolerance:
            break
    # From a far start the rescaled search can stall on a cliff. The plain one is slower, and keeps off them.
    with np.errstate(all="ignore"):
        has_arrived = np.square(log_density(best.point)[1] @ root).sum() < _STALLED
    if not has_arrived:
        plainly = (local_maximum(log_density, each, tolerance) for each in (best.point, start))
        best = max(best, *plainly, key=lambda maximum: maximum.height)
    return best


def steadied_maximum(likelihood: Likelihood, start: np.ndarray | None = None) -> np.ndarray:
    """The mode under the default priors, which is unique even along a ridge: a quick fit, for comparisons."""
    start = likelihood.start if start is None else start
    steadied = with_default_priors(likelihood.total, likelihood.space)
    return scored_maximum(likelihood, steadied, np.zeros(len(likelihood.space)) if start is None else start, 1e-3).point


def quick_maximum(likelihood: Likelihood) -> np.ndarray:
    """The maximum of the likelihood that lies above that mode, where a whole fit tries several starts."""
    return scored_maximum(likelihood, walled(likelihood.total, likelihood.space), steadied_maximum(likelihood)).point


climb = local_maximum  # Its released name.
