"""Buren's ecological model of diet shares: share_i is in proportion to a_i N_i^m_i, with a = 1 for the baseline."""

from collections.abc import Iterator
from math import inf, log
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from fitting.stats.contract import Observations
from fitting.stats.engine.estimable import Exponent, eaten_at_zero
from fitting.stats.engine.likelihood import typical_densities
from fitting.stats.engine.parameters import Parameter
from fitting.stats.shares.likelihood import Coefficient, ShareDesign
from fitting.stats.shares.model import INTERCEPT_SPREAD, Odds, ShareModel, log_about

_CATCHABILITY = (
    "Where density is a survey's index, the preferences ({}) can't be told from how well the survey catches each "
    "prey. The exponents can."
)


class PowerShares(ShareModel):
    """Shares in proportion to a preference times a power of density, under any names."""

    preference_stem: ClassVar[str]
    exponent_stem: ClassVar[str]

    def exponents(self) -> float | str:
        return "common"

    def can_fall_with_density(self) -> bool:
        return isinstance(self.exponents(), str)

    def design(self, observations: Observations) -> ShareDesign:
        centres, exponent = np.log(typical_densities(observations)), self.exponents()
        constant = self.constant_prey(observations)
        own_density = [(prey, 1 + prey) for prey, name in enumerate(observations.prey) if name not in constant]
        baseline = self.baseline_of(observations)
        coefficients = [
            Coefficient(self._preference(observations, prey, baseline, centres), [(prey, 0)])
            for prey in range(len(observations.prey))
            if prey != baseline
        ]
        if isinstance(exponent, str):
            names = [self._exponent_name(observations.prey[prey]) for prey, _ in own_density]
            for name in dict.fromkeys(names):
                cells = [cell for cell, own in zip(own_density, names, strict=True) if own == name]
                coefficients.append(Coefficient(Parameter(name, centre=1.0, spread=1.0, lower=-inf), cells))
        return ShareDesign(
            coefficients,
            log_about(centres),
            fixed={} if isinstance(exponent, str) else dict.fromkeys(own_density, exponent),
            needs_presence=True,
            warnings=(_CATCHABILITY.format(self.preference_stem),),
        )

    def odds(self, observations: Observations) -> Iterator[Odds]:
        for name in (name for name in observations.prey if name not in self.constant_prey(observations)):
            yield Odds(name, "any other prey", f"{name} density doubles", self._exponent_name(name), log(2))

    def data_problems(self, observations: Observations) -> list[str]:
        return super().data_problems(observations) + eaten_at_zero(observations)

    def _exponent_name(self, prey: str) -> str:
        return f"{self.exponent_stem}[{prey}]" if self.exponents() == "free" else self.exponent_stem

    def _preference(self, observations: Observations, prey: int, baseline: int, centres: np.ndarray) -> Parameter:
        """Its point is the log odds at typical densities: log a = point - m_i centre_i + m_baseline centre_baseline."""
        name, exponent = f"{self.preference_stem}[{observations.prey[prey]}]", self.exponents()
        unit = f"relative to {observations.prey[baseline]}"
        if not isinstance(exponent, str):
            return Parameter(name, unit, exponent * (centres[baseline] - centres[prey]), INTERCEPT_SPREAD)
        shifts = {self._exponent_name(observations.prey[baseline]): centres[baseline]}
        own = self._exponent_name(observations.prey[prey])
        return Parameter(name, unit, 0.0, INTERCEPT_SPREAD, shifts=shifts | {own: shifts.get(own, 0) - centres[prey]})


class Share(PowerShares):
    """Diet shares in proportion to a preference times a power of each prey's density."""

    kind: Literal["share"] = "share"
    exponent: Exponent = Field(
        1.0, description='m: a number (1 is no switching), "common" to fit one for all prey, or "free".'
    )

    preference_stem: ClassVar[str] = "a"
    exponent_stem: ClassVar[str] = "m"

    def exponents(self) -> float | str:
        return self.exponent
