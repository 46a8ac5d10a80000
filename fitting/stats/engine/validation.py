"""Predicting samples from a fit that has not seen them."""

from dataclasses import dataclass

import numpy as np

from fitting.stats.contract import Observations, Progress
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.inference import average, central_points, most_likely, part
from fitting.stats.engine.predictive_checks import score, share_score
from fitting.stats.engine.priors import priors_for

_MOST_GROUPS_OF_YEARS = 10


@dataclass(frozen=True)
class Skill:
    predicted: np.ndarray
    deviance: float
    constant_deviance: float

    @classmethod
    def of(cls, observations: Observations, predicts: str, predicted: np.ndarray, constant: np.ndarray) -> "Skill":
        deviance = share_score if predicts == "shares" else score
        return cls(predicted, deviance(observations, predicted), deviance(observations, constant))


def held_out(
    model: Estimable, observations: Observations, groups: np.ndarray, rng: np.random.Generator, progress: Progress
) -> Skill:
    """The model and the constant diet predict each group from nothing but the other groups."""
    predicted, constant = np.empty((2, *observations.eaten.shape))
    labels = np.unique(groups)
    for index, (label, own_rng) in enumerate(zip(labels, rng.spawn(len(labels)), strict=True)):
        report = part(progress, index / len(labels), (index + 1) / len(labels))
        left_out = groups == label
        training, testing = observations.subset(~left_out), observations.subset(left_out)
        likelihood = model.set_up(training)
        if model.method == "ml":
            points = most_likely(likelihood, own_rng, report).point[None]
        else:
            points = central_points(likelihood, priors_for(likelihood.space, model.priors), own_rng, report)
        predicted[left_out] = average(likelihood.predictor(testing), points)
        constant[left_out] = likelihood.constant_diet(training, testing)
    return Skill.of(observations, likelihood.predicts, predicted, constant)


def year_groups(observations: Observations) -> np.ndarray | None:
    """Each year alone, or every tenth together in a long series. None without two groups that hold food."""
    if observations.year is None:
        return None
    groups = np.unique(observations.year, return_inverse=True)[1] % _MOST_GROUPS_OF_YEARS
    return groups if len(np.unique(groups[observations.eaten.any(axis=1)])) > 1 else None
