import numpy as np
import pandas as pd
import pytest
from scipy import stats

from diets.stats.lengths import counts_by_station, kolmogorov_smirnov
from diets.stats.preference import chesson_interval
from fitting.storage import RunTables
from reports.page import run_page_body
from surveys.models import Catch, Length
from tests.diets.building import CAPELIN, SHRIMP, SUMMER
from tests.runs import assess_here

ASSESSMENT = f"""
name = "test"
datasets = ["test"]
predator = {{taxon = "Gadus morhua"}}
prey = [{{name = "capelin", taxa = ["{CAPELIN}"]}}, {{name = "shrimp", taxa = ["{SHRIMP}"]}}]
scenario = [{{name = "all hauls", kind = "area"}}]
"""


def test_with_one_fish_a_station_the_test_is_the_classical_one():
    rng = np.random.default_rng(3)
    first, second = rng.normal(60, 15, 400).round().astype(int), rng.normal(63, 15, 300).round().astype(int)
    counts = [
        counts_by_station(lengths, np.ones(len(lengths)), np.arange(len(lengths)), 130) for lengths in (first, second)
    ]
    distance, p = kolmogorov_smirnov(*counts, seed=1)

    def gap(a, b, axis):
        return stats.ks_2samp(a, b, axis=axis, method="asymp").statistic

    exact = stats.permutation_test((first, second), gap, alternative="greater", n_resamples=1500, rng=1)
    assert distance == pytest.approx(exact.statistic)
    assert p == pytest.approx(exact.pvalue, rel=0.35, abs=0.005)


def test_hauls_that_merely_differ_are_seldom_taken_for_a_difference():
    rng, station = np.random.default_rng(4), np.repeat(np.arange(15), 30)

    def survey():
        lengths = (rng.normal(10, 2, 15)[station] + rng.normal(0, 2, 450)).clip(0, 19).astype(int)
        return counts_by_station(lengths, np.ones(450), station, 20)

    assert 0.005 <= np.mean([kolmogorov_smirnov(survey(), survey(), seed)[1] < 0.05 for seed in range(150)]) <= 0.08


def test_the_interval_of_the_index_carries_the_error_of_the_prey_field():
    draws = np.column_stack([np.linspace(1, 3, 41), np.ones(41)])
    lower, upper = chesson_interval(np.ones((500, 2)), np.tile(draws, (500, 1, 1)), seed=1)
    assert (lower[0], upper[0]) == pytest.approx((1 / (1 + 2.95), 1 / (1 + 1.05)), abs=0.015)


@pytest.mark.slow
def test_a_run_compares_the_diet_with_the_survey_and_shows_it(survey):
    for number in range(12):
        year, station = 2020 + number % 2, str(number)
        haul = survey.station(station, distance_nmi=1, time=SUMMER.replace(year=year), stratum="NS"[number < 4])
        Catch.objects.create(station=haul, taxon_id=survey.id_of(CAPELIN), weight_kg=9)
        Catch.objects.create(station=haul, taxon_id=survey.id_of(SHRIMP), weight_kg=1)
        for length_mm, count in {100: 20 + number, 140: 80 - number}.items():
            Length.objects.create(
                station=haul, taxon_id=survey.id_of(CAPELIN), length_mm=length_mm, class_mm=10, count=count
            )
        fish = (CAPELIN, 6, {"length_mm": 105, "count": 3, "sex": "F"})
        survey.sample(station, fish, (SHRIMP, 2), station=station, length_cm=30 + 5 * number)
    run = assess_here(ASSESSMENT)
    tables = RunTables(run)

    # (6/9) / (6/9 + 2/1)
    assert tables.combined("preference")["chesson"].to_list() == pytest.approx([0.25, 0.75] * 2)
    test = tables.combined("size_selection_tests").iloc[0]
    assert test[["year", "diet_mean_mm", "survey_mean_mm", "distance", "differs"]].to_list() == pytest.approx(
        [2020, 105, 135, 0.75, True]
    )
    assert test["level"] == pytest.approx(1 - 0.95**0.5)
    assert tables.require("prey_traits")[["value", "count"]].to_numpy().tolist() == [["F", 18]] * 2
    page = run_page_body(run)
    for words in ("be told from catchability", "The diet by predator length", "The diet by area", "Lengths eaten, and"):
        assert words in page


def test_murre_deliveries_give_the_printed_shares(survey, shared):
    deliveries = pd.read_csv(shared / "examples/murre_deliveries.csv").set_index("year")
    kinds = deliveries.stack()
    loads = kinds.index.repeat(kinds).to_frame(index=False, name=["year", "kind"])
    loads["sample"] = loads.index.astype(str)
    survey.load(
        pd.DataFrame(
            {"station": deliveries.index.astype(str), "time": deliveries.index.astype(str), "lat": 49.7, "lon": -53.2}
        ),
        loads[["sample"]].assign(station=loads["year"].astype(str), predator="Uria aalge", kind="delivery"),
        loads[["sample"]].assign(
            taxon=np.where(loads["kind"] == "other", "Ammodytes", CAPELIN),
            length_mm=np.where(loads["kind"] == "large_capelin", 150, 120),
            count=1,
        ),
    )
    small, large = {"name": "small", "max_length_mm": 140}, {"name": "large", "min_length_mm": 140}
    groups = [small | {"taxa": [CAPELIN]}, large | {"taxa": [CAPELIN]}, {"name": "other", "rest": True}]
    table = survey.describe(groups, predator={"taxon": "Uria aalge"}, measure="count").tables["composition"]

    printed = deliveries.div(deliveries.sum(axis=1), axis=0).to_numpy().ravel()
    assert table["number_share"].to_list() == pytest.approx(printed)
    assert table["weight_share"].isna().all()
