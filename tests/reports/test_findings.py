"""What a run's page says first, and how the rest of it is reached."""

import io
import zipfile
from types import SimpleNamespace

import pandas as pd
import pytest
from django.db import transaction
from lxml import html
from playwright.sync_api import expect

from catalog.models import Role
from diets.models import PreyItem, Sample
from fitting import tables
from fitting.models import Run
from fitting.services import run_cancel
from reports import findings
from reports.blocks import Choice
from reports.cautions import Rank, for_readers, ranked
from reports.figures.estimates import measures_by_year
from reports.files import result_files
from reports.page import run_findings
from reports.sections.diet.shared import by_year
from reports.terms import check_term, parameter_term
from tests.examples import MINKE_WITHOUT_MODELS
from tests.people import log_in, member
from tests.reports.annual.fjord import fjord_load, fjord_run
from tests.runs import queued

HTMX = {"HX-Request": "true"}


@pytest.fixture
def client(client, admin_user):
    client.force_login(admin_user)
    return client


@pytest.fixture
def fjord(db, tmp_path):
    return fjord_load(tmp_path)


@pytest.mark.slow
def test_a_diet_opens_in_words_and_its_sections_come_when_asked_for(fjord, client, django_assert_num_queries):
    run = fjord_run([])
    page = html.fromstring(client.get(run.get_absolute_url()).text)
    [diet, around] = page.xpath("//div[@class='found']//li/text()")
    # Of the 100 g in 2022, 45 are shrimp and 5 capelin. Shrimp is 10 g in the two years before.
    assert diet.startswith("In 2022, in 16 samples, the main named prey were shrimp (45% of the food by weight; 95%")
    assert diet.endswith("and capelin (5%). Over 3 years, shrimp ranged from 10% to 45%.")
    assert "2.00 t/km2 of capelin and 1.00 t/km2 of shrimp" in around
    assert not page.xpath("//details[contains(@class, 'part')]//table | //img")
    with django_assert_num_queries(1):
        assert run_findings(run) == [diet, around]

    [address] = page.xpath("//details[summary/h2='Sampling']//@hx-get")
    section = html.fromstring(client.get(address, headers=HTMX).text)
    assert section.xpath("//option/text()") == ["2020", "2021", "2022", "All years"]
    asked = {"choice": section.xpath("//input[@name='choice']/@value")[0], "option": 1}
    assert "samples were taken in 2021." in client.get(address, asked).text
    for wrong in ({"option": 4}, {"option": "²"}, {"choice": 0}):
        assert client.get(address, asked | wrong).status_code == 404
    assert client.get(f"{run.get_absolute_url()}sections/none/").status_code == 404


@pytest.mark.slow
def test_a_fit_without_a_response_says_so_and_loses_no_warning_or_file(fjord, client):
    Sample.objects.filter(name="2020-1b").update(state="unknown")
    run = fjord_run([], fitted=True)
    [fit] = run.fits.all()
    assert fit.no_response
    assert run_findings(run)[0].startswith("No response to prey density can be detected")
    page = client.get(run.get_absolute_url()).text
    assert "they show no proven response" in page
    archive = zipfile.ZipFile(io.BytesIO(client.get(f"{run.get_absolute_url()}files.zip").getvalue()))
    listed = html.fromstring(page).xpath("//*[@id='downloads']/details//dt/a/text()")
    assert sorted(archive.namelist()) == sorted(listed) == sorted(result_files(run))
    whole = html.fromstring(archive.read("report.html")).text_content()
    assert run.warnings
    assert [text for text in (*run.warnings, *fit.warnings) if text.replace("`", "") not in whole] == []
    assert "Intake per unit of density" in whole


@pytest.mark.parametrize(
    ("effect", "lower", "caution", "says", "never"),
    [
        (True, 1.2, "", "The predator switches", "no evidence"),
        (True, 1.2, "", "For krill, no response can be detected.", "For capelin"),
        (True, 0.8, "", "no evidence of switching", "predator switches"),
        (True, 1.2, "Don't rely on this.", "can't say whether", "The predator switches"),
        (False, 1.2, "", "What the test found.", "switch"),
        (None, 1.2, "", "without a test", "switch"),
    ],
)
def test_switching_is_claimed_only_where_the_test_and_the_checks_bear_it_out(effect, lower, caution, says, never):
    checks = [] if effect is None else [{"name": "prey_effect", "passed": effect, "message": "What the test found."}]
    row = {"parameter": "m", "estimate": 1.5, "lower": lower, "upper": 2, "reliable": not caution, "caution": caution}
    by_prey = pd.DataFrame({"prey": ["capelin", "krill", "(all prey)"], "detected": [True, False, True]})
    results = SimpleNamespace(
        fits=[SimpleNamespace(scenario="s", model="m", checks=checks)],
        spec=SimpleNamespace(is_variant=lambda *_: False),
        prey=["capelin", "krill"],
        fit_table=lambda _, table: by_prey if table is tables.PREY_EFFECT else pd.DataFrame([row]),
    )
    said = " ".join(findings._response(results))
    assert says in said
    assert never not in said


def test_a_warning_about_many_of_the_tonnes_is_serious():
    warnings = [f"{percent}% of the tonnes eaten fall in quarters with too few stomachs." for percent in (10, 75)]
    assert ranked(warnings, samples=1000) == [(Rank.SERIOUS, warnings[1]), (Rank.CAUTION, warnings[0])]


def test_warnings_are_ranked_by_what_they_could_change():
    few, some, many = (f"{count} samples (a, b, ...): regurgitated." for count in (3, 100, 400))
    moves, new = "Sampling moves between years, which can pass for a change in diet.", "Something unheard of."
    assert ranked([few, some, new, moves, many], samples=1000) == [
        *((Rank.SERIOUS, many), (Rank.SERIOUS, moves)),
        *((Rank.CAUTION, new), (Rank.CAUTION, some), (Rank.NOTE, few)),
    ]


@pytest.mark.parametrize(
    ("message", "read"),
    [
        ("Totals are off by 3.1 times. Try free exponents, or another scenario.", "Totals are off by 3.1 times."),
        ("It is loose. Quote the intervals. Fit fewer parameters.", "It is loose. Quote the intervals."),
        ("No error is given for the ration ([stock] `intake_cv`).", "No error is given for the ration."),
        ("Feeding changes with the season: set `days` to their period.", "Feeding changes with the season."),
        ("It came late. `survey_before = true` takes the one before.", "It came late."),
        ("Used 1 sample with doubtful values. 119 cm is far too long.",) * 2,
    ],
)
def test_a_reader_gets_the_finding_without_the_advice(message, read):
    assert for_readers(message) == read


def test_a_name_is_explained_only_for_a_model_that_is_known():
    names = {"holling": "cmax_length2[sprat]", "switching": "b", "logit": "b[a, b]", "dynamics": "c[a]/c[b]"}
    assert [parameter_term(*pair).name for pair in names.items()] == [
        *("Bend in a covariate's effect", "Switching exponent", "Effect of density", "Ratio of attack rates")
    ]
    assert parameter_term("ivlev", "m") is None
    assert check_term("my_own") == ("My own", "")


def test_years_keep_their_gaps_and_none_is_cut():
    table = pd.DataFrame({"year": [2014, 2018, 2021], "prey": "sprat", "share": 0.5, "lower": 0.4, "upper": 0.6})
    [axis] = measures_by_year(table, {"share": "Share"}, {"sprat": "k"}, percent=True).axes
    assert list(axis.lines[0].get_xdata()) == [0, 4, 7]
    assert [label.get_text() for label in axis.get_xticklabels()] == [str(year) for year in range(2014, 2022)]
    [choice] = by_year(pd.DataFrame({"year": [*range(1991, 2021), None]}), lambda rows: [len(rows)])
    assert isinstance(choice, Choice)
    assert list(choice.options) == ["unknown", *map(str, range(1991, 2021))]
    assert (choice.options["2020"](), choice.together()) == ([1], [31])


@pytest.mark.slow
def test_compare_blames_the_records_only_when_they_changed(fjord, client):
    first, narrower = fjord_run([]), fjord_run([2022])
    assert "No record was changed" in client.get(f"/assessments/runs/{narrower.pk}/compare/", {"with": first.pk}).text
    PreyItem.objects.filter(sample__name="2022-1a").update(weight_g=1)
    page = client.get(f"/assessments/runs/{fjord_run([2022]).pk}/compare/", {"with": first.pk}).text
    assert "between the two runs: prey (3 rows)" in page


def test_retry_after_an_edit_offers_both_settings(minke, client):
    run = queued(MINKE_WITHOUT_MODELS)
    run_cancel(run=run)
    assert "edited settings" not in client.get(run.get_absolute_url()).text
    run.assessment.definition["diet"]["hours"] = 4
    run.assessment.save()
    page = html.fromstring(client.get(run.get_absolute_url()).text)
    assert page.xpath("//tr[th='diet, hours']/td/text()") == ["2.0", "4.0"]
    for button, hours in (({"edited": ""}, 4), ({}, 2)):
        client.post(f"/assessments/runs/{run.pk}/retry/", button)
        assert Run.objects.first().definition["diet"]["hours"] == hours


@pytest.mark.slow
def test_a_section_that_failed_to_load_comes_on_the_next_try_and_offers_its_years(page, fjord):
    log_in(page, member(fjord, Role.READER))
    with transaction.atomic():  # So that the run has ended before it would be queued.
        run = fjord_run([])
    page.goto(run.get_absolute_url())
    expect(page.get_by_role("link", name="Compare with another run")).to_be_visible()
    expect(page.locator(".pictured img")).to_be_visible(timeout=60_000)
    section = page.locator("details", has=page.get_by_role("heading", name="Sampling"))
    page.route("**/sections/**", lambda route: route.abort())
    section.locator("summary").click()
    expect(section).to_contain_text("It could not be loaded")
    page.unroute("**/sections/**")
    section.locator("summary").click()
    section.locator("summary").first.click()
    section.get_by_label("Year").select_option("2021")
    expect(section.locator("figcaption")).to_contain_text("taken in 2021", timeout=60_000)
    page.route("**/sections/**", lambda route: route.abort())
    section.get_by_label("Year").select_option("2020")
    expect(section).to_contain_text("It could not be loaded")
    expect(section.locator("option:checked")).to_have_text("2021")
