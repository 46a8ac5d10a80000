import hashlib
from io import BytesIO

import pandas as pd
import pytest
from django.test import Client
from lxml import html

from accounts.services import token_create
from catalog.models import Role
from diets.models import PreyItem
from reports.annual.services import report_set_public
from reports.models import Report
from tests.people import member
from tests.reports.annual.fjord import fjord_run
from tests.reports.annual.publishing import published

pytestmark = pytest.mark.usefixtures("undrawn")


def form_on(answer):
    return html.fromstring(answer.content).xpath("//main//form")[0]


def test_an_admin_goes_from_a_run_to_a_published_report(editor, client):
    run = fjord_run([2020, 2021], fitted=True)
    client.force_login(editor)
    values = dict(form_on(client.get(f"/reports/drafts/new/?run={run.pk}")).form_values())
    assert (values["name"], values["year"], values["preferred"]) == ("Fjord cod", "2021", str(run.fits.get().pk))

    commentary = 'Þorskur <b>and</b> #panic("x") `unpaired\r\n\r\nA second paragraph.'
    refused = client.post("/reports/drafts/new/", values | {"year": 1999, "commentary": commentary})
    assert "None of these runs has data from 1999" in refused.text
    assert "A second paragraph." in refused.text

    preview = client.post("/reports/drafts/new/", values | {"commentary": commentary}, follow=True)
    address, form = preview.redirect_chain[-1][0], form_on(preview)
    assert "Give a reason for publishing it" in preview.text
    assert "Not published." in client.post(form.action, dict(form.form_values()), follow=True).text
    assert client.get(f"{address}preview.pdf").getvalue().startswith(b"%PDF")

    edit = address.removesuffix("preview/")
    values = dict(form_on(client.get(edit)).form_values()) | {"failed_checks_reason": "Two years only."}
    form = form_on(client.post(edit, values, follow=True))
    page = client.post(form.action, dict(form.form_values()), follow=True)
    assert page.redirect_chain == [("/reports/fjord-cod/2021/v1/", 302)]
    assert "<p>Þorskur &lt;b&gt;and&lt;/b&gt; #panic(&quot;x&quot;) `unpaired</p>" in page.text
    assert "Simulated data. This report describes no real stock." in page.text
    assert client.get(edit).url == "/reports/fjord-cod/2021/v1/"


@pytest.mark.slow
def test_a_visitor_sees_only_public_reports_and_is_told_of_corrections_and_edits(editor):
    run, visitor = fjord_run([2020, 2021, 2022]), Client()
    reports = [published(run, year, editor, public=year < 2022) for year in (2020, 2021, 2022)]
    index = visitor.get("/reports/").text
    assert [report.get_absolute_url() in index for report in reports] == [True, True, False]
    for path in ("2022/", "2022/v1/", "2022/v1/figure-1.csv", "1900/v1/"):
        assert visitor.get(f"/reports/fjord-cod/{path}").url.startswith("/accounts/login/")
    assert visitor.get("/reports/fjord-cod/latest/").url == "/reports/fjord-cod/2021/v1/"
    trends = pd.read_csv(BytesIO(visitor.get("/reports/fjord-cod/trends.csv").getvalue()))
    capelin = trends.query("quantity == 'weight_share' and prey == 'capelin'").set_index("year")["estimate"]
    assert capelin.to_dict() == pytest.approx({2020: 0.6, 2021: 0.2})
    assert visitor.get("/reports/fjord-cod/trends/diet.svg")["Content-Type"] == "image/svg+xml"

    address = reports[1].get_absolute_url()
    page = visitor.get(address).text
    assert not any(words in page for words in ("since been edited", "has been corrected", run.get_absolute_url()))
    PreyItem.objects.filter(sample__name="2021-1a").update(weight_g=1)
    correction = published(run, 2021, editor, correction="A slip of the pen.")
    page = visitor.get(address).text
    assert "Its source data have since been edited:</strong> prey (3 rows)" in page
    assert "The correction is not open to you" in page
    assert "A slip of the pen" not in page

    report_set_public(report=correction, public=True, user=editor)
    assert f'<a href="{correction.get_absolute_url()}">version 2</a>: A slip of the pen.' in visitor.get(address).text
    assert f'It corrects <a href="{address}">version 1</a>' in visitor.get(correction.get_absolute_url()).text
    assert "data since edited" in visitor.get("/reports/").text


@pytest.mark.slow
def test_the_api_gives_the_latest_report_with_an_etag_that_follows_its_flags(editor, fjord):
    run = fjord_run([2020, 2021])
    published(run, 2020, editor)
    client = Client(headers={"Authorization": f"Bearer {token_create(user=member(fjord, Role.READER))}"})
    latest = "/api/v1/reports/latest/?predator=Gadus morhua"

    def ask_again(answer, address=latest):
        return client.get(address, headers={"If-None-Match": answer["ETag"]})

    first = client.get(latest)
    assert (first.json()["year"], first.json()["model"], ask_again(first).status_code) == (2020, None, 304)
    published(run, 2021, editor)
    second = ask_again(first)
    report = second.json()
    assert report["page"] == "http://testserver/reports/fjord-cod/2021/v1/"
    assert (report["indicators"][0]["prey"], report["indicators"][0]["estimate"]) == ("capelin", pytest.approx(0.2))
    PreyItem.objects.filter(sample__name="2021-1a").delete()
    assert ask_again(second).json()["source_edits"] == {"prey": 3}

    for file in report["files"][:2]:
        answer = client.get(file["url"])
        assert hashlib.sha256(answer.getvalue()).hexdigest() == file["sha256"]
        assert ask_again(answer, file["url"]).status_code == 304
    assert [each["year"] for each in client.get("/api/v1/reports/?predator=fjord-cod").json()["results"]] == [
        2021,
        2020,
    ]
    assert client.get("/api/v1/reports/latest/?predator=haddock").status_code == 404
    assert Report.objects.count() == 2
