"""A closed patch under constant predation, dN/dt = -P c(N): no prey leaves, arrives or grows."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from catalog.errors import PreyfieldError
from catalog.units import DensityUnit
from fitting.stats.analyses.what_if import Values, WhatIf, summary
from fitting.stats.contract import Observations

_POINTS, _STEPS = 100, 40
# A prey counts as gone at this log of its first density. With m below 1 it gets there at an ever faster rate, which is
# held to this many log units over the whole period, so that the solver's work is bounded.
_GONE, _FASTEST = -20.0, 1e4


def depletion_table(
    response: WhatIf, densities: Values, covariates: Values, *, predators: float, days: float, hours: float | None
) -> pd.DataFrame:
    """`predators` are per unit of area, as the densities are, and `hours` are those that the contents stand for."""
    if not response.gives_intake:
        raise PreyfieldError("A model of diet shares says nothing of how much is eaten, so it can't deplete a patch.")
    observations, columns, start = response.observations, response.columns, response.field(densities)
    removal = np.zeros(len(start))
    removal[columns] = 24 * predators / _hours(observations, hours) * _unit_factors(observations, columns)
    times = np.linspace(0, days, _STEPS + 1)

    def deplete(point: np.ndarray) -> np.ndarray:
        """(time, prey). It follows the logs of what is left, which can't overshoot zero."""

        def change(_: float, logs: np.ndarray) -> np.ndarray:
            left = start * np.exp(logs.clip(_GONE, 0))
            eaten = response.predictor(left, covariates)(point)[0]
            return -np.minimum(removal * eaten / np.where(left > 0, left, 1), _FASTEST / days)

        logs = solve_ivp(change, (0, days), np.zeros(len(start)), "RK23", times, rtol=1e-4, atol=1e-4).y.T
        return np.where(logs > _GONE, start * np.exp(logs.clip(_GONE, 0)), 0.0)

    drawn = np.array([deplete(point) for point in response.points[:: max(1, len(response.points) // _POINTS)]])
    centre = deplete(response.centre[0])[None] if len(response.centre) == 1 else drawn
    ends = {name: values[:, columns].T.ravel() for name, values in summary(centre, drawn).items()}
    units = np.repeat([observations.density_units[prey] for prey in columns], len(times))
    labels = {"prey": np.repeat(response.prey, len(times)), "day": np.tile(times, len(columns))}
    return pd.DataFrame(labels | ends | {"unit": units})


def _hours(observations: Observations, given: float | None) -> float:
    if observations.measure == "intake":
        return observations.hours
    if given is None and observations.hours == 1:
        raise PreyfieldError("This fit is of stomach contents. Say how many hours of feeding they stand for.")
    return given or observations.hours


def _unit_factors(observations: Observations, columns: list[int]) -> np.ndarray:
    """Turns what is eaten into each density's own unit of amount."""
    eaten, units = DensityUnit.of(observations.unit), [DensityUnit.of(observations.density_units[i]) for i in columns]
    factors = []
    for prey, unit in zip(columns, units, strict=True):
        have, want = (1.0, unit.individuals) if observations.measure == "count" else (eaten.grams, unit.grams)
        if not (have and want and unit.km2) or unit.km2 != units[0].km2:
            raise PreyfieldError(
                "Depletion needs densities per unit of area, the same for all prey, and by weight or by number as the "
                f"diet is. The diet is in {observations.unit}, "
                f"and {observations.prey[prey]} in {observations.density_units[prey] or 'no stated unit'}."
            )
        factors.append(have / want)
    return np.array(factors)
