import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import uniform_filter1d

from catalog.stats import tweedie
from surveys.stats.projection import LocalProjection
from surveys.stats.surface import Surface
from surveys.stats.surface_fit import fit_surface
from tests.surveys.simulated import BARENTS, patch, survey
from tests.surveys.test_surface_fit import PROBES_NMI, awkward_surveys

TRANSECTS_NMI = np.array([(x, y) for x in range(-90, 91, 20) for y in range(-100, 100, 2)], float)


@pytest.fixture(scope="module")
def iceland(shared):
    track = pd.read_csv(shared / "reference/iceland_surface.csv")
    track["lon"], track["lat"] = LocalProjection(-20, 67).to_degrees(track[["x_nmi", "y_nmi"]].to_numpy())
    return track


def schools(random):
    """Noise of mean 1 that stays alike for about 10 nmi of track."""
    return np.exp(uniform_filter1d(random.normal(0, np.sqrt(5), len(TRANSECTS_NMI)), 5) - 0.5)


@pytest.mark.slow
def test_blocks_predict_the_held_out_iceland_track_better_than_mgcv(iceland):
    deviance = 0
    for fold, held_out in iceland.groupby("fold"):
        training = iceland[iceland.fold != fold]
        surface = fit_surface(training.lon, training.lat, training.nasc, basis_size=100, method="blocks")
        deviance += tweedie.deviance(held_out.nasc, surface.predict(held_out.lon, held_out.lat).mean, 1.5).sum()
    assert tweedie.deviance(iceland.nasc, iceland.mgcv_held_out, 1.5).sum() == pytest.approx(202_683, abs=5)
    assert deviance < 150_000


@pytest.mark.slow
def test_error_bands_allow_for_neighbouring_intervals_being_alike():
    covered = {"reml": [], "blocks": []}
    for seed in range(5):
        nasc = patch(TRANSECTS_NMI) * schools(np.random.default_rng(seed))
        for method, hits in covered.items():
            surface = fit_surface(*BARENTS.to_degrees(TRANSECTS_NMI), nasc, basis_size=40, method=method)
            at = surface.predict(*BARENTS.to_degrees(PROBES_NMI))
            hits += list(np.abs(np.log(at.mean / patch(PROBES_NMI))) < 1.96 * at.log_se)
    assert np.mean(covered["reml"]) < 0.8
    assert np.mean(covered["blocks"]) > 0.88


def test_the_published_model_ends_with_a_fit_where_mgcv_stops(iceland):
    surface = fit_surface(iceland.lon, iceland.lat, iceland.nasc, basis_size=100, method="quasi-poisson")
    assert surface.summary.fitted_mean == pytest.approx(iceland.nasc.mean(), rel=0.01)
    assert "hardly smoothed" in surface.summary.notes[0]
    restored = Surface.from_bytes(surface.to_bytes())
    assert restored.grid.mean == pytest.approx(surface.grid.mean)


def test_the_published_model_agrees_with_mgcv_where_that_fits():
    index = np.arange(150)
    points_nmi = np.column_stack([index * 0.6180339887 % 1, index / 150]) * 200 - 100
    density = (4 + patch(points_nmi)) * (1 + 0.4 * np.sin(index**2))
    surface = fit_surface(*BARENTS.to_degrees(points_nmi), density, basis_size=30, method="quasi-poisson")
    at = surface.predict(*BARENTS.to_degrees(points_nmi[[10, 75, 90]]))
    # mgcv 1.8-41: gam(density ~ s(x, y, k = 30), family = quasipoisson("sqrt"), method = "GCV.Cp")
    assert surface.summary.edf == pytest.approx(21.46, abs=1.5)
    assert at.mean == pytest.approx([3.629, 8.962, 23.486], rel=0.02)
    assert at.log_se == pytest.approx([0.1598, 0.0898, 0.0549], rel=0.1)


@pytest.mark.parametrize("method", ["blocks", "quasi-poisson"])
@pytest.mark.parametrize(("lon", "lat", "catch"), list(awkward_surveys()))
def test_awkward_surveys_end_in_a_surface_by_any_method(lon, lat, catch, method):
    at = fit_surface(lon, lat, catch, method=method).predict(lon, lat)
    assert np.isfinite(at.log_se).all()
    assert 0.5 < at.mean.mean() / catch.mean() < 2


def test_an_interval_counts_by_its_length():
    lon, lat, _ = survey(hauls=100)
    short_and_long = np.tile(lon, 2), np.tile(lat, 2), np.repeat([1.0, 5], 100)
    surface = fit_surface(*short_and_long, weights=np.repeat([1, 3], 100), basis_size=10)
    assert surface.predict(lon, lat).mean == pytest.approx(4, rel=0.01)


def test_a_very_long_track_is_pooled_without_moving_the_surface():
    surface = fit_surface(*survey(hauls=100_000), basis_size=60)
    assert surface.summary.observations == 100_000
    assert np.median(np.abs(np.log(surface.predict(*BARENTS.to_degrees(PROBES_NMI)).mean / patch(PROBES_NMI)))) < 0.04
