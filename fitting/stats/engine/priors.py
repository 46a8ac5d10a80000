"""Priors as users write them: "gamma(31, 0.3)"."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from math import exp, inf, isfinite
from typing import Any, NamedTuple

import numpy as np
import scipy

from fitting.stats.engine.parameters import Parameter, Space


class Shape(NamedTuple):
    """Every family's log density, up to a constant, in one form that compiled code can evaluate:

    log_x log(x) + log_1mx log(1-x) - rate x - precision (x - mean)^2 / 2 - log_precision (log(x) - mean)^2 / 2
    """

    log_x: float = 0.0
    log_1mx: float = 0.0
    rate: float = 0.0
    mean: float = 0.0
    precision: float = 0.0
    log_precision: float = 0.0


@dataclass(frozen=True)
class Prior:
    """A distribution, cut to the range from `lower` to `upper`."""

    shape: Shape
    scipy_name: str
    scipy_arguments: tuple[float, ...]
    lower: float = 0.0
    upper: float = inf

    def within(self, parameter: Parameter) -> "Prior":
        return replace(self, lower=max(self.lower, parameter.lower), upper=min(self.upper, parameter.upper))

    def mass(self) -> float:
        """The share of the uncut distribution that lies in the range."""
        return max(0.0, float(np.diff(self._uncut().cdf([self.lower, self.upper]))[0]))

    def density(self, values: np.ndarray) -> np.ndarray:
        return np.where((values >= self.lower) & (values <= self.upper), self._uncut().pdf(values) / self.mass(), 0.0)

    def quantiles(self, levels: np.ndarray) -> np.ndarray:
        uncut = self._uncut()
        return uncut.ppf(uncut.cdf(self.lower) + levels * self.mass())

    def _uncut(self) -> Any:
        return getattr(scipy.stats, self.scipy_name)(*self.scipy_arguments)


class _Family(NamedTuple):
    arguments: tuple[str, ...]
    positive: tuple[str, ...]
    build: Callable[..., Prior]


_FAMILIES = {
    "normal": _Family(
        ("mean", "sd"), ("sd",), lambda mean, sd: Prior(Shape(mean=mean, precision=sd**-2), "norm", (mean, sd), -inf)
    ),
    "halfnormal": _Family(("sd",), ("sd",), lambda sd: Prior(Shape(precision=sd**-2), "halfnorm", (0, sd))),
    "lognormal": _Family(
        ("meanlog", "sdlog"),
        ("sdlog",),
        lambda mean, sd: Prior(Shape(log_x=-1, mean=mean, log_precision=sd**-2), "lognorm", (sd, 0, exp(mean))),
    ),
    "gamma": _Family(
        ("shape", "rate"),
        ("shape", "rate"),
        lambda shape, rate: Prior(Shape(log_x=shape - 1, rate=rate), "gamma", (shape, 0, 1 / rate)),
    ),
    "exponential": _Family(("rate",), ("rate",), lambda rate: Prior(Shape(rate=rate), "expon", (0, 1 / rate))),
    "beta": _Family(("a", "b"), ("a", "b"), lambda a, b: Prior(Shape(a - 1, b - 1), "beta", (a, b), 0, 1)),
    "uniform": _Family(("lower", "upper"), (), lambda low, up: Prior(Shape(), "uniform", (low, up - low), low, up)),
    "loguniform": _Family(
        ("lower", "upper"), ("lower",), lambda low, up: Prior(Shape(log_x=-1), "loguniform", (low, up), low, up)
    ),
}
FAMILY_LIST = ", ".join(f"{name}({', '.join(family.arguments)})" for name, family in _FAMILIES.items())
_LEAST_MASS = 1e-6


def parse_prior(text: str) -> Prior:
    """Raises ValueError with the cause, which pydantic shows beside the key."""
    match = re.fullmatch(r"\s*([A-Za-z_-]+)\s*\((.*)\)\s*", text)
    name = re.sub("[_-]", "", match[1].lower()) if match else ""
    if not match or name not in _FAMILIES:
        raise ValueError(f'"{text}" is not a known prior. Write one of: {FAMILY_LIST}.')
    family = _FAMILIES[name]
    try:
        numbers = dict(zip(family.arguments, map(float, match[2].split(",")), strict=True))
    except ValueError:
        raise ValueError(f'"{text}" must be {name}({", ".join(family.arguments)}), with a number for each.') from None
    for argument, number in numbers.items():
        if not isfinite(number):
            raise ValueError(f'In "{text}", {argument} must be a finite number.')
        if argument in family.positive and number <= 0:
            raise ValueError(f'In "{text}", {argument} must be above 0.')
    if numbers.get("lower", -inf) >= numbers.get("upper", inf):
        raise ValueError(f'In "{text}", lower must be below upper.')
    try:
        return family.build(*numbers.values())
    except OverflowError:
        raise ValueError(f'The numbers in "{text}" are too extreme to work with.') from None


def priors_for(space: Space, written: Mapping[str, str]) -> dict[str, Prior]:
    """The user's prior for each parameter that has one. A bare `cmax` stands for every `cmax[prey]` without its own."""
    texts = {parameter.name: written.get(_key(parameter.name, written)) for parameter in space}
    return {
        parameter.name: parse_prior(text).within(parameter) for parameter in space if (text := texts[parameter.name])
    }


def prior_problems(space: Space, written: Mapping[str, str]) -> list[str]:
    problems = []
    for key in written:
        if not any(key in (name, _stem(name)) for name in space.names):
            guess = "".join(f' Did you mean "{name}"?' for name in get_close_matches(key, space.names, n=1))
            problems.append(f'There is a prior for "{key}", but the parameters are {", ".join(space.names)}.{guess}')
    priors = priors_for(space, written)
    for parameter in space:
        if parameter.name in priors and priors[parameter.name].mass() < _LEAST_MASS:
            problems.append(
                f'The prior "{written[_key(parameter.name, written)]}" rules out every value that {parameter.name} '
                f"can take, which is from {parameter.lower:g} to {parameter.upper:g}."
            )
    return problems


def _key(name: str, written: Mapping[str, str]) -> str:
    return name if name in written else _stem(name)


def _stem(name: str) -> str:
    return name.partition("[")[0]
