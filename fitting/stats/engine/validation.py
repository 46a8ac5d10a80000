"""Predicting samples from a fit that has not seen them."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from fitting.stats.contract import Observations, Progress
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.inference import average, central_points, part
from fitting.stats.engine.likelihood import SHARED_FIELDS, Likelihood
from fitting.stats.engine.optimise import quick_maximum
from fitting.stats.engine.place import FEWEST_PLACES, place_alone, places_of
from fitting.stats.engine.predictive_checks import score, share_score
from fitting.stats.engine.priors import priors_for
from fitting.stats.engine.rival import Rival

_MOST_GROUPS_OF_YEARS = 10
_FOLDS_FOR_PLACE = 5


@dataclass(frozen=True)
class Skill:
    predicted: np.ndarray
    deviance: float
    constant_deviance: float
    rival_deviance: float = np.nan
    """Of the same model with no prey in it."""

    @classmethod
    def of(
        cls,
        observations: Observations,
        predicts: str,
        predicted: np.ndarray,
        constant: np.ndarray,
        rival: np.ndarray | None = None,
    ) -> "Skill":
        deviance = partial(share_score if predicts == "shares" else score, observations)
        return cls(predicted, deviance(predicted), deviance(constant), np.nan if rival is None else deviance(rival))

    @property
    def gain(self) -> float:
        """How much of the rival's deviance the prey's densities take away."""
        return 1 - self.deviance / self.rival_deviance if 0 < self.rival_deviance < np.inf else np.nan


def predictions_for(
    model: Estimable, training: Observations, testing: Observations, rng: np.random.Generator, progress: Progress
) -> np.ndarray:
    """(3, sample, prey): by the model, a constant diet and the rival, each from nothing but the training samples."""
    likelihood = model.set_up(training)
    if model.method == "ml":
        points = quick_maximum(likelihood)[None]
    else:
        points = central_points(likelihood, priors_for(likelihood.space, model.priors), rng, progress)
    progress(1.0)
    predicted = average(likelihood.predictor(testing), points)
    return np.array([predicted, likelihood.constant_diet(training, testing), Rival(model, training).predict(testing)])


def held_out(
    model: Estimable, observations: Observations, groups: np.ndarray, rng: np.random.Generator, progress: Progress
) -> Skill:
    """Each group is predicted from the others."""
    predicted, labels = np.empty((3, *observations.eaten.shape)), np.unique(groups)
    for index, (label, own_rng) in enumerate(zip(labels, rng.spawn(len(labels)), strict=True)):
        report, left_out = part(progress, index / len(labels), (index + 1) / len(labels)), groups == label
        predicted[:, left_out] = predictions_for(
            model, observations.subset(~left_out), observations.subset(left_out), own_rng, report
        )
    return Skill.of(observations, model.likelihood(observations).predicts, *predicted)


def place_skill(observations: Observations, likelihood: Likelihood) -> float:
    """How much lower the deviance of position alone is than a constant diet's, on stations that neither has seen."""
    if len(places_of(observations)) < 2 * FEWEST_PLACES:
        return np.nan
    folds = (observations.station + 1) % _FOLDS_FOR_PLACE if observations.fold is None else observations.fold
    predicted, constant = np.empty((2, *observations.eaten.shape))
    for left_out in (folds == fold for fold in np.unique(folds)):
        training, testing = observations.subset(~left_out), observations.subset(left_out)
        if len(places_of(training)) < FEWEST_PLACES // 2 or not training.eaten.any():
            return np.nan
        predicted[left_out], constant[left_out] = (
            place_alone(training, testing),
            likelihood.constant_diet(training, testing),
        )
    if likelihood.predicts == "shares":
        predicted *= observations.eaten.sum(axis=1, keepdims=True) / predicted.sum(axis=1, keepdims=True)
    skill = Skill.of(observations, likelihood.predicts, predicted, constant)
    return 1 - skill.deviance / skill.constant_deviance if 0 < skill.constant_deviance < np.inf else np.nan


def shares_years_fields(observations: Observations) -> bool:
    """Whether stations of a year share their prey field, so that a fold of them leaves that field in the fit."""
    fields = observations.prey_field_of_station()
    return year_groups(observations) is not None and fields.max() + 1 < SHARED_FIELDS * len(fields)


def year_groups(observations: Observations) -> np.ndarray | None:
    """Each year alone, or every tenth together in a long series. None without two groups that hold food."""
    if observations.year is None:
        return None
    groups = np.unique(observations.year, return_inverse=True)[1] % _MOST_GROUPS_OF_YEARS
    return groups if len(np.unique(groups[observations.eaten.any(axis=1)])) > 1 else None
