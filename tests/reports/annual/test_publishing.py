import pytest
from django.db import DatabaseError, connection, transaction
from django.db.models import ProtectedError

from catalog.errors import PreyfieldError
from catalog.models import Role
from reports.annual.selectors import report_latest
from reports.annual.services import draft_save, edition_of, edition_stamp, report_publish, report_set_public
from reports.models import Report, ReportDraft
from tests.examples import QUICK_MINKE
from tests.people import member
from tests.reports.annual.fjord import fjord_load, fjord_run
from tests.reports.annual.publishing import absolute, drafted, published
from tests.runs import assess_here

pytestmark = pytest.mark.usefixtures("undrawn")


def test_the_database_refuses_every_change_to_a_published_report(editor):
    run = fjord_run([2021])
    report = published(run, 2021, editor)
    for statement in (
        "UPDATE reports_report SET html = ''",
        "UPDATE reports_report SET pdf = ''",
        "UPDATE reports_report SET year = 2020",
        "UPDATE reports_report SET findings = '[]'",
        "UPDATE reports_reportseries SET slug = 'elsewhere'",
        "DELETE FROM reports_reportrun",
        "DELETE FROM reports_report",
    ):
        with pytest.raises(DatabaseError, match="pgtrigger"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(statement)
    with pytest.raises(ProtectedError):
        run.delete()
    report_set_public(report=report, public=True, user=editor)
    assert Report.objects.get().public


@pytest.mark.slow
def test_a_correction_is_a_new_version_that_says_what_it_corrects(editor):
    run = fjord_run([2020, 2021])
    first = published(run, 2021, editor, correction="There is nothing to correct yet.")
    assert (first.get_absolute_url(), first.correction) == ("/reports/fjord-cod/2021/v1/", "")
    with pytest.raises(PreyfieldError, match=r"version 1 is published already\. Say what this version corrects"):
        published(run, 2021, editor)

    draft = drafted(run, 2021, editor, name="FJORD  COD", correction="The commentary named the wrong fjord.")
    second = report_publish(draft=draft, user=editor, absolute=absolute)
    assert report_publish(draft=draft, user=editor, absolute=absolute) == second
    assert str(second) == "Fjord cod 2021, version 2"
    assert "This version corrects version 1 of" in second.html
    assert "The commentary named the wrong fjord." in second.html

    earlier_year = published(run, 2020, editor)
    assert [report_latest(editor, name) for name in ("fjord-cod", "gadus morhua", "126436")] == [second] * 3
    assert (report_latest(editor, "Fjord cod", 2020), report_latest(editor, "haddock")) == (earlier_year, None)


@pytest.mark.slow
def test_a_fit_that_failed_a_check_needs_a_reason_which_is_printed(editor):
    run = fjord_run([2020, 2021], fitted=True)
    assert run.fits.get().failed_checks
    with pytest.raises(PreyfieldError, match=r"linear under index failed its checks \(.*\). Give a reason"):
        published(run, 2021, editor, failed_checks_reason=" ")
    assert not Report.objects.exists()
    report = published(run, 2021, editor, failed_checks_reason="Two years can't pin it down.")
    assert "The reason for publishing: Two years can&#x27;t pin it down." in report.html
    assert report.findings[-1].startswith("The preferred fit failed the check")
    advice = ("Try another scenario", "Set `folds`", "More years, or a wider range", "Add years")
    told_to_the_author = [words for words in advice if words in str(run.fits.get().checks)]
    assert told_to_the_author
    assert [words for words in told_to_the_author if words.partition("`")[0] in report.html] == []


def test_what_is_published_is_what_was_previewed(editor):
    run = fjord_run([2020, 2021])
    draft = drafted(run, 2021, editor)
    stamp, seen = edition_stamp(edition_of(draft, editor, absolute)), draft.edited_at.isoformat()
    published(run, 2020, editor)
    with pytest.raises(PreyfieldError, match="has changed since your preview"):
        report_publish(draft=draft, user=editor, absolute=absolute, previewed=stamp)

    draft_save(draft=draft, runs=[run], fit=None, user=editor, seen=seen)
    with pytest.raises(PreyfieldError, match="changed this draft while you had it open"):
        draft_save(draft=draft, runs=[run], fit=None, user=editor, seen=seen)


@pytest.mark.slow
def test_a_draft_that_can_make_no_report_is_refused(editor, fjord, minke):
    run, whales = fjord_run([2020, 2021]), assess_here(QUICK_MINKE)
    with pytest.raises(PreyfieldError, match=f"Only an assessment admin of all the datasets of run {whales.pk}"):
        drafted(run, 2021, editor, others=[whales])
    editor.memberships.create(dataset=minke, role=Role.ADMIN)
    for year, choices, cause in (
        (2022, {}, "None of these runs has data from 2022. They cover 2020, 2021."),
        (2021, {"others": [whales]}, "these runs are about Balaenoptera acutorostrata and Gadus morhua"),
        (2021, {"name": "???"}, "can't be made into an address"),
        (2021, {"name": "Drafts"}, "can't be made into an address"),
    ):
        with pytest.raises(PreyfieldError, match=cause):
            drafted(run, year, editor, **choices)
    assert not ReportDraft.objects.exists()
    published(run, 2021, editor)
    with pytest.raises(PreyfieldError, match="are about Gadus morhua"):
        drafted(whales, 1998, editor)


@pytest.mark.slow
def test_two_stocks_of_one_species_keep_their_own_series(editor, tmp_path):
    ours = published(fjord_run([2021]), 2021, editor, public=True)
    neighbour = member(fjord_load(tmp_path, "coast"), Role.ADMIN)
    run = fjord_run([2021], dataset="coast")
    with pytest.raises(PreyfieldError, match="is taken by reports on datasets that you don't manage"):
        drafted(run, 2021, neighbour)
    published(run, 2021, neighbour, name="Прибрежная треска")
    assert report_latest(editor, "Gadus morhua") == ours
    with pytest.raises(PreyfieldError, match="Ask for one of: fjord-cod, прибрежная-треска"):
        report_latest(neighbour, "Gadus morhua")
