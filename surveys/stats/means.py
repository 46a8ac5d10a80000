"""Mean density over a set of hauls, with its variance."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import hyp0f1

_FEWEST_FOR_LILLIEFORS = 4


@dataclass(frozen=True)
class Mean:
    mean: float
    variance: float
    """Of the mean. NaN from a single haul."""

    @property
    def se(self) -> float:
        return float(np.sqrt(self.variance))


def plain_mean(density: np.ndarray) -> Mean:
    variance = density.var(ddof=1) / len(density) if len(density) > 1 else np.nan
    return Mean(float(density.mean()), float(variance))


def delta_lognormal_mean(density: np.ndarray) -> Mean:
    """Pennington's (1996) estimator, for n hauls of which m are positive, their logs of mean ybar and variance s2.

    mean = (m/n) exp(ybar) G(s2/2), where G(t) = 0F1(; (m-1)/2; (m-1)^2 t / (2m))
    variance = (m/n) exp(2 ybar) [(m/n) G(s2/2)^2 - ((m-1)/(n-1)) G(s2 (m-2)/(m-1))]
    """
    logs = np.log(density[density > 0])
    n, m = len(density), len(logs)
    if m < 2:
        return plain_mean(density)

    def g(t: float) -> float:
        return float(hyp0f1((m - 1) / 2, (m - 1) ** 2 * t / (2 * m)))

    median, s2 = float(np.exp(logs.mean())), float(logs.var(ddof=1))
    spread = m / n * g(s2 / 2) ** 2 - (m - 1) / (n - 1) * g(s2 * (m - 2) / (m - 1))
    return Mean(m / n * median * g(s2 / 2), max(0.0, m / n * median**2 * spread))


def stratified_mean(mean_of: Callable[[np.ndarray], Mean], stratum: np.ndarray, area: np.ndarray) -> Mean:
    """sum W_h mean_h with variance sum W_h^2 var_h, W being each stratum's share of the area that has hauls.

    `stratum` gives each haul's index into `area`, and `mean_of` averages the hauls that a mask picks. A stratum with
    one haul borrows the variance among all hauls.
    """
    sampled, hauls = np.unique(stratum, return_counts=True)
    share = area[sampled] / area[sampled].sum()
    means = [mean_of(stratum == number) for number in sampled]
    own = np.array([mean.variance for mean in means])
    borrowed = mean_of(np.ones(len(stratum), bool)).variance * len(stratum) / hauls
    return Mean(float(share @ [mean.mean for mean in means]), float(share**2 @ np.where(np.isnan(own), borrowed, own)))


def lognormality_p(density: np.ndarray) -> float:
    """Lilliefors' test that the positive values are lognormal. NaN with too few to test."""
    from statsmodels.stats.diagnostic import lilliefors  # Slow to import, and seldom needed.

    logs = np.log(density[density > 0])
    if len(logs) < _FEWEST_FOR_LILLIEFORS or np.ptp(logs) == 0:
        return np.nan
    return float(lilliefors(logs, pvalmethod="approx")[1])


def clustered_mean(density: np.ndarray, weights: np.ndarray, cluster: np.ndarray) -> Mean:
    """The weighted mean of intervals, with the variance of a ratio over whole clusters (Jolly and Hampton 1990)."""
    mean = float(np.average(density, weights=weights))
    residuals = np.bincount(np.unique(cluster, return_inverse=True)[1], weights * (density - mean)) / weights.sum()
    count = len(residuals)
    return Mean(mean, float(residuals @ residuals * count / (count - 1)) if count > 1 else np.nan)


def single_haul_cv(density: np.ndarray, neighbour: np.ndarray) -> float:
    """How far one haul strays from the density around it, judged by each haul's nearest neighbour.

    For two gamma values of one mean and shape a, the mean of ((x - y) / (x + y))^2 is 1 / (2a + 1). Real change
    between neighbours is counted as error too, so this errs on the wide side.
    """
    total = density + neighbour
    caught = total > 0
    if not caught.any():
        return np.nan
    # Capped at a CV of 2: where a prey is rare, every pair is a catch beside a zero.
    contrast = min(float(np.mean(((density - neighbour)[caught] / total[caught]) ** 2)), 2 / 3)
    return float(np.sqrt(2 * contrast / (1 - contrast)))
