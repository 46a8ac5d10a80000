from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from catalog.errors import PreyfieldError
from fitting.stats.analyses.depletion import depletion_table
from fitting.stats.analyses.what_if import WhatIf


@dataclass(frozen=True)
class Answer:
    densities: dict[str, float]
    covariates: dict[str, float]
    predictions: pd.DataFrame
    outside: list[str]
    """How the question lies outside the data."""
    depletion: pd.DataFrame | None
    is_rate: bool
    """Whether `intake` is one, and not the contents of a stomach."""


def answer_of(
    response: WhatIf,
    densities: Mapping[str, float],
    covariates: Mapping[str, float],
    *,
    predators: float | None = None,
    days: float | None = None,
    hours: float | None = None,
) -> Answer:
    """With `predators` and `days`, it also depletes a patch that starts at these densities."""
    if (predators is None) != (days is None):
        raise PreyfieldError("To deplete a patch, give both the predators and the days.")
    predictions, depletion = response.at(densities, covariates), None
    outside = response.extrapolations(densities, covariates)
    if predators is not None and days is not None:
        depletion = depletion_table(response, densities, covariates, predators=predators, days=days, hours=hours)
        if not outside and response.extrapolations(_by_name(depletion.groupby("prey")["estimate"].last())):
            outside = ["The patch ends up at densities that were never sampled."]
    return Answer(
        _by_name(response.ranges()["typical"]) | dict(densities),
        _by_name(response.covariate_ranges()["typical"]) | dict(covariates),
        predictions,
        outside,
        depletion,
        response.gives_rates,
    )


def _by_name(values: pd.Series) -> dict[str, float]:
    return {str(name): float(value) for name, value in values.items()}
