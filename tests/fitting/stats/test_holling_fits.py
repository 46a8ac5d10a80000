import json
import subprocess
import sys
import tomllib
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from benchmarks import _observations
from benchmarks._simulation import Survey
from benchmarks.coverage import study
from fitting.stats.engine.predictive_checks import score
from fitting.stats.models.holling import Holling
from tests.fitting.stats.fits import failed, fit, in_folds, simulated

ML = Holling(name="test", method="ml")
BAYES = Holling(name="test", draws=300)


@pytest.fixture(scope="module")
def data():
    return in_folds(simulated(stations=200, haul_cv=0.3))


@pytest.fixture(scope="module")
def bayes(data):
    return fit(BAYES, data)


@pytest.fixture(scope="module")
def ml(data):
    return fit(ML, data)


@pytest.mark.slow
@pytest.mark.parametrize("number", [0, 1])
def test_minke_posteriors_match_jags(shared, number):
    model = Holling(**tomllib.loads((shared / "examples/minke.toml").read_text())["model"][number])
    result = fit(model, _observations.minke(shared))
    assert result.checks["converged"].passed
    for name, jags in json.loads((shared / "reference/minke.json").read_text())[model.name].items():
        assert result.parameters[name].estimate == pytest.approx(jags["jags_mean"], abs=0.15 * jags["jags_sd"])
        assert result.parameters[name].sd == pytest.approx(jags["jags_sd"], rel=0.15)


@pytest.mark.slow
def test_26_whales_leave_the_priors_to_decide_under_tweedie(shared):
    published = tomllib.loads((shared / "examples/minke.toml").read_text())["model"][0]
    del published["priors"]["p"]
    result = fit(Holling(**published | {"error": "tweedie", "draws": 300}), _observations.minke(shared))
    assert "cmax[capelin]" in failed(result)["prior_influence"]
    assert "m[herring]" in failed(result)["prior_influence"]


@pytest.mark.slow
def test_barents_cod_are_predicted_well_and_their_ridge_is_named(shared):
    cod = _observations.barents_cod(shared, draws=8)
    result = fit(BAYES, cod)
    assert score(cod, result.held_out) < 52_000
    scores = result.tables["scores"].iloc[0]
    assert scores["constant_by_station"] == pytest.approx(81_977, abs=0.5)
    # Without covariates, the model with no prey in it is a constant diet.
    assert scores["gain_by_station"] == pytest.approx(1 - score(cod, result.held_out) / 81_977, abs=1e-3)
    assert result.fitted.sum(axis=0) == pytest.approx(cod.eaten.sum(axis=0), rel=0.3)
    assert "cmax[snow crab] with nhalf[snow crab]" in failed(result)["ridges"]


@pytest.mark.slow
def test_intervals_cover_the_truth_despite_haul_effects_and_uncertain_availability():
    survey = Survey(stations=100, stomachs_per_station=10, haul_cv=0.8, draws=8)
    assert study(survey, ML, 20)["covered"].mean() >= 0.9
    assert study(survey, ML.model_copy(update={"clustering": False}), 10)["covered"].mean() < 0.85


def test_a_sound_fit_passes_every_check_and_both_methods_agree(bayes, ml):
    assert failed(bayes) == failed(ml) == {}
    for name, truth in Survey().truth().items():
        if name in ml.parameters:
            first, second = bayes.parameters[name], ml.parameters[name]
            assert first.estimate == pytest.approx(truth, abs=3 * first.sd)
            assert (first.lower, first.upper) == pytest.approx((second.lower, second.upper), abs=second.sd)


def test_copies_of_a_stomach_add_no_information():
    single = simulated(stations=200, stomachs_per_station=1, haul_cv=0, density_sd=0, draws=1)
    copied = single.subset(np.repeat(np.arange(200), 9))
    once, nine_times = fit(ML, single).parameters["cmax[capelin]"], fit(ML, copied).parameters["cmax[capelin]"]
    assert nine_times.estimate == pytest.approx(once.estimate, rel=1e-4)
    assert nine_times.sd == pytest.approx(once.sd, rel=0.2)


def test_profile_interval_ends_where_the_likelihood_has_fallen_by_1_92():
    data = simulated(stomachs_per_station=1, density_sd=0, draws=1, stations=150)
    result, likelihood = fit(ML, data), ML.likelihood(data)
    best = np.array([parameter.estimate for parameter in result.parameters.values()])
    for name in ("nhalf[herring]", "phi[capelin]"):
        held = np.array(likelihood.space.names) == name

        def cost(logs, held=held, name=name):
            values = np.where(held, result.parameters[name].upper, best * np.exp(logs / 10))
            return -likelihood.total(likelihood.space.points(values))[0]

        assert result.log_likelihood + minimize(cost, np.zeros(10)).fun == pytest.approx(1.9207, abs=0.005)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_draws_and_another_does_not():
    model, data = Holling(name="test", draws=200), simulated(stations=30, draws=1)
    first, again, other = (fit(model, data, seed).tables["draws"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(("model", "tolerance"), [(ML, 1e-3), (BAYES, 0.05)])
def test_units_change_nothing_but_the_units(data, ml, bayes, model, tolerance):
    before = ml if model is ML else bayes
    after = fit(model, replace(data, eaten=data.eaten / 1000, density=data.density * [1e6, 1, 1e-3]))
    assert after.held_out * 1000 == pytest.approx(before.held_out, rel=1e-3)
    assert failed(after) == failed(before)
    for name, factor in {"cmax[krill]": 1e-3, "nhalf[capelin]": 1e6, "power": 1}.items():
        old, new = before.parameters[name], after.parameters[name]
        assert new.estimate / factor == pytest.approx(old.estimate, rel=tolerance)
        assert new.lower / factor == pytest.approx(old.lower, rel=3 * tolerance)


def test_held_out_predictions_never_see_their_own_fold(data, ml):
    spoiled = fit(ML, replace(data, eaten=np.where(data.fold[:, None] == 0, 50 * data.eaten, data.eaten)))
    assert np.array_equal(spoiled.held_out[data.fold == 0], ml.held_out[data.fold == 0])
    assert not np.allclose(spoiled.held_out[data.fold == 1], ml.held_out[data.fold == 1], rtol=0.5)


def test_aicc_counts_every_parameter(data, ml):
    n = data.eaten.size
    assert ml.aicc == pytest.approx(-2 * ml.log_likelihood + 2 * 10 + 2 * 10 * 11 / (n - 11))


def test_curves_show_the_response_at_the_estimates(data, ml):
    curve = ml.tables["curves"].query("prey == 'capelin' and others == 'moderate'")
    value = {name: parameter.estimate for name, parameter in ml.parameters.items()}
    _, herring, krill = np.median(data.mean_density(), axis=0)
    x = curve["density"] / value["nhalf[capelin]"]
    expected = value["cmax[capelin]"] * x / (1 + x + herring / value["nhalf[herring]"] + krill / value["nhalf[krill]"])
    assert curve["mean"].to_numpy() == pytest.approx(expected)
    assert ((curve["lower"] < curve["mean"]) & (curve["mean"] < curve["upper"])).all()


def test_prior_curves_are_densities_that_cover_the_posterior(bayes):
    for name, prior in bayes.tables["priors"].groupby("parameter"):
        assert np.trapezoid(prior["density"], prior["value"]) == pytest.approx(0.99, abs=0.015)
        assert prior["value"].min() < bayes.parameters[name].lower < bayes.parameters[name].upper < prior["value"].max()


def test_progress_only_rises_and_can_stop_the_sampler(data):
    shares = []

    def stop_while_sampling(share):
        shares.append(share)
        if share > 0.04:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        Holling(name="test", draws=3000).fit(data, seed=1, progress=stop_while_sampling)
    assert shares == sorted(shares)
    assert shares[-1] < 0.4


def test_reading_an_assessment_imports_no_compiler_or_sampler():
    heavy = {"numba", "nutpie", "arviz", "scipy.stats", "statsmodels"}
    code = f"import sys, fitting.stats.models; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "set()\n"
