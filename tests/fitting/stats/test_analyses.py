from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq
from scipy.special import logsumexp

from benchmarks import inverse
from benchmarks._simulation import CountedSurvey, Survey
from catalog.errors import PreyfieldError
from fitting.stats.analyses.comparison import comparison_table
from fitting.stats.analyses.depletion import depletion_table
from fitting.stats.analyses.scores import chi_square_by_station, chi_square_by_year
from fitting.stats.analyses.what_if import Response
from fitting.stats.fit import infer
from fitting.stats.models.holling import Holling
from fitting.stats.models.share import Share
from tests.fitting.stats.fits import fit, in_folds, simulated

ML = Holling(name="type II", method="ml")
DATA = replace(simulated(stations=150, haul_cv=0.3), density_units=("kg/nmi2",) * 3, hours=2)


def response_of(model, data):
    result = fit(model, data)
    values = {name: parameter.estimate for name, parameter in result.parameters.items()}
    return Response(model, data, result.tables["draws"], result.tables["modes"]), values, result


@pytest.fixture(scope="module")
def type_two():
    return response_of(ML, DATA)


def compared(fits):
    scores = pd.concat([result.tables["scores"].assign(scenario=s, model=m) for (s, m), result in fits.items()])
    loo = {pair: result.tables["loo"] for pair, result in fits.items() if "loo" in result.tables}
    return comparison_table(scores, loo).set_index(["scenario", "model"])


@pytest.mark.slow
def test_only_likelihoods_of_the_same_data_are_weighed_against_each_other():
    data = in_folds(simulated(exponents=(1.6,) * 3))
    data = replace(data, year=2000 + data.station % 2)
    shuffled = replace(data, density=np.random.default_rng(1).permutation(data.density))
    fits = {
        ("true", "II"): fit(ML, data),
        ("true", "III"): fit(ML.model_copy(update={"exponent": "common"}), data),
        ("true", "zip"): fit(ML.model_copy(update={"error": "zip"}), data),
        ("true", "shares"): fit(Share(name="shares", method="ml"), data),
        ("shuffled", "II"): fit(ML, shuffled),
    }
    table = compared(fits)
    gap = fits["true", "II"].aicc - fits["true", "III"].aicc
    assert table["aicc_weight"].dropna().to_dict() == pytest.approx(
        {("true", "II"): 1 / (1 + np.exp(gap / 2)), ("true", "III"): 1 / (1 + np.exp(-gap / 2))}
    )
    assert 0.5 < table.loc[("true", "III"), "qaicc_weight"] < table.loc[("true", "III"), "aicc_weight"]
    true, wrong = table.loc["true", "II"], table.loc["shuffled", "II"]
    assert true["chi_square_by_station"] < wrong["chi_square_by_station"]
    assert min(true["skill_by_station"], true["skill_by_year"]) > 0.15
    assert max(wrong["skill_by_station"], wrong["skill_by_year"]) < 0.02


@pytest.mark.slow
def test_psis_loo_matches_refitting_without_the_station():
    data = simulated(stations=60, stomachs_per_station=1, haul_cv=0, density_sd=0, draws=1)
    model = Holling(name="test", draws=400)
    result, linear = fit(model, data), fit(model.model_copy(update={"shape": "linear"}), data)
    whole, loo = model.set_up(data), result.tables["loo"]
    station = int(loo.query("pareto_k < 0.6")["elpd"].idxmin())
    without = model.set_up(data.subset(data.station != station))
    values = without.space.values(infer(model, without, np.random.default_rng(1), lambda _: None).thinned(1600))
    refitted = logsumexp([whole.by_station(point)[0][station] for point in whole.space.points(values)], b=1 / 1600)
    assert loo["elpd"][station] == pytest.approx(refitted, abs=0.2)
    table = compared({("s", "II"): result, ("s", "0"): linear})
    assert table.loc[("s", "II"), "elpd_gap"] == 0
    assert table.loc[("s", "0"), "elpd_gap"] == pytest.approx(linear.tables["loo"]["elpd"].sum() - loo["elpd"].sum())


def test_chi_square_distances_by_hand():
    eaten, year = np.array([[3.0, 1], [0, 0], [1, 1]]), np.array([2001, 2002, 2003])
    data, fitted = replace(DATA, eaten=eaten, stomachs=np.ones(3), station=np.arange(3), year=year), np.ones((3, 2))
    assert chi_square_by_station(data, fitted) == pytest.approx((0.25**2 / 0.625 + 0.25**2 / 0.375) / 2)
    assert chi_square_by_year(data, fitted) == pytest.approx(2 * 25**2 / 50)
    assert np.isnan(chi_square_by_year(replace(data, year=np.full(3, 2001)), fitted))


def test_chi_square_favours_the_true_shares_though_each_station_holds_one_item():
    data = replace(DATA, eaten=np.eye(2)[[0] * 7 + [1] * 3], stomachs=np.ones(10), station=np.arange(10))
    scores = {share: chi_square_by_station(data, np.tile([share, 1 - share], (10, 1))) for share in (0.65, 0.7, 0.75)}
    assert min(scores, key=scores.get) == 0.7


def test_what_if_gives_the_response_by_hand(type_two):
    response, values, _ = type_two
    densities = {"capelin": 5.0, "herring": 30.0, "krill": 0.0}
    x = 5 / values["nhalf[capelin]"], 30 / values["nhalf[herring]"]
    intake = values["cmax[capelin]"] * x[0] / (1 + sum(x)), values["cmax[herring]"] * x[1] / (1 + sum(x))
    table = response.at(densities).set_index(["quantity", "prey"])
    assert table.loc["intake", "estimate"].tolist() == pytest.approx([*intake, 0])
    assert table.loc[("share", "capelin"), "estimate"] == pytest.approx(intake[0] / sum(intake))
    mortality = table.loc["mortality", "herring"]
    assert mortality["lower"] < mortality["estimate"] == pytest.approx(intake[1] / 30)
    assert table.loc[("intake", "krill"), "unit"] == "g/h"


def test_what_if_marks_densities_outside_the_data(type_two):
    response, *_ = type_two
    lowest, highest = response.ranges()["lowest"], response.ranges()["highest"]
    assert response.extrapolations({}) == []
    assert "krill" in response.extrapolations({"krill": 2 * highest["krill"]})[0]
    corner = {"capelin": highest["capelin"], "herring": lowest["herring"], "krill": highest["krill"]}
    assert "this mix" in response.extrapolations(corner)[0]


def test_what_if_takes_the_predators_size():
    length_cm = np.random.default_rng(1).uniform(20, 80, len(DATA.eaten))
    data = replace(DATA, eaten=DATA.eaten * length_cm[:, None] / 50, covariates={"length_cm": length_cm})
    response, values, _ = response_of(ML.model_copy(update={"covariates": {"length_cm": "linear"}}), data)
    small, large = (response.at({}, {"length_cm": cm}).query("quantity == 'intake'")["estimate"] for cm in (30, 60))
    assert (large / small).iloc[0] == pytest.approx(2 ** values["cmax_length[capelin]"])
    assert "length_cm, 150, is outside" in response.extrapolations({}, {"length_cm": 150})[0]
    with pytest.raises(PreyfieldError, match='no covariate "depth_m"'):
        response.at({}, {"depth_m": 100})


def test_depletion_follows_the_random_predator_equation(type_two):
    """With one prey, nhalf log(N / N0) + N - N0 = -P cmax t (Rogers 1972)."""
    response, values, _ = type_two
    table = depletion_table(response, {"capelin": 20, "herring": 0, "krill": 0}, {}, predators=15, days=4, hours=None)
    eaten_kg = 15 * values["cmax[capelin]"] * 24 * 4 / 1000
    left = brentq(lambda n: values["nhalf[capelin]"] * np.log(n / 20) + n - 20 + eaten_kg, 1e-9, 20)
    last = table.query("prey == 'capelin'").iloc[-1]
    assert 0.5 < last["lower"] < last["estimate"] == pytest.approx(left, rel=0.005)


def test_a_patch_that_is_eaten_bare_ends_at_zero():
    response, *_ = response_of(ML.model_copy(update={"exponent": 0.5}), DATA)
    table = depletion_table(response, {}, {}, predators=1e6, days=1000, hours=None)
    assert (table.query("day > 0")[["estimate", "upper"]] == 0).all(axis=None)


@pytest.mark.parametrize(
    ("model", "changes", "cause"),
    [
        (ML, {"density_units": ("kg/nmi",) * 3}, "per unit of area"),
        (ML, {"density_units": ("kg/nmi2", "kg/km2", "kg/km2")}, "the same for all prey"),
        (ML, {"density_units": ("kg/km2",) * 3, "measure": "count", "unit": "items"}, "capelin in kg/km2"),
        (ML, {"hours": 1}, "how many hours"),
        (Share(name="test", method="ml"), {}, "says nothing of how much"),
    ],
)
def test_depletion_is_refused_where_it_would_mean_nothing(model, changes, cause):
    response, *_ = response_of(model, replace(DATA, **changes))
    with pytest.raises(PreyfieldError, match=cause):
        depletion_table(response, {}, {}, predators=1, days=1, hours=None)


def test_a_thousand_times_the_predators_deplete_thousands_of_prey_as_far():
    def left(unit, predators):
        response, *_ = response_of(ML, replace(DATA, density_units=(unit,) * 3, measure="count", unit="items"))
        return depletion_table(response, {}, {}, predators=predators, days=1, hours=None)["estimate"].to_numpy()

    assert left("thousands/km2", 10) == pytest.approx(left("number/km2", 0.01))


def test_mortality_and_pair_tables_follow_the_response(type_two):
    response, _, result = type_two
    row = result.tables["mortality"].query("prey == 'krill' and others == 'moderate'").iloc[9]
    at = response.at({"krill": row["density"]}).set_index(["quantity", "prey"])["estimate"]
    assert row["mean"] == pytest.approx(at["mortality", "krill"])
    row = result.tables["pair_responses"].iloc[123]
    at = response.at({row["prey"]: row["density"], row["other"]: row["other_density"]}).set_index(["quantity", "prey"])
    assert row["mean"] == pytest.approx(2 * at.loc[("intake", row["prey"]), "estimate"])


@pytest.mark.parametrize("case", inverse.CASES)
def test_the_inverse_covers_the_availability_of_unsurveyed_years(case):
    table = inverse.study(*inverse.CASES[case], 2)
    assert table["covered"].mean() >= 0.85
    assert (table["index"] / table["truth"]).median() == pytest.approx(1, abs=0.35)


def test_the_inverse_is_open_above_at_saturation_and_silent_on_a_rare_prey():
    abundances = np.array([[3000, 1, 1], [1, 1, 1e-6]])
    data = inverse.with_unsurveyed_years(Survey(draws=4), abundances, np.random.default_rng(1))
    table = fit(ML.model_copy(update={"inverse": True}), data).tables["availability_index"].set_index(["year", "prey"])
    saturated, rare = table.loc[2001, "capelin"], table.loc[2002, "krill"]
    assert saturated["upper"] == np.inf
    assert saturated["lower"] > 3 * table.loc[(2000, "capelin"), "surveyed"]
    assert "saturates" in saturated["note"]
    assert np.isnan(rare["index"])
    assert (
        0 < table.loc[(2002, "herring"), "lower"] < Survey().usual_density()[1] < table.loc[(2002, "herring"), "upper"]
    )


def test_shares_that_ignore_density_give_no_index_and_any_index_states_its_proviso():
    model = Share(name="test", exponent="common", method="ml", inverse=True)

    def index_where(exponent):
        survey = CountedSurvey(exponents=(exponent,) * 3)
        data = inverse.with_unsurveyed_years(survey, np.ones((1, 3)), np.random.default_rng(1))
        return fit(model, data).tables["availability_index"].query("year == 2001")

    assert set(index_where(1.0)["note"]) == {"only if capelin is at its usual density"}
    assert index_where(0.0)["index"].isna().all()


def test_the_aggregative_response_recovers_its_power():
    predators = np.random.default_rng(7).gamma(3, DATA.density.mean(axis=1)[:, 0] ** 0.5)
    data = replace(DATA, covariates={"predator_density": predators[DATA.site]})
    table = fit(ML.model_copy(update={"aggregative_response": True}), data).tables["aggregation"].set_index("prey")
    assert 0.35 < table.loc["capelin", "lower"] < 0.5 < table.loc["capelin", "upper"] < 0.65
    assert table.loc["krill", "lower"] < 0 < table.loc["krill", "upper"]
