import time
import zipfile
from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from lxml import html

from catalog.models import Dataset, Role
from diets.models import Sample
from exchange.models import Batch, HeldRow, SavedMapping, UploadPiece
from exchange.services import uploads
from exchange.services.work import batch_work
from tests.exchange.cruise import CRUISE, LONG_SHEET, PREY, STATIONS, bring, stored, suggestion, write
from tests.exchange.saving import zipped
from tests.people import complaints_of, log_in, member


@pytest.fixture
def dataset(db):
    return Dataset.objects.create(name="cruise")


def files(tables):
    return [SimpleUploadedFile(f"{name}.csv", text.encode()) for name, text in tables.items()]


def upload(client, tables, route="exchange:index", **more):
    return client.post(reverse(route), {"dataset": "cruise", "files": files(tables), **more})


def press(client, button):
    return client.post(reverse(f"exchange:{button}", args=[Batch.objects.first().pk]), follow=True)


def test_an_upload_is_previewed_stored_and_undone(client, dataset):
    client.force_login(member(dataset, Role.ENTRY))
    assert b"nothing is stored yet" in client.get(upload(client, CRUISE).url).content
    assert Sample.objects.count() == 0
    press(client, "store")
    assert (Sample.objects.filter(status="submitted").count(), UploadPiece.objects.count()) == (3, 0)
    assert b"can&#x27;t be done now" in press(client, "store").content
    batch_work(Batch.objects.get().pk)
    Sample.objects.filter(name="s1").update(status="approved")
    assert b"have been changed" in press(client, "undo").content
    client.force_login(member(dataset, Role.REVIEWER))
    press(client, "undo")
    assert (Sample.objects.count(), Batch.objects.get().state) == (0, "undone")


def test_a_preview_that_has_gone_stale_is_shown_again_instead_of_stored(client, dataset, tmp_path):
    bring(tmp_path, CRUISE)
    client.force_login(member(dataset, Role.REVIEWER))
    upload(client, {"prey": PREY.replace("30.5", "31")})
    batch = Batch.objects.first()
    bring(tmp_path, {"prey": PREY + "s1,Krill,1,1,1\n"})
    batch = uploads.upload_store(batch=batch)
    assert (batch.state, batch.report["counts"]["prey"]["removed"], len(stored("prey", "sample"))) == (
        "previewed",
        1,
        4,
    )


def test_an_ambiguous_file_is_read_again_with_the_option_that_decides(client, dataset):
    client.force_login(member(dataset, Role.REVIEWER))
    page = client.get(upload(client, {"stations": "station,time,lat,lon\n<b>,03/04/2021,72,30\n"}).url)
    assert "Choose the date order under" in page.text
    assert "--date-order" not in page.text
    client.post(reverse("exchange:check", args=[Batch.objects.get().pk]), {"date_order": "dmy"})
    press(client, "store")
    assert stored("stations", "station", "time") == [("<b>", "2021-04-03")]


def test_roles_hold_for_uploads_batches_and_held_rows(client, dataset, tmp_path):
    batch = bring(tmp_path, CRUISE | {"prey": PREY.replace("30.5", "<i>")}, quarantine=True).batch
    row = HeldRow.objects.get().pk
    outsider = member(Dataset.objects.create(name="other"), Role.ADMIN)
    for user in (member(dataset, Role.READER), outsider):
        client.force_login(user)
        assert upload(client, CRUISE, "api:imports").status_code == 400
        assert (
            client.post(reverse("api:rows"), {"dataset": "cruise", "tables": {}}, "application/json").status_code == 404
        )
        for route, pk in [
            ("exchange:batch", batch),
            ("exchange:findings", batch),
            ("api:import", batch),
            ("exchange:held-lines", batch),
        ]:
            assert client.get(reverse(route, args=[pk])).status_code == 404
    client.force_login(member(dataset, Role.ENTRY))
    assert b"&lt;i&gt;" in client.get(reverse("exchange:held-lines", args=[batch])).content
    assert client.post(reverse("exchange:undo", args=[batch])).status_code == 404
    dismissal = client.post(reverse("exchange:held-lines", args=[batch]), {"row": row, "dismiss": row})
    assert "takes a reviewer to dismiss" in dismissal.text
    assert "takes a reviewer" in upload(client, CRUISE, "api:imports", replace="true").json()["error"]["message"]
    assert Batch.objects.count() == 1


def test_the_released_addresses_of_a_held_row_lead_to_its_mend(client, dataset, tmp_path):
    batch = bring(tmp_path, CRUISE | {"prey": PREY.replace("30.5", "<i>")}, quarantine=True).batch
    row = HeldRow.objects.get()
    client.force_login(member(dataset, Role.REVIEWER))
    assert client.get(f"/imports/held/{row.pk}/").url == reverse("exchange:held-lines", args=[batch])
    client.post(f"/imports/held/{row.pk}/", {"weight_g": "30.5"})
    mended = [cell.replace("<i>", "30.5") for cell in row.written.cells]
    assert Batch.objects.get(origin=batch).edits == [{"row": row.pk, "cells": mended}]
    client.post(f"/imports/held/{row.pk}/dismiss/")
    assert Batch.objects.get(origin=batch).edits == [{"row": row.pk, "cells": None}]


@pytest.mark.slow
def test_the_api_previews_stores_refuses_and_takes_rows(client, dataset):
    client.force_login(member(dataset, Role.REVIEWER))
    preview = upload(client, CRUISE, "api:imports", dry_run="yes", quarantine="no").json()
    assert (preview["state"], preview["stored"]["prey"], Sample.objects.count()) == ("previewed", 3, 0)
    assert client.post(preview["url"] + "store/").json()["state"] == "stored"
    assert upload(client, CRUISE, "api:imports").status_code == 201
    refused = upload(client, {"stations": STATIONS.replace("72.5", "north")}, "api:imports", quarantine="0")
    assert (refused.status_code, refused.json()["error"]["details"]["errors"][0]["line"]) == (400, 2)

    mapping = upload(client, {"lab": LONG_SHEET}, "api:imports").json()["error"]["details"]["suggested_mapping"]
    assert (
        upload(client, {"lab": LONG_SHEET}, "api:imports", mapping=files({"m": mapping})).json()["stored"]["prey"] == 2
    )

    tables = {"tracers": [{"sample": "s1", "tracer": "d15N", "value": 12.5}]}
    answer = client.post(reverse("api:rows"), {"dataset": "cruise", "tables": tables}, "application/json")
    assert answer.json()["stored"] == {"tracers": 1}


def test_a_large_upload_is_stored_by_a_worker(client, queue, monkeypatch):
    client.force_login(member(Dataset.objects.create(name="cruise"), Role.REVIEWER))
    monkeypatch.setattr(uploads, "SMALL_BYTES", 100)
    archive = BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, text in CRUISE.items():
            packed.writestr(f"{name}.csv", text)
    answer = client.post(
        reverse("api:imports"), {"dataset": "cruise", "files": SimpleUploadedFile("a.zip", archive.getvalue())}
    )
    assert answer.status_code == 202
    deadline = time.monotonic() + 120
    while (batch := client.get(answer["Location"]).json())["state"] == "storing" and time.monotonic() < deadline:
        time.sleep(0.2)
    assert (batch["state"], batch["stored"]["samples"]) == ("stored", 3)


@pytest.mark.slow
def test_a_sheet_is_mapped_in_the_browser_and_the_mapping_is_offered_next_time(page):
    complaints = complaints_of(page)
    log_in(page, member(Dataset.objects.create(name="cruise"), Role.REVIEWER))

    def send(name):
        page.goto(reverse("exchange:index"))
        sheet = LONG_SHEET.replace("Predator", "Who").replace("(kg)", "")
        page.get_by_label("Files").set_input_files({"name": name, "mimeType": "text/csv", "buffer": sheet.encode()})
        page.get_by_role("button", name="Upload and preview").click()
        page.get_by_role("link", name="Map the columns").click()

    send("lab.csv")
    page.get_by_role("button", name="Preview the import").click()
    assert "predator is not filled in" in page.get_by_role("alert").inner_text()
    page.get_by_label("samples predator from").fill("Gadus morhua")
    page.get_by_label("samples weight_g unit").select_option("kg")
    page.get_by_label("Another column of samples").select_option("group")
    page.locator("#s0-b1").get_by_role("button", name="Add").click()
    page.get_by_label("samples group from").fill("{Haul}")
    page.get_by_role("button", name="Preview the import").click()
    page.get_by_role("button", name="Store").click()
    page.get_by_text("What it changed").wait_for()
    assert stored("samples", "weight_g", "group") == [("2515", "H1"), ("1100", "H2")]

    send("lab 2022.csv")
    assert page.get_by_label("samples predator from").input_value() == "Gadus morhua"
    assert ([mapping.name for mapping in SavedMapping.objects.all()], complaints) == (["lab"], [])


def test_a_question_is_answered_on_the_preview(client, dataset, tmp_path):
    bring(tmp_path, CRUISE)
    client.force_login(member(dataset, Role.REVIEWER))
    page = client.get(upload(client, {"stations": STATIONS.replace("2021-08-22", "2022-08-22")}).url).text
    assert "Stored records would be overwritten" in page
    assert "--overwrite" not in page
    client.post(reverse("exchange:answer", args=[Batch.objects.first().pk]), {"overwrite": "yes"})
    assert "2 stations." in press(client, "store").text
    assert stored("stations", "time")[1] == ("2022-08-22",)


def test_the_mapping_page_asks_what_a_line_is_and_what_to_do_with_each_spare_column(client, dataset):
    client.force_login(member(dataset, Role.REVIEWER))
    upload(client, {"lab": "Code,Art,Lodde (g),Oxygen\nA,Gadus morhua,5,7\n"})
    url = reverse("exchange:mapping", args=[Batch.objects.get().pk])

    def submit(page, **changes):
        form = html.fromstring(page.text).get_element_by_id("mapping")
        return client.post(url, dict(form.form_values()) | changes)

    page = submit(client.get(url), preview="")
    assert "What is one line of this sheet? Choose that" in page.text
    page = submit(page, suggest="0", **{"line-0": "fish"})
    spare = [each["header"] for each in page.context["parts"][0]["spare"]]
    submit(page, preview="", ignore_rest="s0", **{f"s0-spare-{spare.index('Lodde (g)')}": "weight"})
    assert "Oxygen" in press(client, "store").text
    assert stored("prey", "taxon", "weight_g") == [("Lodde", "5")]


def test_a_spare_column_can_be_chosen_as_any_column_that_is_still_open(client, dataset):
    client.force_login(member(dataset, Role.REVIEWER))
    upload(client, {"lab": "Fish,Predator,Rundvekt (kg),Fanget,Sprat (g)\nA,Cod,1.5,2021-03-14,5\n"})
    url = reverse("exchange:mapping", args=[Batch.objects.get().pk])
    form = html.fromstring(client.get(url).text).get_element_by_id("mapping")
    assert "samples.predator" not in form.inputs["s0-spare-0"].value_options
    form.fields["s0-spare-0"], form.fields["s0-spare-1"] = "samples.weight_g", "samples.time"
    client.post(url, dict(form.form_values()) | {"preview": ""})
    press(client, "store")
    assert stored("samples", "weight_g", "time") == [("1500", "2021-03-14")]


def test_a_saved_mapping_is_edited_once_and_used_from_its_page(client, dataset, tmp_path):
    text = suggestion(write(tmp_path, {"a": LONG_SHEET}))
    saved = dataset.mappings.create(name="lab", text=text)
    client.force_login(member(dataset, Role.ENTRY))
    url, typed = (
        reverse("exchange:saved-mapping", args=[saved.pk]),
        {"version": saved.saved_at.isoformat(), "text": text},
    )
    assert "not valid TOML" in client.post(url, typed | {"text": "[["}).text
    assert [client.post(url, typed | {"name": "wet lab"}).status_code for _ in range(2)] == [302, 302]
    assert "Someone has saved" in client.post(url, typed | {"name": "dry lab"}).text
    assert "saved_mapping=wet+lab" in client.get(reverse("exchange:saved-mappings")).text
    upload(client, {"lab": LONG_SHEET}, saved_mapping="wet lab")
    assert Batch.objects.get().report["stored"]["prey"] == 2


@pytest.mark.slow
def test_held_lines_are_mended_in_the_browser(page, tmp_path):
    bring(tmp_path, CRUISE | {"prey": PREY.replace("30.5", "3o.5").replace("1.5", "-1.5")}, quarantine=True)
    complaints = complaints_of(page)
    log_in(page, member(Dataset.objects.get(), Role.REVIEWER))
    page.goto(reverse("exchange:held"))
    page.get_by_role("link", name="prey.csv").click()
    assert [cell.input_value() for cell in page.locator("[aria-invalid]").all()] == ["3o.5", "-1.5"]
    page.get_by_label("Line 2, weight_g").fill("30.5")
    page.get_by_role("button", name="Preview the mend").click()
    page.get_by_role("link", name="Back to the lines").click()
    page.get_by_label("Line 4, weight_g").fill("1.5")
    page.get_by_role("button", name="Preview the mend").click()
    page.get_by_role("button", name="Store").click()
    page.get_by_text("What it changed").wait_for()
    assert (stored("prey", "weight_g"), HeldRow.objects.count(), complaints) == ([("30.5",), ("6",), ("1.5",)], 0, [])


def test_only_what_is_small_once_unpacked_is_read_in_the_web_process(client, dataset):
    client.force_login(member(dataset, Role.REVIEWER))
    large = zipped({"stations.csv": STATIONS + "A3,2021,72,30,,,\n" * 50_000})
    for content in (large, zipped({"inner.zip": large})):
        client.post(reverse("exchange:index"), {"dataset": "cruise", "files": SimpleUploadedFile("a.csv", content)})
        assert (len(content) < 10_000, Batch.objects.first().state) == (True, "checking")
