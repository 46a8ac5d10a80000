"""The Holling response joined to an error law."""

import numpy as np

from fitting.stats.contract import Observations
from fitting.stats.engine.likelihood import SHARED_FIELDS, Likelihood, Predictor, Rows, Scatter
from fitting.stats.engine.mixture import mix_draws, weigh_draws
from fitting.stats.engine.parameters import Space
from fitting.stats.holling import kernel
from fitting.stats.holling.design import Design
from fitting.stats.holling.settings import HollingSettings
from fitting.stats.holling_form import HollingForm
from fitting.stats.laws import LAWS


class _Kernel:
    """The kernel, with the arrays that it reuses from call to call."""

    def __init__(self, design: Design, observations: Observations, rows: Rows, *, averaged: bool) -> None:
        inputs = design.inputs(observations, rows.first)
        prey, draws, count = inputs.log_density.shape
        slots, by_slot = np.empty((2, *inputs.offsets.shape))
        filled, work = np.empty((prey + 1, draws, count)), np.empty((prey + 2, count))
        self.slots, self.mean = slots, np.empty((prey, 1 if averaged else draws, count))
        terms, features, logs = design.terms, inputs.features, inputs.log_density
        self._forward = (terms, features, inputs.offsets, logs, design.sharpness, slots, filled, work, self.mean)
        self._backward = (terms, features, logs, slots, filled, self.mean, work, by_slot)

    def at(self, point: np.ndarray) -> np.ndarray:
        kernel.respond(point, *self._forward)
        return self.mean

    def pull_back(self, slopes: np.ndarray, weight: np.ndarray, gradients: np.ndarray) -> None:
        kernel.pull_back(slopes, weight, *self._backward, gradients)


class HollingLikelihood(Likelihood):
    def __init__(self, model: HollingSettings, observations: Observations) -> None:
        law = LAWS[model.error]
        averaged = model.average == "response" or (model.average == "auto" and law.unbiased_mean)
        self.observations = observations
        self._design = design = Design(model, observations)
        self.rows = Rows.gather(observations, [observations.stomachs, *design.distinctions(observations)])
        self._kernel = _Kernel(design, observations, self.rows, averaged=averaged)
        self._mixed = self._kernel.mean.shape[1] > 1
        self._law = law(observations, self.rows, self._kernel.mean.shape[1])
        self.space = Space([*design.parameters, *self._law.parameters])
        # An averaged response leaves the scatter that uncertain availability causes for the sandwich to find.
        self.clustered = bool(
            np.bincount(observations.station, observations.stomachs).max() > 1
            or self.fields < SHARED_FIELDS * self.stations
            or (averaged and observations.density.shape[1] > 1)
        )
        self.of_what = self._law.of_what
        self._own = len(design.parameters)
        self._values, self._gradients = np.empty(len(self.rows)), np.empty((len(self.space), len(self.rows)))
        self._of_response, self._of_law = self._gradients[: self._own], self._gradients[self._own :]
        self._certain = np.ones((1, len(self.rows)))
        missing = [warning for covariate in design.covariates for warning in covariate.warnings()]
        self.warnings = (*self._law.warnings, *missing)

    def terms(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        law = self._law
        law.evaluate(self._kernel.at(point), point[self._own :])
        if not self._mixed:
            self._of_law[:] = law.gradients[:, 0]
            self._kernel.pull_back(law.slopes, self._certain, self._of_response)
            return law.values[0], self._gradients
        mix_draws(law.values, self.rows.station, self._values)
        weigh_draws(law.gradients, law.values, self._of_law)
        self._kernel.pull_back(law.slopes, law.values, self._of_response)
        return self._values, self._gradients

    def predictor(self, observations: Observations) -> Predictor:
        rows = Rows.gather(observations, self._design.distinctions(observations))
        compiled = _Kernel(self._design, observations, rows, averaged=True)

        def predict(point: np.ndarray) -> np.ndarray:
            mean = compiled.at(np.ascontiguousarray(point))
            return self._law.expected(mean, point[self._own :])[:, 0].T[rows.of_sample]

        return predict

    def holling_form(self, point: np.ndarray, predator: Observations) -> HollingForm | None:
        if (sharpness := self._design.sharpness) > 1:
            return None
        compiled = _Kernel(self._design, predator, Rows.gather(predator), averaged=True)
        compiled.at(np.ascontiguousarray(point))
        (cmax, log_nhalf, exponent), crowding = compiled.slots[:-1, 0].reshape(3, -1), compiled.slots[-1, 0]
        reference, constant = predator.density[0, 0], ~np.isin(range(len(cmax)), self._design.surveyed)
        filled = np.exp(exponent * (np.log(reference) - log_nhalf))
        # Other food with an intake of its own takes no time.
        handling = np.where(constant & (1 + filled == 1), 0.0, sharpness / cmax)
        form = HollingForm(reference, cmax * filled, np.where(constant, 0.0, exponent), handling, float(1 + crowding))
        return form.times(self._law.expected(np.ones((1, 1, 1)), point[self._own :]).item())

    def scatter(self, point: np.ndarray) -> Scatter:
        law, mean, own = self._law, self._kernel.at(point), point[self._own :]
        variance = law.variance(mean, own).mean(axis=1) + law.expected(mean, own).var(axis=1)
        zero_chance = law.zero_chance(mean, own).mean(axis=1)
        return Scatter(
            law.is_zero(self.observations.eaten), zero_chance.T[self.rows.of_sample], variance.T[self.rows.of_sample]
        )
