"""Buren's statistical and hybrid models: each prey's log odds against the baseline depend on every prey's density."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, log
from typing import ClassVar, Literal

import numpy as np

from fitting.stats.contract import Observations
from fitting.stats.engine.likelihood import typical_densities
from fitting.stats.engine.parameters import Parameter
from fitting.stats.shares.likelihood import Coefficient, ShareDesign
from fitting.stats.shares.model import INTERCEPT_SPREAD, Odds, ShareModel, log_about


class Logit(ShareModel):
    """Multinomial logit of diet shares on prey densities: b_i + sum_j b_ij N_j."""

    kind: Literal["logit"] = "logit"

    uses_log_density: ClassVar[bool] = False

    def design(self, observations: Observations) -> ShareDesign:
        centres, steps = observations.mean_density().mean(axis=0), _steps(observations)
        slopes = [
            Parameter("b", f"per {unit or 'unit of density'}", spread=3.0, lower=-inf, scale=1 / step)
            for unit, step in zip(observations.density_units, steps, strict=True)
        ]
        return ShareDesign(_coefficients(self, observations, slopes, centres), lambda density: density - centres)

    def odds(self, observations: Observations) -> Iterator[Odds]:
        steps = _steps(observations)
        changes = [
            f"rises by {step:.3g} {unit} (one SD)" for step, unit in zip(steps, observations.density_units, strict=True)
        ]
        return _odds(self, observations, "b", changes, steps)


class LogLogit(ShareModel):
    """Multinomial logit of diet shares on the logs of prey densities: b_i + sum_j g_ij log N_j."""

    kind: Literal["log-logit"] = "log-logit"

    def design(self, observations: Observations) -> ShareDesign:
        centres = np.log(typical_densities(observations))
        slopes = [Parameter("g", spread=1.5, lower=-inf)] * len(centres)
        return ShareDesign(_coefficients(self, observations, slopes, centres), log_about(centres))

    def odds(self, observations: Observations) -> Iterator[Odds]:
        count = len(observations.prey)
        return _odds(self, observations, "g", ["doubles"] * count, np.full(count, log(2)))

    def data_problems(self, observations: Observations) -> list[str]:
        zeros = (observations.density[observations.site] == 0).any(axis=1).sum(axis=0)
        return super().data_problems(observations) + [
            f'The density of "{name}" is zero for {count} samples, and this model takes its log. '
            'Give the scenario a `detection_floor` or set its `uncertainty = false`, or use kind = "logit".'
            for name, count in zip(observations.prey, zeros, strict=True)
            if count
        ]


def _steps(observations: Observations) -> np.ndarray:
    sd = observations.mean_density().std(axis=0)
    return np.where(sd > 1e-9 * typical_densities(observations), sd, typical_densities(observations))


def _coefficients(
    model: ShareModel, observations: Observations, slopes: list[Parameter], centres: np.ndarray
) -> list[Coefficient]:
    """`slopes` has a pattern for each prey's density, named by its stem."""
    coefficients = []
    for prey, name in enumerate(observations.prey):
        if prey == model.baseline_of(observations):
            continue
        own = [
            replace(slope, name=_name(slope.name, name, of))
            for slope, of in zip(slopes, observations.prey, strict=True)
        ]
        shifts = {slope.name: -centre for slope, centre in zip(own, centres, strict=True)}
        intercept = Parameter(f"b[{name}]", spread=INTERCEPT_SPREAD, lower=-inf, shifts=shifts)
        coefficients += [
            Coefficient(each, [(prey, feature)])
            for feature, each in enumerate([intercept, *own])
            if not feature or observations.prey[feature - 1] not in model.constant_prey(observations)
        ]
    return coefficients


def _odds(
    model: ShareModel, observations: Observations, stem: str, changes: list[str], steps: np.ndarray
) -> Iterator[Odds]:
    baseline = observations.prey[model.baseline_of(observations)]
    for name in observations.prey:
        for of, change, step in zip(observations.prey, changes, steps, strict=True):
            yield Odds(name, baseline, f"{of} density {change}", _name(stem, name, of), step)


def _name(stem: str, prey: str, density_of: str) -> str:
    return f"{stem}[{prey}, {density_of}]"
