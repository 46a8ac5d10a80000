"""Estimating a likelihood's parameters, by maximum likelihood or by NUTS."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np
import pandas as pd

from fitting.stats.contract import Check, Estimate, Progress
from fitting.stats.engine import convergence
from fitting.stats.engine.clustering import Widening, widening
from fitting.stats.engine.likelihood import Likelihood, Predictor
from fitting.stats.engine.optimise import (
    Maximum,
    covariance_root,
    curvature,
    maximise,
    scattered_starts,
    scored_maximum,
    walled,
    with_default_priors,
)
from fitting.stats.engine.parameters import Space
from fitting.stats.engine.posterior import Posterior
from fitting.stats.engine.priors import Prior
from fitting.stats.engine.profile import LikelihoodProfile
from fitting.stats.engine.sampler import Effort, mixing, sample
from fitting.stats.engine.split_sampler import sample_nearly_normal

_ML_STARTS, _BAYES_STARTS, _STARTS_FROM_PRIORS = 8, 4, 12
# A second peak of the posterior that is lower by less than this gets a chain of its own.
_RIVAL_HEIGHT = 5.0
_ML_DRAWS, _CENTRAL_POINTS = 2000, 1000
# Along a ridge the sampling distribution is endless. Its draws are given this many default-prior spreads.
_ML_WIDEST = 1.0


@dataclass(frozen=True)
class Inference:
    best: np.ndarray
    """The point of the estimates."""
    points: np.ndarray
    """(chain, draw, parameter): from the posterior, or from the approximate sampling distribution."""
    estimates: dict[str, Estimate]
    converged: Check
    widening: Widening
    central: np.ndarray
    """(point, parameter): the fit's prediction is the average over these.

    That is the posterior mean, unless the posterior was widened for clustering. Widening spreads the log of a
    prediction both ways, which would inflate its mean; so the mode stands alone then, as the maximum likelihood does.
    """
    profiles: pd.DataFrame | None = None
    """Under maximum likelihood, each parameter's design effect and what its interval would be without one."""

    unresolved: tuple[str, ...] = ()
    """The parameters whose profile could not be followed. Their intervals are missing, and not open."""

    def thinned(self, count: int) -> np.ndarray:
        return _thinned(self.points, count)


def part(progress: Progress, start: float, end: float) -> Progress:
    """Reports one stage's progress as its part of the whole."""
    return lambda share: progress(start + (end - start) * min(share, 1.0))


def most_likely(likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Maximum:
    starts = _reported(_starts(likelihood, _ML_STARTS, rng), progress)
    return maximise(walled(likelihood.total, likelihood.space), starts, partial(scored_maximum, likelihood))


def by_maximum_likelihood(likelihood: Likelihood, rng: np.random.Generator, progress: Progress) -> Inference:
    space = likelihood.space
    maximum = most_likely(likelihood, rng, part(progress, 0, 0.3))
    best = maximum.point
    widened = widening(likelihood, best)
    root = covariance_root(curvature(lambda point: likelihood.total(point)[1], best), space.spread, _ML_WIDEST)
    contrasts = space.jacobian(best)
    effects, linked_sd = widened.effect_on(contrasts), np.linalg.norm(contrasts @ widened.widen(root), axis=1)
    estimates, plain, unresolved = {}, [], []
    for index, (parameter, value) in enumerate(zip(space, space.values(best), strict=True)):
        if parameter.of_place:
            continue
        progress(0.3 + 0.7 * index / len(space))
        profile = LikelihoodProfile(likelihood.total, space, best, root, index)
        lower, upper = profile.interval(effects[index])
        plain.append((parameter.name, effects[index], *profile.interval(1.0)))
        unresolved += [parameter.name] if profile.has_failed else []
        sd = None if lower is None or upper is None else float(linked_sd[index] * parameter.slope(value))
        estimates[parameter.name] = Estimate(float(value), sd, lower, upper, parameter.unit)
    points = best + rng.standard_normal((1, _ML_DRAWS, len(space))) @ capped(widened.widen(root), space).T
    ends = ["lower_if_independent", "upper_if_independent"]
    profiles = pd.DataFrame(plain, columns=["parameter", "design_effect", *ends]).astype(dict.fromkeys(ends, float))
    converged = convergence.of_optimiser(likelihood, maximum)
    return Inference(best, points, estimates, converged, widened, best[None], profiles, tuple(unresolved))


def by_sampling(
    likelihood: Likelihood, priors: Mapping[str, Prior], effort: Effort, rng: np.random.Generator, progress: Progress
) -> Inference:
    space = likelihood.space
    target = _Target(likelihood, priors, rng, part(progress, 0, 0.05))

    def attempt(effort: Effort, progress: Progress, *, nuts: bool) -> tuple[np.ndarray, Check]:
        points, divergences = target.sample(effort, progress, nuts=nuts)
        return points, convergence.of_sampler(space, *mixing(points), divergences, effort.chains * effort.draws)

    points, converged = attempt(effort, part(progress, 0.05, 0.6), nuts=False)
    if not converged.passed:
        careful = replace(effort, tune=2 * effort.tune, target_accept=0.97)
        points, converged = attempt(careful, part(progress, 0.6, 1), nuts=True)
    values = space.values(points).reshape(-1, len(space))
    summaries = zip(
        values.mean(axis=0), values.std(axis=0, ddof=1), *np.quantile(values, [0.025, 0.975], axis=0), strict=True
    )
    estimates = {
        parameter.name: Estimate(float(mean), float(sd), float(lower), float(upper), parameter.unit)
        for parameter, (mean, sd, lower, upper) in zip(space, summaries, strict=True)
        if not parameter.of_place
    }
    central = target.mode[None] if likelihood.clustered else _thinned(points, _CENTRAL_POINTS)
    return Inference(space.points(values.mean(axis=0)), points, estimates, converged, target.widening, central)


def central_points(
    likelihood: Likelihood, priors: Mapping[str, Prior], rng: np.random.Generator, progress: Progress
) -> np.ndarray:
    """`Inference.central` of a Bayesian fit, without the rest of it."""
    target = _Target(likelihood, priors, rng, part(progress, 0, 0.3))
    if likelihood.clustered:
        return target.mode[None]
    return target.sample(Effort(chains=1, draws=300, tune=150), part(progress, 0.3, 1))[0][0]


def average(predict: Predictor, points: np.ndarray) -> np.ndarray:
    return reduce(np.add, map(predict, points)) / len(points)


class _Target:
    """The posterior, centred on its mode and scaled by its curvature, so that NUTS needs few steps."""

    def __init__(
        self, likelihood: Likelihood, priors: Mapping[str, Prior], rng: np.random.Generator, progress: Progress
    ) -> None:
        space, self._rng = likelihood.space, rng
        # The widening belongs to the likelihood, so the user's priors must not move the point where it is worked out.
        starts = _reported(_starts(likelihood, _BAYES_STARTS, rng), part(progress, 0, 0.5))
        anchor = maximise(with_default_priors(likelihood.total, space), starts, partial(scored_maximum, likelihood))
        self.widening = widening(likelihood, anchor.point)
        self._posterior = posterior = Posterior(likelihood, priors, self.widening)
        # Priors at odds with the data make a peak near each, and the higher one may be either.
        from_priors = posterior.prior_draws(_STARTS_FROM_PRIORS if priors else 0, rng)
        from_data = [posterior.free(point) for point in (anchor.point, *anchor.rivals(np.inf))]
        mode = maximise(posterior, _reported(np.vstack([from_data, from_priors]), part(progress, 0.5, 1)))
        root = covariance_root(curvature(lambda free: posterior(free)[1], mode.point), space.spread)
        posterior.standardise(mode.point, root)
        self.mode = posterior.points(np.zeros(len(space)))
        self._peaks = [np.linalg.solve(root, peak - mode.point) for peak in (mode.point, *mode.rivals(_RIVAL_HEIGHT))]

    def sample(self, effort: Effort, progress: Progress, *, nuts: bool = False) -> tuple[np.ndarray, int]:
        """The points as (chain, draw, parameter), and how many draws diverged. By NUTS, unless it is nearly normal."""
        chains = None
        if not nuts and len(self._peaks) == 1:
            chains = sample_nearly_normal(self._posterior, len(self.mode), effort, self._rng.spawn(1)[0], progress)
        chains = chains or sample(self._posterior, self._peaks, effort, int(self._rng.integers(2**31)), progress)
        return self._posterior.points(chains.positions), chains.divergences


def _starts(likelihood: Likelihood, count: int, rng: np.random.Generator) -> np.ndarray:
    """Each with no effect of place."""
    return scattered_starts(likelihood.space, count, rng) * [not parameter.of_place for parameter in likelihood.space]


def _thinned(chains: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` of the points, evenly spaced."""
    points = chains.reshape(-1, chains.shape[-1])
    return points[np.linspace(0, len(points) - 1, min(count, len(points))).astype(int)]


def capped(root: np.ndarray, space: Space) -> np.ndarray:
    return covariance_root(np.linalg.inv(root @ root.T), space.spread, _ML_WIDEST)


def _reported(starts: np.ndarray, progress: Progress) -> Iterator[np.ndarray]:
    for index, start in enumerate(starts):
        progress(index / len(starts))
        yield start
