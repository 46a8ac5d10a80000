"""The aggregative response: whether predators gather where their prey is."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import PREDATOR_DENSITY

_FEWEST_STATIONS = 10


def aggregation_table(observations: Observations, surveyed: list[int]) -> pd.DataFrame:
    """For each prey, the power b in: mean predator catch rate = a N^b, over the stations where the prey was found.

    By Tweedie quasi-likelihood, with a sandwich interval. b is 0 where predators ignore the prey, and 1 where their
    numbers keep pace with it.
    """
    known = np.isfinite(observations.covariates[PREDATOR_DENSITY])
    first = np.flatnonzero(known)[np.unique(observations.station[known], return_index=True)[1]]
    predators = observations.covariates[PREDATOR_DENSITY][first]
    rows = []
    densities, absent = observations.mean_density()[first], observations.absent()[first]
    for prey in surveyed:
        found = ~absent[:, prey]
        power, lower, upper = _power_law(densities[found, prey], predators[found])
        rows.append(
            {
                "prey": observations.prey[prey],
                "stations": int(found.sum()),
                "power": power,
                "lower": lower,
                "upper": upper,
            }
        )
    return pd.DataFrame(rows)


def _power_law(density: np.ndarray, predators: np.ndarray) -> tuple[float, float, float]:
    from statsmodels.genmod import api as glm  # Slow to import, and seldom needed.

    count = len(density)
    if count < _FEWEST_STATIONS or len(np.unique(density[predators > 0])) < 3:
        return np.nan, np.nan, np.nan
    design = np.column_stack([np.ones(count), np.log(density) - np.log(density).mean()])
    model = glm.GLM(predators / predators.mean(), design, glm.families.Tweedie(var_power=1.5))
    # Stations that share a prey field are one observation of it.
    fields = np.unique(density, return_inverse=True)[1]
    fit = model.fit(cov_type="cluster", cov_kwds={"groups": fields})
    margin = stdtrit(fields.max() - 1, 0.975) * fit.bse[1]
    return fit.params[1], fit.params[1] - margin, fit.params[1] + margin
