"""docs/tutorial.md in a real browser, and the notebook cell by cell."""

import json
import re
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from accounts.models import User
from exchange.models import Batch
from preyfield.examples.simulated_survey import PREY
from tests.people import PASSWORD, complaints_of, log_in

DOCS = Path(__file__).parents[1] / "docs"
SHEETS = [DOCS / "examples/simulated-lab.csv", DOCS / "examples/simulated-hauls.csv"]
TUTORIAL = " ".join((DOCS / "tutorial.md").read_text().split())


class Reader:
    """Does only what the tutorial names, and in its order."""

    def __init__(self, page):
        self.page, self.unread = page, TUTORIAL

    def told(self, words, mark="**"):
        assert f"{mark}{words}{mark}" in self.unread
        self.unread = self.unread.partition(f"{mark}{words}{mark}")[2]
        return words

    def press(self, *labels):
        for label in labels:
            self.page.locator("a, button, summary").filter(has_text=re.compile(f"^{self.told(label)}$")).first.click()

    def field(self, label):
        return self.page.get_by_label(re.compile(f"^\\s*{self.told(label)}:?$"))

    def sees(self, words):
        expect(self.page.locator("main")).to_contain_text(self.told(words, "`"), timeout=300_000)


@pytest.mark.slow
def test_the_tutorial_leads_from_two_sheets_to_a_report_and_an_export(queue, page, tmp_path):
    complaints, reader = complaints_of(page), Reader(page)
    page.set_default_timeout(120_000)
    log_in(page, User.objects.create_superuser("admin", password=PASSWORD))

    reader.press("Import")
    reader.field("Name of the new dataset").fill("tutorial")
    reader.field("Its data are simulated").check()
    reader.press("Make the dataset")
    reader.field("Files").set_input_files(SHEETS)
    reader.press("Upload and preview")
    page.once("dialog", lambda question: question.dismiss())
    page.get_by_role("button", name="Discard").click()
    assert Batch.objects.exists(), "discarding asks first"
    reader.press("Map the columns", "Preview the import")
    reader.sees("81 stations, 486 stomachs, 25 empty")
    reader.press("Store", "Assess this dataset", "Run this assessment")
    reader.sees("Diet responds to prey density")

    reader.press("Draft an annual report")
    reader.field("Predator").fill("Tutorial cod")
    reader.field("Reason for publishing a fit that failed a check").fill("It is an exercise.")
    reader.press("Save and preview", "Publish version 1")
    page.wait_for_url(reader.told("/reports/tutorial-cod/2025/v1/", "`"))

    reader.press("Export")
    page.get_by_label("A run to add").select_option(index=1)
    reader.field("Format").select_option("csv")
    reader.press("Check the export")
    with page.expect_download() as download:
        reader.press("Download the files")
    with zipfile.ZipFile(download.value.path()) as files:
        cmax = pd.read_csv(files.open("parameters.csv"), index_col="parameter").loc["cmax[capelin]"]
    assert cmax["lower"] < PREY["capelin"].cmax_g_per_kg == 30 < cmax["upper"]
    assert complaints == []


@pytest.mark.slow
def test_the_notebook_runs(monkeypatch):
    monkeypatch.chdir(DOCS / "examples")
    names = {}
    for cell in json.loads(Path("response.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    grams, diet = pd.read_csv(SHEETS[0]).iloc[:, -3:].sum(), names["diet"].set_index("prey")
    assert diet.loc["Mallotus villosus", "weight_share"] == pytest.approx(grams.iloc[0] / grams.sum())
    assert names["fit"].checks.loc["prey_effect", "passed"]
