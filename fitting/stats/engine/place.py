"""A smooth effect of position: a Matérn field, cut down to its broadest patterns."""

from math import inf
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from diets.stats.bootstrap import station_totals
from fitting.stats.contract import Observations
from fitting.stats.engine.parameters import Parameter
from fitting.stats.engine.predictive_checks import SCORING_POWER
from surveys.stats.projection import on_sphere_nmi

_MOST_TERMS, _STATIONS_A_TERM, _MOST_KNOTS = 24, 4, 300
FEWEST_PLACES = 20
_ITERATIONS = 12
# Of the field's standard deviation on the log scale.
_SMALLEST_SD, _LARGEST_SD = 0.02, 3.0


def places_of(observations: Observations) -> np.ndarray:
    """(place, 2): each position once."""
    position = np.empty((0, 2)) if observations.position is None else observations.position
    return np.unique(position[~np.isnan(position).any(axis=1)], axis=0)


class PlaceBasis:
    """Its terms average 0 over the sampled places. With standard normal coefficients their sum has an SD of about 1."""

    def __init__(self, observations: Observations) -> None:
        places = places_of(observations.part_of or observations)
        self._knots = on_sphere_nmi(*places[:: 1 + len(places) // _MOST_KNOTS].T)
        # Two places as far apart as the typical place is from the middle correlate at about a half.
        self._range_nmi = float(np.sqrt(self._knots.var(axis=0).sum()))
        among = self._correlation(self._knots)
        self._means = among.mean(axis=0)
        sizes, patterns = np.linalg.eigh(among - self._means - self._means[:, None] + among.mean())
        self.size = min(_MOST_TERMS, len(places) // _STATIONS_A_TERM, int(np.sum(sizes > 1e-6 * sizes[-1])))
        self._loadings = (patterns[:, -self.size :] / np.sqrt(sizes[-self.size :]))[:, ::-1]
        self._last: tuple[object, np.ndarray] = (None, np.empty(0))

    def at(self, observations: Observations) -> np.ndarray:
        """(sample, term). A sample without a position is at an average place."""
        if observations.position is None:
            return np.zeros((len(observations.eaten), self.size))
        if self._last[0] is not observations.position:
            places, place = np.unique(observations.position, axis=0, return_inverse=True)
            terms = (self._correlation(on_sphere_nmi(*places.T)) - self._means) @ self._loadings
            self._last = observations.position, np.nan_to_num(terms)[place]
        return self._last[1]

    def feature(self, observations: Observations, term: int) -> np.ndarray:
        return self.at(observations)[:, term]

    def parameter(self, prey: str, term: int) -> Parameter:
        return Parameter(f"place[{prey}, {term + 1}]", spread=_LARGEST_SD, lower=-inf, nuisance=True, of_place=True)

    def _correlation(self, points_nmi: np.ndarray) -> np.ndarray:
        distance = np.sqrt(3) * cdist(points_nmi, self._knots) / self._range_nmi
        return (1 + distance) * np.exp(-distance)


class SmoothFit(NamedTuple):
    coefficients: np.ndarray
    """The level's, then the terms'."""
    penalty: float
    """On the terms' squares, against the `weight` of each station's squared relative error."""
    weight: np.ndarray


def smooth_fit(
    terms: np.ndarray, eaten: np.ndarray, expected: np.ndarray, stomachs: np.ndarray, power: float
) -> SmoothFit:
    """mean = expected exp(level + terms b), by quasi-likelihood with variance in proportion to mean^power.

    The rows are stations, so their scatter includes haul effects. The penalty comes from the Fellner-Schall update.
    """
    design, is_term = np.column_stack([np.ones(len(terms)), terms]), np.arange(terms.shape[1] + 1) > 0
    coefficients, sd = np.zeros(len(is_term)), 1.0
    coefficients[0] = np.log((stomachs @ eaten + 1e-9 * stomachs @ expected) / (stomachs @ expected))
    freedom = np.zeros(len(is_term))
    for _ in range(_ITERATIONS):
        mean = expected * np.exp(design @ coefficients)
        weight, error = stomachs * mean ** (2 - power), eaten / mean - 1
        penalty = max(weight @ error**2 / max(len(eaten) - freedom.sum(), 1), 1e-12 * weight.sum()) / sd**2
        information = design.T * weight @ design
        inverse = np.linalg.inv(information + penalty * np.diag(is_term + 1e-9))
        step = inverse @ (design.T @ (weight * error) - penalty * is_term * coefficients)
        coefficients += step / max(1.0, np.abs(design @ step).max())
        freedom = np.einsum("ij,ji->i", inverse, information)
        sd = float(
            np.clip(np.sqrt(np.sum(coefficients[1:] ** 2) / max(freedom[1:].sum(), 1e-9)), _SMALLEST_SD, _LARGEST_SD)
        )
    return SmoothFit(coefficients, float(penalty), weight)


def station_means(observations: Observations, *values: np.ndarray) -> list[np.ndarray]:
    """The stations' stomachs, and then each (sample, column) array as its mean over them."""
    stomachs = np.bincount(observations.station, observations.stomachs)
    totals = (station_totals(observations.stomachs[:, None] * each, observations.station) for each in values)
    return [stomachs, *(total / stomachs[:, None] for total in totals)]


def place_alone(fitted_to: Observations, predicted_for: Observations) -> np.ndarray:
    """(sample, prey): each prey's mean content from position alone."""
    basis = PlaceBasis(fitted_to)
    stomachs, terms, eaten = station_means(fitted_to, basis.at(fitted_to), fitted_to.eaten)
    fits = np.array(
        [smooth_fit(terms, own, np.ones(len(own)), stomachs, SCORING_POWER).coefficients for own in eaten.T]
    )
    return np.exp(fits[:, 0] + basis.at(predicted_for) @ fits[:, 1:].T)
