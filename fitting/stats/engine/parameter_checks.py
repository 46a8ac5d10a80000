"""Checks of how much the data say about each parameter."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from math import inf

import numpy as np

from fitting.stats.contract import Check
from fitting.stats.engine.inference import Inference
from fitting.stats.engine.optimise import WALL_SPREADS
from fitting.stats.engine.parameters import Space
from fitting.stats.engine.priors import Prior
from fitting.stats.engine.wording import listed, span

_LEVELS = np.array([0.025, 0.975])
# In default-prior spreads. For cmax that is a 95% interval whose ends differ twentyfold.
_WIDEST_INTERVAL = 1.5
_RIDGE_CORRELATION = 0.9
_LEAST_NARROWING = 0.7


def pinned_down(space: Space, inference: Inference) -> Check:
    loose = [space.names[index] for index in _loose(space, inference)]
    if not loose:
        return Check(True, "Every parameter of the response has a closed and usefully narrow interval.")
    spans = [f"{name} ({span(inference.estimates[name])})" for name in loose]
    return Check(
        False,
        f"The data don't pin down {listed(spans)}. Quote the intervals, not the estimates. "
        "Fit fewer parameters, add samples from a wider range of densities, or give priors from other studies.",
    )


def intervals(unresolved: Sequence[str]) -> Check:
    if not unresolved:
        return Check(True, "Every interval was worked out, and agrees with its test. An open end is the data's.")
    return Check(
        False,
        f"The calculation of the interval failed for {listed(unresolved)}: the likelihood has another peak, or the "
        'interval and its test disagree. Don\'t quote it. Fit fewer parameters, or use method = "bayes".',
    )


def ridges(space: Space, inference: Inference) -> Check:
    correlation = np.atleast_2d(np.corrcoef(inference.points.reshape(-1, len(space)).T))
    loose = _loose(space, inference)
    pairs = [
        f"{space.names[first]} with {space.names[second]}"
        for first, second in combinations(range(len(space)), 2)
        if abs(correlation[first, second]) > _RIDGE_CORRELATION and (first in loose or second in loose)
    ]
    if not pairs:
        return Check(True, "No two parameters can run off together without harming the fit.")
    return Check(
        False,
        f"Some parameters trade off along a ridge, so that only their combination is known: {listed(pairs)}. "
        "Predictions within the range of the data still hold; beyond it they don't. "
        "Fix one of each pair by a prior, or fit a simpler shape.",
    )


def bounds(space: Space, inference: Inference, priors: Mapping[str, Prior]) -> Check:
    values = space.values(inference.points).reshape(-1, len(space))
    stuck = []
    for index, parameter in enumerate(space):
        limits = priors.get(parameter.name, parameter)
        ran_off = parameter.name not in priors and abs(inference.best[index]) > (WALL_SPREADS - 2) * parameter.spread
        # Zero is the natural floor of a positive parameter, which small values don't press against.
        edges = [edge for edge in (limits.lower, limits.upper) if 0 < abs(edge) < inf]
        low, middle, high = np.quantile(values[:, index], [0.025, 0.5, 0.975])
        pressed = any(
            min(abs(low - edge), abs(high - edge)) < 0.1 * abs(middle - edge) < 0.05 * (high - low) for edge in edges
        )
        if ran_off or pressed:
            stuck.append(f"{parameter.name} ({inference.estimates[parameter.name].estimate:.3g})")
    if not stuck:
        return Check(True, "No estimate presses against a limit.")
    return Check(
        False,
        f"The limit of the allowed range decides {listed(stuck)}: the data would go further. "
        "Widen the prior if it sets that limit; otherwise fit a simpler model or another error law.",
    )


def prior_influence(space: Space, inference: Inference, priors: Mapping[str, Prior]) -> Check:
    ranges = _prior_and_posterior_ranges(space, inference, priors)
    decided = [
        name
        for name, (prior, fitted) in ranges.items()
        if np.ptp(fitted) > _LEAST_NARROWING * np.ptp(prior) and not _apart(prior, fitted)
    ]
    if not decided:
        return Check(True, "The data narrow or move every prior markedly.")
    return Check(
        False,
        f"The prior, more than the data, decides {listed(decided)}: the posterior is hardly narrower than the prior. "
        "Report these as assumptions, and try other priors to see what depends on them.",
    )


def prior_conflict(space: Space, inference: Inference, priors: Mapping[str, Prior]) -> Check:
    ranges = _prior_and_posterior_ranges(space, inference, priors)
    apart = [name for name, (prior, fitted) in ranges.items() if _apart(prior, fitted)]
    if not apart:
        return Check(True, "Every posterior overlaps its prior.")
    return Check(
        False,
        f"The data contradict the prior of {listed(apart)}: the two 95% intervals don't overlap, and the estimate is "
        "a compromise that neither supports. Check the prior's unit, or widen it.",
    )


def _loose(space: Space, inference: Inference) -> list[int]:
    widths = np.ptp(np.quantile(inference.points, _LEVELS, axis=(0, 1)), axis=0)
    return [
        index
        for index, parameter in enumerate(space)
        if not parameter.nuisance
        and (inference.estimates[parameter.name].sd is None or widths[index] > _WIDEST_INTERVAL * parameter.spread)
    ]


def _prior_and_posterior_ranges(
    space: Space, inference: Inference, priors: Mapping[str, Prior]
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """Each parameter's two 95% intervals, on the scale of its link."""
    points = np.quantile(inference.points, _LEVELS, axis=(0, 1))
    linked = np.quantile(space.linked(inference.points), _LEVELS, axis=(0, 1))
    return {
        parameter.name: (
            (parameter.link(priors[parameter.name].quantiles(_LEVELS)), linked[:, index])
            if parameter.name in priors
            else (np.array([-1.96, 1.96]) * parameter.spread, points[:, index])
        )
        for index, parameter in enumerate(space)
        if parameter.name in priors or not parameter.nuisance
    }


def _apart(first: np.ndarray, second: np.ndarray) -> bool:
    return bool(first[1] < second[0] or second[1] < first[0])
