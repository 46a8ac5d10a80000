"""Widening a likelihood that treats the stomachs of one haul as independent.

The widened log likelihood is `l(centre + C (point - centre)) / k`, whose curvature is the inverse of the sandwich
covariance of the stations' scores (Chandler and Bate 2007; Ribatet, Cooley and Davison 2012). Dividing by the typical
design effect k does most of the work and keeps the shape of any ridge; C mends what differs between directions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from fitting.stats.engine.likelihood import SHARED_FIELDS, Likelihood
from fitting.stats.engine.optimise import covariance_root, curvature
from fitting.stats.engine.shared_error import shared_variance

_LARGEST_LEVERAGE = 0.75
_FEWEST_FIELDS = 3
# With more stations than this no one of them has leverage, and their Hessians would only fill memory.
_MOST_STATIONS_FOR_LEVERAGE = 3000


@dataclass(frozen=True)
class Widening:
    centre: np.ndarray
    matrix: np.ndarray
    design_effect: float
    root: np.ndarray
    """A square root of the covariance of the point before widening."""

    def moved(self, point: np.ndarray) -> np.ndarray:
        return self.centre + self.matrix @ (point - self.centre)

    def widen(self, root: np.ndarray) -> np.ndarray:
        """The square root of a covariance, after widening."""
        return np.linalg.solve(self.matrix, root) * np.sqrt(self.design_effect)

    def effect_on(self, contrasts: np.ndarray) -> np.ndarray:
        """The factor on the variance of each linear function of the point, (function, parameter)."""
        return ((contrasts @ self.widen(self.root)) ** 2).sum(axis=1) / ((contrasts @ self.root) ** 2).sum(axis=1)


def widening(likelihood: Likelihood, centre: np.ndarray) -> Widening:
    """Worked out at `centre`, which is at or near the maximum. It never narrows a true likelihood in any direction."""
    space = likelihood.space
    # The default priors' curvature stands in where the likelihood has none, as along a ridge.
    prior = np.diag(space.spread**-2.0)
    root = covariance_root(curvature(lambda point: likelihood.total(point)[1], centre) + prior, space.spread)
    clustered, shares_error = likelihood.clustered and likelihood.stations > 1, likelihood.shares_error
    if not (clustered or shares_error):
        return Widening(centre, np.eye(len(space)), 1.0, root)
    # From here on, coordinates are those in which the unwidened covariance is the identity.
    prior = root.T @ prior @ root
    meat = _meat(likelihood, centre, root) if clustered else np.eye(len(space)) - prior
    if shares_error:
        meat = meat + shared_variance(likelihood, centre, root)
    effects = np.diag(root @ (meat + prior) @ root.T) / np.diag(root @ root.T)
    typical = float(np.exp(np.log(effects[space.of_response]).mean()))
    # A quasi-likelihood has no scale of its own to fall back on.
    least = 1.0 if likelihood.of_what else min(1.0, typical / 2)
    typical = max(typical, least)
    sizes, directions = np.linalg.eigh(meat + typical * prior)
    stretch = (directions * np.sqrt(typical / np.maximum(sizes, least))) @ directions.T
    return Widening(centre, root @ stretch @ np.linalg.inv(root), typical, root)


def _meat(likelihood: Likelihood, centre: np.ndarray, root: np.ndarray) -> np.ndarray:
    """The variance of the score between stations or, in any direction where it is larger, between prey fields."""
    scores, hessians = likelihood.by_station(centre)[1] @ root, None
    if likelihood.stations <= _MOST_STATIONS_FOR_LEVERAGE:
        hessians = root.T @ curvature(lambda point: likelihood.by_station(point)[1], centre) @ root
    meat, field = _between_clusters(scores, hessians), likelihood.field_of_station
    if not _FEWEST_FIELDS <= field.max() + 1 < SHARED_FIELDS * likelihood.stations:
        return meat
    by_field = _between_clusters(_summed(scores, field), None if hessians is None else _summed(hessians, field))
    sizes, directions = np.linalg.eigh(by_field - meat)
    return meat + (directions * sizes.clip(0)) @ directions.T


def _between_clusters(scores: np.ndarray, hessians: np.ndarray | None) -> np.ndarray:
    """From how far the estimate would move without each cluster (Mancl and DeRouen 2001).

    Plain scores understate that, because the fit leans towards the clusters that it was made from. The last factor
    turns a normal 95% interval into Student's, since this variance is itself an estimate.
    """
    count, scores = len(scores), scores - scores.mean(axis=0)
    if hessians is not None:
        leverage, directions = np.linalg.eigh(hessians)
        along = np.einsum("sij,si->sj", directions, scores) / (1 - leverage.clip(0, _LARGEST_LEVERAGE))
        scores = np.einsum("sij,sj->si", directions, along)
    return scores.T @ scores * (count - 1) / count * (stdtrit(count - 1, 0.975) / ndtri(0.975)) ** 2


def _summed(values: np.ndarray, group: np.ndarray) -> np.ndarray:
    sums = np.zeros((group.max() + 1, *values.shape[1:]))
    np.add.at(sums, group, values)
    return sums
