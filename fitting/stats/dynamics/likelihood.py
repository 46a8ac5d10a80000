"""A system's likelihood, in the form that the engine's sampler and checks take."""

import math

import numpy as np
from scipy.special import softmax

from fitting.stats.contract import Observations
from fitting.stats.dynamics import kalman
from fitting.stats.dynamics.system import DAYS_IN_YEAR, Row, System
from fitting.stats.engine.likelihood import Likelihood, Predictor
from fitting.stats.engine.parameters import Space


class SeriesLikelihood(Likelihood):
    clustered = shares_error = False

    def __init__(self, system: System) -> None:
        rows, columns, parameters = zip(*system.parameters(), strict=True)
        self.system, self.space, self._data = system, Space(parameters), _data_of(system)
        self._slots = np.column_stack([rows, columns])
        self._links = np.array([(each.centre, each.lower, each.upper) for each in parameters])
        self._rates = np.zeros((len(Row), len(system.series.species)))

    @property
    def count(self) -> int:
        """Of the surveys and the log ratios that it predicts."""
        return self._data.observations

    def bic(self, height: float) -> float:
        return len(self.space) * math.log(self.count) - 2 * height

    def scores(self, point: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """See `kalman.scores`."""
        nudged = kalman.place(point, self._links, self._slots, self._rates)
        return kalman.scores(self._rates, nudged, self._slots, self._data)

    def height(self, point: np.ndarray) -> float:
        nudged = kalman.place(point, self._links, self._slots, self._rates)
        return kalman.scores(self._rates, nudged, self._slots[:0], self._data)[0]

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        height, slopes, pulls = self.scores(point)
        return np.array([height]), (slopes @ pulls)[:, None]

    def predictor(self, observations: Observations) -> Predictor:
        raise NotImplementedError("It predicts series, not stomachs.")

    def track(self, point: np.ndarray) -> np.ndarray:
        """See `kalman.run_filter`."""
        track = np.empty((3, *self._data.log_survey.shape))
        kalman.place(point, self._links, self._slots, self._rates)
        kalman.run_filter(self._rates, self._data, np.empty((2, self.count)), track)
        return track

    def shares(self, point: np.ndarray) -> np.ndarray:
        """(year, prey): the diet that is expected once that year's surveys are in."""
        states = self.track(point)[kalman.SURVEYED]
        log_eaten = np.empty_like(states)
        for state, out in zip(states, log_eaten, strict=True):
            kalman.evaluate(self._rates, self._data, True, state, out, np.empty_like(out))
        return softmax(log_eaten[:, :-1] + np.log(self.system.worth), axis=1)


def _data_of(system: System) -> kalman.Data:
    series, prey = system.series, len(system.series.prey)
    weights, ratios = np.zeros((len(series.years), prey - 1, prey)), np.full((2, len(series.years), prey - 1), np.nan)
    for year, diet in system.diets.items():
        own, values, variances = diet.contrasts()
        row = year - series.years[0]
        weights[row, : len(own)] = own
        ratios[:, row, : len(own)] = values - (own * np.log(system.worth)).sum(axis=1), variances
    predicted = series.surveys[: prey if system.is_continuous else None] - 1
    return kalman.Data(
        # Copies, since Numba compiles afresh for an array that is read-only or in another order.
        start=series.start.copy(),
        log_survey=series.log_survey.copy(),
        survey_variance=series.variance.copy(),
        weights=weights,
        ratios=ratios,
        is_continuous=system.is_continuous,
        turnover=math.log(2) * DAYS_IN_YEAR / system.half_life_days,
        observations=int(predicted.sum() + np.count_nonzero(~np.isnan(ratios[0]))),
    )
