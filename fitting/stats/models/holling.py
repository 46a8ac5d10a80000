"""The multispecies Holling response of Smout and Lindstrom (2007).

x_i = (N_i / nhalf_i)^m_i        c_i = cmax_i x_i / (1 + sum_j x_j)        expected content = hours * c_i
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import PREDATOR_DENSITY
from fitting.stats.engine.estimable import eaten_at_zero
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.holling.settings import HollingSettings


class Holling(HollingSettings):
    """How much of each prey is eaten, as a saturating function of all their densities."""

    kind: Literal["holling"] = "holling"

    def likelihood(self, observations: Observations) -> Likelihood:
        from fitting.stats.holling.likelihood import HollingLikelihood  # Loads Numba.

        return HollingLikelihood(self, observations)

    def unsurveyed_prey(self) -> tuple[str, ...]:
        return (self.other_food,) if self.other_food else ()

    def covariates_used(self) -> list[str]:
        return [*super().covariates_used(), *([PREDATOR_DENSITY] if self.interference else [])]

    def densities_fitted(self, observations: Observations, estimates: Mapping[str, float]) -> np.ndarray:
        density = super().densities_fitted(observations, estimates)
        floor = np.array([estimates.get(f"floor[{name}]", np.nan) for name in observations.prey])
        absent = (density == 0) | (False if observations.undetected is None else observations.undetected)
        return np.where(absent & np.isfinite(floor), floor, density)

    def data_problems(self, observations: Observations) -> list[str]:
        from fitting.stats.laws import LAWS  # Loads Numba.

        problems = super().data_problems(observations) + LAWS[self.error].problems(observations)
        if self.other_food and self.other_food not in observations.prey:
            problems.append(f'other_food is "{self.other_food}", but the prey are {", ".join(observations.prey)}.')
        elif self.other_food and len(observations.prey) == len(self.constant_prey(observations)):
            problems.append("other_food is the only prey with a survey, which leaves no density to respond to.")
        return (
            problems
            if self.estimate_floor
            else problems + eaten_at_zero(observations, self.constant_prey(observations))
        )
