"""Start from a sound survey or model, spoil one thing, and expect the refusal or the failed check that names it."""

from dataclasses import replace

import numpy as np
import pytest
from pydantic import ValidationError

from catalog.errors import PreyfieldError
from fitting.stats.engine import convergence
from fitting.stats.engine.optimise import Maximum
from fitting.stats.engine.sampler import mixing
from fitting.stats.models.holling import Holling
from tests.fitting.stats.fits import failed, fit, in_folds, simulated

ML = Holling(name="test", method="ml")
DATA = simulated()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"priors": {"p": "cauchy(0, 1)"}}, "not a known prior.*gamma\\(shape, rate\\)"),
        ({"priors": {"p": "gamma(3)"}}, "must be gamma\\(shape, rate\\)"),
        ({"priors": {"p": "gamma(3, x)"}}, "a number for each"),
        ({"priors": {"p": "gamma(3, -1)"}}, "rate must be above 0"),
        ({"priors": {"p": "normal(nan, 1)"}}, "mean must be a finite number"),
        ({"priors": {"p": "lognormal(9000, 1)"}}, "too extreme"),
        ({"priors": {"p": "uniform(2, 1)"}}, "lower must be below upper"),
        ({"priors": {"p": "uniform(0, 1)"}, "method": "ml"}, "uses no priors"),
        ({"exponent": 0}, "a number above 0"),
        ({"exponent": "fre"}, '"common" or "free"'),
        ({"shape": "linear", "cmax": "common"}, "no cmax to share"),
    ],
)
def test_a_mistaken_key_is_explained(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        Holling(name="test", **keys)


@pytest.mark.parametrize(
    ("keys", "changes", "cause"),
    [
        ({"priors": {"cmax[caplin]": "gamma(1, 1)"}}, {}, 'Did you mean "cmax[capelin]"'),
        ({"priors": {"m[krill]": "gamma(1, 1)"}}, {}, 'a prior for "m[krill]", but the parameters are'),
        ({"priors": {"power": "uniform(2, 3)"}}, {}, "rules out every value that power can take"),
        ({}, {"eaten": DATA.eaten * [1, 0, 1]}, '"herring" was never eaten'),
        ({}, {"eaten": DATA.eaten * [1, np.nan, 1]}, 'contents of "herring" are missing'),
        ({}, {"density": DATA.density * [1, 1, 0]}, '"krill" was never caught'),
        ({}, {"density": DATA.density * (np.arange(80) > 5)[:, None, None]}, "where its density is zero"),
        ({}, {"fold": np.zeros(len(DATA.eaten))}, "none can be held out"),
        ({"method": "ml"}, {"site": DATA.site % 1}, "can't determine 6 parameters"),
        ({"error": "zip"}, {"eaten": DATA.eaten / 1e4}, "rounds to 0 g"),
        ({"error": "zip"}, {"stomachs": DATA.stomachs * 5}, "are pools"),
        ({"error": "poisson"}, {}, "is for counts"),
        ({"error": "lognormal"}, {}, "allows no zeros"),
        ({"covariates": {"length_cm": "dome"}}, {}, 'needs "length_cm"'),
        ({"interference": True}, {}, 'needs "predator_density"'),
        ({"other_food": "rest"}, {}, "but the prey are capelin, herring, krill"),
    ],
)
def test_what_cannot_be_fitted_is_refused_before_sampling(keys, changes, cause):
    model, data = Holling(name="test", **keys), replace(DATA, **changes)
    assert cause in " ".join(model.problems(data))
    with pytest.raises(PreyfieldError):
        fit(model, data)


def test_a_response_that_never_saturates_is_a_ridge_with_open_intervals():
    rng = np.random.default_rng(1)
    density = rng.uniform(1, 10, (60, 1, 1))
    each = np.arange(60)
    eaten = rng.gamma(8, density[:, 0] ** 1.3 / 8)
    data = replace(DATA, prey=("krill",), eaten=eaten, stomachs=np.ones(60), station=each, site=each, density=density)
    result = fit(ML, data)
    assert {"ridges", "bounds", "pinned_down"} <= set(failed(result))
    cmax = result.parameters["cmax[krill]"]
    assert np.isfinite(cmax.estimate)
    assert (cmax.upper, cmax.sd) == (None, None)
    assert cmax.lower > eaten.max()


def test_densities_that_say_nothing_about_diet_show_no_skill():
    shuffled = replace(DATA, density=np.random.default_rng(1).permutation(DATA.density))
    assert "no better than ignoring prey density" in failed(fit(ML, in_folds(shuffled)))["skill"]


def test_three_years_cannot_carry_six_parameters():
    assert "only 3 different prey fields" in failed(fit(ML, replace(DATA, site=DATA.site % 3)))["enough_data"]


def test_few_stations_are_flagged():
    assert "With 12 stations" in failed(fit(ML, simulated(stations=12)))["enough_data"]


def test_the_wrong_error_law_shows_in_zeros_and_dispersion():
    data = simulated(stations=300, stomachs_per_station=1, draws=1)
    assert {"zeros", "dispersion"} <= set(
        failed(fit(ML.model_copy(update={"error": "poisson"}), replace(data, eaten=data.eaten.round())))
    )


@pytest.mark.slow
def test_a_prior_far_from_the_data_is_named_and_spoils_the_totals():
    priors = {"cmax[krill]": "gamma(4000, 100)", "nhalf[krill]": "uniform(1, 50)"}
    faults = failed(fit(Holling(name="test", priors=priors, draws=200), simulated(draws=1)))
    assert "cmax[krill]" in faults["prior_influence"]
    assert "nhalf[krill]" in faults["bounds"]
    assert "krill" in faults["means"]


def test_prey_eaten_where_none_was_found_is_counted_and_its_floor_can_be_estimated():
    data = simulated(stations=200, density_sd=0, draws=1, haul_cv=0.2)
    missed = (data.density[:, 0] < 1) & [True, False, False]
    floored = replace(data, density=np.where(missed[:, None], 1e-6, data.density), undetected=missed)
    result = fit(ML.model_copy(update={"estimate_floor": True}), floored)
    count = np.count_nonzero(data.eaten[missed[data.site]])
    assert f"capelin ({count} of" in failed(fit(ML, floored))["zero_density"]
    assert result.checks["zero_density"].passed, "the scenario's floor plays no part once the floor is estimated"
    assert result.parameters["floor[capelin]"].lower < data.density[:, 0][missed].mean()
    assert result.parameters["floor[capelin]"].upper > data.density[:, 0][missed].mean()


def test_a_prey_eaten_in_one_fold_only_still_gets_finite_predictions():
    data = in_folds(DATA)
    eaten = data.eaten * np.where((data.fold == 0)[:, None], 1, [1, 1, 0])
    assert np.isfinite(fit(ML, replace(data, eaten=eaten)).held_out).all()


def test_chains_that_disagree_or_diverge_have_not_converged():
    space = ML.likelihood(DATA).space
    draws = np.random.default_rng(1).normal(size=(4, 500, len(space)))
    assert convergence.of_sampler(space, *mixing(draws), 0, 2000).passed
    assert "30 of 2,000 draws diverged" in convergence.of_sampler(space, *mixing(draws), 30, 2000).message
    draws[0, :, 1] += 1
    assert "disagree about cmax[herring]" in convergence.of_sampler(space, *mixing(draws), 0, 2000).message


def test_a_search_that_stopped_on_a_slope_has_not_converged():
    check = convergence.of_optimiser(ML.likelihood(DATA), Maximum(np.zeros(10), 0.0))
    assert not check.passed
    assert "still rising" in check.message
