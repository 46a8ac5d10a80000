"""What a report says."""

import pandas as pd
import pytest
from django.db.models import F

from diets.models import PreyItem
from fitting.spec.assessment import AssessmentSpec
from reports.annual.causes import causes_since
from reports.annual.findings import findings_of
from reports.annual.indicators import change_interval
from reports.annual.sections import changes, diet, response
from reports.annual.wording import percent, years_listed
from reports.blocks import Points, Table, Text
from reports.figures.style import colours_in_order, prey_colours
from tests.reports.annual.fjord import CAPELIN, SHRIMP, fjord_run
from tests.reports.annual.publishing import previewed, published

pytestmark = pytest.mark.usefixtures("undrawn")


def said(blocks):
    lines = [
        block.sentences if isinstance(block, Points) else [block.text]
        for block in blocks
        if isinstance(block, Points | Text)
    ]
    return " ".join(line for some in lines for line in some)


def tables_in(blocks):
    return [block.frame for block in blocks if isinstance(block, Table)]


def test_the_findings_are_of_the_year_and_say_what_the_fit_pools(editor):
    edition = previewed(fjord_run([2020, 2021, 2022], fitted=True), 2021, editor)
    effort, shares, change, fit = findings_of(edition)[:4]
    assert effort == "In 2021, 16 stomachs of Gadus morhua were examined, from 8 stations; 50% were empty."
    assert shares.startswith("Of the named prey, capelin came first: it made up 20% of the food by weight (95%")
    assert shares.endswith("followed by shrimp (10%). Other and unidentified prey made up 70%.")
    assert change == (
        "The diet compared with 2020: capelin fell from 60% to 20%; the change in shrimp could be sampling error."
    )
    assert fit == (
        "The preferred fit, “linear” under the scenario “index”, pools 2020 to 2022. Against the same model with no "
        "prey in it, its error (deviance) is 45% lower on years that it has not seen."
    )
    assert set(edition.history["year"]) == {2020, 2021}

    blocks = list(response.preferred(edition))
    assert "not a result for 2021 alone. That includes data from after this report's year." in said(blocks)
    assert tables_in(blocks)[-1]["Observed (g)"].tolist() == pytest.approx([20 / 2, 10 / 2])


@pytest.mark.slow
def test_consumption_comes_from_whichever_run_has_it(editor):
    eating = (
        '[diet]\nhours = 24\n[diet.consumption]\ndays = 100\nunit = "millions"\n'
        "[[diet.consumption.abundance]]\nyear = 2021\nvalue = 3\n"
    )
    contents_only = previewed(fjord_run([2021]), 2021, editor)
    assert "Consumption was not estimated" in said(diet.consumption(contents_only))

    edition = previewed(fjord_run([2020, 2021], fitted=True), 2021, editor, others=[fjord_run([2021], more=eating)])
    # 3 million cod eat 50 g a day each, of which 10 g is capelin.
    sentence = next(each for each in findings_of(edition) if "population" in each)
    assert sentence.startswith("The population ate 15,000 t in 100 days")
    assert sentence.endswith("of which 3,000 t was capelin.")


@pytest.mark.slow
def test_an_earlier_year_comes_from_its_report_and_is_compared_only_under_the_same_settings(editor):
    published(fjord_run([2020]), 2020, editor)
    alike = previewed(fjord_run([2021], prey=SHRIMP + CAPELIN), 2021, editor)
    assert "capelin fell from 60% to 20%" in " ".join(findings_of(alike))
    assert set(alike.history.query("year == 2020")["source"]) == {"report for 2020, version 1"}
    as_in_2020 = prey_colours(["capelin", "shrimp"])
    with colours_in_order(alike.prey):
        assert prey_colours(["shrimp", "capelin"]) == as_in_2020

    unlike = previewed(fjord_run([2021], shortest_cm=33), 2021, editor)
    assert "The settings differ from those of 2020, so the diet is not compared" in " ".join(findings_of(unlike))
    assert set(tables_in(changes.blocks(unlike))[-1]["Change"]) == {"other settings"}


@pytest.mark.slow
def test_a_change_is_put_down_to_data_or_settings(editor):
    first = fjord_run([2020, 2021], fitted=True)
    published(first, 2020, editor)

    def change(run, **choices):
        blocks = list(changes.blocks(previewed(run, 2021, editor, **choices)))
        return said(blocks), tables_in(blocks)

    text, (figures,) = change(first)
    assert "Neither the settings nor the records changed: the response is the very same fit" in text
    assert figures["Change"][0].startswith("−40 (−")

    text, (settings, *_) = change(fjord_run([2020, 2021], fitted=True, shortest_cm=33))
    assert "comes from the settings, not the data" in text
    assert settings.to_numpy().tolist() == [["predator, min_length_cm", "0.0", "33.0"]]

    PreyItem.objects.filter(sample__name="2020-1a", taxon__name="Mallotus villosus").update(
        weight_g=F("weight_g") + 200
    )
    revised = fjord_run([2020, 2021, 2022], fitted=True)
    text, (figures, _) = change(revised)
    assert "Data: the data of 2022 were added; records of 2020 and 2021 were revised: prey (1 row)." in text
    assert "comes from the data, not the settings" in text
    # (480 + 200) of (800 + 200) g.
    assert [figures[column][0][:2] for column in ("2020, as published", "2020, restated")] == ["60", "68"]

    both = fjord_run([2020, 2021, 2022], fitted=True, shortest_cm=33)
    assert "can't tell the two causes apart" in change(both)[0]
    text, (*_, parameters) = change(both, others=[revised])
    assert f"Run {revised.pk} fits the earlier settings to the present data" in text
    then, between, now = (run.fits.get().parameters[-1]["estimate"] for run in (first, revised, both))
    steps = parameters.iloc[-1][["Change by data (%)", "Then by settings (%)"]]
    assert steps.tolist() == pytest.approx([100 * (between / then - 1), 100 * (now / between - 1)])


def test_the_interval_of_a_change_adds_the_facing_halves_in_quadrature():
    now, then = (
        pd.Series({"estimate": 20, "lower": 17, "upper": 32}),
        pd.Series({"estimate": 10, "lower": 5, "upper": 14}),
    )
    assert change_interval(now, then) == pytest.approx((10 - 5, 10 + 13))


def test_wording():
    assert [percent(each) for each in (0, 0.00004, 0.0312, 0.0999, 0.5, -0.12)] == [
        "0",
        "0.004",
        "3.1",
        "10",
        "50",
        "-12",
    ]
    assert years_listed([2024, 2019, 2020, 2021, 2025]) == "2019 to 2021, 2024 and 2025"


@pytest.mark.slow
def test_a_key_that_was_added_since_last_year_is_no_change_of_settings(fjord, editor, undrawn, monkeypatch):
    written_out = AssessmentSpec.full_definition

    def as_an_older_release(spec):
        keys = written_out(spec)
        del keys["version"], keys["diet"]["areas"], keys["predator"]["groups"], keys["scenario"][0]["draws"]
        return keys

    with monkeypatch.context() as patch:
        patch.setattr(AssessmentSpec, "full_definition", as_an_older_release)
        last_year = published(fjord_run([2021]), 2021, editor)
    edition = previewed(fjord_run([2022]), 2022, editor)
    assert set(edition.history["year"]) == {2021, 2022}
    assert edition.history["comparable"].all()
    assert causes_since(last_year, edition).settings == []
    changed = previewed(fjord_run([2022], shortest_cm=32), 2022, editor).history
    assert not changed.loc[changed["year"] == 2021, "comparable"].any()
