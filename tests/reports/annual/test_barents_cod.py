import json
import re
from io import BytesIO

import pandas as pd
import pytest
from lxml import html

from catalog.models import Dataset, Role
from exchange.services.imports import import_paths
from tests.people import member
from tests.reports.annual.publishing import published
from tests.runs import assess_here

SECTIONS = [
    *("Findings", "Commentary", "Sampling", "Prey fields", "Diet", "Consumption", "Response", "Model comparison"),
    *("Checks", "What changed", "Methods and provenance"),
]


@pytest.mark.slow
def test_barents_cod_is_published_for_2021_and_2022(shared, db, client):
    import_paths([shared / "data/barents-cod"], dataset_name="barents")
    assessment = (shared / "examples/barents-cod.toml").read_text()
    run = assess_here(assessment.replace("exponent =", 'method = "ml"\nexponent ='))
    editor = member(Dataset.objects.get(), Role.ADMIN)
    reference = json.loads((shared / "reference/barents_cod.json").read_text())["composition"]

    for year in (2021, 2022):
        report = published(run, year, editor, name="Barents Sea cod", commentary="For a test.", public=True)
        address, expected = f"/reports/barents-sea-cod/{year}/v1/", reference[str(year)]
        page = html.fromstring(client.get(address).content)
        assert page.xpath("//section/h2/text()") == SECTIONS

        first, share = max(expected["weight_share"].items(), key=lambda pair: pair[1])
        assert report.findings[0].startswith(f"In {year}, {expected['stomachs']:,} stomachs")
        assert f"{first} came first: it made up {share:.0%} of the food by weight" in report.findings[1]
        assert any("pools 2021 and 2022" in sentence for sentence in report.findings)

        links = page.xpath("//figcaption//a[text()='CSV']/@href")
        assert len(links) == len(page.xpath("//figure")) >= 6
        tables = [pd.read_csv(BytesIO(client.get(address + link).getvalue())) for link in links]
        assert all(table["year"].max() == year for table in tables if "year" in table)
        shares = next(t for t in tables if "weight_share" in set(t.get("quantity", ()))).query(
            "quantity == 'weight_share'"
        )
        ours = shares[shares["year"] == year].set_index("prey")["estimate"].to_dict()
        assert ours == pytest.approx(expected["weight_share"])

        pdf = client.get(f"{address}barents-sea-cod-{year}-v1.pdf").getvalue()
        assert pdf.startswith(b"%PDF")
        assert f"Barents Sea cod: annual report for {year}".encode() in pdf
        assert 6 <= len(re.findall(rb"/Type ?/Page\b", pdf)) <= 12

    assert "capelin fell from 22% to 10%" in report.findings[2]
    assert "The seasons differ" in report.findings[2]
    assert "The other named prey made up 3.9%. Other and unidentified prey made up 55%." in report.findings[1]
    assert any(sentence.startswith("Diet responds to prey density") for sentence in report.findings)
    assert "serious warnings about the data" in report.findings[-1]
    assert "place = true</code> allows" not in report.html
    assert "the response is the very same fit" in report.html
    assert report.findings[3].endswith("Each mean is over that year's own surveyed region.")
