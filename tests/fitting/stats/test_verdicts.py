from dataclasses import replace

import numpy as np
import pytest

from benchmarks._simulation import PHI, POWER, CountedSurvey, YearlySurvey, holds
from benchmarks.prey_effect import CASES, passes
from catalog.stats import tweedie
from fitting.stats.contract import Observations
from fitting.stats.models.holling import Holling
from fitting.stats.models.logit import Logit, LogLogit
from fitting.stats.models.share import Share
from fitting.stats.models.switching import Switching
from tests.fitting.stats.fits import failed, fit, in_folds, numerical_gradient, simulated

BY_LENGTH = {"name": "-", "method": "ml", "covariates": {"length_cm": "linear"}}


def survey(seed=1, **keys):
    return YearlySurvey(**keys).simulate(np.random.default_rng(seed))


@pytest.mark.parametrize(("case", "least", "most"), [("power 0", 0, 6), ("power 0.5", 30, 40)])
def test_prey_effect_seldom_passes_without_an_effect_and_mostly_with_one(case, least, most):
    """Of 40 surveys, more than 6 false passes would happen 3 times in 1,000."""
    passed = sum(passes(*CASES[f"20 yearly fields, {case}"], np.random.default_rng(seed)) for seed in range(40))
    assert least <= passed <= most


def test_it_tells_which_prey_responds_and_by_what_power():
    data = survey(field="station", years=3, stations_a_year=40, power=0.6)
    shuffled = np.dstack([data.density[..., :1], np.random.default_rng(0).permutation(data.density[..., 1:])])
    result = fit(Holling(**BY_LENGTH, shape="linear", exponent="free"), replace(data, density=shuffled))
    effect = result.tables["prey_effect"].set_index("prey")
    assert effect["detected"].tolist() == [True, False, True]
    assert effect["power"]["capelin"] == pytest.approx(0.6, abs=0.2)
    assert effect["lower"]["herring"] < 0 < effect["upper"]["herring"]
    capelin, herring = result.tables["findings"]["finding"]
    assert capelin.startswith("Negative switching")
    assert herring.startswith("No response to the density of herring")


def test_years_are_held_out_where_they_share_a_field_even_without_folds():
    result = fit(Holling(**BY_LENGTH, shape="linear", exponent="free"), survey(years=8, stations_a_year=12))
    scores = result.tables["scores"].iloc[0]
    assert failed(result)["skill"].startswith("On years that the fit had not seen")
    assert scores["gain_by_year"] < 0 < 1 - scores["deviance_by_year"] / scores["constant_by_year"]


def test_three_yearly_fields_can_show_nothing():
    result = fit(Holling(**BY_LENGTH), survey(years=3, stations_a_year=20, power=1))
    assert "with 3 years" in failed(result)["prey_effect"]
    assert "an effect of any size" in result.tables["findings"]["finding"].item()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 9))
def test_an_exponent_at_zero_leaves_the_other_intervals_closed(seed):
    data = survey(seed, field="station", years=1, stations_a_year=60)
    result = fit(Holling(**BY_LENGTH, shape="linear", exponent="free"), data)
    for name in ("power", "cmax_length[capelin]", "cmax_length[herring]"):
        assert None not in (result.parameters[name].lower, result.parameters[name].upper), name
    assert result.parameters["m[capelin]"].upper < 0.5
    assert (result.tables["tests"]["p_value"] < 1e-4).all()
    assert result.checks["intervals"].passed


def test_a_floor_that_decides_the_exponent_still_fails():
    data = survey(field="station", years=1, stations_a_year=80, power=0.7)
    missed = np.arange(80)[:, None] % 3 == np.array([0, 5])
    data = replace(data, density=np.where(missed[:, None], 0.01, data.density), undetected=missed)
    assert "standard errors" in failed(fit(Holling(**BY_LENGTH, shape="linear", exponent="free"), data))["zero_density"]


def test_place_takes_the_credit_that_a_smooth_density_had():
    data = in_folds(survey(3, years=1, stations_a_year=160, field="station", haul_sd=0.2, place_sd=0.8, power=0.5))
    plain, placed = (
        fit(Holling(**BY_LENGTH, shape="linear", exponent="common", place=on), data) for on in (False, True)
    )
    scores = [each.tables["scores"].iloc[0] for each in (plain, placed)]
    assert scores[1]["deviance_by_station"] < 0.85 * scores[0]["deviance_by_station"]
    assert scores[0]["place_alone"] > 0.1
    assert holds(placed.parameters["m"], 0.5)
    assert placed.parameters["m"].sd < plain.parameters["m"].sd
    assert list(placed.parameters) == list(plain.parameters)


def test_place_alone_predicts_nothing_where_there_is_no_pattern():
    result = fit(Holling(**BY_LENGTH), survey(years=1, stations_a_year=120, field="station", power=1))
    assert -0.05 < result.tables["scores"]["place_alone"].item() < 0.01


@pytest.mark.parametrize("cmax", ["common", "free"])
def test_two_unsurveyed_prey_in_a_holling_model(cmax):
    rng, station = np.random.default_rng(1), np.arange(3000) // 3
    density = np.column_stack([rng.lognormal(2, 1.2, 1000), np.ones((1000, 2))])
    x = density * [1 / 8, 0.6, 0.2]
    mean = 20 * x / (1 + x.sum(axis=1, keepdims=True))
    eaten = tweedie.random(mean[station], PHI, POWER, rng)
    data = Observations(
        ("sprat", "Saduria", "other"), eaten, np.ones(3000), station, station, density[:, None], "g", ("t",) * 3,
        constant_prey=("Saduria", "other"),
    )  # fmt: skip
    result = fit(Holling(name="-", method="ml", cmax=cmax), data)
    assert result.fitted == pytest.approx(mean[station], rel=0.12)
    assert result.tables["curves"]["prey"].unique().tolist() == ["sprat"]
    assert result.tables["prey_effect"]["prey"].tolist()[:-1] == ["sprat"]


@pytest.mark.parametrize("kind", [Share, Switching, Logit, LogLogit])
def test_unsurveyed_prey_and_predator_size_in_every_model_of_shares(kind):
    rng, data = np.random.default_rng(1), CountedSurvey(stations=400).simulate(np.random.default_rng(1))
    length_cm, density = rng.lognormal(np.log(40), 0.3, len(data.eaten)), rng.uniform(1, 3, (400, 1, 3)) ** [1, 0, 0]
    odds = density[data.site, 0] * [0.5, 1, 0.4] * (length_cm[:, None] / 40) ** [0, -1.5, 0]
    shares = odds / odds.sum(axis=1, keepdims=True)
    data = replace(data, eaten=rng.multinomial(6, shares).astype(float), density=density)
    data = replace(data, constant_prey=("herring", "krill"), covariates={"length_cm": length_cm})
    result = fit(kind(**BY_LENGTH), data)
    assert result.parameters["length[herring]"].estimate == pytest.approx(-1.5, abs=0.2)
    assert np.abs(result.fitted / 6 - shares).mean() < 0.015
    assert result.checks["prey_effect"].passed


@pytest.mark.parametrize("kind", [Holling, Share])
def test_a_size_kernel_is_recovered(kind):
    """Cod prefer prey of a quarter of their length. The two prey are 6 and 16 cm long."""
    rng, data = np.random.default_rng(1), survey(field="station", years=1, stations_a_year=500)
    length_cm = rng.lognormal(np.log(40), 0.7, len(data.eaten))
    log_ratio = np.log(np.array([6, 16]) / length_cm[:, None])
    eaten = rng.poisson(data.mean_density() * np.exp(-((log_ratio - np.log(0.25)) ** 2) / (2 * 0.3**2))).astype(float)
    moments = eaten[..., None] * np.log([[6], [16]]) ** np.arange(3)
    data = replace(data, eaten=eaten, measure="count", covariates={"length_cm": length_cm}, prey_lengths=moments)
    model = kind(name="-", method="ml", size_preference=True, **({"shape": "linear"} if kind is Holling else {}))
    likelihood, result = model.likelihood(data), fit(model, data)
    point = rng.normal(0, 0.1, len(likelihood.space))
    assert likelihood.total(point)[1] == pytest.approx(
        numerical_gradient(lambda at: likelihood.total(at)[0], point), rel=1e-4
    )
    assert result.tables["size_kernel"]["estimate"].tolist() == pytest.approx([0.25, 0.3], rel=0.1)
    assert result.parameters["size_preference"].estimate == pytest.approx(1, abs=0.2)


def test_a_peel_is_the_fit_to_the_earlier_years_and_rho_is_their_mean_difference():
    data, model = survey(years=8, field="station", power=1), Holling(name="-", method="ml", shape="linear")
    tables = fit(model, replace(data, peels=2)).tables
    peeled = tables["retrospective"].set_index(["quantity", "last_year"])["estimate"]
    alone = {last: fit(model, data.subset(data.year <= last)) for last in (2005, 2006, 2007)}

    def mean_in(year, fitted_until):
        return alone[fitted_until].fitted[data.year[data.year <= fitted_until] == year, 0].mean()

    assert [peeled["fitted[capelin]", last] for last in alone] == pytest.approx(
        [mean_in(y, y) for y in alone], rel=1e-3
    )
    by_hand = np.mean([mean_in(year, year) / mean_in(year, 2007) - 1 for year in (2005, 2006)])
    assert tables["mohns_rho"].set_index("quantity")["rho"]["fitted[capelin]"] == pytest.approx(by_hand, abs=1e-3)

    forecast = tables["forecasts"].set_index(["prey", "year"]).loc["capelin", 2007]
    growth = data.mean_density()[data.year == 2007, 0].mean() / data.mean_density()[data.year == 2006, 0].mean()
    assert forecast["predicted"] == pytest.approx(mean_in(2006, 2006) * growth, rel=1e-3)
    assert forecast["observed"] == pytest.approx(data.eaten[data.year == 2007, 0].mean())
    assert forecast["rival"] == pytest.approx(data.eaten[data.year < 2007, 0].mean(), rel=0.02)


def test_a_drift_fails_the_retrospective_and_a_steady_fit_passes():
    steady = replace(survey(years=8, stations_a_year=30, field="station", power=1, year_sd=0), peels=4)
    drifting = replace(steady, eaten=steady.eaten * 1.5 ** (steady.year - 2000)[:, None])
    model = Holling(**BY_LENGTH, shape="linear")
    assert "retrospective" not in failed(fit(model, steady))
    assert "Mohn's rho for fitted[capelin] (-0." in failed(fit(model, drifting))["retrospective"]


def test_what_cannot_be_done_is_refused_by_name():
    data = simulated()
    assert "`place` needs samples from 20 positions" in Holling(name="-", place=True).problems(data)[0]
    assert "`size_preference` needs 30" in Share(name="-", size_preference=True).problems(survey())[0]
    assert "`peels = 3` needs 5 years" in Holling(name="-").problems(replace(survey(years=4), peels=3))[0]
    assert "No prey is surveyed" in Holling(name="-").problems(replace(data, constant_prey=data.prey))[0]
