"""The error that stations share reaches a response's intervals, and leaves its estimates alone."""

from dataclasses import replace

import numpy as np
import pytest

from catalog.stats import tweedie
from fitting.stats.contract import Observations
from fitting.stats.fit import infer
from fitting.stats.models.holling import Holling
from reports.bundles.agreement import Level, fit_agreement
from reports.bundles.manifest import FitOutcome

MODEL = Holling(name="type II", kind="holling", method="ml", exponent=1)
STATIONS, DRAWS = 200, 64


@pytest.fixture(scope="module")
def known():
    rng = np.random.default_rng(0)
    density, station = rng.lognormal(0, 1.5, (STATIONS, 1, 2)), np.arange(STATIONS).repeat(3)
    eaten = tweedie.random((10 * density / (1 + density.sum(axis=2, keepdims=True)))[station, 0], 0.5, 1.5, rng)
    return Observations(("a", "b"), eaten, np.ones(len(station)), station, station, density, "g", ("kg", "kg"))


def log_variances(observations):
    found = infer(MODEL, MODEL.set_up(observations), np.random.default_rng(0), lambda _: None).estimates
    return {name: (each.sd / each.estimate) ** 2 for name, each in found.items()}


def test_a_target_strength_adds_its_own_variance_to_nhalf_and_none_to_cmax(known):
    """Densities that are all k times too high make nhalf k times too high, and change nothing else."""
    exact, doubted = log_variances(known), log_variances(replace(known, scale_log_sd=0.3))
    assert doubted["nhalf[a]"] - exact["nhalf[a]"] == pytest.approx(0.3**2, rel=0.1)
    assert doubted["cmax[a]"] == pytest.approx(exact["cmax[a]"], rel=0.05)


def test_draws_that_move_together_widen_what_independent_draws_do_not(known):
    rng = np.random.default_rng(1)
    factors = np.exp(0.2 * rng.standard_normal((1, DRAWS, 2))).repeat(STATIONS, axis=0)
    together, apart = (
        log_variances(replace(known, density=known.density * each, smoothed=True))["nhalf[a]"]
        for each in (factors, rng.permuted(factors, axis=1))
    )
    allowed_for_bias = 3 * np.log(factors[0, :, 0]).var()
    assert together - apart == pytest.approx(allowed_for_bias, rel=0.2)
    assert apart < 1.3 * log_variances(known)["nhalf[a]"]


@pytest.mark.parametrize(("estimate", "level"), [(10.5, Level.AGREES), (12.5, Level.DIFFERS)])
def test_a_bundle_of_the_first_release_may_have_narrower_intervals(estimate, level):
    def outcome(estimate, reach, checks):
        nhalf = {"estimate": estimate, "sd": reach / 2, "lower": estimate - reach, "upper": estimate + reach}
        fit = {"scenario": "surface", "model": "II", "status": "done", "parameters": {"nhalf": nhalf}, "checks": checks}
        return FitOutcome.model_validate(fit)

    then, now = outcome(10, 2, {}), outcome(estimate, 4, {"prey_effect": {"passed": True}})
    assert fit_agreement(then, now, sampled=False, shares_error=True).level == level
    assert fit_agreement(then, now, sampled=False).level == Level.DIFFERS
