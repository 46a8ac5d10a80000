"""The links of one predator in Rpath's Ecosim."""

from dataclasses import dataclass

import numpy as np

from fitting.stats.holling_form import HollingForm

SWITCHED_OFF = 1e9


@dataclass(frozen=True)
class Links:
    """Q_i = flow_i y_i^s_i DD / (DD - 1 + (sum_j w_j y_j)^s_i), y being biomass over its baseline.

    Ecosim raises the summed prey to the power, where the response sums the powers.
    """

    flow: np.ndarray
    switch: np.ndarray
    weight: np.ndarray
    handling: float

    @classmethod
    def of(cls, response: HollingForm, baseline: np.ndarray) -> "Links":
        encounters = response.encounters(baseline)
        busy = encounters * response.handling
        saturates = not response.shares_only and busy.sum() > response.base / SWITCHED_OFF
        return cls(
            flow=response.intake(baseline),
            switch=np.where(response.constant, 1.0, response.exponent),
            weight=busy / busy.sum() if saturates else encounters / encounters.sum(),
            handling=1 + response.base / busy.sum() if saturates else SWITCHED_OFF,
        )

    def intake(self, relative: np.ndarray) -> np.ndarray:
        """(field, prey), as `relative` is."""
        suite = (relative @ self.weight)[:, None]
        return self.flow * relative**self.switch * self.handling / (self.handling - 1 + suite**self.switch)
