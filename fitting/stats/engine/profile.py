"""Profile-likelihood intervals."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from fitting.stats.engine.likelihood import LogDensity
from fitting.stats.engine.optimise import WALL_SPREADS, Maximum, local_maximum, walled
from fitting.stats.engine.parameters import Space

_NORMAL_95 = float(ndtri(0.975))
_TOLERANCE = 1e-3
_HIGHER, _JUMP, _LEAST_FALL_KEPT = 0.5, 0.2, 0.9


def interval_end(
    excess: Callable[[float], float], near: float, steps: Iterable[float], tolerance: Callable[[float, float], float]
) -> float | None:
    """Walk out from `near` until `excess` is above 0, and find where it crosses. None if the steps run out first."""
    for far in steps:
        if (beyond := excess(far)) > 0:
            # The two ends keep the signs that they were found with, whatever a search from elsewhere would give.
            ends = {near: min(excess(near), -1e-9), far: beyond}
            return brentq(lambda at, ends=ends: ends.get(at) or excess(at), near, far, xtol=tolerance(near, far))
        near = far
    return None


class LikelihoodProfile:
    """The highest log likelihood that can be had with one parameter held at a given link(value)."""

    def __init__(
        self, log_likelihood: LogDensity, space: Space, best: np.ndarray, root: np.ndarray, index: int
    ) -> None:
        """`best` is the maximum, and `root` a square root of the covariance there."""
        self._log_likelihood, self._space, self._best, self._index = walled(log_likelihood, space), space, best, index
        self._peak = self._log_likelihood(best)[0]
        self._estimate = float(space.linked(best)[index])
        self._shifted = bool(space.shifts[index].any())
        along = space.jacobian(best)[index] @ root
        self._sd = float(np.linalg.norm(along))
        # The others follow the held parameter along `_drift`, and are then free to move in the columns of `_across`.
        self._drift = root @ along / self._sd**2
        self._across = root @ np.linalg.svd(along[None])[2][1:].T
        self._solved = {0.0: (best, 0.0)}
        self._unwalled = log_likelihood
        self.has_failed = False
        """Whether it met a higher point than the maximum, or a jump. Any interval from it is then in doubt."""

    def interval(self, design_effect: float) -> tuple[float | None, float | None]:
        """The 95% interval of the value. None where the likelihood never falls far enough.

        With clustering, the fall in log likelihood is chi-square times the design effect (Rao and Scott 1984).
        """
        parameter = self._space.parameters[self._index]
        lower, upper = (self._end(side, _NORMAL_95 * np.sqrt(design_effect)) for side in (-1, 1))
        return (
            None if lower is None else float(parameter.unlink(self._estimate + lower)),
            None if upper is None else float(parameter.unlink(self._estimate + upper)),
        )

    def _end(self, side: int, critical: float) -> float | None:
        steps = self._steps(side, critical)
        end = interval_end(
            lambda move: self._root_deviance(move) - critical, 0.0, steps, lambda _, far: 1e-4 * abs(far)
        )
        if end is None:
            return None
        move = min(self._solved, key=lambda move: abs(move - end))
        point, root_deviance = self._solved[move]
        if np.any(np.abs(point) > WALL_SPREADS * self._space.spread + 0.01) and self._is_the_walls(move, critical):
            return None
        self.has_failed |= abs(root_deviance - critical) > _JUMP * critical
        return float(end)

    def _is_the_walls(self, move: float, critical: float) -> bool:
        """An end that is only there because the wall holds some parameter back is no end, and goes when that moves.

        The wall may also just hold an exponent that the data put at 0, which changes nothing for the others.
        """
        further = walled(self._unwalled, self._space, 2 * WALL_SPREADS)
        pressed = [
            np.where(np.abs(each) > WALL_SPREADS * self._space.spread, 1.5 * each, each)
            for each in (self._best, self._solved[move][0])
        ]
        peak, there = (
            max(self._held(further, at, start)[1] for start in (self._solved[at][0], beyond))
            for at, beyond in zip((0.0, move), pressed, strict=True)
        )
        return 2 * (peak - there) < (_LEAST_FALL_KEPT * critical) ** 2

    def _steps(self, side: int, critical: float) -> Iterator[float]:
        spread = self._space.spread[self._index]
        yield (far := side * min(critical * self._sd, spread))
        while side * self._solved[far][0][self._index] <= WALL_SPREADS * spread:
            yield (far := far + side * min(abs(far) / 2, spread))

    def _root_deviance(self, move: float) -> float:
        if move not in self._solved:
            nearest = min(self._solved, key=lambda solved: abs(solved - move))
            self._solved[move] = self._solve(move, self._solved[nearest][0] + (move - nearest) * self._drift)
        return self._solved[move][1]

    def _solve(self, move: float, guess: np.ndarray) -> tuple[np.ndarray, float]:
        point, height = self._held(self._log_likelihood, move, guess)
        self.has_failed |= height > self._peak + _HIGHER
        return point, float(np.sqrt(2 * np.clip(self._peak - height, 0, 1e6)))

    def _held(self, log_likelihood: LogDensity, move: float, guess: np.ndarray) -> tuple[np.ndarray, float]:
        def place(others: np.ndarray) -> np.ndarray:
            point = guess + self._across @ others
            linked = self._space.linked(point) if self._shifted else point + self._space.centre
            point[self._index] += self._estimate + move - linked[self._index]
            return point

        def height(others: np.ndarray) -> tuple[float, np.ndarray]:
            point = place(others)
            value, gradient = log_likelihood(point)
            if self._shifted:
                gradient = gradient - gradient[self._index] * self._space.jacobian(point)[self._index]
            return value, gradient @ self._across

        others = np.zeros(len(guess) - 1)
        with np.errstate(all="ignore"):
            found = local_maximum(height, others, _TOLERANCE) if others.size else Maximum(others, height(others)[0])
        return place(found.point), float(np.nan_to_num(found.height, nan=-np.inf))


Profile = LikelihoodProfile  # Its released name.
