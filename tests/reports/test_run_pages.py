import csv
import io
import json
import re

import pytest

from accounts.models import User
from accounts.services import token_create
from catalog.models import Dataset, Membership, Role
from diets.models import Availability
from reports.files import results_write
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE
from tests.runs import assess_here, queued


@pytest.fixture
def reader(minke):
    user = User.objects.create_user("modeller")
    Membership.objects.create(dataset=minke, user=user, role=Role.READER)
    return user


@pytest.fixture
def api(client, reader):
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token_create(user=reader)}"
    return client


def test_a_token_gets_parameters_and_diet_as_json_and_csv(api):
    run = assess_here(QUICK_MINKE)
    [listed] = api.get("/api/v1/runs/").json()["results"]
    summary = api.get(listed["url"]).json()
    cmax = summary["fits"][0]["parameters"]["cmax[krill]"]["estimate"]
    assert cmax == run.fits.get().parameters[2]["estimate"]

    as_csv = api.get(f"{listed['url']}parameters.csv", HTTP_ACCEPT="text/csv").getvalue().decode()
    assert {row["parameter"]: float(row["estimate"]) for row in csv.DictReader(io.StringIO(as_csv))}[
        "cmax[krill]"
    ] == cmax
    diet = {(row["year"], row["prey"]): row for row in json.loads(api.get(summary["tables"]["composition"]).getvalue())}
    assert sum(row["stomachs"] for (_, prey), row in diet.items() if prey == "krill") == 26
    assert api.get(f"{listed['url']}composition.csv").getvalue().startswith(b"year,prey,stomachs,empty,weight_share,")


def test_the_api_says_why_there_is_no_table(api):
    waiting = api.get(f"/api/v1/runs/{queued(QUICK_MINKE).pk}/parameters.json")
    assert (waiting.status_code, waiting.json()["error"]["code"]) == (409, "no_results")
    unknown = api.get(f"/api/v1/runs/{assess_here(MINKE_WITHOUT_MODELS).pk}/diet.json")
    assert unknown.status_code == 404
    assert "composition" in unknown.json()["error"]["message"]
    assert api.get("/api/v1/runs/", HTTP_AUTHORIZATION="Bearer wrong").status_code == 401


def test_a_run_is_hidden_from_who_may_read_only_some_of_its_datasets(api, reader):
    Dataset.objects.create(name="other")
    run = assess_here(MINKE_WITHOUT_MODELS.replace('["example-minke"]', '["example-minke", "other"]'))
    api.force_login(reader)
    for address in ("/api/v1/runs/{}/", "/api/v1/runs/{}/composition.csv", "/runs/{}/", "/runs/{}/files/result.json"):
        assert api.get(address.format(run.pk)).status_code == 404
    assert api.get("/api/v1/runs/").json()["results"] == []


@pytest.mark.slow
def test_names_stay_text_in_the_report_and_in_its_tables(minke, tmp_path):
    name = "=<script>$x^$"
    Availability.objects.filter(prey="krill").update(prey=name)
    results_write(assess_here(QUICK_MINKE.replace('"krill"', f'"{name}"')), tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "<script" not in report
    assert "=&lt;script&gt;$x^$" in report
    assert not re.search(r'(src|href)="(?!data:|#)', report)
    assert f",'{name}," in (tmp_path / "predictions.csv").read_text()


@pytest.mark.slow
def test_a_second_run_into_one_folder_leaves_nothing_of_the_first(minke, tmp_path):
    (tmp_path / "notes.csv").write_text("mine")
    results_write(assess_here(MINKE_WITHOUT_MODELS), tmp_path)
    assert (tmp_path / "predictions.csv").read_text().count("\n") == 1
    results_write(assess_here("years = [1950]\n" + MINKE_WITHOUT_MODELS), tmp_path)
    assert {file.name for file in tmp_path.glob("[a-z]*")} == {"notes.csv", "result.json", "assessment.toml"}
