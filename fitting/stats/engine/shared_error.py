"""The part of a prey field's error that many stations share.

The scatter of the stations' scores shows the error that each has by itself. If a whole bank, or a whole year, was
mapped too high, every station there errs the same way and their scatter shows nothing. So each draw of the whole field
is taken for the truth in turn. The diets that it would give pull on the estimates, and the variance of that pull, less
the stations' own parts, is added to the variance of the score. A wrong target strength pulls in the same way.
"""

from dataclasses import replace

import numpy as np

from fitting.stats.engine.likelihood import Likelihood

_STEP = 1e-4
_LEAST_INFORMATION = 0.02
# A sparse survey's map is a little too sharp, since its smoothing comes from the same few hauls. That flattens a
# response by about as much as the draws scatter it. This factor was set by `./run bench field-coverage`.
_ALLOWANCE_FOR_BIAS = 3.0


def shared_variance(likelihood: Likelihood, centre: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Of the score at `centre`, in the coordinates in which `root` makes the likelihood's curvature the identity."""
    observations, variance = likelihood.observations, np.zeros((len(centre), len(centre)))
    expected, pulls = _pulls(likelihood, centre, root)

    def pull_of(density: np.ndarray) -> np.ndarray:
        """(sample, parameter), if those were the true densities."""
        excess = likelihood.predictor(replace(observations, density=density))(centre) - expected
        return np.asarray(np.einsum("si,sip->sp", np.nan_to_num(excess), pulls))

    if observations.has_whole_fields():
        by_station = np.zeros((observations.density.shape[1], observations.station.max() + 1, len(centre)))
        for draw, stations in enumerate(by_station):
            np.add.at(stations, observations.station, pull_of(observations.density[:, [draw]]))
        by_station -= by_station.mean(axis=0)
        together, apart = by_station.sum(axis=1), by_station.reshape(-1, len(centre))
        sizes, directions = np.linalg.eigh((together.T @ together - apart.T @ apart) / (len(together) - 1))
        variance += _ALLOWANCE_FOR_BIAS * directions * sizes.clip(0) @ directions.T
    for prey, name in enumerate(observations.prey):
        if observations.scale_log_sd and name not in observations.constant_prey:
            raised = observations.density * np.exp(_STEP * (np.arange(len(observations.prey)) == prey))
            pull = pull_of(raised).sum(axis=0) / _STEP * observations.scale_log_sd
            variance += np.outer(pull, pull)
    return variance


def _pulls(likelihood: Likelihood, centre: np.ndarray, root: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The expected diets, and (sample, prey, parameter): how far one unit more of each would move the estimates.

    That is weighted least squares, with the law's own variances. For shares these are in proportion to the mean.
    """
    observations, predict = likelihood.observations, likelihood.predictor(likelihood.observations)
    expected, scatter = predict(centre), likelihood.scatter(centre)
    slopes = np.stack([predict(centre + _STEP * along) - expected for along in root.T], axis=-1) / _STEP
    variance = scatter.variance if scatter else expected / observations.stomachs[:, None]
    weighted = (
        np.nan_to_num(slopes) * np.divide(1, variance, out=np.zeros(variance.shape), where=variance > 0)[..., None]
    )
    information = np.tensordot(weighted, np.nan_to_num(slopes), ([0, 1], [0, 1]))
    # Where the data say far less than in the best known direction, the prior holds the estimate in place.
    sizes, directions = np.linalg.eigh(information)
    return expected, weighted @ (directions / np.maximum(sizes, _LEAST_INFORMATION * sizes[-1]) @ directions.T)
