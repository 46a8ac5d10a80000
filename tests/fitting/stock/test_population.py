from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks._simulation import YearlySurvey
from catalog.errors import PreyfieldError
from fitting.stats.contract import Observations
from fitting.stats.models.holling import Holling
from fitting.stats.models.share import Share
from fitting.stats.response import FittedResponse
from fitting.stats.stock.changes import PreyChange, contracted
from fitting.stats.stock.population import PopulationResponse
from fitting.stats.stock.predators import Predators
from tests.fitting.stats.fits import fit


def two_cells(raising=(1, 1)):
    """N = 1 and 99, cmax 10 and nhalf 10, known exactly."""
    density, each = np.array([1.0, 99.0]).reshape(2, 1, 1), np.arange(2)
    seen = Observations(("krill",), np.ones((2, 1)), np.ones(2), each, each, density, "g", ("kg/km2",))
    model = Holling(name="type II", method="ml")
    values = dict.fromkeys(model.likelihood(seen).space.names, 1.5) | {"cmax[krill]": 10.0, "nhalf[krill]": 10.0}
    response = FittedResponse(model, seen, pd.DataFrame([values]), None)
    return PopulationResponse(response, Predators.sampled(seen, pd.DataFrame({"raising": raising})))


def c(density):
    return 10 * density / (10 + density)


def test_two_cells_by_hand():
    population = two_cells()
    table = population.table().set_index("factor")
    assert table.loc[[1, 0.5], "per_predator"].tolist() == pytest.approx([4.99583, 4.39776], abs=1e-5)
    assert table.loc[[1, 0.5, 2], "beyond_data"].tolist() == pytest.approx(
        [0, c(0.5) / (c(0.5) + c(49.5)), c(198) / (c(2) + c(198))]
    )
    assert population.at(np.array([[1], [0.5]])).ravel() == pytest.approx([4.99583, 4.39776], abs=1e-5)
    assert c(population.mean_density()) == pytest.approx([8.33333], abs=1e-5)
    assert two_cells(raising=(3, 1)).at(np.ones(1)) == pytest.approx([(3 * c(1) + c(99)) / 4])


def test_a_range_contracts_and_predators_follow_by_hand():
    population = two_cells()
    doubled = population.means(PreyChange({"krill": 2}, "contracting")).estimate
    assert doubled.item() == pytest.approx((c(51) + c(149)) / 2)
    followed = population.means(PreyChange({"krill": 2}, "following", {"krill": 1})).estimate
    assert followed.item() == pytest.approx(np.average([c(51), c(149)], weights=[51 / 1, 149 / 99]))
    with pytest.raises(PreyfieldError, match="Give the power yourself"):
        population.means(PreyChange({"krill": 2}, "following"))
    assert contracted(np.array([2.0, 10, 40, 68]), np.ones(4), 0.5) == pytest.approx([1, 1, 15, 43])
    assert contracted(np.array([7.0, 7]), np.array([1.0, 3]), 0.5) == pytest.approx([3.5, 3.5])


@pytest.mark.parametrize("factor", [0.01, 0.3, 0.99, 3])
def test_a_contraction_keeps_the_total_that_was_asked_for(factor):
    density, area = np.random.default_rng(1).lognormal(0, 2, (2, 50))
    assert contracted(density, area, factor) @ area == pytest.approx(factor * density @ area)


@pytest.mark.parametrize(
    ("factors", "cause"),
    [({"cod": 2}, "no density of"), ({"krill": -1}, "100% at most"), ({"krill": np.nan}, "by nan")],
)
def test_an_impossible_change_is_refused(factors, cause):
    with pytest.raises(PreyfieldError, match=cause):
        two_cells().means(PreyChange(factors))


@pytest.mark.parametrize(
    "model",
    [
        Holling(name="by size", method="ml", covariates={"length_cm": "linear"}, estimate_floor=True, place=True),
        Share(name="shares", method="ml", covariates={"length_cm": "linear"}),
    ],
    ids=lambda model: model.name,
)
def test_with_nothing_changed_it_is_the_mean_of_the_fitted_values(model):
    seen = YearlySurvey(power=0.5, years=3, stations_a_year=12, field="station").simulate(np.random.default_rng(1))
    seen = replace(seen, hours=2.0, undetected=seen.density[:, 0] < 0.3, density=seen.density.clip(0.3))
    result = fit(model, seen)
    response = FittedResponse(model, seen, result.tables["draws"], result.tables["modes"])
    population = PopulationResponse(response, Predators.sampled(response.with_floors(seen)))

    def fitted(rows):
        mean = result.fitted[rows].mean(axis=0)
        return mean / (2 if response.gives_intake else mean.sum())

    table = population.table().query("year == 2001 and factor == 1 and changed == 'capelin'")
    assert table["per_predator"].tolist() == pytest.approx(fitted(seen.year == 2001))
    assert (table["lower"] < table["per_predator"]).all()
    assert (table["per_predator"] < table["upper"]).all()
    assert set(table["unit"]) == {"g/h" if response.gives_intake else "share"}
    small = seen.covariates["length_cm"] < 40
    assert population.of(lengths_cm=(0, 40)).at(np.ones(2)) == pytest.approx(fitted(small))
    with pytest.raises(PreyfieldError, match="Its years are 2000, 2001, 2002"):
        population.of(1999)
