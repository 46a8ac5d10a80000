"""Each part of a field's fit against a slow, plain way to the same number."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, sparse, stats
from scipy.spatial.distance import cdist
from scipy.special import kv

from benchmarks._patchy_sea import PatchySea
from catalog.stats import tweedie
from surveys.spec import FieldSettings
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.fields.laplace import Laplace
from surveys.stats.fields.latent import LatentModel
from surveys.stats.fields.matern import Matern
from surveys.stats.fields.mesh import Mesh, interpolation
from surveys.stats.fields.periods import periods_of
from surveys.stats.fields.posterior import DensityLaw, Sightings
from surveys.stats.fields.water import Water
from surveys.stats.skill import NO_FOLD

LINKINGS = ["independent", "ar1", "walk"]


def small(linking):
    """Two seasons, of three years and of one."""
    sea, rng = PatchySea(hauls=30, side_cells=12), np.random.default_rng(1)
    hauls = sea.surveyed(sea.truth(rng), rng).assign(weight=rng.uniform(0.5, 2, 120), fold=NO_FOLD)
    settings = FieldSettings(covariates={"depth_m": "smooth"}, years_linked=linking, nodes=20)
    frame = SurveyFrame.of(hauls.assign(quarter=np.where(hauls.year == 2004, 3, 1)), settings)
    problem = frame.problem(hauls.density.to_numpy())
    model = LatentModel(problem)
    return model, Sightings.of(model, problem.observations)


def prior_covariance(model, tuning, linking):
    """Written out from the model's definition."""
    steps = np.arange(3)
    in_time = np.eye(4)
    in_time[:3, :3] = {
        "independent": np.eye(3),
        "ar1": tuning.correlation ** np.abs(steps - steps[:, None]),
        "walk": 1 + np.minimum.outer(steps, steps),
    }[linking]
    yearly = tuning.yearly_sd**2 * np.kron(in_time, model.matern.correlation(tuning.yearly_range_nmi))
    lasting = tuning.lasting_sd**2 * model.matern.correlation(tuning.lasting_range_nmi)
    return sparse.block_diag([yearly, lasting, model.terms.covariance(tuning.step_sd, tuning.bend_sds)]).toarray()


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_likelihood_is_the_laplace_approximation_in_dense_matrices(linking):
    model, seen = small(linking)
    point, laplace = np.linspace(-0.4, 0.4, len(model.space.names)), Laplace(model, seen)
    value, tuning = laplace(point)[0], model.space.tuning(point)

    covariance, design = prior_covariance(model, tuning, linking), sparse.hstack(model.design(seen.places)).toarray()
    predictor = design @ laplace.mode + model.unresolved(tuning, seen.places) / 2

    def log_density(shift):
        mean = np.exp(predictor + shift)
        return tweedie.log_density(seen.relative, mean, tuning.dispersion / seen.weight, tuning.power)

    slope = (log_density(1e-3) - log_density(-1e-3)) / 2e-3
    bend = (2 * log_density(0) - log_density(1e-3) - log_density(-1e-3)) / 1e-6
    pull = np.linalg.solve(covariance, laplace.mode)
    assert design.T @ slope == pytest.approx(pull, abs=0.01)
    volume = np.linalg.slogdet(np.eye(len(pull)) + covariance @ design.T * bend @ design)[1]
    plain = -log_density(0).sum() + laplace.mode @ pull / 2 + volume / 2 + model.space.penalty(point)
    assert value == pytest.approx(plain, abs=1e-3)


@pytest.mark.parametrize("linking", LINKINGS)
def test_the_gradient_is_that_of_the_likelihood(linking):
    model, seen = small(linking)
    point, laplace = np.linspace(-0.4, 0.4, len(model.space.names)), Laplace(model, seen)
    differences = [(laplace(point + step)[0] - laplace(point - step)[0]) / 0.04 for step in 0.02 * np.eye(len(point))]
    assert laplace(point)[1] == pytest.approx(differences, abs=0.03)


def test_draws_have_the_covariance_of_the_dense_inverse():
    model, seen = small("ar1")
    tuning = model.space.tuning(np.full(len(model.space.names), 0.5))
    design = sparse.hstack(model.design(seen.places)).toarray()
    exact = np.linalg.inv(np.linalg.inv(prior_covariance(model, tuning, "ar1")) + design.T * seen.weight @ design)
    posterior = model.posterior(model.prior(tuning), model.design(seen.places), seen.weight)
    drawn, sd = np.cov(posterior.draws(20_000, np.random.default_rng(0))), np.sqrt(np.diag(exact))
    assert np.abs((drawn - exact) / np.outer(sd, sd)).max() < 0.05


def test_the_mesh_gives_a_matern_correlation():
    mesh = Mesh.over(Water(np.zeros(2), 1.0, np.ones((150, 150), bool)), 900)
    points = np.column_stack([75 + np.array([0, 10, 20, 30, 45]), np.full(5, 75)])
    between = interpolation(*mesh.at(points), len(mesh)).toarray()
    covariance = between @ Matern(mesh).correlation(30) @ between.T
    scaled = np.sqrt(8) / 30 * cdist(points[:1], points[1:])[0]
    assert covariance[0, 1:] / np.sqrt(covariance[0, 0] * np.diag(covariance)[1:]) == pytest.approx(
        scaled * kv(1, scaled), abs=0.04
    )


def test_the_mean_is_that_of_a_lognormal_under_a_ceiling_and_few_draws_keep_it():
    law = DensityLaw(np.array([[0.5]]), np.array([[2.0]]), np.log(20))
    by_quadrature = integrate.quad(lambda z: min(np.exp(0.5 + 2 * z), 20) * stats.norm.pdf(z), -9, 9, limit=200)[0]
    assert law.mean.item() == pytest.approx(by_quadrature)
    drawn = law.evenly_drawn(np.array([[0.3, -1.0, 2.0, 0.0]]))[0]
    assert (drawn.mean(), drawn.argsort().tolist()) == (pytest.approx(by_quadrature), [1, 3, 0, 2])


@pytest.mark.parametrize(
    ("days", "per", "expected"),
    [
        (["2020-08-20", "2020-09-10", "2020-10-05", "2021-09-01"], "survey", [(2020, 3)] * 3 + [(2021, 3)]),
        (["2019-12-20", "2020-01-10", "2020-02-01", "2021-01-15"], "survey", [(2020, 1)] * 3 + [(2021, 1)]),
        (
            ["2020-03-01", "2020-11-10", "2021-03-05", "2021-11-01"],
            "survey",
            [(2020, 1), (2020, 4), (2021, 1), (2021, 4)],
        ),
        (["2020-09-01", "2021-09-01", "2021-12-01"], "survey", [(2020, 3), (2021, 3), (2021, 3)]),
        (["2020-09-10", "2020-10-05"], "quarter", [(2020, 3), (2020, 4)]),
        (["2020-03-01", "2020-11-10"], "year", [(2020, 0), (2020, 0)]),
    ],
)
def test_a_survey_is_one_period_even_across_a_quarter_or_new_year(days, per, expected):
    points = pd.DataFrame({"time": pd.to_datetime(days, utc=True), "time_precision": "day"})
    assert list(periods_of(points, per).fillna(0).itertuples(index=False, name=None)) == expected
