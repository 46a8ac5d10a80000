"""A likelihood whose effect of place is held as smooth as the stations can support."""

import numpy as np

from fitting.stats.contract import Check, Observations
from fitting.stats.engine.likelihood import Likelihood, Predictor, Scatter
from fitting.stats.engine.optimise import steadied_maximum
from fitting.stats.engine.place import PlaceBasis, smooth_fit, station_means
from fitting.stats.engine.predictive_checks import SCORING_POWER

_NUDGE = 0.05


class PenalisedLikelihood(Likelihood):
    """Less sum(ridge b^2) / 2 over the terms b of place. Each prey's ridge is chosen by `smooth_fit`."""

    # With the penalty in it, and its terms worth less than a parameter each, it has no AICc or PSIS-LOO.
    of_what = None

    def __init__(self, plain: Likelihood, without_place: Likelihood) -> None:
        self._plain, self.observations, self.space, self.rows = plain, plain.observations, plain.space, plain.rows
        self.clustered, self.predicts, self.warnings = plain.clustered, plain.predicts, plain.warnings
        self._of_place = np.array([parameter.of_place for parameter in self.space])
        self.start = np.zeros(len(self.space))
        self.start[~self._of_place] = steadied_maximum(without_place)
        self.ridge = self._ridge(self.start)

    def _ridge(self, point: np.ndarray) -> np.ndarray:
        observations, ridge = self.observations, np.zeros(len(point))
        basis, expected = PlaceBasis(observations), self._plain.predictor(observations)(point)
        stomachs, terms, eaten, expected = station_means(
            observations, basis.at(observations), observations.eaten, expected
        )
        for prey, name in enumerate(observations.prey):
            if (first := basis.parameter(name, 0).name) not in self.space.names:
                continue
            known, index = expected[:, prey] > 0, self.space.names.index(first)
            power = 1.0 if self.predicts == "shares" else SCORING_POWER
            fit = smooth_fit(terms[known], eaten[known, prey], expected[known, prey], stomachs[known], power)
            # The likelihood has a scale of its own, which its curvature along one term tells.
            nudge = _NUDGE * (np.arange(len(point)) == index)
            bend = (self._plain.total(point - nudge)[1] - self._plain.total(point + nudge)[1])[index] / (2 * _NUDGE)
            ridge[index : index + basis.size] = fit.penalty * bend / (fit.weight @ terms[known, 0] ** 2)
        return np.where(self._of_place, np.fmax(ridge, self.space.spread**-2), 0.0)

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._penalised(point, *self._plain.terms(point))

    def summands(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        value, gradient = self._plain.total(point)
        return self._penalised(point, np.array([value]), gradient[:, None])

    def _penalised(self, point: np.ndarray, values: np.ndarray, gradients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each row bears an equal part."""
        pull = self.ridge * point / len(values)
        return values - pull @ point / 2, gradients - pull[:, None]

    def predictor(self, observations: Observations) -> Predictor:
        return self._plain.predictor(observations)

    def scatter(self, point: np.ndarray) -> Scatter | None:
        return self._plain.scatter(point)

    def constant_diet(self, fitted_to: Observations, predicted_for: Observations) -> np.ndarray:
        return self._plain.constant_diet(fitted_to, predicted_for)

    def checks(self, point: np.ndarray) -> dict[str, Check]:
        return self._plain.checks(point)

    def prey_fields(self) -> np.ndarray:
        return self._plain.prey_fields()

    @property
    def responses(self) -> int:
        return self._plain.responses
