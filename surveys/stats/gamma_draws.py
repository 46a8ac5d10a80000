"""Few, evenly spread draws of an uncertain positive quantity that keep its mean."""

from functools import lru_cache

import numpy as np
from scipy import special

# From no error to a CV of 4 or an error of the log of 16.
_SHAPES = np.geomspace(1e5, 1 / 16, 400)
_CV = np.append(0, 1 / np.sqrt(_SHAPES))
_LOG_SE = np.append(0, np.sqrt(special.polygamma(1, _SHAPES)))
_ROWS = np.arange(len(_CV))


def gamma_draws(mean: np.ndarray, sd: np.ndarray, draws: int, seed: int) -> np.ndarray:
    """With a last axis of draws, in an order that is independent for each quantity. One draw is the mean itself."""
    if draws == 1:
        return mean[..., None]
    cv = np.divide(sd, mean, out=np.zeros(mean.shape), where=mean > 0)
    return mean[..., None] * factors_by_cv(cv[..., None], np.random.default_rng(seed).random((*mean.shape, draws)))


def factors_by_cv(cv: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """Gamma factors of mean 1 that spread by `cv`, in the order of `scores` along the last axis, the draws."""
    return _ranked(np.interp(cv, _CV, _ROWS), scores)


def factors_by_log_se(log_se: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The same, but it is their logs that spread by `log_se`."""
    return _ranked(np.interp(log_se, _LOG_SE, _ROWS), scores)


def _ranked(position: np.ndarray, scores: np.ndarray) -> np.ndarray:
    table = _slice_means(scores.shape[-1])
    rank = scores.argsort(axis=-1).argsort(axis=-1)
    row = np.minimum(position.astype(int), len(table) - 2)
    return table[row, rank] + (position - row) * (table[row + 1, rank] - table[row, rank])


@lru_cache(maxsize=4)
def _slice_means(draws: int) -> np.ndarray:
    """(row, draw), rising: the means of equally likely slices of a gamma law of mean 1. They average exactly 1."""
    shape = _SHAPES[:, None]
    edges = special.gammaincinv(shape, np.arange(draws + 1) / draws)
    return np.vstack([np.ones(draws), draws * np.diff(special.gammainc(shape + 1, edges), axis=1)])
