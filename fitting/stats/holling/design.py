"""Which parameters a Holling model has, and how each enters the kernel's slots."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import product
from math import inf, log

import numpy as np

from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import PREDATOR_DENSITY, Covariate
from fitting.stats.engine.likelihood import typical, typical_densities
from fitting.stats.engine.parameters import Parameter
from fitting.stats.engine.place import PlaceBasis
from fitting.stats.engine.size_kernel import SizeKernel
from fitting.stats.holling.kernel import ABSENT
from fitting.stats.holling.settings import HollingSettings

Feature = Callable[[Observations], np.ndarray]
"""One number for each sample."""

# The corner of type I is rounded off by under 2%, since a kink would defeat the optimiser and the sandwich.
_SHARPNESS = {"saturating": 1.0, "capped": 40.0, "linear": 0.0}
_NEGLIGIBLE = -40.0


def _ones(observations: Observations) -> np.ndarray:
    return np.ones(len(observations.eaten))


@dataclass(frozen=True)
class Inputs:
    """What the kernel needs to know of some samples; the last axis of each runs over them."""

    features: np.ndarray
    offsets: np.ndarray
    log_density: np.ndarray


class Design:
    """Scaled to the observations that it is made from, and then usable for any others."""

    def __init__(self, model: HollingSettings, observations: Observations) -> None:
        self._model, self._observations = model, observations
        self._prey = count = len(observations.prey)
        self._constant = [observations.prey.index(name) for name in model.constant_prey(observations)]
        self.surveyed = [prey for prey in range(count) if prey not in self._constant]
        self._rate_unit = observations.unit if observations.hours == 1 else f"{observations.unit}/h"
        self._log_scale = np.log(typical_densities(observations))
        self._features: list[Feature] = [_ones]
        self._terms: list[tuple[int, int, int]] = []
        self._offsets = np.zeros(3 * count + 1)
        self._offsets[-1] = _NEGLIGIBLE
        self.parameters: list[Parameter] = []
        self.sharpness = _SHARPNESS[model.shape]
        self.covariates = [Covariate.of(name, observations) for name in model.covariates]
        self._predators = typical(observations.covariates[PREDATOR_DENSITY]) if model.interference else 1.0
        absent = observations.absent()
        self._floored = [prey for prey in self.surveyed if model.estimate_floor and absent[:, prey].any()]
        self._add_response()
        self._add_exponents()
        self._add_extras()
        self._add_covariates()
        self._add_size_preference()
        self._add_place()
        self.terms = np.array(self._terms)

    def distinctions(self, observations: Observations) -> list[np.ndarray]:
        """Samples of one site have the same response if they agree in all of these."""
        return [feature(observations) for feature in (*self._features[1:], self._log_crowding)]

    def inputs(self, observations: Observations, samples: np.ndarray) -> Inputs:
        density = observations.density[observations.site[samples]].T.astype(float, order="C")
        offsets = np.repeat(self._offsets[:, None], len(samples), axis=1)
        offsets[: self._prey] += log(observations.hours)
        offsets[-1] += self._log_crowding(observations)[samples]
        density[self._constant] = 1.0
        # Where a prey is absent, its floor takes the density's place by dividing nhalf.
        for prey in self._floored:
            absent = observations.absent()[samples, prey]
            density[prey][:, absent] = 1.0
            offsets[self._prey + prey, absent] -= self._log_floor(prey)
        return Inputs(
            np.array([feature(observations)[samples] for feature in self._features]),
            offsets,
            np.log(density, out=np.full_like(density, ABSENT), where=density > 0),
        )

    def _add(self, parameter: Parameter, slots: Iterable[int], feature: Feature = _ones) -> None:
        if feature not in self._features:
            self._features.append(feature)
        self._terms += [(len(self.parameters), slot, self._features.index(feature)) for slot in slots]
        self.parameters.append(parameter)

    def _add_level(self, parameter: Parameter, slots: list[int]) -> None:
        """A parameter whose log is the whole of these slots, but for covariates."""
        self._offsets[slots] += parameter.centre
        self._add(parameter, slots)

    def _add_response(self) -> None:
        observations = self._observations
        if self._model.shape == "linear":
            for prey in self.surveyed:
                self._add_slope(prey)
            return
        if self._model.cmax == "common":
            centre = log(typical(observations.eaten.sum(axis=1)) / observations.hours)
            self._add_level(Parameter("cmax", self._rate_unit, centre), list(range(self._prey)))
        else:
            for prey in self.surveyed:
                self._add_level(Parameter(self._name("cmax", prey), self._rate_unit, self._log_rate(prey)), [prey])
        for prey in self.surveyed:
            nhalf = Parameter(self._name("nhalf", prey), observations.density_units[prey], self._log_scale[prey], 2.5)
            self._add_level(nhalf, [self._prey + prey])

    def _add_slope(self, prey: int) -> None:
        """c = slope N^m, worked as (the intake at the typical density) (N / typical density)^m."""
        exponent, scale, rate = self._model.exponent, self._log_scale[prey], self._log_rate(prey)
        unit = f"{self._rate_unit} per ({self._observations.density_units[prey]})" + ("" if exponent == 1 else "^m")
        if isinstance(exponent, str):
            centre, shifts = rate, {"m" if exponent == "common" else self._name("m", prey): -scale}
        else:
            centre, shifts = rate - exponent * scale, {}
        self._offsets[[prey, self._prey + prey]] = rate, scale
        self._add(Parameter(self._name("slope", prey), unit, centre, shifts=shifts), [prey])

    def _add_exponents(self) -> None:
        exponent, slots = self._model.exponent, [2 * self._prey + prey for prey in self.surveyed]
        if exponent == "free":
            for prey, slot in zip(self.surveyed, slots, strict=True):
                self._add(Parameter(self._name("m", prey), spread=0.75), [slot])
        elif exponent == "common":
            self._add(Parameter("m", spread=0.75), slots)
        else:
            self._offsets[slots] = log(exponent)
        if self._model.shape == "capped":
            # The line reaches its cap at twice the density that gives half of it.
            self._offsets[[self._prey + prey for prey in self.surveyed]] += log(2)

    def _add_extras(self) -> None:
        if self._model.interference:
            self._offsets[-1] = 0.0
            self._add(Parameter("w", "per unit of predator density", -log(self._predators), 2.5), [3 * self._prey])
        for prey in self._constant:
            own = (
                "" if self._observations.prey[prey] == self._model.other_food else f"[{self._observations.prey[prey]}]"
            )
            if self._model.cmax == "common":
                self._add(Parameter(f"other_food{own}"), [self._prey + prey], partial(_negated, _ones))
            else:
                # With a cmax of its own, other food's place in the denominator can't be told from the 1 beside it.
                self._offsets[[prey, self._prey + prey]] = -_NEGLIGIBLE
                self._add_level(Parameter(f"other_intake{own}", self._rate_unit, self._log_rate(prey)), [prey])
        for prey in self._floored:
            unit = self._observations.density_units[prey]
            floor = Parameter(self._name("floor", prey), unit, self._log_floor(prey), 2.5)
            self._add(floor, [self._prey + prey], partial(_minus_one_where_absent, prey=prey))

    def _add_covariates(self) -> None:
        target = self._model.covariates_on
        targets = [
            *([("cmax", prey, prey) for prey in range(self._prey)] if target != "nhalf" else []),
            *([("nhalf", prey, self._prey + prey) for prey in self.surveyed] if target != "cmax" else []),
        ]
        for covariate in self.covariates:
            for degree in (1, 2) if self._model.covariates[covariate.name] == "dome" else (1,):
                feature = partial(covariate.feature, degree=degree)
                for stem, prey, slot in targets:
                    name = self._name(f"{stem}_{covariate.label(degree)}", prey)
                    spread = covariate.spread(degree)
                    self._add(Parameter(name, covariate.unit(degree), spread=spread, lower=-inf), [slot], feature)

    def _add_size_preference(self) -> None:
        """The kernel multiplies a prey's density or, where that is constant, its intake."""
        if not self._model.size_preference:
            return
        sizes = SizeKernel.of(self._observations)
        for prey in sizes.measured_prey:
            feature = partial(sizes.feature, prey=prey)
            self._features.append(feature if prey in self._constant else partial(_negated, feature))
            slot = prey if prey in self._constant else self._prey + prey
            self._terms.append((len(self.parameters), slot, len(self._features) - 1))
        self.parameters.append(sizes.parameter)

    def _add_place(self) -> None:
        if not self._model.place:
            return
        basis = PlaceBasis(self._observations)
        features = [partial(basis.feature, term=term) for term in range(basis.size)]
        for (prey, name), term in product(enumerate(self._observations.prey), range(basis.size)):
            self._add(basis.parameter(name, term), [prey], features[term])

    def _name(self, stem: str, prey: int) -> str:
        return f"{stem}[{self._observations.prey[prey]}]"

    def _log_rate(self, prey: int) -> float:
        return log(typical(self._observations.eaten[:, prey]) / self._observations.hours)

    def _log_floor(self, prey: int) -> float:
        return float(self._log_scale[prey]) - log(100)

    def _log_crowding(self, observations: Observations) -> np.ndarray:
        """log(P / typical P); a sample without a predator density is taken as typical."""
        if not self._model.interference or PREDATOR_DENSITY not in observations.covariates:
            return np.zeros(len(observations.eaten))
        relative = np.nan_to_num(observations.covariates[PREDATOR_DENSITY] / self._predators, nan=1.0)
        return np.log(np.maximum(relative, 1e-30))


def _negated(feature: Feature, observations: Observations) -> np.ndarray:
    return -feature(observations)


def _minus_one_where_absent(observations: Observations, prey: int) -> np.ndarray:
    return -observations.absent()[:, prey].astype(float)
