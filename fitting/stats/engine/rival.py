"""A fit's fair rival: the same model with no prey in it."""

from dataclasses import replace

import numpy as np

from fitting.stats.contract import Observations
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.likelihood import Predictor, typical_densities
from fitting.stats.engine.optimise import steadied_maximum


def without_prey(observations: Observations) -> Observations:
    """With every density the same for all samples. Whatever the model then predicts, prey has no part in it."""
    constant = typical_densities(observations)[None, None]
    return replace(observations, site=np.zeros(len(observations.site), int), density=constant, undetected=None)


class Rival:
    def __init__(self, model: Estimable, observations: Observations) -> None:
        self.likelihood = model.set_up(without_prey(observations))
        self.point = steadied_maximum(self.likelihood)

    def predictor(self, observations: Observations) -> Predictor:
        density = self.likelihood.observations.density
        return self.likelihood.predictor(replace(without_prey(observations), density=density))

    def predict(self, observations: Observations) -> np.ndarray:
        return self.predictor(observations)(self.point)
