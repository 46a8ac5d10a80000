"""The compiled likelihood against the formulas written out plainly, and its gradient against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

from catalog.stats import tweedie
from fitting.stats.engine import compiled
from fitting.stats.engine.clustering import widening
from fitting.stats.engine.optimise import local_maximum, with_default_priors
from fitting.stats.engine.posterior import Posterior
from fitting.stats.engine.priors import priors_for
from fitting.stats.models.holling import Holling
from tests.fitting.stats.fits import numerical_gradient, simulated, values_by_name

VARIANTS = [
    {},
    {"exponent": 1.7, "cmax": "common"},
    {"exponent": "common", "average": "likelihood"},
    {"exponent": "free", "error": "zip"},
    {"exponent": "free", "error": "zip", "average": "response"},
    {"error": "poisson"},
    {"error": "negative-binomial", "average": "likelihood"},
    {"error": "negative-binomial", "interference": True},
    {"error": "lognormal"},
    {"shape": "capped", "interference": True},
    {"shape": "linear"},
    {"shape": "linear", "exponent": "free", "interference": True},
    {"other_food": "krill", "exponent": "free"},
    {"other_food": "krill", "cmax": "common"},
    {"estimate_floor": True, "exponent": "free"},
    {"covariates": {"length_cm": "dome", "temperature_c": "linear"}, "covariates_on": "both", "exponent": "common"},
]


def awkward_data(model):
    """With pools, zero densities, two sites in one station, missing covariates and two hours of feeding."""
    data, rng = simulated(stations=12), np.random.default_rng(2)
    count = len(data.eaten)
    density, eaten = data.density.copy(), data.eaten.round()
    density[1, :2, 0] = 0
    if model.error == "lognormal":
        eaten += 0.5
    else:
        density[0, :, 1] = 0
        eaten[data.site == 0, 1] = 3 if model.estimate_floor else 0
    length = np.where(np.arange(count) == 3, np.nan, rng.choice([30.0, 45, 80], count))
    return replace(
        data,
        eaten=eaten,
        density=density,
        station=np.minimum(data.station, 10),
        stomachs=np.ones(count) if model.error == "zip" else rng.choice([1.0, 1, 4], count),
        hours=2,
        covariates={
            "length_cm": length,
            "temperature_c": rng.normal(3, 2, 12)[data.site],
            "predator_density": rng.choice([0.0, 20, 300], 12)[data.site],
        },
    )


def plain_mean(model, data, values):
    """(sample, draw, prey)"""

    def each(stem, default=np.nan):
        return np.array([values.get(f"{stem}[{prey}]", values.get(stem, default)) for prey in data.prey])

    def effect(on):
        length = np.nan_to_num(np.log(data.covariates["length_cm"]) - np.nanmean(np.log(data.covariates["length_cm"])))
        temperature = data.covariates["temperature_c"]
        warmth = temperature.clip(*np.quantile(temperature, [0.025, 0.975])) - temperature.mean()
        parts = {"length": length, "length2": length**2, "temperature": warmth}
        return np.exp(sum(np.outer(value, each(f"{on}_{name}", 0)) for name, value in parts.items()))[:, None]

    density = data.density[data.site]
    density = np.where(density.any(axis=1, keepdims=True), density, each("floor", 0))
    m, crowding = each("m", model.exponent if not isinstance(model.exponent, str) else 1), values.get("w", 0)
    base = 1 + crowding * data.covariates["predator_density"][:, None, None]
    if model.shape == "linear":
        return data.hours * each("slope") * density**m / base
    x = (density / (each("nhalf") * effect("nhalf") * (2 if model.shape == "capped" else 1))) ** m
    if model.other_food:
        x[..., 2] = values.get("other_food", 0)
    intake = each("cmax") * effect("cmax") * x
    if "other_intake" in values:
        intake[..., 2] = values["other_intake"]
    total = x.sum(axis=2, keepdims=True)
    return data.hours * intake / ((base**40 + total**40) ** (1 / 40) if model.shape == "capped" else base + total)


def plain_log_density(model, data, values, mean):
    y, n = data.eaten[:, None], data.stomachs[:, None, None]

    def each(stem):
        return np.array([values[f"{stem}[{prey}]"] for prey in data.prey])

    match model.error:
        case "tweedie":
            return tweedie.log_density(y, mean, each("phi") / n, values["power"])
        case "zip":
            with np.errstate(divide="ignore"):
                return np.logaddexp(
                    np.log((1 - values["p"]) * (y == 0)), np.log(values["p"]) + stats.poisson.logpmf(y, mean)
                )
        case "poisson":
            return stats.poisson.logpmf(n * y, n * mean)
        case "negative-binomial":
            return stats.nbinom.logpmf(n * y, n * each("k"), each("k") / (each("k") + mean))
    sd = each("sigma") / np.sqrt(n)
    with np.errstate(all="ignore"):
        return np.nan_to_num(stats.lognorm.logpdf(y, sd, scale=mean * np.exp(-(sd**2) / 2)), nan=-np.inf)


@pytest.fixture(params=VARIANTS, ids=str)
def case(request):
    model = Holling(name="test", **request.param)
    data = awkward_data(model)
    assert model.problems(data) == []
    likelihood = model.likelihood(data)
    return model, likelihood, np.random.default_rng(3).normal(0, likelihood.space.spread / 4)


def test_likelihood_and_prediction_follow_the_formulas(case):
    model, likelihood, point = case
    data, values = likelihood.observations, values_by_name(likelihood, point)
    mean = plain_mean(model, data, values)
    assert likelihood.predictor(data)(point) == pytest.approx(values.get("p", 1) * mean.mean(axis=1), rel=1e-10)
    if model.average == "response" or (model.average == "auto" and model.error not in ("zip", "lognormal")):
        mean = mean.mean(axis=1, keepdims=True)
    by_sample = plain_log_density(model, data, values, mean).sum(axis=2)
    by_station = [logsumexp(by_sample[data.station == s].sum(axis=0), b=1 / mean.shape[1]) for s in range(11)]
    assert likelihood.by_station(point)[0] == pytest.approx(by_station, rel=1e-9)


def test_each_stations_gradient_matches_finite_differences(case):
    _, likelihood, point = case
    expected = numerical_gradient(lambda moved: likelihood.by_station(moved)[0], point).T
    assert likelihood.by_station(point)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("power_point", [-6, 0, 6])
@pytest.mark.parametrize("dispersion_point", [-9, -5, 3])
def test_tweedie_series_holds_for_extreme_powers_and_dispersions(power_point, dispersion_point):
    model = Holling(name="test")
    likelihood = model.likelihood(awkward_data(model))
    data, point = likelihood.observations, np.array([0.0] * 6 + [dispersion_point] * 3 + [power_point])
    values = values_by_name(likelihood, point)
    expected = plain_log_density(model, data, values, plain_mean(model, data, values).mean(axis=1, keepdims=True)).sum()
    height, gradient = likelihood.total(point)
    assert height == pytest.approx(expected, abs=1e-3)
    assert gradient == pytest.approx(numerical_gradient(lambda moved: likelihood.total(moved)[0], point), rel=1e-4)


def test_posterior_is_likelihood_times_priors_with_the_right_gradient():
    written = {
        "cmax": "gamma(3, 0.2)",
        "cmax[krill]": "normal(4, 3)",
        "nhalf[capelin]": "lognormal(2, 1)",
        "nhalf[herring]": "loguniform(1, 500)",
        "m[capelin]": "uniform(1, 3)",
        "m[herring]": "beta(3, 2)",
        "m[krill]": "halfnormal(2)",
        "phi[capelin]": "exponential(0.3)",
        "power": "normal(1.5, 0.2)",
    }
    likelihood = Holling(name="test", exponent="free").likelihood(simulated(stations=30))
    space, rng = likelihood.space, np.random.default_rng(4)
    mode = local_maximum(with_default_priors(likelihood.total, space), np.zeros(13)).point
    priors, widened = priors_for(space, written), widening(likelihood, mode)
    posterior = Posterior(likelihood, priors, widened)
    posterior.standardise(rng.normal(0, 0.3, 13), np.eye(13) + rng.normal(0, 0.1, (13, 13)))

    def own_scales(position):
        """Each parameter on the scale of its prior: its value if the user gave one, else its point."""
        point = posterior.points(position)
        return np.where([name in priors for name in space.names], space.values(point), point)

    def expected(position):
        log_prior = sum(
            np.log(priors[name].density(np.array(x))) if name in priors else stats.norm.logpdf(x, 0, spread)
            for name, x, spread in zip(space.names, own_scales(position), space.spread, strict=True)
        )
        log_jacobian = np.linalg.slogdet(numerical_gradient(own_scales, position))[1]
        moved = widened.moved(posterior.points(position))
        return likelihood.total(moved)[0] / widened.design_effect + log_prior + log_jacobian

    here, there = rng.normal(0, 0.4, (2, 13))
    assert posterior(here)[0] - posterior(there)[0] == pytest.approx(expected(here) - expected(there), abs=1e-5)
    assert posterior(here)[1] == pytest.approx(numerical_gradient(lambda moved: posterior(moved)[0], here), rel=1e-5)


def test_vectorised_exp_and_log_are_accurate():
    powers = np.random.default_rng(5).uniform(-700, 700, 500) * np.tile([1, 1e-3], 250)
    assert [compiled.exp(x) for x in powers] == pytest.approx(np.exp(powers), rel=1e-15, abs=0)
    assert [compiled.log(x) for x in np.exp(powers)] == pytest.approx(np.log(np.exp(powers)), rel=1e-15, abs=0)
