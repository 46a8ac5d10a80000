"""Checks of a mixing fit."""

import numpy as np
import pandas as pd
import scipy
from scipy.optimize import nnls

from fitting.stats.contract import Check
from fitting.stats.engine.wording import listed
from fitting.stats.mixing.mixture import LARGEST_XI, Mixture, share_name

_ON_THE_HULL_SD = 1e-3
_FALSE_ALARMS = 0.05
_LEAST_NARROWING = 0.7
_NAMES_SHOWN = 5


def hull_distance(mixture: Mixture) -> np.ndarray:
    """(consumer,): how far from the nearest mixture of the sources' means, in the sources' typical sd. 0 is inside.

    Concentrations bend the hull, but x is still inside it only if sum_k p_k q_kt (mean_kt - x_t) = 0 for some p,
    which is linear in p.
    """
    scale = np.sqrt(mixture.variance.mean(axis=0))
    weight = mixture.weight / mixture.weight.mean(axis=0)
    distances = []
    for values in mixture.values:
        known = ~np.isnan(values)
        pulls = (weight * (mixture.mean - values) / scale)[:, known].T
        # The last row keeps the shares from all being 0. Their sum only scales the solution.
        shares = nnls(np.vstack([pulls, np.ones(len(weight))]), np.r_[np.zeros(known.sum()), 1.0])[0]
        shares = shares / shares.sum() + 1e-12
        distances.append(np.linalg.norm(((mixture.expected(shares) - values) / scale)[known]))
    return np.where(np.array(distances) > _ON_THE_HULL_SD, distances, 0.0)


def inside_hull(mixture: Mixture, distance: np.ndarray) -> tuple[Check, list[str]]:
    """The check fails for what the sources' own spread can't explain. Anything else outside is only a warning."""
    count, outside = len(distance), np.count_nonzero(distance)
    far = distance**2 > scipy.stats.chi2.isf(_FALSE_ALARMS / count, len(mixture.tracers))
    if far.any():
        message = (
            f"{far.sum()} of {count} consumers lie outside the hull of the sources, by up to {distance.max():.1f} of "
            f"their sd: {_some(list(mixture.consumers['sample'][far]))}. No mixture of these sources gives such "
            "values. Look for a missing source, a wrong discrimination or a slip in the data."
        )
        return Check(False, message), [message]
    # Two sources span only a line, which every consumer misses.
    if outside and len(mixture.sources) > len(mixture.tracers):
        message = (
            f"{outside} of {count} consumers lie outside the hull of the sources' means, but by no more than "
            f"{distance.max():.2g} of the sources' sd, which their spread can explain."
        )
        return Check(True, message), [message]
    return Check(True, "Every consumer lies inside the hull of the sources, or within their spread of it."), []


def enough_tracers(mixture: Mixture) -> Check:
    sources, tracers = len(mixture.sources), len(mixture.tracers)
    counted = "One tracer" if tracers == 1 else f"{tracers} tracers"
    if sources <= tracers + 1:
        return Check(True, f"{counted} can tell {sources} sources apart.")
    return Check(
        False,
        f"There are too many sources: {counted.lower()} can tell at most {tracers + 1} apart, and there are "
        f"{sources}. Many diets fit equally well, so the shares lean on the prior: quote their intervals. "
        "Pool similar sources with `combine`, add a tracer, or give priors.",
    )


def prior_influence(shares: pd.DataFrame) -> Check:
    width, prior_width = shares["upper"] - shares["lower"], shares["prior_upper"] - shares["prior_lower"]
    unmoved = shares["estimate"].between(shares["prior_lower"], shares["prior_upper"])
    decided = shares[unmoved & (width > _LEAST_NARROWING * prior_width)]
    if decided.empty:
        return Check(True, "The data narrow or move the prior of every share markedly.")
    names = list(map(share_name, decided["source"], decided["diet"]))
    return Check(
        False,
        f"The prior, more than the data, decides {_some(names)}: the posterior is hardly narrower than the prior. "
        "Pool sources that lie close together, or try other priors to see what depends on them.",
    )


def scatter(mixture: Mixture, xi: np.ndarray) -> Check:
    """`xi` is (draw, tracer)."""
    pressed = [name for name, draws in zip(mixture.tracers, xi.T, strict=True) if np.median(draws) > 0.75 * LARGEST_XI]
    if not pressed:
        return Check(True, "The consumers scatter no more than the model allows.")
    return Check(
        False,
        f"In {listed(pressed)} the consumers lie further from the fit than xi, at most {LARGEST_XI:g}, allows, so the "
        "intervals are too narrow. They may not share one diet: use `by`, or look for a missing source.",
    )


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return listed([*names[:_NAMES_SHOWN], f"{more} more"] if more > 0 else names)
