import json

import pandas as pd
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from catalog.models import Dataset, Membership, Role
from exchange.models import Batch
from fitting.declaring import TableRole
from fitting.models import Assessment, Run, RunTable
from fitting.results import Results
from fitting.storage import RunTables, table_rows
from reports.tables import csv_bytes, records
from tests.api.scripts import Script, refusal
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE
from tests.people import member
from tests.runs import assess_here, queued, worked_off


@pytest.fixture
def admin(minke):
    return Script(member(minke, Role.ADMIN), can_write=True)


@pytest.mark.slow
def test_a_script_saves_an_assessment_starts_it_cancels_it_and_takes_it_up_again(admin):
    assessment = admin.send("POST", "assessments/", {"toml": MINKE_WITHOUT_MODELS}).json()
    copy = admin.send("POST", "assessments/", {"definition": assessment["definition"]}).json()
    assert admin.read(copy["url"])["definition"] == assessment["definition"]
    started, again = (admin.send("POST", "runs/", {"assessment": assessment["id"]}) for _ in range(2))
    assert (started.status_code, started.json()["status"], again["Location"]) == (202, "queued", started["Location"])
    assert "ETag" not in admin.get(started["Location"])

    assert admin.send("POST", started["Location"] + "cancel/").json()["status"] == "cancelled"
    retried = admin.send("POST", started["Location"] + "retry/").json()
    assert worked_off(Run.objects.get(pk=retried["run"])).started_by == admin.user
    assert refusal(admin.send("POST", retried["url"] + "cancel/")) == (409, "ended")
    done = admin.read("runs/", status="done", assessment=assessment["id"], dataset="example-minke")["results"]
    assert [(run["run"], run["samples"]) for run in done] == [(retried["run"], 26)]


def test_an_assessment_with_a_mistake_or_anothers_dataset_is_not_saved(admin):
    Dataset.objects.create(name="qzsecret")
    for wrong, right in (("qzsecre", "example-minke"), ("Balaenoptera nonsense", "Balaenoptera acutorostrata")):
        answer = admin.send("POST", "assessments/", {"toml": MINKE_WITHOUT_MODELS.replace(right, wrong)})
        assert (refusal(answer), wrong in answer.text, "qzsecret" in answer.text) == ((400, "refused"), True, False)
    for name in (r'"a\u0000"', "9" * 5000, "[" * 5000):
        answer = admin.send("POST", "assessments/", {"toml": MINKE_WITHOUT_MODELS.replace('"krill"', name)})
        assert refusal(answer) == (400, "refused")
    Membership.objects.update(role=Role.REVIEWER)
    assert admin.send("POST", "assessments/", {"toml": MINKE_WITHOUT_MODELS}).status_code == 400
    assert not Assessment.objects.exists()


def test_what_is_frozen_is_not_sent_twice_but_still_needs_the_role(admin):
    run = admin.read(f"runs/{assess_here(MINKE_WITHOUT_MODELS).pk}/")
    addresses = [run["url"], run["tables"]["composition"], run["tables"]["sampling"], run["files"]["assessment.toml"]]
    tags = {address: admin.get(address)["ETag"] for address in addresses}
    assert len(set(tags.values())) == 4
    for address, tag in tags.items():
        same = admin.get(address, {"If-None-Match": f'"other", {tag}'})
        assert (same.status_code, same.content, same["ETag"], "private" in same["Cache-Control"]) == (
            304,
            b"",
            tag,
            True,
        )
        assert admin.get(address, {"If-None-Match": '"other"'}).status_code == 200
    Membership.objects.all().delete()
    assert {admin.get(address, {"If-None-Match": tag}).status_code for address, tag in tags.items()} == {404}


@pytest.mark.slow
def test_streamed_tables_are_the_result_files(admin):
    run = assess_here(QUICK_MINKE)
    for name, table in Results(run).result_tables().items():
        assert admin.get(f"runs/{run.pk}/{name}.csv").getvalue() == csv_bytes(table()), name
        assert admin.read(f"runs/{run.pk}/{name}.json") == json.loads(json.dumps(records(table()))), name


def test_batches_line_up_the_columns_of_fits_that_differ(minke):
    run = queued(MINKE_WITHOUT_MODELS)
    for model, frame in {"a": {"x": [1, 2, 3], "y": [0.5, 1, 2]}, "b": {"z": ["p"], "x": [4]}}.items():
        RunTable.objects.bulk_create(table_rows(run, TableRole.RESULT, {"t": pd.DataFrame(frame)}, model=model))
    batches = list(RunTables(run).in_batches("t", size=2))
    assert [len(batch) for batch in batches] == [0, 2, 1, 1]
    assert records(batches[-1]) == [{"model": "b", "x": 4, "y": None, "z": "p"}]


def test_a_misspelt_dry_run_does_not_import(admin):
    files = SimpleUploadedFile("surveys.csv", b"survey\nAutumn\n")
    before = Batch.objects.count()
    answer = admin.client.post("/api/v1/imports/", {"dataset": "example-minke", "files": files, "dryrun": "true"})
    assert (refusal(answer), Batch.objects.count()) == ((400, "invalid"), before)
    assert "Did you mean dry_run?" in answer.text
