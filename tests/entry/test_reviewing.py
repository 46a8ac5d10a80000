import pghistory
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from catalog.models import Dataset, Role
from catalog.records import Status
from diets.models import Sample
from entry.models import Flag, Remark
from exchange.models import Batch, HeldRow
from exchange.services.rows import rows_store
from tests.entry.bench import Bench, stomach
from tests.people import member


def status_of(pk):
    return Sample.objects.get(pk=pk).status


def imported(dataset, count, status, **cells):
    samples = [stomach(f"{status}-{cells}-{n}", state="empty", **cells)["samples"][0] for n in range(count)]
    assert not rows_store(dataset=dataset, tables={"samples": samples}, status=status).refused


def test_a_record_goes_from_draft_to_submitted_to_approved_and_only_a_reviewer_approves(ann, reviewer):
    pk = ann.save(stomach())["pk"]
    reviewer.press("approve", pk)
    assert status_of(pk) == "draft"
    assert ann.press("submit", pk) == "1 sample submitted."
    assert (ann.press("approve", pk), ann.press("send-back", pk, note="No"), status_of(pk)) == (404, 404, "submitted")
    assert (reviewer.press("approve", pk), status_of(pk)) == ("1 sample approved.", "approved")


@pytest.mark.slow
@pytest.mark.parametrize(
    "change", [{"length_cm": "51"}, {"sample": "renamed"}, {"rows": {"prey": [{"weight_g": "1"}]}}]
)
def test_an_edit_withdraws_an_approval_unless_a_reviewer_makes_it(ann, reviewer, change):
    pk = Sample.objects.get().pk
    assert (reviewer.edit(pk, age="3")["outcome"], status_of(pk)) == ("saved", "approved")
    assert (ann.edit(pk, **change)["outcome"], status_of(pk)) == ("saved", "submitted")


def test_a_draft_with_an_unanswered_warning_stays_a_draft(ann):
    pk = ann.save(stomach(weight_g="20"), leave_open=True)["pk"]
    assert (ann.press("submit", pk), status_of(pk)) == ("Not submitted, because of a warning to answer: S1.", "draft")
    opened = ann.open(pk)
    ann.save(opened["base"], **opened | {"reasons": dict.fromkeys(opened["reasons"], "Gutted")})
    assert ann.press("submit", pk) == "1 sample submitted."


def test_warnings_accepted_in_any_spelling_still_hold_at_submission(ann):
    values = stomach(weight_g="20,00", predator="gadus  morhua", prey=[{"taxon": "fish LARVA x", "weight_g": "1"}])
    pk = ann.accept(values, "Checked")["pk"]
    assert (ann.press("submit", pk), Flag.objects.filter(stands=True, reason="Checked").count()) == (
        "1 sample submitted.",
        2,
    )


def test_submitting_checks_imported_drafts_however_many_warnings_there_are(ann, dataset):
    imported(dataset, 210, Status.DRAFT, weight_g="2")
    imported(dataset, 3, Status.DRAFT)
    said = ann.press("submit", Sample.objects.first().pk, all="yes")
    assert said.startswith("3 samples submitted.")
    assert said.endswith("and 200 more.")
    assert Flag.objects.filter(code="weight-for-length").values("record_id").distinct().count() == 210


def test_a_record_that_lacks_a_quarantined_row_is_not_submitted_unnoticed(ann, dataset):
    pk = ann.save(stomach())["pk"]
    batch = Batch.objects.create(dataset=dataset, state="stored")
    HeldRow.objects.create(
        batch=batch, dataset=dataset, table="prey", owner_table="samples", owner="S1", file="p.csv", line=7, cells={}
    )
    ann.press("submit", pk)
    assert (status_of(pk), Flag.objects.get().code) == ("draft", "held-row")


@pytest.mark.slow
def test_the_review_page_lists_the_flagged_first_and_approving_all_leaves_them(ann, reviewer, dataset):
    imported(dataset, 55, Status.SUBMITTED)
    pk = ann.accept(stomach(weight_g="20"), "Only the head was left")["pk"]
    ann.press("submit", pk)
    pages = [reviewer.client.get(reverse("entry:review"), {"page": number}) for number in (1, 2)]
    listed = [line.record.pk for page in pages for line in page.context["lines"]]
    assert listed == [
        pk,
        *Sample.objects.filter(status="submitted").exclude(pk=pk).order_by("pk").values_list("pk", flat=True),
    ]
    assert "Only the head was left" in pages[0].text
    assert reviewer.press("approve", pk, page=pages[0], all="yes") == "55 samples approved."
    assert status_of(pk) == "submitted"


def test_an_imported_record_with_a_warning_is_flagged_before_it_can_be_approved(reviewer, dataset):
    imported(dataset, 1, Status.SUBMITTED, weight_g="2")
    pk = Sample.objects.get(status="submitted").pk
    assert "because of a warning" in reviewer.press("approve", pk, all="yes")
    assert "does not fit a length" in reviewer.client.get(reverse("entry:review")).text
    assert reviewer.press("approve", pk) == "1 sample approved."
    assert Flag.objects.get().accepted_by == reviewer.user


def test_an_unknown_taxon_is_no_longer_asked_about_once_a_record_with_it_is_approved(ann, reviewer):
    values, another = (stomach(name, prey=[{"taxon": "Sabinea sarsii"}]) for name in ("S1", "S2"))
    pk = ann.accept(values, "Keyed out")["pk"]
    ann.press("submit", pk)
    assert [finding["code"] for finding in ann.check(another)] == ["unknown-taxon"]
    reviewer.press("approve", pk)
    assert ann.check(another) == []


def test_nothing_is_approved_or_deleted_that_changed_after_the_page_was_drawn(ann, reviewer):
    pk = ann.save(stomach())["pk"]
    ann.press("submit", pk)
    page = reviewer.page(pk)
    ann.edit(pk, rows={"prey": [{"taxon": "Gadus morhua", "weight_g": "500"}]})
    assert "a change since you saw it: S1" in reviewer.press("approve", pk, page=page)
    assert "was not deleted" in reviewer.press("delete", pk, page=page)
    assert status_of(pk) == "submitted"


def test_a_note_goes_back_with_the_record_until_it_is_submitted_again(ann, reviewer, dataset):
    pk, drafts = Sample.objects.get().pk, reverse("entry:drafts", args=[dataset.pk])
    assert "Say what needs" in reviewer.press("send-back", pk, note=" ")
    reviewer.press("send-back", pk, note="Weigh <b>again</b>")
    assert "Weigh &lt;b&gt;again" in ann.client.get(drafts).text
    ann.press("submit", pk)
    page = ann.page(pk)
    assert not page.context["remarks"]
    assert [(one.action, one.who, one.note) for one in page.context["history"][:2]] == [
        ("Submitted", "ann", ""),
        ("Sent back", "rita", "Weigh <b>again</b>"),
    ]


def test_a_reader_sees_a_record_and_can_do_nothing_to_it(dataset):
    reader, pk = Bench(dataset, member(dataset, Role.READER)), Sample.objects.get().pk
    page = reader.page(pk)
    assert "Mallotus villosus" in page.text
    assert "formaction" not in page.text
    assert {reader.press(action, pk) for action in ("submit", "approve", "send-back", "delete", "restore")} == {404}


def test_lists_take_as_many_queries_for_many_records_as_for_one(ann, reviewer, dataset):
    def add(name):
        for status in ("draft", "submitted", "approved"):
            old = Sample.objects.get(name="old")
            with pghistory.context(user=ann.user.pk):
                new = dataset.samples.create(
                    name=name + status, status=status, predator=old.predator, station=old.station
                )
                new.prey.create(taxon=old.predator)
            about = {"dataset": dataset, "kind": "sample", "record_id": new.pk}
            Flag.objects.create(**about, reason="Checked", accepted_by=ann.user, accepted_at=old.station.time)
            Remark.objects.create(**about, text="Look again", author=reviewer.user)
        reviewer.press("delete", new.pk)

    def queries():
        pages = [reverse(f"entry:{name}", args=[dataset.pk]) for name in ("drafts", "deleted")]
        with CaptureQueriesContext(connection) as captured:
            for address in (*pages, reverse("entry:review"), reverse("entry:index")):
                assert reviewer.client.get(address).status_code == 200
        return len(captured)

    add("a")
    few = queries()
    add("b")
    add("c")
    assert queries() == few


@pytest.mark.slow
def test_a_record_that_was_sent_back_returns_only_changed_or_ticked_and_with_its_note(
    transactional_db, ann, bob, reviewer
):
    same, mended = (ann.save(stomach(name))["pk"] for name in ("same", "mended"))
    ann.press("submit", same, all="yes")
    reviewer.press("send-back", same, records=[same, mended], note="Weigh it again")
    reviewer.edit(mended, rows={"prey": [{"taxon": "Mallotus villosus", "weight_g": "11"}]})
    assert "nothing has changed (tick it to submit it as it is): same" in bob.press("submit", same, all="yes")
    assert (status_of(same), status_of(mended)) == ("draft", "submitted")

    bob.press("submit", same)
    page = reviewer.client.get(reverse("entry:review"))
    assert [(line.authors, line.is_unchanged) for line in page.context["lines"]] == [
        (["ann"], True),
        (["ann", "rita"], False),
    ]
    assert page.text.count("Weigh it again") == 2
    reviewer.press("approve", same, all="yes")
    assert status_of(same) == "submitted"
    reviewer.press("approve", same)
    assert list(Remark.objects.values_list("record_id", flat=True)) == [mended]


def test_an_imported_pool_is_checked_and_shown_as_a_pool(reviewer, dataset):
    pool = stomach("P1", n_food="7", n_empty="3")["samples"]
    rows_store(dataset=dataset, tables={"samples": pool}, status=Status.SUBMITTED)
    assert "because of a warning" in reviewer.press("approve", Sample.objects.get(name="P1").pk)
    assert "Pool of 10: 7 with food, 3 empty" in reviewer.client.get(reverse("entry:review")).text
    assert "pool of 10" in reviewer.client.get(reverse("browse:table", args=["samples"]), {"status": "submitted"}).text


def test_review_lists_only_its_own_datasets_unknown_taxa(ann, reviewer):
    ann.save(stomach(prey=[{"taxon": "Our odd prey"}]), leave_open=True)
    theirs = {"samples": [{"sample": "1", "predator": "Their odd predator"}]}
    rows_store(dataset=Dataset.objects.create(name="other"), tables=theirs)
    assert list(reviewer.client.get(reverse("entry:review")).context["unconfirmed"]) == ["Our odd prey"]
