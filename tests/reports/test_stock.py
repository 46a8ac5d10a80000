"""[stock] from stored records to the run's page, what-if, several predators and the annual report."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from lxml import html

from accounts.services import token_create
from catalog.models import Dataset, Role, Taxon
from diets.models import Availability, Sample, StockSize
from fitting import tables
from fitting.results import Results
from fitting.spec.text import AssessmentError, definition_to_toml, spec_from_toml
from reports.annual.findings import findings_of
from reports.annual.sections import predation
from reports.annual.source_edits import report_edits
from reports.blocks import Table
from reports.bundles.agreement import Level
from reports.bundles.repeating import bundle_repeat
from reports.bundles.writing import bundle_write
from tests.people import member
from tests.reports.annual.conftest import editor, fjord, undrawn
from tests.reports.annual.fjord import CAPELIN, SHRIMP, fjord_run
from tests.reports.annual.publishing import previewed, published
from tests.runs import assess_here

__all__ = ["editor", "fjord", "undrawn"]

DAYS = 365.25
COD, CAPELIN_TAXON = "Gadus morhua", "Mallotus villosus"


def stock_size(year, taxon, number, **values):
    dataset, taxon = Dataset.objects.get(), Taxon.objects.get(name=taxon)
    StockSize.objects.create(dataset=dataset, year=year, taxon=taxon, number=number, **values)


@pytest.fixture
def stocked(fjord):
    """A million cod that eat 10 g a day, 10,000 t of capelin, and a survey without stomachs in 2023."""
    for year in range(2020, 2025):
        stock_size(year, COD, 1e6, se=1e5, ration_g_day=10)
        stock_size(year, CAPELIN_TAXON, 1e9, weight_g=10)
    for prey, mean in (("capelin", 4), ("shrimp", 2)):
        Availability.objects.create(dataset=fjord, year=2023, prey=prey, mean=mean, unit="t/km2")
    return fjord


@pytest.fixture
def reader(stocked, client):
    user = member(stocked, Role.READER)
    client.force_login(user)
    client.defaults["HTTP_AUTHORIZATION"] = f"Bearer {token_create(user=user)}"


@pytest.mark.slow
def test_a_run_gives_tonnes_and_m2_and_its_response_fills_a_year(reader, client):
    run = fjord_run([], more="[stock]", fitted=True)
    csv = client.get(f"/api/v1/runs/{run.pk}/predation.csv").getvalue()
    table = pd.read_csv(BytesIO(csv)).set_index(["basis", "year", "prey"])
    assert table.loc[("stomachs", 2020, "capelin"), ["tonnes", "m2"]].tolist() == pytest.approx([6 * DAYS, 6e-4 * DAYS])
    # The fit is linear, at 10 g a fed stomach for each t/km2, and other food stays at its mean of 50 g.
    filled = table.loc[("linear under index", 2023, "capelin")]
    assert (filled["tonnes"], filled["stomachs"]) == (pytest.approx(10 * DAYS * 40 / (40 + 20 + 50), rel=0.01), 0)
    assert 'Scenario "index" has no prey field to fill 2024 from.' in run.warnings
    assert 2023 in set(Results(run).combined(tables.INPUT_AVAILABILITY)["year"])
    assert "[stock]" in definition_to_toml(run.assessment.definition)

    address = f"/api/v1/runs/{run.pk}/what-if/stock/"
    answer = client.get(address, {"year": 2021, "change": "capelin:-50"}).json()
    capelin = pd.DataFrame(answer["predictions"]).query("prey == 'capelin'").set_index("quantity")
    expected = {"contents": [10, 5], "share": [2 / 3, 1 / 2], "stock_share": [20 / 80, 10 / 70]}
    expected |= {
        "tonnes": [10 * DAYS * 20 / 80, 10 * DAYS * 10 / 70],
        "m2": [1e-3 * DAYS * 20 / 80, 2e-3 * DAYS * 10 / 70],
    }
    assert capelin.loc[list(expected), ["today", "scenario"]].to_numpy() == pytest.approx(
        np.array([*expected.values()]), rel=0.02
    )
    assert (answer["outside_data"], len(answer["places"])) == (False, 16)
    assert "stomach contents (g), and not rates" in " ".join(answer["notes"])
    assert client.get(address, {"year": 2023, "change": "capelin:300"}).json()["outside_data"]
    for query, cause in [
        ({"year": 1999}, "no predators in 1999"),
        ({"change": "cod:-50"}, "no density of"),
        ({"change": "capelin:-101"}, "must be from -100"),
        ({"change": "capelin:-50", "spread": "following"}, "Give the power yourself"),
        ({"change": "capelin:-50", "power": "capelin:1"}, "only for a prey that changes"),
        ({"year": 2021, "pooled": True}, "not both"),
    ]:
        refused = client.get(address, query)
        assert (refused.status_code, cause in refused.text) == (400, True), refused.text

    page = f"/runs/{run.pk}/what-if/1/"
    assert "As in 2022" in client.get(page).text
    halved = client.get(page, {"year": 2021, "change_0": -50}).text
    assert f"{capelin.loc['tonnes', 'scenario']:.0f} (" in halved
    assert "Where it changes" in halved
    assert "Tonnes and M2 need one year" in client.get(page, {"year": "all", "change_0": -100}).text
    assert "valid choice" in client.get(page, {"year": "1999"}).text


@pytest.mark.slow
def test_the_runs_page_leads_with_the_whole_stock(reader, client):
    page = client.get(fjord_run([], more="[stock]", fitted=True).get_absolute_url() + "files/report.html").getvalue()
    page = page.decode()
    assert page.index("the whole stock ate") < page.index("How far to trust them")
    assert page.index("From the stomachs alone, with 95%") < page.index("Over the whole stock")
    assert "2,190 (" in page
    assert "Intake here is what a sample holds" in page


@pytest.mark.slow
def test_two_runs_are_compared_by_their_predation(reader, client):
    first = fjord_run([2020], more="[stock]")
    StockSize.objects.filter(year=2020, taxon__name=CAPELIN_TAXON).update(number=2e9)
    second = fjord_run([2020, 2021], more="[stock]")
    page = html.fromstring(client.get(f"/assessments/runs/{second.pk}/compare/?with={first.pk}").content)
    rows = [row.xpath("td/text()") for row in page.xpath("//section[starts-with(h2, 'The whole stock')]//tbody/tr")]
    assert ["2020", "capelin", "2,190", "2,190", "0.219", "0.110"] in rows
    assert ["2021", "capelin", "–", "730", "–", "0.0731"] in rows


@pytest.mark.slow
def test_predators_add_up_unless_one_would_count_twice(reader, client):
    whiting = "Merlangius merlangus"
    Sample.objects.filter(name__in=["2020-7a", "2020-8a"]).update(predator=Taxon.objects.create(name=whiting))
    stock_size(2020, whiting, 2e6, ration_g_day=3)
    cod = fjord_run([2020, 2021], more="[stock]")
    other = assess_here(f'name = "W"\ndatasets = ["fjord"]\n[predator]\ntaxon = "{whiting}"\n{CAPELIN}{SHRIMP}[stock]')
    answer = client.get("/api/v1/predation/", {"run": [cod.pk, other.pk]}).json()
    rows = pd.DataFrame(answer["predation"]).query("prey == 'capelin'").set_index(["year", "predator"])
    parts = [Results(run).predation().by_year.iloc[0] for run in (cod, other)]
    total = rows.loc[2020, "(all predators)"]
    assert total[["tonnes", "m2"]].tolist() == pytest.approx(
        [sum(p["tonnes"] for p in parts), sum(p["m2"] for p in parts)]
    )
    sd = np.hypot(*(part["tonnes"] * np.log(part["upper"] / part["tonnes"]) for part in parts))
    assert total["upper"] == pytest.approx(total["tonnes"] * np.exp(sd / total["tonnes"]))
    assert (2021, "(all predators)") not in rows.index
    assert 'There is no total for "capelin" in 2021: not every predator has a figure.' in answer["warnings"]
    assert "(all predators)" in client.get("/runs/predation/", {"run": [cod.pk, other.pk]}).text

    again, plain = fjord_run([2020], shortest_cm=35, more="[stock]"), fjord_run([2020])
    assert "both count the same Gadus morhua" in client.get("/runs/predation/", {"run": [cod.pk, again.pk]}).text
    assert "needs a [stock] table" in client.get("/api/v1/predation/", {"run": plain.pk}).text
    assert "from those that are listed" in client.get("/runs/predation/", {"run": "²"}).text


@pytest.mark.slow
def test_a_report_leads_with_predation_and_tells_of_revisions(stocked, editor, undrawn):
    first = published(fjord_run([2020], more="[stock]"), 2020, editor)
    assert first.findings[0].startswith("In 2020, the stock of Gadus morhua ate 2,190 t of capelin (")
    assert first.findings[0].endswith("leave out these errors: evacuation or ration; prey stock.")
    assert first.findings[1].startswith("The predation mortality, M2, was 0.219 a year for capelin (")
    same = previewed(fjord_run([2020, 2021], more="[stock]"), 2021, editor)
    assert findings_of(same)[2:5] == [
        "The capelin eaten fell from 2,190 t in 2020 to 730 t. "
        "The shrimp eaten was 365 t in 2020, and any change is within the errors.",
        "The M2 of capelin fell from 0.219 in 2020 to 0.0731.",
        "The tonnes and M2 that were published for 2020 are unchanged.",
    ]

    StockSize.objects.filter(year=2020, taxon__name=CAPELIN_TAXON).update(number=2e9)
    assert report_edits(first) == {"stocks": 1}
    revised = previewed(fjord_run([2020, 2021], more="[stock]"), 2021, editor)
    assert (
        findings_of(revised)[4]
        == "The figures for 2020 have been revised: the M2 of capelin from 0.219 to 0.110 (−50%)."
    )
    table = [block for block in predation.blocks(revised) if isinstance(block, Table)][-1].frame
    assert table["Revision"].tolist() == ["none", "none", "−50%"]


@pytest.mark.slow
def test_a_bundle_repeats_the_predation(stocked, tmp_path):
    with (tmp_path / "run.zip").open("wb") as file:
        bundle_write(fjord_run([2020, 2021], more="[stock]"), file)
    StockSize.objects.update(number=1)
    found = {each.what: each.level for each in bundle_repeat(tmp_path / "run.zip", print).agreements}
    assert (found["inputs"], found["predation from the stomachs"]) == (Level.IDENTICAL, Level.IDENTICAL)


def test_stock_needs_a_predator():
    with pytest.raises(AssessmentError, match=r"\[predator\] is missing"):
        spec_from_toml(
            f'name = "a"\ndatasets = ["a"]\n{CAPELIN}[[scenario]]\nname = "s"\nkind = "supplied"\n[stock]'.encode()
        )
