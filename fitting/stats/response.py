"""The one form of a fitted response, whatever its model. What-if, the exports and the Python interface all use it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import PREDATOR_DENSITY
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.likelihood import Predictor
from fitting.stats.holling_form import HollingForm

_POINTS = 400
_RATES = ("intake", "satiation")


class FittedResponse:
    """A model's own `Likelihood.predictor`, with the draws of a fit. It is rebuilt from the tables that a run kept."""

    def __init__(
        self, model: Estimable, observations: Observations, draws: pd.DataFrame, modes: pd.DataFrame | None
    ) -> None:
        self.model, self.measured = model, observations
        self.observations = observations = model.prepared(observations)
        """As they were fitted: with any correction for error in the densities."""
        self._likelihood = model.likelihood(observations)
        space = self._likelihood.space
        thinned = draws.iloc[np.linspace(0, len(draws) - 1, min(_POINTS, len(draws))).astype(int)]
        self.points = space.points(thinned[space.names].to_numpy())
        self.centre = self.points if modes is None else space.points(modes["value"].to_numpy())[None]
        """An estimate is the mean over these points."""
        self.prey = [name for name in observations.prey if name not in model.constant_prey(observations)]
        """Those that have a density."""
        self.columns = [observations.prey.index(name) for name in self.prey]
        self.gives_intake = self._likelihood.predicts == "contents"
        self.gives_rates = self.gives_intake and (observations.hours != 1 or observations.measure in _RATES)
        """Whether that is what is eaten in a time, and not what a stomach holds."""

    def in_fields(
        self, density: np.ndarray, covariates: Mapping[str, Any] | None = None, position: np.ndarray | None = None
    ) -> Predictor:
        """For one predator in each of the prey fields, (field, prey) or (field, draw, prey): its contents, or shares.

        A covariate is one number, or one for each field. The predator is typical in any that is not given. Without
        a `position`, (field, 2) of longitude and latitude, it is at an average place.
        """
        return self._likelihood.predictor(replace(self._likelihood.imagined(density, covariates), position=position))

    def with_floors(self, observations: Observations) -> Observations:
        """With the density that the fit estimated, if it did, wherever none of a prey was found."""
        space = self._likelihood.space
        estimates = dict(zip(space.names, space.values(self.centre.mean(axis=0)), strict=True))
        fitted = self.model.densities_fitted(observations, estimates)[:, None]
        is_kept = fitted == observations.density.mean(axis=1, keepdims=True)
        return replace(observations, density=np.where(is_kept, observations.density, fitted), undetected=None)

    def holling_form(self, estimates: Mapping[str, float]) -> HollingForm | None:
        """At these parameter values, for a typical predator among the mean number of others."""
        space, reference = self._likelihood.space, self.model.densities_fitted(self.measured, estimates).mean(axis=0)
        crowded = [name for name in self.model.covariates_used() if name == PREDATOR_DENSITY]
        crowding = {name: float(np.nanmean(self.measured.covariates[name])) for name in crowded}
        point = space.points(np.array([0.0 if each.of_place else estimates[each.name] for each in space]))
        return self._likelihood.holling_form(point, self._likelihood.imagined(reference[None], crowding))
