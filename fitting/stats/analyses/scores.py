"""The numbers by which one fit is compared with others."""

from hashlib import sha256

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from fitting.stats.contract import Observations
from fitting.stats.engine.inference import Inference
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.sampler import smoothed_log_weights
from fitting.stats.engine.validation import Skill, place_skill

_LOO_DRAWS = 1000


def scores_table(
    likelihood: Likelihood, inference: Inference, method: str, fitted: np.ndarray, skills: dict[str, Skill]
) -> pd.DataFrame:
    """One row. `skills` is by what was held out: "station" or "year"."""
    observations = likelihood.observations
    row = {
        "method": method,
        "predicts": likelihood.predicts,
        "likelihood_of": likelihood.of_what or "",
        "samples": len(observations.eaten),
        "samples_key": sha256(np.column_stack([observations.stomachs, observations.eaten]).tobytes()).hexdigest()[:12],
        "parameters": len(inference.estimates),
        "n": float(likelihood.size),
        "design_effect": inference.widening.design_effect,
        "log_likelihood": likelihood.total(inference.best)[0] if likelihood.of_what else np.nan,
        "chi_square_by_station": chi_square_by_station(observations, fitted),
        "chi_square_by_year": chi_square_by_year(observations, fitted),
    }
    for by in ("station", "year"):
        row[f"deviance_by_{by}"] = skills[by].deviance if by in skills else np.nan
        row[f"constant_by_{by}"] = skills[by].constant_deviance if by in skills else np.nan
    for by in ("station", "year"):
        row[f"gain_by_{by}"] = skills[by].gain if by in skills else np.nan
    return pd.DataFrame([row | {"place_alone": place_skill(observations, likelihood)}])


def chi_square_by_year(observations: Observations, fitted: np.ndarray) -> float:
    """Buren's measure: sum (o - e)^2 / e over years and prey, of observed and expected shares in percent.

    NaN for a single year, whose pooled diet any model reproduces.
    """
    if observations.year is None:
        return np.nan
    seen, expected = _shares_by(observations.year, observations, fitted)
    return float(100 * ((seen - expected) ** 2 / np.maximum(expected, 1e-300)).sum()) if len(seen) > 1 else np.nan


def chi_square_by_station(observations: Observations, fitted: np.ndarray) -> float:
    """The mean over stations of sum_i (o_i - e_i)^2 / c_i, where c_i is the mean of the observed shares.

    Dividing by the station's own expected share would let one stray item decide it. With a divisor that no fit can
    move, the true shares score best however few items a station holds.
    """
    seen, expected = _shares_by(observations.station, observations, fitted)
    return float(((seen - expected) ** 2 / seen.mean(axis=0)).sum(axis=1).mean())


def _shares_by(groups: np.ndarray, observations: Observations, fitted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Observed and expected, as (group, prey), for the groups that held food."""
    seen, expected = (
        pd.DataFrame(observations.stomachs[:, None] * values).groupby(groups).sum().to_numpy()
        for values in (observations.eaten, fitted)
    )
    fed = seen.any(axis=1)
    return seen[fed] / seen[fed].sum(axis=1)[:, None], expected[fed] / expected[fed].sum(axis=1)[:, None]


def loo_table(likelihood: Likelihood, inference: Inference) -> pd.DataFrame:
    """Each station's log predictive density when it is left out, by Pareto-smoothed importance sampling."""
    points, widening = inference.thinned(_LOO_DRAWS), inference.widening
    with np.errstate(all="ignore"):
        density = np.array([likelihood.by_station(point)[0] for point in points]).T
        # What a station adds to the posterior, and must be taken out again, is its widened likelihood.
        added = density
        if likelihood.clustered:
            added = np.array([likelihood.by_station(widening.moved(point))[0] for point in points]).T
        log_weights, pareto_k = smoothed_log_weights(-added / widening.design_effect)
    return pd.DataFrame({"elpd": logsumexp(log_weights + density, axis=1), "pareto_k": pareto_k})
