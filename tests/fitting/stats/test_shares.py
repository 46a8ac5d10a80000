import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import logsumexp
from scipy.stats import multinomial

from benchmarks import _observations
from benchmarks._simulation import CountedSurvey
from benchmarks.switching import NULL_CASES, rejections
from fitting.stats.engine.clustering import widening
from fitting.stats.engine.posterior import Posterior
from fitting.stats.engine.priors import priors_for
from fitting.stats.models.logit import Logit, LogLogit
from fitting.stats.models.share import Share
from fitting.stats.models.switching import Switching
from tests.fitting.stats.fits import failed, fit, in_folds, numerical_gradient, values_by_name

COMMON = Share(name="test", exponent="common", method="ml")
MODELS = {
    "share, exponent 1": Share(name="test", method="ml"),
    "share, common exponent": COMMON,
    "share, free exponents": Share(name="test", exponent="free", method="ml"),
    "logit": Logit(name="test", method="ml"),
    "log-logit": LogLogit(name="test", method="ml"),
}


def counted(seed=1, **survey):
    return CountedSurvey(**survey).simulate(np.random.default_rng(seed))


def with_condition(data, condition):
    return replace(data, covariates={"length_cm": np.full(len(condition), 10.0), "weight_g": 10 * condition})


@pytest.mark.parametrize("name", MODELS)
def test_barents_cod_fits_match_the_reference(shared, name):
    reference = json.loads((shared / "reference/barents_cod.json").read_text())["shares"][name]
    result = fit(MODELS[name], _observations.barents_shares(shared))
    assert result.log_likelihood == pytest.approx(reference["log_likelihood"], abs=0.001)
    assert result.aicc == pytest.approx(reference["aicc"], abs=0.002)
    assert len(result.parameters) == reference["parameters"]
    if "estimate" in reference:
        found = [np.log(each.estimate) if key[0] == "a" else each.estimate for key, each in result.parameters.items()]
        assert found == pytest.approx(reference["estimate"], abs=0.001)


def test_profile_intervals_and_the_likelihood_ratio_match_a_brute_force_grid():
    data = counted(stations=25, stomachs_per_station=1, items_per_stomach=8)
    data = replace(data, prey=data.prey[:2], eaten=data.eaten[:, :2], density=data.density[..., :2])
    result = fit(COMMON, data)
    log_a, m = np.linspace(-5, 2, 701), np.linspace(-0.5, 3, 351)
    log_odds = log_a[:, None, None] + m[:, None] * np.log(data.density[:, 0, 1] / data.density[:, 0, 0])
    grid = (data.eaten[:, 1] * log_odds - data.eaten.sum(axis=1) * np.logaddexp(0, log_odds)).sum(axis=2)
    profiles = result.tables["profiles"].set_index("parameter")
    for name, values, profile, link in [
        ("a[herring]", log_a, grid.max(axis=1), np.log),
        ("m", m, grid.max(axis=0), np.array),
    ]:
        effect, *if_independent = profiles.loc[name]
        for ends, factor in [
            (if_independent, 1),
            ([result.parameters[name].lower, result.parameters[name].upper], effect),
        ]:
            assert link(ends) == pytest.approx(values[profile > grid.max() - 1.9207 * factor][[0, -1]], abs=0.011)
    assert result.tables["tests"]["statistic"].item() == pytest.approx(2 * (grid.max() - grid[:, 150].max()), abs=0.01)


def test_the_profile_of_the_barents_exponent_matches_a_grid(shared):
    data = _observations.barents_shares(shared)

    def height(m):
        def misfit(log_a):
            logs = np.append(0, log_a) + m * np.log(data.density[:, 0])
            return -(data.eaten * (logs - logsumexp(logs, axis=1, keepdims=True))).sum()

        return -minimize(misfit, np.zeros(3)).fun

    grid = np.linspace(0.52, 0.72, 41)
    heights = np.array([height(m) for m in grid])
    result = fit(COMMON, data)
    _, *ends = result.tables["profiles"].set_index("parameter").loc["m"]
    assert ends == pytest.approx(grid[heights > heights.max() - 1.9207][[0, -1]], abs=0.0051)
    assert result.tables["findings"]["finding"].item().startswith("Negative switching: m is below 1 (0.62")


def plain_log_shares(model, data, values):
    """(sample, draw, prey), from the reported parameters and the densities as given."""
    density = data.density[data.site]

    def each(stem, default, of=""):
        return np.array([values.get(f"{stem}[{prey}{of}]", values.get(stem, default)) for prey in data.prey])

    if model.kind == "share":
        logs = np.log(each("a", 1)) + each("m", model.exponent) * np.log(density)
    elif model.kind == "switching":
        log_k = np.log(data.covariates["weight_g"] / 10)
        effect = np.outer(log_k.clip(*np.quantile(log_k, [0.025, 0.975])) - log_k.mean(), each("condition", 0))[:, None]
        logs = np.log(each("alpha", 1)) + values["b"] * np.log(density) + effect
    else:
        stem, features = ("b", density) if model.kind == "logit" else ("g", np.log(density))
        logs = each("b", 0) + features @ np.array([each(stem, 0, f", {of}") for of in data.prey])
    return logs - logsumexp(logs, axis=2, keepdims=True)


@pytest.mark.parametrize(
    "model",
    [
        Share(name="test", exponent=0.7, baseline="krill"),
        Share(name="test", exponent="free", baseline="herring", priors={"a": "gamma(2, 2)", "m": "normal(1, 1)"}),
        Logit(
            name="test", baseline="krill", priors={"b[capelin]": "normal(0, 1)", "b[capelin, krill]": "normal(0, 0.1)"}
        ),
        LogLogit(name="test"),
        Switching(name="test", condition=True),
    ],
    ids=lambda model: model.kind,
)
def test_likelihoods_follow_the_formulas_and_gradients_match_finite_differences(model):
    rng = np.random.default_rng(1)
    data = with_condition(counted(stations=30, stomachs_per_station=2, measurement_sd=0.4), rng.uniform(0.7, 1.3, 60))
    data = replace(data, stomachs=rng.choice([1.0, 3.0], 60))
    likelihood = model.likelihood(data)
    point = rng.normal(0, 0.3, len(likelihood.space))
    shares = np.exp(plain_log_shares(model, data, values_by_name(likelihood, point))).mean(axis=1)
    assert likelihood.total(point)[0] == pytest.approx(data.stomachs @ (data.eaten * np.log(shares)).sum(axis=1))
    assert likelihood.predictor(data)(point) == pytest.approx(shares * data.eaten.sum(axis=1, keepdims=True))
    assert likelihood.by_station(point)[0].sum() == pytest.approx(likelihood.total(point)[0])
    expected = numerical_gradient(lambda moved: likelihood.by_station(moved)[0], point).T
    assert likelihood.by_station(point)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)
    posterior = Posterior(likelihood, priors_for(likelihood.space, model.priors), widening(likelihood, point))
    assert posterior.points(posterior.free(point)) == pytest.approx(point)
    expected = numerical_gradient(lambda moved: posterior(moved)[0], point)
    assert posterior(point)[1] == pytest.approx(expected, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", ["share, free exponents", "logit", "log-logit"])
def test_units_of_weight_and_density_change_no_conclusion(name):
    weighed = in_folds(replace(counted(), measure="weight", unit="g"))
    before = fit(MODELS[name], weighed)
    after = fit(MODELS[name], replace(weighed, eaten=weighed.eaten / 1000, density=weighed.density * [1e6, 1, 1e-4]))
    assert before.log_likelihood is before.aicc is None
    assert after.held_out * 1000 == pytest.approx(before.held_out, rel=1e-4)
    assert set(failed(after)) == set(failed(before))
    ratios = [result.tables["odds_ratios"][["odds_ratio", "lower", "upper"]].to_numpy() for result in (before, after)]
    assert ratios[1] == pytest.approx(ratios[0], rel=1e-4)


@pytest.mark.parametrize(
    ("exponent", "words"),
    [
        (1.6, "Switching: m is above 1"),
        (1, "No evidence"),
        (0.5, "Negative switching: m is below 1"),
        (-0.5, "Type IV"),
    ],
)
def test_the_finding_is_stated_with_its_interval(exponent, words):
    result = fit(COMMON, counted(exponents=(exponent,) * 3))
    m, finding = result.parameters["m"], result.tables["findings"]["finding"].item()
    assert finding.startswith(words)
    assert finding.endswith(f"({m.estimate:.3g}; 95% interval {m.lower:.3g} to {m.upper:.3g}).")
    odds = result.tables["odds_ratios"].iloc[0]
    assert (odds["odds_ratio"], odds["upper"]) == pytest.approx((2**m.estimate, 2 ** (m.estimate + 1.96 * m.sd)))


def test_nuts_agrees_with_maximum_likelihood():
    data = counted(exponents=(0.7,) * 3)
    bayes, ml = (fit(model, data) for model in (Share(name="test", exponent="common", draws=300), COMMON))
    assert failed(bayes) == {}
    for name, found in ml.parameters.items():
        sampled = bayes.parameters[name]
        assert (sampled.lower, sampled.upper) == pytest.approx((found.lower, found.upper), abs=0.5 * found.sd)


def test_noisy_densities_fake_negative_switching_unless_allowed_for():
    data = counted(stations=400, measurement_sd=0.6)
    naive, corrected = fit(COMMON, data), fit(Switching(name="test", method="ml"), data)
    assert naive.parameters["m"].upper < 1
    assert "Don't rely on this: the fit failed `density_error`" in naive.tables["findings"]["finding"].item()
    assert corrected.parameters["b"].lower < 1 < corrected.parameters["b"].upper
    assert failed(corrected) == {}
    smoothed = fit(Switching(name="test", method="ml"), replace(data, smoothed=True))
    assert smoothed.parameters["b"].estimate == pytest.approx(naive.parameters["m"].estimate, rel=1e-4)


def test_a_true_exponent_of_one_is_seldom_rejected_despite_clustering():
    assert sum(rejections(*NULL_CASES["m = 1, share, haul effects"], 30)) <= 3


def test_occurrences_fake_negative_switching_where_stomachs_hold_several_prey():
    def as_occurrences(data, eaten):
        return fit(COMMON, replace(data, eaten=(eaten > 0).astype(float), measure="occurrence"))

    data = counted(stations=300)
    several = as_occurrences(data, data.eaten)
    assert several.parameters["m"].upper < 1
    assert "Don't rely on this: the fit failed `occurrence`" in several.tables["findings"]["finding"].item()

    rng = np.random.default_rng(0)
    one_item = np.array([rng.multivariate_hypergeometric(row, min(row.sum(), 1)) for row in data.eaten.astype(int)])
    single = as_occurrences(data, one_item)
    assert single.parameters["m"].lower < 1 < single.parameters["m"].upper
    assert single.checks["occurrence"].passed


def test_shares_are_scored_by_the_multinomial_deviance():
    data = in_folds(counted())
    result = fit(COMMON, data)
    due = 2 * sum(
        multinomial.logpmf(items, items.sum(), items / items.sum())
        - multinomial.logpmf(items, items.sum(), expected / expected.sum())
        for items, expected in zip(data.eaten, result.held_out, strict=True)
        if items.any()
    )
    assert result.tables["scores"]["deviance_by_station"].item() == pytest.approx(due)


def test_ignoring_clusters_is_named():
    result = fit(COMMON.model_copy(update={"clustering": False}), counted())
    assert set(failed(result)) == {"independence"}
    assert not result.tables["findings"]["reliable"].item()


def test_stations_that_share_a_years_prey_field_are_not_independent():
    years = counted(stations=12, stomachs_per_station=40)
    by_year = fit(COMMON, years).parameters["m"]
    by_station = fit(COMMON, replace(years, station=np.arange(480))).parameters["m"]
    assert by_station.sd == pytest.approx(by_year.sd, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("model", [MODELS["log-logit"], LogLogit(name="test", draws=100)])
def test_separation_is_named(model):
    data = counted(stations=40, stomachs_per_station=1)
    richest = np.log(data.density[:, 0] * [1, 0.3, 0.05]).argmax(axis=1)
    result = fit(model, replace(data, eaten=3 * np.eye(3)[richest]))
    assert "sort the diets perfectly" in failed(result)["separation"]
    assert model.method == "bayes" or result.parameters["g[krill, krill]"].upper is None


def test_a_prey_missing_in_some_years_is_named():
    data = counted()
    year = 2001 + data.station // 25
    missing = (np.arange(100) < 25)[:, None] & [False, False, True]
    spoiled = replace(data, year=year, eaten=data.eaten * ~missing[data.site], density=data.density * ~missing[:, None])
    result = fit(COMMON, spoiled)
    assert "krill was never eaten in 2001; krill was never caught in 2001" in result.checks["missing_prey"].message
    assert result.checks["missing_prey"].passed, "what was not there was not eaten, which changes no answer"
    assert "Leaving out 2001 moves" in failed(fit(COMMON, replace(spoiled, density=data.density)))["missing_prey"]
    assert "zero_density" in failed(result)
    assert not result.tables["findings"]["reliable"].item()
    assert "takes its log" in MODELS["log-logit"].problems(spoiled)[0]


@pytest.mark.parametrize(
    ("model", "changes", "cause"),
    [
        (Share(name="test", baseline="cod"), {}, '`baseline` is "cod"'),
        (Switching(name="test", condition=True), {}, 'needs "condition"'),
        (MODELS["logit"], {"site": np.arange(500) % 3}, "can't determine 8 parameters"),
        (Share(name="test", inverse=True), {}, "needs the year"),
    ],
)
def test_what_cannot_be_fitted_is_refused(model, changes, cause):
    assert cause in " ".join(model.problems(replace(counted(), **changes)))
