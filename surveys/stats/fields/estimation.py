"""The costly step: from a problem to the estimates that are kept. All else about a field follows quickly from them."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from catalog.errors import PreyfieldError
from surveys.stats.fields.laplace import Laplace
from surveys.stats.fields.latent import LatentModel
from surveys.stats.fields.posterior import FieldPosterior, Sightings
from surveys.stats.fields.problem import FieldProblem
from surveys.stats.skill import NO_FOLD

_MOST_STEPS, _HALVINGS, _LONGEST_STEP = 80, 8, 0.7
# As the square of the distance that is left to the minimum, in standard errors.
_NEAR_ENOUGH, _NEAR_ENOUGH_FOR_A_FOLD = 0.01, 0.25
_PROBE_IN_STANDARD_ERRORS = 0.2
_LEAST_CURVATURE = 0.5

_Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]


@dataclass(frozen=True)
class FieldEstimates:
    point: np.ndarray
    """The tuning, in its `TuningSpace`."""
    point_covariance: np.ndarray
    converged: bool
    mean: np.ndarray
    """Of the latent vector."""
    information: np.ndarray
    """(observation,): what each adds to the latent vector's precision."""
    by_tuning: np.ndarray
    """(latent + 1, direction): how far one standard error of the tuning moves `Laplace.summary`."""
    held_out: np.ndarray
    """(observation,): its expected density by the fit without its fold. NaN without folds."""

    def to_bytes(self) -> bytes:
        archive = io.BytesIO()
        np.savez(archive, **vars(self))
        return archive.getvalue()

    @classmethod
    def from_bytes(cls, stored: bytes) -> "FieldEstimates":
        arrays = dict(np.load(io.BytesIO(stored), allow_pickle=False))
        return cls(converged=bool(arrays.pop("converged")), **arrays)


@dataclass(frozen=True)
class _Minimum:
    point: np.ndarray
    gradient: np.ndarray
    is_reached: bool


def estimate_field(problem: FieldProblem) -> FieldEstimates:
    # Fields are fitted side by side, one to a core, and threads only slow matrices of this size.
    with threadpool_limits(1):
        try:
            return _estimate(problem)
        except np.linalg.LinAlgError as error:
            raise PreyfieldError(
                "Its field could not be fitted. Check the largest densities, and try fewer covariates or nodes."
            ) from error


def _estimate(problem: FieldProblem) -> FieldEstimates:
    model = LatentModel(problem)
    sightings, fold = Sightings.of(model, problem.observations), problem.observations.fold.to_numpy()
    laplace = Laplace(model, sightings)
    best = _minimise(laplace, np.zeros(len(model.space.names)), np.diag(model.space.information), _NEAR_ENOUGH)
    mode, settled = laplace.mode, laplace.settled(model.space.tuning(best.point))
    measured, slopes = _probed(laplace, best, model.space.information)
    sizes, directions = np.linalg.eigh(measured)
    curvature = directions * sizes.clip(_LEAST_CURVATURE) @ directions.T
    by_tuning = slopes.T @ directions / np.sqrt(sizes.clip(_LEAST_CURVATURE))

    held_out = np.full(len(fold), np.nan)
    for rows in (fold == number for number in np.unique(fold[fold != NO_FOLD])):
        # The tuning is estimated again too, so that the fit has seen nothing of what it predicts.
        training = Laplace(model, sightings[~rows], start=mode)
        tuning = model.space.tuning(_minimise(training, best.point, curvature, _NEAR_ENOUGH_FOR_A_FOLD).point)
        posterior = FieldPosterior(model, sightings[~rows], tuning, *training.settled(tuning))
        held_out[rows] = posterior.at(sightings.places[rows]).mean
    converged = best.is_reached and sizes[0] > 0
    return FieldEstimates(best.point, np.linalg.inv(curvature), converged, *settled, by_tuning, held_out)


def _minimise(objective: _Objective, point: np.ndarray, curvature: np.ndarray, near_enough: float) -> _Minimum:
    """BFGS with short steps. SciPy's line search strides out to tunings at which no mode can be found."""
    value, gradient = objective(point)
    for _ in range(_MOST_STEPS):
        step = -np.linalg.solve(curvature, gradient)
        if -gradient @ step < near_enough:
            return _Minimum(point, gradient, is_reached=True)
        step *= min(1, _LONGEST_STEP / np.abs(step).max())
        for _ in range(_HALVINGS):
            tried_value, tried_gradient = _tried(objective, point + step)
            if tried_value <= value:
                break
            step /= 3
        else:
            break
        if (rise := tried_gradient - gradient) @ step > 0:
            expected = curvature @ step
            curvature = (
                curvature + np.outer(rise, rise) / (rise @ step) - np.outer(expected, expected) / (expected @ step)
            )
        point, value, gradient = point + step, tried_value, tried_gradient
    return _Minimum(point, gradient, is_reached=False)


def _tried(objective: _Objective, point: np.ndarray) -> tuple[float, np.ndarray]:
    try:
        return objective(point)
    except np.linalg.LinAlgError:
        return np.inf, np.zeros(len(point))


def _probed(laplace: Laplace, at: _Minimum, rough: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The curvature, and the slopes of its `summary`. `laplace` was last called at the minimum."""
    lengths, summary = _PROBE_IN_STANDARD_ERRORS / np.sqrt(rough)[:, None], laplace.summary
    probes = [(laplace(at.point + step)[1] - at.gradient, laplace.summary - summary) for step in np.diagflat(lengths)]
    rises, moves = (np.array(each) / lengths for each in zip(*probes, strict=True))
    return (rises + rises.T) / 2, moves
