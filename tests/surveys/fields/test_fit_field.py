"""`preyfield.fit_field`, on simulated seas with a known truth and on real surveys beside sdmTMB."""

import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

import preyfield
from benchmarks._patchy_sea import PatchySea
from catalog.stats import tweedie

DOME = {"depth_m": "dome"}
SEA = PatchySea(hauls=120, years=3, side_cells=24)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@cache
def simulated(sea=SEA, seed=0):
    rng = np.random.default_rng(seed)
    truth = sea.truth(rng)
    return truth, sea.surveyed(truth, rng)


def fit(hauls, grid=None, **keys):
    return preyfield.fit_field(hauls, SEA.grid() if grid is None else grid, **{"covariates": DOME, "nodes": 60} | keys)


@pytest.fixture(scope="module")
def plain():
    return fit(simulated()[1], folds=3)


def failed(found):
    return set(found.checks.index[~found.checks.passed])


@pytest.mark.slow
def test_totals_centres_and_areas_are_recovered():
    """Over ten seas, since the hauls of one may by chance be a tenth richer than the sea."""
    truths, surveys = zip(*(simulated(seed=seed) for seed in range(10)), strict=True)
    fits = [fit(hauls, folds=3) for hauls in surveys]
    found, truth, grid = pd.concat(each.totals for each in fits), np.vstack(truths), SEA.grid()
    assert (found.total / SEA.totals(truth)).mean() == pytest.approx(1, abs=0.06)
    assert (found.upper / found.lower).median() < 2
    assert ((found.lower < SEA.totals(truth)) & (SEA.totals(truth) < found.upper)).mean() >= 0.9
    assert np.abs(found.centre_lat - truth @ grid.lat.to_numpy() / truth.sum(axis=1)).mean() < 0.03
    occupied_km2 = 25 * truth.sum(axis=1) ** 2 / (truth**2).sum(axis=1)
    assert (found.area_occupied_km2 / occupied_km2).median() == pytest.approx(1, abs=0.25)
    assert np.mean([each.parameters.estimate["power"] for each in fits]) == pytest.approx(1.5, abs=0.03)
    assert np.mean([each.skill.skill for each in fits]) > 0.1
    assert [failed(each) for each in fits] == [set()] * 10


def test_the_total_is_the_sum_of_the_cells_and_a_prediction_is_its_cell(plain):
    cells = plain.cells
    assert (cells["mean"] * cells.area_km2).groupby(cells.year).sum().to_numpy() == pytest.approx(plain.totals.total)
    some = cells.iloc[::97]
    assert plain.predict(some)["mean"].to_numpy() == pytest.approx(some["mean"])
    assert plain.predict(some.assign(lat=50))["mean"].isna().all()
    with pytest.raises(preyfield.PreyfieldError, match="no field for 1999"):
        plain.predict(some.assign(year=1999))


def test_the_unit_changes_nothing_but_the_unit(plain):
    hauls = simulated()[1]
    other = fit(hauls.assign(density=hauls.density * 1000 * 1.852**2), unit="g/nmi2").totals
    assert other.total.to_numpy() == pytest.approx(1000 * plain.totals.total, rel=1e-4)
    assert set(other.unit) == {"g"}


def test_a_held_out_haul_has_no_say_in_its_own_prediction(plain):
    hauls = simulated()[1].copy()
    hauls.loc[5, "density"] += 30
    moved = fit(hauls, folds=3).predictions.loc[5]
    assert moved.fold == 6 % 3
    assert moved.fitted > 1.5 * plain.predictions.fitted[5]
    assert moved.held_out == pytest.approx(plain.predictions.held_out[5], rel=0.1)


def test_catchability_is_taken_out_of_the_totals(plain):
    hauls = simulated()[1]
    small = (hauls.index % 5 < hauls.year - 2001) & (hauls.year > 2001)
    hauls = hauls.assign(gear=np.where(small, "small", "standard"), density=hauls.density * np.where(small, 0.2, 1))
    found = fit(hauls, catchability=["gear"])
    assert found.parameters.estimate["catchability[gear: small / standard]"] == pytest.approx(0.2, rel=0.3)
    assert found.totals.total.to_numpy() == pytest.approx(plain.totals.total, rel=0.12)
    assert "catchability" not in failed(found)
    assert "catchability" in failed(fit(hauls.assign(gear=hauls.year == 2003), catchability=["gear"]))


def test_a_year_without_a_survey_is_filled_only_where_years_are_linked():
    hauls = simulated()[1].query("year != 2002")
    assert fit(hauls).totals.year.tolist() == [2001, 2003]
    totals = fit(hauls, years_linked="ar1").totals
    assert totals.surveyed.tolist() == [True, False, True]
    width = np.log(totals.upper / totals.lower)
    assert width[1] > 1.5 * max(width[0], width[2])
    assert totals.lower[1] < SEA.totals(simulated()[0])[1] < totals.upper[1]


def test_a_year_in_which_none_was_caught_has_next_to_none(plain):
    hauls = simulated()[1]
    totals = fit(hauls.assign(density=hauls.density * (hauls.year != 2002))).totals.total
    assert totals[1] < plain.totals.total[1] / 100
    assert totals[[0, 2]].to_numpy() == pytest.approx(plain.totals.total[[0, 2]], rel=0.1)


@pytest.mark.slow
def test_each_check_fails_on_data_that_deserve_it():
    hauls, grid = simulated()[1], SEA.grid()
    level = PatchySea(hauls=120, years=3, side_cells=24, lasting=(0, 50), yearly=(0, 50))
    assert "variance" in failed(fit(simulated(level)[1]))
    assert "extrapolation" in failed(fit(hauls[hauls.depth_m < 150]))
    assert "range" in failed(fit(hauls, grid.iloc[::12].assign(area_km2=40_000)))
    two_kinds = np.where(hauls.index % 2, 0, 50 + hauls.density / 100)
    assert "residuals" in failed(fit(hauls.assign(density=two_kinds)))


def two_seas(west, east, lat):
    """Dense on one side, and next to empty on the other."""
    rng = np.random.default_rng(0)
    lon = np.concatenate([rng.uniform(*west, 150), rng.uniform(*east, 150)])
    density = tweedie.random(np.repeat([100, 0.1], 150), 0.5, 1.5, rng)
    return pd.DataFrame(
        {"lon": lon, "lat": rng.uniform(*lat, 300), "year": 2001 + np.arange(300) % 2, "density": density}
    )


def test_nothing_leaks_across_a_spit_that_is_thinner_than_the_mesh():
    """Kattegat against the North Sea, at the top of Jutland. The same hauls in the open ocean do leak."""
    hauls = two_seas((9.3, 10.3), (10.55, 11.2), (57.42, 57.62))
    ashore = hauls.lon.between(9.85, 10.55) & (hauls.lat < 57.42 + 0.19 * (hauls.lon - 9.65) / 0.3)
    hauls, beside = hauls[~ashore], pd.DataFrame({"lon": [10.56], "lat": 57.52, "year": 2001})
    assert preyfield.fit_field(hauls, nodes=40).predict(beside)["mean"].item() < 0.2


def test_nothing_leaks_across_a_gap_in_the_grid():
    grid = SEA.grid()
    column = np.arange(len(grid)) % 24
    hauls = pd.concat([grid[column != 12].iloc[::2].assign(year=year) for year in (2001, 2002)])
    mean = np.where(column[hauls.index] < 12, 100, 0.1)
    hauls = hauls.assign(density=tweedie.random(mean, 0.5, 1.5, np.random.default_rng(0)))
    beside = grid[column == 13].assign(year=2001)
    closed, open_water = (
        fit(hauls, each, covariates={}).predict(beside)["mean"] for each in (grid[column != 12], grid)
    )
    assert closed.mean() == pytest.approx(0.1, rel=0.25)
    assert open_water.mean() > 0.25


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda hauls: hauls.drop(columns="depth_m"), 'no column "depth_m"'),
        (lambda hauls: hauls.assign(depth_m=100), "the same everywhere"),
        (lambda hauls: hauls.assign(depth_m=np.nan), "no observation has a value"),
        (lambda hauls: hauls.assign(density=-1), "not negative"),
        (lambda hauls: hauls.assign(density=1.0 * (hauls.index < 2)), "found at 2 positions"),
        (lambda hauls: hauls.assign(lat=hauls.lat.mask(hauls.index == 7)), 'no "lat" in row 7'),
        (lambda hauls: hauls.head(5), "at least 10 different positions"),
    ],
)
def test_bad_hauls_are_refused_with_the_cause(change, message):
    with pytest.raises(preyfield.PreyfieldError, match=message):
        fit(change(simulated()[1]))


@pytest.mark.parametrize("name", ["lat", "density"])
def test_a_covariate_may_not_take_the_name_of_one_of_the_fields_own_columns(name):
    with pytest.raises(preyfield.PreyfieldError, match=f'uses "{name}" for itself'):
        fit(simulated()[1], covariates={name: "linear"})


@pytest.mark.slow
def test_baltic_cod_are_predicted_as_well_as_by_sdmtmb(shared):
    hauls = pd.read_csv(shared / "data/baltic/cod_hauls.csv").query("quarter == 4").rename(columns={"depth": "depth_m"})
    reference = json.loads((shared / "reference/baltic.json").read_text())["cod_field"]["held_out_deviance"]
    every_fifth = np.arange(1, len(hauls) + 1) % 5 == 0
    predicted = preyfield.fit_field(hauls[~every_fifth], covariates=DOME | {"oxy": "dome"}).predict(hauls[every_fifth])
    deviance = tweedie.deviance(hauls.density[every_fifth], predicted["mean"], 1.5).sum()
    assert deviance < min(21_400, reference["sdmTMB"])
