import json

import pandas as pd
import pytest
from django.core.management import call_command

from catalog.errors import PreyfieldError
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE, quick_model
from tests.runs import assess_here, queued


@pytest.mark.slow
def test_csv_and_json_hold_every_fit_of_every_run(minke, tmp_path):
    fitted, described = assess_here(QUICK_MINKE + quick_model("type III", 2)), assess_here(MINKE_WITHOUT_MODELS)
    for kind in ("csv", "json"):
        call_command("export", fitted.pk, described.pk, format=kind, out=tmp_path)
    tables = {file.stem: pd.read_csv(file) for file in tmp_path.glob("*.csv")}
    assert set(tables) == {"parameters", "checks", "draws", "diets", "prey_fields"}
    for name, table in tables.items():
        as_json = pd.DataFrame(json.loads((tmp_path / f"{name}.json").read_text()))
        assert (list(as_json.columns), len(as_json)) == (list(table.columns), len(table))

    estimates = tables["parameters"].set_index(["model", "parameter"])["estimate"]
    stored = {(fit.model, each["name"]): each["estimate"] for fit in fitted.fits.all() for each in fit.parameters}
    assert estimates.to_dict() == pytest.approx(stored)
    assert set(tables["draws"].groupby(["model", "parameter"]).groups) == set(stored)
    assert tables["diets"].query("prey == 'krill'").groupby("run")["stomachs"].sum().tolist() == [26, 26]
    assert len(tables["prey_fields"]) == 2 * 26 * 3

    call_command("export", fitted.pk, format="csv", model=["type III"], out=tmp_path)
    assert set(pd.read_csv(tmp_path / "draws.csv")["model"]) == {"type III"}


def test_what_cannot_be_exported_is_named(minke, tmp_path):
    run, waiting = assess_here(MINKE_WITHOUT_MODELS).pk, queued(MINKE_WITHOUT_MODELS).pk
    refusals = {
        "no run 99999999999999999999": ([99999999999999999999], {}),
        "given twice": ([run, run], {}),
        "its status is queued": ([waiting], {}),
        'no scenario "haul".*"published means"': ([run], {"scenario": ["haul"]}),
    }
    for cause, (runs, options) in refusals.items():
        with pytest.raises(PreyfieldError, match=cause):
            call_command("export", *runs, format="csv", out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()
