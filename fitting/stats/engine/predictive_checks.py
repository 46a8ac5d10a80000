"""Checks of a fit's predictions against what was in the stomachs."""

import numpy as np
from scipy.special import kl_div

from catalog.stats import tweedie
from fitting.stats.contract import Check, Observations
from fitting.stats.engine.likelihood import Scatter
from fitting.stats.engine.wording import listed

SCORING_POWER = 1.5
"""Every model of contents is scored by the Tweedie deviance at this power, whatever its own error law."""

_STANDARD_ERRORS = 3
_ZERO_SHARE_TOLERANCE = 0.05
_TOTAL_TOLERANCE, _TOTAL_LIMIT = 0.1, 0.3
_LARGEST_DISPERSION = 2.0
_LEAST_GAIN = 0.005


def means(observations: Observations, fitted: np.ndarray) -> Check:
    weight = observations.stomachs[:, None]
    ratio = (weight * fitted).sum(axis=0) / (weight * observations.eaten).sum(axis=0)
    beyond_chance = _beyond_chance(observations, weight * (observations.eaten - fitted))
    off = (np.abs(ratio - 1) > _TOTAL_LIMIT) | (beyond_chance & (np.abs(ratio - 1) > _TOTAL_TOLERANCE))
    if not off.any():
        return Check(True, f"Each prey's fitted total is {ratio.min():.2f} to {ratio.max():.2f} times the observed.")
    prey = [f"{observations.prey[index]} ({ratio[index]:.2f} times the observed)" for index in np.flatnonzero(off)]
    return Check(
        False,
        f"The fitted total is off for {listed(prey)}, and consumption worked out from this fit would be too. "
        "Try free exponents, covariates, wider priors or another scenario.",
    )


def zeros(observations: Observations, scatter: Scatter) -> Check:
    residual = scatter.is_zero - scatter.zero_chance
    off = _beyond_chance(observations, residual) & (np.abs(residual.mean(axis=0)) > _ZERO_SHARE_TOLERANCE)
    if not off.any():
        return Check(True, "The model expects each prey to be absent from about as many samples as it is.")
    seen, expected = scatter.is_zero.mean(axis=0), scatter.zero_chance.mean(axis=0)
    prey = [
        f"{observations.prey[i]} (absent from {seen[i]:.0%}, expected {expected[i]:.0%})" for i in np.flatnonzero(off)
    ]
    return Check(
        False,
        f"The error law gets the share of zeros wrong for {listed(prey)}. Mean contents may still be right, "
        "but don't simulate single stomachs from this fit. Try another `error`.",
    )


def dispersion(observations: Observations, fitted: np.ndarray, scatter: Scatter) -> Check:
    """For fits whose intervals rest on the error law alone."""
    ratio = ((observations.eaten - fitted) ** 2).sum() / scatter.variance.sum()
    if ratio <= _LARGEST_DISPERSION:
        return Check(True, f"The contents vary {ratio:.2f} times as much as the error law expects.")
    return Check(
        False,
        f"The contents vary {ratio:.1f} times as much as the error law expects, so the intervals are too narrow. "
        'Use error = "tweedie" for weights or "negative-binomial" for counts.',
    )


def skill(deviance: float, constant_deviance: float, *, held_out: bool) -> Check:
    """Against a constant diet. A fit is judged by `gain`, since covariates alone can beat that."""
    return _against("a constant diet", deviance, constant_deviance, "station" * held_out, least_gain=0)


def gain(deviance: float, rival_deviance: float, *, held_out: str, has_effect: bool) -> Check:
    """The check `skill`. `held_out` is "station", "year", or blank where the scores are of the fitted samples."""
    doubt = "" if has_effect else ", which may be chance, since `prey_effect` finds no response"
    return _against("the same model with no prey in it", deviance, rival_deviance, held_out, _LEAST_GAIN, doubt)


def score(observations: Observations, predicted: np.ndarray) -> float:
    """The deviance of predictions, a pool counting for each of its stomachs."""
    return float(observations.stomachs @ tweedie.deviance(observations.eaten, predicted, SCORING_POWER).sum(axis=1))


def share_score(observations: Observations, predicted: np.ndarray) -> float:
    """The multinomial deviance, given each sample's total. Tweedie's would let a stray item of a rare prey decide."""
    return float(2 * observations.stomachs @ kl_div(observations.eaten, predicted).sum(axis=1))


def _against(
    rival: str, deviance: float, rival_deviance: float, held_out: str, least_gain: float, doubt: str = ""
) -> Check:
    where = f"On {held_out}s that the fit had not seen" if held_out else "On the fitted samples"
    scores = f"{where}, the deviance is {_figure(deviance)} against {_figure(rival_deviance)} for {rival}"
    advice = "" if held_out else " Set `folds` under [validation] for a fair test."
    if deviance < (1 - least_gain) * rival_deviance:
        return Check(not doubt, f"{scores}: {1 - deviance / rival_deviance:.1%} lower{doubt}.{advice}")
    return Check(
        False,
        f"{scores}: this response predicts no better than ignoring prey density. Try another scenario, or fewer "
        f"parameters.{advice}",
    )


def _beyond_chance(observations: Observations, residual: np.ndarray) -> np.ndarray:
    """For each prey, whether the residuals' sum is further from zero than the variation between stations explains."""
    by_station = np.array([np.bincount(observations.station, column) for column in residual.T])
    return np.abs(by_station.sum(axis=1)) > _STANDARD_ERRORS * by_station.std(axis=1) * np.sqrt(by_station.shape[1])


def _figure(deviance: float) -> str:
    return f"{deviance:,.0f}" if deviance >= 100 else f"{deviance:.3g}"
