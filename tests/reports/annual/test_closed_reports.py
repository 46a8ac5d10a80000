"""A report shows only what all its readers may see, and stays in its own series."""

from datetime import timedelta

import pytest
from django.db.models import F
from django.test import Client
from django.urls import reverse
from lxml import html

from catalog.errors import PreyfieldError
from catalog.models import Role
from reports.annual.document import Document
from reports.annual.findings import findings_of
from reports.models import Report
from tests.reports.annual.fjord import CAPELIN, fjord_load, fjord_run
from tests.reports.annual.publishing import previewed, published
from tests.runs import assess_here


def all_that_it_says(edition):
    """The PDF is set from the same blocks as the page."""
    document = Document(edition)
    return document.html() + b"".join(document.tables().values()).decode()


@pytest.mark.slow
@pytest.mark.parametrize("case", ["a run for each year", "one run for both", "another dataset"])
def test_a_closed_year_is_left_out_unless_someone_chooses_to_include_it(editor, undrawn, tmp_path, case):
    published(fjord_run([2021], fitted=True), 2021, editor)
    choices, dataset = {"public": True}, "fjord"
    if case == "another dataset":
        editor.memberships.create(dataset=fjord_load(tmp_path, "coast"), role=Role.ADMIN)
        choices, dataset = {}, "coast"
    run = fjord_run([2021, 2022] if case == "one run for both" else [2022], dataset=dataset, fitted=True)
    # The diet of 2021 as a table has it and as a sentence does, one of its stations, and its parameters.
    of_2021 = ("2021,weight_share,capelin,0.2", "from 20", "The preferred fit then")
    text = all_that_it_says(previewed(run, 2022, editor, **choices))
    assert [words for words in (*of_2021, "2021-1,") if words in text] == []
    assert "are left out" in text
    text = all_that_it_says(previewed(run, 2022, editor, quotes_closed=True, **choices))
    assert [words for words in of_2021 if words not in text] == []


@pytest.mark.slow
def test_closing_a_correction_closes_what_it_corrected_and_opening_a_later_year_asks(editor, undrawn, client):
    run, visitor = fjord_run([2021, 2022]), Client()
    published(run, 2021, editor, public=True)
    correction = published(run, 2021, editor, public=True, correction="A slip.")
    client.force_login(editor)
    client.post(reverse("annual:set-public", args=[correction.pk]), {"public": "no"})
    assert visitor.get("/reports/fjord-cod/latest/").url.startswith("/accounts/login/")

    address = reverse("annual:set-public", args=[published(run, 2022, editor).pk])
    assert "It stays closed" in client.post(address, {"public": "yes"}, follow=True).text
    assert not Report.objects.filter(public=True).exists()
    client.post(address, {"public": "yes", "with_closed": "on"})
    assert visitor.get("/reports/fjord-cod/latest/").url == "/reports/fjord-cod/2022/v1/"


def test_a_correction_under_another_name_is_refused(editor, undrawn, client):
    run = fjord_run([2021])
    address = f"{reverse('annual:new')}?correct={published(run, 2021, editor).pk}"
    client.force_login(editor)
    values = dict(html.fromstring(client.get(address).content).xpath("//main//form")[0].form_values())
    assert "keeps that name and year" in client.post(address, values | {"name": "Fjord cod, revised"}).text
    with pytest.raises(PreyfieldError, match="there is no report on “Fjords cod” for 2021"):
        published(run, 2021, editor, name="Fjords cod", correction="A slip.")


@pytest.mark.slow
def test_seasons_are_compared_with_last_years_own_run(editor, fjord, undrawn):
    fjord.stations.filter(time__year=2022).update(time=F("time") - timedelta(days=150))
    published(fjord_run([2021]), 2021, editor)
    assert "The seasons differ" in " ".join(findings_of(previewed(fjord_run([2022]), 2022, editor)))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Glyph 11")
def test_a_vertical_tab_in_a_preys_name_is_published(editor):
    run = assess_here(
        'name = "Cod"\ndatasets = ["fjord"]\n[predator]\ntaxon = "Gadus morhua"\n'
        + CAPELIN.replace("capelin", "cape\\u000blin")
    )
    assert bytes(published(run, 2021, editor).pdf).startswith(b"%PDF")
