import numpy as np
import pytest
from scipy import stats

from fitting.stats.engine.sampler import Effort
from fitting.stats.engine.split_sampler import sample_nearly_normal


def sampled(log_density, size):
    return sample_nearly_normal(log_density, size, Effort(4, 5000), np.random.default_rng(1), lambda _: None)


def test_it_is_exact_in_the_tails_of_a_skewed_density():
    """The log of a gamma with shape 9, centred on its mode and scaled by its curvature there."""
    chains = sampled(lambda x: (float(np.sum(3 * x - 9 * np.exp(x / 3))), 3 - 3 * np.exp(x / 3)), 3)
    levels = [0.025, 0.5, 0.975]
    exact = 3 * np.log(stats.gamma(9).ppf(levels) / 9)
    assert np.quantile(chains.positions, levels) == pytest.approx(exact, abs=0.05)
    assert exact[0] < -2.3, "a normal approximation would not pass"


@pytest.mark.parametrize(
    "log_density",
    [
        lambda x: (float(-1.5 * np.sum(np.log1p(x**2 / 3))), -x / (1 + x**2 / 3)),
        lambda x: (float(-np.sum(x**4) * 20), -80 * x**3),
        lambda x: (np.nan, x * np.nan),
    ],
    ids=["long tails", "walls", "impossible"],
)
def test_it_gives_up_on_what_is_not_nearly_normal(log_density):
    assert sampled(log_density, 4) is None
