"""The scenario `field` in whole runs, on simulated hauls and stomachs and on real ones."""

import json
import time
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray

from benchmarks._patchy_sea import PatchySea
from catalog.stats import tweedie
from exchange.services.imports import import_paths
from fitting import tables
from fitting.models import FieldJob, RunStatus
from fitting.results import Results
from fitting.runs.fields import field_job_perform, field_jobs_open
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import run_prepare_or_await_fields
from reports.files import result_files
from surveys.models import Catch, KeptField
from tests.fitting.scenarios.sea import CAPELIN, COD, HERRING, means, warned
from tests.runs import assess_here, queued

SEA = PatchySea(hauls=60, years=3, side_cells=16)
ASSESSMENT = f"""
name = "Simulated fields"
datasets = ["patchy"]
prey = [{{ name = "capelin", taxa = ["{CAPELIN}"] }}, {{ name = "herring", taxa = ["{HERRING}"] }}]
[[scenario]]
name = "field"
kind = "field"
grid = "square"
covariates = {{ depth_m = "dome" }}
nodes = 40
"""
WITH_A_FIT = f"""
[predator]
taxon = "{COD}"
[[model]]
name = "type II"
kind = "holling"
method = "ml"
exponent = 1
[validation]
folds = 3
"""


def table(files, name):
    return pd.read_csv(BytesIO(files[f"{name}.csv"]()))


@pytest.fixture
def truth(db, tmp_path):
    """(prey, year, cell), of a simulated dataset of hauls, stomachs and a grid."""
    rng = np.random.default_rng(2)
    truth, grid = np.array([SEA.truth(rng), SEA.truth(rng)]), SEA.grid()
    year, cell = np.repeat(np.arange(3), SEA.hauls), rng.integers(len(grid), size=3 * SEA.hauls)
    names, around = [f"haul {number:03}" for number in range(len(cell))], truth[:, year, cell].T
    stations = grid.iloc[cell].drop(columns="area_km2").assign(station=names, swept_area_km2=1)
    stations["time"] = [f"{2001 + each}-09-15" for each in year]

    def by_taxon(key, amounts, column):
        rows = pd.DataFrame(amounts, pd.Index(names, name=key), [CAPELIN, HERRING]).rename_axis(columns="taxon")
        return rows.stack().rename(column).reset_index().query(f"{column} > 0")

    eaten = tweedie.random(10 * around / (1 + around.sum(axis=1, keepdims=True)), 1, 1.5, rng)
    for name, frame in {
        "stations": stations,
        "catches": by_taxon("station", tweedie.random(around, 1, 1.5, rng), "weight_kg"),
        "samples": pd.DataFrame(
            {"sample": names, "station": names, "predator": COD, "state": np.where(eaten.any(axis=1), "food", "empty")}
        ),
        "prey": by_taxon("sample", eaten, "weight_g"),
        "grid": grid.assign(grid="square", cell=grid.index),
    }.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    import_paths([tmp_path], dataset_name="patchy")
    return truth


def test_a_run_gives_totals_maps_files_and_a_fit(truth):
    run = assess_here(ASSESSMENT + WITH_A_FIT)
    assert run.status == RunStatus.DONE, run.error
    files = result_files(run)
    totals = table(files, "field_totals")
    assert totals[["prey", "year", "quarter", "unit"]].iloc[4].tolist() == ["herring", 2002, 3, "kg"]
    assert totals.total.to_numpy() == pytest.approx(25 * truth.sum(axis=2).ravel(), rel=0.25)

    predictions = table(files, "field_predictions").query("prey == 'capelin'")
    assert predictions.fold.head(4).tolist() == [1, 2, 0, 1]
    skill = table(files, "field_skill").iloc[0]
    assert skill.deviance == pytest.approx(tweedie.deviance(predictions.observed, predictions.held_out, 1.5).sum())
    around = table(files, "availability").query("prey == 'capelin'")
    assert around["mean"].to_numpy() == pytest.approx(predictions.fitted, rel=1e-6)

    of_capelin = totals.total.head(3).to_numpy()
    with xarray.open_dataset(BytesIO(files["field_field_capelin.nc"]()), engine="h5netcdf") as field:
        assert (field["mean"] * field.area_km2).sum("cell").to_numpy() == pytest.approx(of_capelin)
        assert str(field.time[1].to_numpy()).startswith("2002-07-01")
    with rasterio.MemoryFile(files["field_field_capelin.tif"]()) as file, file.open() as raster:
        assert raster.descriptions[1::3] == ("mean 2002 Q3", "log_se 2002 Q3")
        assert raster.read(2, masked=True).mean() * 25 * 256 == pytest.approx(of_capelin[1], rel=0.1)
    page = files["report.html"]().decode()
    assert [
        text
        for text in ("Totals over the grid", "share one colour scale", "capelin: Catches scatter as expected")
        if text not in page
    ] == []


@pytest.mark.slow
def test_each_prey_is_a_job_and_only_a_changed_field_is_fitted_again(truth):
    def jobs_of(run):
        job_attempt(run, run_prepare_or_await_fields)
        jobs = field_jobs_open(run)
        for job in [*jobs, *jobs]:
            field_job_perform(job)
        job_attempt(run, run_prepare_or_await_fields)
        run.refresh_from_db()
        assert run.is_prepared, run.error
        return len(jobs)

    assert jobs_of(queued(ASSESSMENT)) == 2
    assert jobs_of(queued(ASSESSMENT.replace("Simulated", "The same"))) == 0
    Catch.objects.filter(pk=Catch.objects.filter(taxon__name=HERRING).first().pk).update(weight_kg=3.25)
    assert jobs_of(queued(ASSESSMENT.replace("Simulated", "Corrected"))) == 1
    assert KeptField.objects.count() == 3


def test_a_run_whose_field_job_was_lost_fits_the_field_itself(truth):
    run = queued(ASSESSMENT)
    job_attempt(run, run_prepare_or_await_fields)
    FieldJob.objects.update(attempts=3)
    for job in field_jobs_open(run):
        field_job_perform(job)
    assert (field_jobs_open(run), KeptField.objects.count()) == ([], 0)
    job_attempt(run, run_prepare_or_await_fields)
    assert Results(run).has(tables.FIELD_TOTALS)


@pytest.mark.slow
def test_the_queue_takes_a_run_through_its_fields(queue, truth):
    run = queued(ASSESSMENT)
    for _ in range(600):
        run.refresh_from_db()
        if not run.is_under_way:
            break
        time.sleep(0.2)
    assert (run.status, run.error) == (RunStatus.DONE, "")
    assert list(run.field_jobs.values_list("attempts", flat=True)) == [1, 1]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"square"', '"sqare"', '`grid` names "sqare", but the datasets have: square'),
        ("depth_m =", "oxygen =", '"oxygen" is no column of the stations'),
        ("depth_m =", "temperature_c =", "no observation has a value"),
        ("datasets =", "years = [1990]\ndatasets =", "no usable hauls in 1990"),
    ],
)
def test_a_mistake_is_told_before_any_field_is_fitted(truth, old, new, message):
    assert message in assess_here(ASSESSMENT.replace(old, new)).error
    assert not KeptField.objects.exists()


@pytest.fixture
def two_autumns(sea):
    """2001 has ten times the capelin of 2003."""
    rng = np.random.default_rng(0)
    for year, kg in ((2001, 100), (2003, 10)):
        for lon, lat in rng.uniform([30, 72], [32, 72.6], (25, 2)):
            sea.haul({CAPELIN: kg * rng.gamma(20) / 20}, lon=lon, lat=lat, time=f"{year}-10-01")
    for day in ("2001-10-20", "2002-10-05", "2003-08-01"):
        sea.sample(lon=31, lat=72.3, time=day)
    return sea


@pytest.mark.slow
def test_a_sample_takes_its_survey_by_the_rule_for_time(two_autumns):
    nearest = two_autumns.field("field", nodes=20)
    assert means(nearest)[:, 0] == pytest.approx([100, np.nan, 10], rel=0.2, nan_ok=True)
    assert warned(nearest, "Left 1 of 3 samples out")
    before = two_autumns.field("field", nodes=20, survey_before=True, max_lag_days=800, years_linked="walk")
    assert means(before)[:, 0] == pytest.approx([100, 100, 100], rel=0.2)
    filled = two_autumns.field("field", nodes=20, years_linked="walk")
    assert 15 < means(filled)[1, 0] < 100
    assert filled.tables["coverage"].observations.tolist() == [25, 0, 25]


def test_a_survey_that_did_not_record_a_prey_gives_it_no_field(two_autumns):
    Catch.objects.filter(station__time__year=2003).update(weight_kg=None, count=5)
    field = two_autumns.field("field", nodes=20)
    assert field.tables["field_totals"].year.tolist() == field.tables["field_cells"].year.unique().tolist() == [2001]
    assert np.isnan(means(field)[2, 0])
    assert warned(field, '"capelin" has no field in 2003 Q4')


def test_neighbours_err_together_and_years_apart(two_autumns):
    two_autumns.sample(lon=31.02, lat=72.3, time="2001-10-20")
    field = two_autumns.field("field", nodes=20, draws=200)
    here, _, later, beside = np.log(field.density[field.site, :, 0])
    assert np.corrcoef(here, beside)[0, 1] > 0.9 > 0.7 > np.corrcoef(here, later)[0, 1]


@pytest.mark.slow
def test_a_track_is_pooled_and_its_total_carries_the_target_strength(sea):
    rng = np.random.default_rng(0)
    for step in range(400):
        place = {"lon": 30 + 0.3 * (step // 50), "lat": 72 + 0.01 * (step % 50), "transect": str(step // 50)}
        sea.echo(100 * rng.gamma(5) / 5, time=f"2021-09-01 {step // 60:02}:{step % 60:02}", distance_nmi=0.6, **place)
    sea.taxon(CAPELIN)
    strength = [{"taxon": CAPELIN, "slope": 19.1, "intercept": -74, "length_cm": 15, "weight_g": 20}]
    exact, doubted = (
        sea.field("field", source="acoustic", target_strength=strength, nodes=30, target_strength_sd_db=sd_db)
        for sd_db in (0, 2)
    )
    assert len(exact.fields["capelin"].observations) < 200
    assert len(exact.tables["field_predictions"]) == 400
    total, wide = (field.tables["field_totals"].iloc[0] for field in (exact, doubted))
    assert (total.regional_mean, total.unit) == (pytest.approx(100 * 11_335.895 * 0.020, rel=0.05), "kg")
    assert total.upper / total.lower < 1.2
    assert wide.upper / wide.lower == pytest.approx(10 ** (2 * 1.96 * 0.2), rel=0.15)


@pytest.mark.slow
def test_the_pacific_cod_agrees_with_sdmtmb_and_predicts_better(db, shared):
    import_paths([shared / "data/pacific-cod-tables"], dataset_name="pcod")
    run = assess_here((shared / "examples/pacific-cod.toml").read_text())
    reference, files = json.loads((shared / "reference/pacific_cod.json").read_text()), result_files(run)
    skill, theirs = table(files, "field_skill").iloc[0], pd.DataFrame(reference["total"].values())
    assert skill.plain_mean_deviance == pytest.approx(reference["held_out_deviance"]["each year's mean"], abs=1)
    assert skill.deviance < 46_000
    totals = table(files, "field_totals").total
    assert totals.between(theirs.lower, theirs.upper).all()
    assert (totals / theirs.estimate).mean() == pytest.approx(1, abs=0.15)
    assert run.warnings == []


@pytest.mark.slow
def test_no_barents_prey_loses_to_its_years_mean_though_the_shrimps_surface_does(db, shared):
    import_paths([shared / "data/barents-cod"], dataset_name="barents")
    keys = (shared / "examples/barents-cod.toml").read_text().partition("[[model]]")[0]
    run = assess_here(
        keys + '[[scenario]]\nname = "field"\nkind = "field"\neffort = "distance"\n[validation]\nfolds = 5'
    )
    skill = Results(run).combined(tables.FIELD_SKILL).set_index(["scenario", "prey"]).skill
    assert (skill["field"] > 0.1).all()
    assert [warning.partition(": its")[0] for warning in run.warnings if "plain mean" in warning] == [
        f'Scenario "surface": "{prey}"' for prey in skill["surface"].index[skill["surface"] < 0]
    ]
    assert skill["surface", "shrimp"] < 0
