"""From files to results, through the command line and the real queue."""

import json

import numpy as np
import pandas as pd
import pytest
from django.template.loader import render_to_string
from playwright.sync_api import expect

from accounts.models import User
from fitting.models import Run
from preyfield.examples import simulated_survey
from preyfield.first_start import examples_assess_once
from tests.commands import preyfield
from tests.examples import QUICK_MINKE

pytestmark = pytest.mark.usefixtures("queue")


def import_and_assess(data, dataset, assessment, out):
    for arguments in (["import", data, "--dataset", dataset], ["assess", assessment, "--out", out]):
        finished = preyfield(*arguments)
        assert finished.returncode == 0, finished.stderr
    result = json.loads((out / "result.json").read_text())
    assert result["status"] == "done"
    return result, {fit["model"]: fit for fit in result["fits"]}


def test_minke_whales_agree_with_jags(shared, tmp_path):
    _, fits = import_and_assess(shared / "examples/minke", "minke", shared / "examples/minke.toml", tmp_path)
    reference = json.loads((shared / "reference/minke.json").read_text())
    for model in ("gamma priors", "uniform prior on m"):
        for name, jags in reference[model].items():
            ours = fits[model]["parameters"][name]
            assert ours["estimate"] == pytest.approx(jags["jags_mean"], abs=0.15 * jags["jags_sd"]), (model, name)
            assert ours["sd"] == pytest.approx(jags["jags_sd"], rel=0.15), (model, name)


@pytest.mark.slow
def test_barents_cod(shared, tmp_path):
    data, assessment = shared / "data/barents-cod", shared / "examples/barents-cod.toml"
    result, fits = import_and_assess(data, "barents", assessment, tmp_path)
    reference = json.loads((shared / "reference/barents_cod.json").read_text())
    assert result["samples"] == reference["samples"]

    composition = pd.read_csv(tmp_path / "composition.csv").set_index(["year", "prey"])
    for year, expected in reference["composition"].items():
        for prey, share in expected["weight_share"].items():
            ours = composition.loc[(int(year), prey), ["stomachs", "empty", "weight_share", "occurrence"]].tolist()
            assert ours == pytest.approx([expected["stomachs"], expected["empty"], share, expected["occurrence"][prey]])

    assert fits["type II"]["checks"]["converged"]["passed"]
    predictions = pd.read_csv(tmp_path / "predictions.csv").query("model == 'type II'")
    observed, held_out = predictions["observed"], predictions["held_out"]
    assert 4 * ((np.sqrt(observed) - np.sqrt(held_out)) ** 2 / np.sqrt(held_out)).sum() <= 52_000
    totals = predictions.groupby("prey")[["fitted", "observed"]].sum()
    assert totals["fitted"].to_numpy() == pytest.approx(totals["observed"].to_numpy(), rel=0.3)

    free = fits["free exponents"]
    assert np.isfinite([parameter["estimate"] for parameter in free["parameters"].values()]).all()
    assert any("[snow crab]" in check["message"] for check in free["checks"].values() if not check["passed"])


@pytest.mark.slow
def test_a_mistake_ends_the_command_with_its_cause_and_no_traceback(minke, tmp_path):
    file = tmp_path / "whales.toml"
    file.write_text(QUICK_MINKE.replace("Clupea harengus", "Gadus morhua"))
    finished = preyfield("assess", file)
    assert (finished.returncode, finished.stdout) == (1, "")
    assert finished.stderr.splitlines()[-1].startswith(f'{file}: [[prey]] "herring" was never eaten')


@pytest.mark.slow
def test_the_first_start_assesses_the_examples_and_finds_the_simulated_truth(settings):
    settings.HOME.examples_marker.unlink(missing_ok=True)
    examples_assess_once(print)
    assert set(Run.objects.values_list("status", flat=True)) == {"done"}
    by_surfaces, by_fields = Run.objects.filter(datasets__name="example-simulated-survey")
    for run in (by_surfaces, by_fields):
        assert "Simulated data." in render_to_string("reports/run_heading.html", {"run": run})
        estimates = {parameter["name"]: parameter for parameter in run.fits.first().parameters}
        for name, truth in simulated_survey.PREY.items():
            for parameter, value in (("cmax", truth.cmax_g_per_kg), ("nhalf", truth.nhalf_kg_per_nmi)):
                found = estimates[f"{parameter}[{name}]"]
                # One of six honest 95% intervals often misses, so this asks for three standard errors.
                # benchmarks/survey_recovery.py measures the coverage itself.
                log_se = np.log(found["upper"] / found["lower"]) / (2 * 1.96)
                assert abs(np.log(found["estimate"] / value)) < 3 * log_se
                assert found["upper"] < 5 * found["lower"]

    Run.objects.all().delete()
    examples_assess_once(print)
    assert not Run.objects.exists()


@pytest.mark.slow
def test_an_admin_starts_a_run_in_the_django_admin_and_watches_it_finish(minke, page):
    User.objects.create_superuser("admin", password="pw")
    page.goto("/admin/fitting/assessment/add/")
    page.get_by_label("Username").fill("admin")
    page.get_by_label("Password").fill("pw")
    page.get_by_role("button", name="Log in").click()

    page.get_by_label("Assessment file").fill(QUICK_MINKE.replace("exponent", "exponant"))
    page.get_by_role("button", name="Save and start a run").click()
    expect(page.get_by_text("did you mean `exponent`?")).to_be_visible()
    page.get_by_label("Assessment file").fill(QUICK_MINKE)
    page.get_by_role("button", name="Save and start a run").click()
    page.get_by_role("heading", name="Fit: type II under published means").click(timeout=300_000)
    expect(page.get_by_role("cell", name="cmax[krill]", exact=True)).to_be_visible(timeout=60_000)
