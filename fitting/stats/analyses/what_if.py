"""What a finished fit predicts at densities of the user's choosing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import Covariate, is_possible
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.likelihood import Predictor
from fitting.stats.response import FittedResponse

Values = Mapping[str, float]

# A value that was copied from a page, rounded, is not outside the range that the page gave.
_ROUNDING = 5e-3


class WhatIf(FittedResponse):
    def __init__(
        self, model: Estimable, observations: Observations, draws: pd.DataFrame, modes: pd.DataFrame | None
    ) -> None:
        super().__init__(model, observations, draws, modes)
        self._sampled = self.observations.mean_density()[:, self.columns]
        self._typical = {str(name): value for name, value in self.covariate_ranges()["typical"].items()}

    def ranges(self) -> pd.DataFrame:
        """By prey, the sampled densities."""
        lowest, median, highest = np.quantile(self._sampled, [0, 0.5, 1], axis=0)
        units = [self.observations.density_units[prey] for prey in self.columns]
        return pd.DataFrame({"lowest": lowest, "typical": median, "highest": highest, "unit": units}, self.prey)

    def covariate_ranges(self) -> pd.DataFrame:
        """By covariate of the model: a typical predator's value, and the limits beyond which the data say nothing."""
        ranges = {name: Covariate.of(name, self.observations).range() for name in self.model.covariates_used()}
        return pd.DataFrame(list(ranges.values()), list(ranges), ["lowest", "typical", "highest"], dtype=float)

    def field(self, densities: Values) -> np.ndarray:
        """(prey,): a prey that is not given is at its median."""
        if unknown := [name for name in densities if name not in self.prey]:
            raise PreyfieldError(f'This fit has no density of "{unknown[0]}". Its prey are {", ".join(self.prey)}.')
        medians = np.median(self._sampled, axis=0)
        chosen = np.array([densities.get(name, median) for name, median in zip(self.prey, medians, strict=True)])
        if not np.all(np.isfinite(chosen) & (chosen >= 0)):
            raise PreyfieldError("A density must be a finite number, and not negative.")
        if self.model.uses_log_density and not chosen.all():
            raise PreyfieldError("This model takes the log of density, so every density must be above zero.")
        field = np.ones(len(self.observations.prey))
        field[self.columns] = chosen
        return field

    def predictor(self, field: np.ndarray, covariates: Values) -> Predictor:
        known = self.model.covariates_used()
        for name, value in covariates.items():
            if name not in known:
                raise PreyfieldError(f'This fit has no covariate "{name}". It has: {", ".join(known) or "none"}.')
            if not is_possible(name, value):
                raise PreyfieldError(f"{name} can't be {value:g}.")
        return self.in_fields(field[None], self._typical | dict(covariates))

    def at(self, densities: Values, covariates: Values | None = None) -> pd.DataFrame:
        """A row for each prey and quantity, with its 95% interval."""
        observations, field = self.observations, self.field(densities)
        predict = self.predictor(field, covariates or {})
        eaten = [np.array([predict(point)[0] for point in points]) for points in (self.centre, self.points)]
        rate_unit = observations.unit if observations.hours == 1 else f"{observations.unit}/h"
        with np.errstate(invalid="ignore", divide="ignore"):
            quantities = [("share", [each / each.sum(axis=1, keepdims=True) for each in eaten], "")]
            if self.gives_intake:
                surveyed = np.where(np.isin(range(len(field)), self.columns), field, np.nan)
                intakes = [each / observations.hours for each in eaten]
                mortalities = [each / surveyed for each in intakes]
                quantities += [
                    ("intake", intakes, rate_unit),
                    ("mortality", mortalities, f"{rate_unit} per unit of density"),
                ]
        tables = [
            pd.DataFrame({"quantity": name, "prey": observations.prey, **summary(*values), "unit": unit})
            for name, values, unit in quantities
        ]
        return pd.concat(tables, ignore_index=True)

    def extrapolations(self, densities: Values, covariates: Values | None = None) -> list[str]:
        """How the question lies outside the data, if it does."""
        field = self.field(densities)[self.columns]
        outside = [
            f"The density of {name}, {value:.3g}, is outside the sampled range, {low:.3g} to {high:.3g}."
            for name, value, low, high in _beyond(dict(zip(self.prey, field, strict=True)), self.ranges())
        ]
        if not outside and self._is_unseen_mix(field):
            outside = ["Each density is within its sampled range, but no sample had anything like this mix of them."]
        return outside + [
            f"{name}, {value:.3g}, is outside the middle 95% of the samples, {low:.3g} to {high:.3g}."
            for name, value, low, high in _beyond(covariates or {}, self.covariate_ranges())
        ]

    def _is_unseen_mix(self, field: np.ndarray) -> bool:
        """Further from the middle of the samples than any of them, by Mahalanobis distance between log densities."""
        if len(field) == 1:
            return False
        logs = np.log(np.vstack([field, self._sampled]) + 1e-3 * self._sampled.mean(axis=0))
        offsets = logs - logs[1:].mean(axis=0)
        precision = np.linalg.inv(np.cov(logs[1:].T) + _ROUNDING**2 * np.eye(len(field)))
        distance = np.einsum("si,ij,sj->s", offsets, precision, offsets)
        return bool(np.sqrt(distance[0]) > np.sqrt(distance[1:].max()) + 0.1)


Response = WhatIf  # Its released name.


def summary(centre: np.ndarray, drawn: np.ndarray) -> dict[str, np.ndarray]:
    lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
    return {"estimate": centre.mean(axis=0), "lower": lower, "upper": upper}


def _beyond(values: Values, ranges: pd.DataFrame) -> list[tuple[str, float, float, float]]:
    limits = [(name, value, ranges["lowest"][name], ranges["highest"][name]) for name, value in values.items()]
    return [
        (name, value, low, high)
        for name, value, low, high in limits
        if not low - _ROUNDING * abs(low) <= value <= high + _ROUNDING * abs(high)
    ]
