import pytest
from django.db import DatabaseError, transaction

from catalog.errors import PreyfieldError
from catalog.faults import MAX_ATTEMPTS
from diets.models import PreyItem, Sample
from fitting.declaring import TableRole
from fitting.models import Assessment, Fit, Run
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import fit_perform, run_end_if_finished, run_prepare
from fitting.services import run_cancel, run_retry
from fitting.spec.text import AssessmentError
from fitting.storage import RunTables
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE, quick_model
from tests.runs import assess_here, queued, worked_off

pytestmark = pytest.mark.usefixtures("minke")
TWO_MODELS = QUICK_MINKE + quick_model("type III", 2)


def prepared(toml):
    run = queued(toml)
    job_attempt(run, run_prepare)
    run.refresh_from_db()
    return run


def test_without_a_model_a_run_describes_the_diet_and_the_prey_field():
    run = assess_here(MINKE_WITHOUT_MODELS)
    assert (run.status, run.samples, run.fits.count()) == ("done", 26, 0)
    availability = RunTables(run).combined("availability").set_index(["sample", "prey"])
    assert availability.loc["whale-1", "herring"].tolist() == ["published means", 7530, 0, "kg/nmi2"]


def test_a_fold_is_the_stations_rank_by_name_modulo_the_folds():
    predictions = RunTables(assess_here(QUICK_MINKE + "[validation]\nfolds = 3")).combined("predictions")
    fold = predictions.groupby("sample")["fold"].first()
    assert fold[["whale-1", "whale-10", "whale-11", "whale-12", "whale-9"]].tolist() == [1, 2, 0, 1, 2]
    assert predictions.set_index(["sample", "prey"]).loc[("whale-1", "krill"), "observed"] == 1.55
    assert (predictions["held_out"] != predictions["fitted"]).any()


def test_the_hash_follows_the_data_and_an_ended_run_keeps_what_it_read():
    first, second = assess_here(MINKE_WITHOUT_MODELS), assess_here(MINKE_WITHOUT_MODELS)
    PreyItem.objects.filter(sample__name="whale-1").update(weight_g=1551)
    assert first.inputs_sha256 == second.inputs_sha256 != assess_here(MINKE_WITHOUT_MODELS).inputs_sha256
    assert RunTables(first, TableRole.INPUT).require("prey").set_index("sample").loc["whale-1", "weight_g"] == 1550
    assert Assessment.objects.count() == 1


def test_the_database_refuses_to_change_an_ended_run():
    run = assess_here(QUICK_MINKE)
    changes = [(Run.objects, {"samples": 1}), (run.fits, {"parameters": []}), (run.tables, {"parquet": b""})]
    for rows, change in changes:
        with pytest.raises(DatabaseError, match="Cannot update"), transaction.atomic():
            rows.update(**change)


def test_only_approved_samples_are_used_unless_told_otherwise():
    Sample.objects.filter(name="whale-1").update(status="submitted")
    assert assess_here(MINKE_WITHOUT_MODELS).samples == 25
    assert assess_here("include_unapproved = true\n" + MINKE_WITHOUT_MODELS).samples == 26


def test_a_double_click_starts_one_run():
    assert queued(QUICK_MINKE) == queued(QUICK_MINKE)


def test_a_job_delivered_again_changes_nothing():
    run = assess_here(QUICK_MINKE)
    before = list(Fit.objects.values()), run.tables.count()
    worked_off(run)
    assert (list(Fit.objects.values()), run.tables.count()) == before


def test_a_fit_cancelled_midway_stores_nothing():
    run = prepared(QUICK_MINKE)

    def cancel_then_fit(fit):
        run_cancel(run=run)
        fit_perform(fit)

    job_attempt(run.fits.get(), cancel_then_fit)
    assert (Run.objects.get().status, Fit.objects.get().status) == ("cancelled", "cancelled")
    assert not run.tables.exclude(model="").exists()


def test_a_crash_fails_the_run_and_a_retry_keeps_the_finished_fit():
    run = prepared(TWO_MODELS)
    first, second = run.fits.all()
    job_attempt(first, fit_perform)
    job_attempt(second, lambda fit: 1 / 0)
    second.refresh_from_db()
    assert "ZeroDivisionError" in second.traceback
    run_end_if_finished(run.pk)
    run.refresh_from_db()
    assert run.status == "failed"
    assert run.error.startswith("type III under published means: A fault in Preyfield")

    PreyItem.objects.all().delete()
    retry = worked_off(run_retry(run=run, user=None))
    assert (retry.status, retry.inputs_sha256) == ("done", run.inputs_sha256)
    assert retry.fits.get(model="type II").ended_at == run.fits.get(model="type II").ended_at
    assert RunTables(retry).combined("predictions")["model"].unique().tolist() == ["type II", "type III"]
    with pytest.raises(PreyfieldError, match="Only a failed or cancelled run"):
        run_retry(run=retry, user=None)


def test_a_fit_that_keeps_killing_its_worker_is_given_up():
    run = prepared(QUICK_MINKE)
    run.fits.update(attempts=MAX_ATTEMPTS)
    assert "interrupted 3 times" in worked_off(run).error


@pytest.mark.parametrize(
    ("right", "wrong", "explanation"),
    [
        ("Clupea harengus", "Clupea harengu", r'\[\[prey\]\] "herring", `taxa`: .*Clupea harengus'),
        ("Balaenoptera acutorostrata", "Minkus", r"\[predator\], `taxon`: .*Minkus"),
        ('["example-minke"]', '["example-mink"]', r"`datasets`: .*did you mean `example-minke`"),
    ],
)
def test_an_unknown_name_is_refused_before_a_run_is_made(right, wrong, explanation):
    with pytest.raises(AssessmentError, match=explanation):
        queued(QUICK_MINKE.replace(right, wrong))
    assert not Run.objects.exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right", "wrong", "explanation"),
    [
        ("seed = 1", "years = [1950]", "No samples left: `years = [1950]` removed the last 26"),
        ('"weight"\nunit = "kg"', '"fullness"', "fullness"),
        ("Clupea harengus", "Gadus morhua", '[[prey]] "herring" was never eaten'),
        ('name = "krill"', 'name = "euphausiids"', '[[scenario]] "published means": '),
        ('method = "ml"', 'method = "ml"\n[validation]\nfolds = 27', "27 folds need as many stations"),
        ('method = "ml"', '[model.priors]\n"cmax[cod]" = "gamma(1, 1)"', "cmax[cod]"),
    ],
)
def test_a_mistake_that_the_data_show_stops_the_run_before_any_fit(right, wrong, explanation):
    assert right in QUICK_MINKE
    run = assess_here(QUICK_MINKE.replace(right, wrong))
    assert (run.status, run.fits.count()) == ("failed", 0)
    assert explanation in run.error
