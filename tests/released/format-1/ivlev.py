"""Ivlev's response to each prey alone, c = cmax (1 - exp(-N / scale)), for Poisson counts."""

from typing import Literal

import numpy as np
from scipy.special import exprel, gammaln, xlogy

from fitting.stats.contract import Observations
from fitting.stats.engine.likelihood import Likelihood, Predictor, Rows, typical, typical_densities
from fitting.stats.engine.model import LikelihoodModel, eaten_at_zero
from fitting.stats.engine.parameters import Parameter, Space


class IvlevLikelihood(Likelihood):
    clustered = True
    of_what = "counts"

    def __init__(self, observations: Observations) -> None:
        self.observations, self.rows = observations, Rows.gather(observations)
        prey, rates = observations.prey, observations.eaten.T / observations.hours
        densities = zip(prey, observations.density_units, typical_densities(observations), strict=True)
        self.space = Space(
            [Parameter(f"cmax[{name}]", "items/h", np.log(typical(rates[i]))) for i, name in enumerate(prey)]
            + [Parameter(f"scale[{name}]", unit, np.log(density)) for name, unit, density in densities]
        )

    def _response(self, point: np.ndarray, observations: Observations) -> tuple[np.ndarray, np.ndarray]:
        cmax, scale = self.space.values(point).reshape(2, -1)
        x = observations.mean_density() / scale
        return -observations.hours * cmax * np.expm1(-x), x

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, x = self._response(point, self.observations)
        count, due = (self.observations.stomachs[:, None] * each for each in (self.observations.eaten, mean))
        values = xlogy(count, due) - due - gammaln(count + 1)
        gradients = np.hstack([count - due, (due - count) / exprel(x)])
        return self.rows.total(values).sum(axis=0), self.rows.total(gradients)

    def predictor(self, observations: Observations) -> Predictor:
        return lambda point: self._response(point, observations)[0]


class Ivlev(LikelihoodModel):
    """Each prey's intake rises to a ceiling, whatever the other prey do."""

    kind: Literal["ivlev"] = "ivlev"

    def likelihood(self, observations: Observations) -> Likelihood:
        return IvlevLikelihood(observations)

    def data_problems(self, observations: Observations) -> list[str]:
        return eaten_at_zero(observations) if observations.measure == "count" else ['It needs measure = "count".']
