"""Fitting a system to its abundances alone and, if it has one, together with its diet."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from fitting.stats.contract import FitResult, Progress
from fitting.stats.dynamics import checks, tables
from fitting.stats.dynamics.estimation import Sampling, estimate
from fitting.stats.dynamics.search import chosen_type, fit_types
from fitting.stats.dynamics.system import JOINT, ResponseType, System
from fitting.stats.engine.inference import part

_STARTS = 16


def fit_dynamics(
    system: System, types: Sequence[ResponseType], sampling: Sampling | None, *, seed: int, progress: Progress
) -> FitResult:
    """Both fits are estimated under the type that the fuller data choose, so that their rates can be compared."""
    systems = {each.data: each for each in (replace(system, diets={}), system)}
    fits = {
        data: fit_types(each, types, _STARTS, np.random.default_rng(seed), on_start=partial(progress, 0.0))
        for data, each in systems.items()
    }
    chosen = chosen_type(fits[system.data])
    estimations = [
        estimate(
            by_type[chosen], sampling, np.random.default_rng(seed), part(progress, i / len(fits), (i + 1) / len(fits))
        )
        for i, by_type in enumerate(fits.values())
    ]
    fullest, likelihood = estimations[-1], estimations[-1].fitted.likelihood
    diet = pd.concat([tables.diet_table(each, system) for each in estimations], ignore_index=True)
    found = {"converged": checks.converged(estimations), "estimable": checks.rates_estimable(fullest)}
    if len(types) > 1:
        found["response_type"] = checks.response_type(fits[system.data])
    if system.diets:
        found["diet_follows_prey"] = checks.diet_follows_prey(diet[diet["data"] == JOINT])
    return FitResult(
        parameters=fullest.estimates,
        checks=found,
        tables={
            "dynamics_types": tables.types_table(fits),
            "dynamics_parameters": tables.parameters_table(estimations),
            "dynamics_series": pd.concat(map(tables.series_table, estimations), ignore_index=True),
            "dynamics_diet": diet,
            **({} if fullest.draws is None else {"draws": fullest.draws}),
        },
        log_likelihood=likelihood.height(fullest.point),
    )
