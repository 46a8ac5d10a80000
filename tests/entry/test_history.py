from django.urls import reverse

from catalog.taxa import taxa_merge
from diets.models import Availability, PreyItem, Sample
from exchange.services.rows import rows_store
from surveys.models import Catch, Station
from tests.entry.bench import CAPELIN, SHRIMP, stomach


def deleted_names(bench):
    page = bench.client.get(reverse("entry:deleted", args=[bench.dataset.pk]))
    return [(deletion.name, who) for deletion, who in page.context["lines"]]


def test_each_change_shows_who_and_before_and_after(ann, bob):
    pk = ann.save(stomach(prey=[CAPELIN, SHRIMP]))["pk"]
    bob.edit(pk, length_cm="61", rows={"prey": [{"count": "1"}, CAPELIN | {"weight_g": "15.2"}]})
    bob.edit(pk)
    changed, created = ann.page(pk).context["history"]
    assert [(one.action, one.who) for one in (created, changed)] == [("Created", "ann"), ("Changed", "bob")]
    assert sorted(changed.differences) == [
        ("Length (cm)", "60", "61"),
        ("Prey", "", "Unidentified, count 1"),
        ("Prey", "Mallotus villosus, weight 12.5 g, count 2", "Mallotus villosus, weight 15.2 g, count 2"),
        ("Prey", "Pandalus borealis, weight 3 g", ""),
    ]


def test_a_bulk_write_is_in_the_history_too(transactional_db, ann):
    pk = ann.save(stomach())["pk"]
    PreyItem.objects.filter(sample=pk).update(count=5)
    latest = ann.page(pk).context["history"][0]
    assert (latest.who, latest.differences[0].after) == ("", "Mallotus villosus, weight 12.5 g, count 5")


def test_a_deleted_sample_comes_back_with_the_rows_that_it_last_had(transactional_db, ann, bob, dataset):
    pk = ann.save(stomach(prey=[CAPELIN, SHRIMP]) | {"tracers": [{"tracer": "d15N", "value": "13"}]})["pk"]
    ann.edit(pk, rows={"prey": [SHRIMP]})
    rows_store(
        dataset=dataset,
        tables={"availability": [{"sample": "S1", "prey": "capelin", "mean": 4}]},
        status=Sample.objects.get(pk=pk).status,
    )
    before = ann.open(pk)["base"]
    for _ in range(2):
        bob.press("delete", pk)
        assert deleted_names(ann) == [("S1", "bob")]
        assert not PreyItem.objects.filter(sample=pk).exists()
        assert ann.page(pk).context["grids"][0][2][0][0][1] == "Pandalus borealis"
        assert ann.press("restore", pk) == "S1 is restored."
        assert (ann.open(pk)["base"], Availability.objects.get().sample_id, deleted_names(ann)) == (before, pk, [])
    assert "already" in ann.press("restore", pk)
    assert [one.action for one in ann.page(pk).context["history"][:2]] == ["Restored", "Deleted"]


def test_an_approved_record_takes_a_reviewer_to_delete_or_to_bring_back_as_approved(ann, reviewer):
    pk = Sample.objects.get().pk
    assert "only a reviewer" in ann.press("delete", pk)
    for bench, status in ((reviewer, "approved"), (ann, "submitted")):
        reviewer.press("delete", pk)
        bench.press("restore", pk)
        assert Sample.objects.get().status == status


def test_a_station_goes_after_its_samples_and_comes_back_before_them(reviewer):
    sample, station = Sample.objects.get().pk, Station.objects.get().pk
    assert "still has samples" in reviewer.press("delete", station, "station")
    reviewer.press("delete", sample)
    reviewer.press("delete", station, "station")
    assert '"H1", is deleted too' in reviewer.press("restore", sample)
    reviewer.press("restore", station, "station")
    reviewer.press("restore", sample)
    assert (Sample.objects.get().station_id, Catch.objects.get().weight_kg) == (station, 80)


def test_restoring_follows_a_merged_taxon_and_waits_for_its_name(ann):
    pk = ann.accept(stomach(prey=[{"taxon": "Malotus vilosus"}]), "As on the sheet")["pk"]
    ann.press("delete", pk)
    taxa_merge(keep="Mallotus villosus", drop=["Malotus vilosus"])
    usurper = ann.save(stomach())["pk"]
    assert "Another sample" in ann.press("restore", pk)
    ann.edit(usurper, sample="S2")
    ann.press("restore", pk)
    assert PreyItem.objects.get(sample=pk).taxon.name == "Mallotus villosus"


def test_editing_an_approved_record_does_not_make_it_the_editors_to_delete(ann):
    pk = Sample.objects.get().pk
    ann.edit(pk, length_cm="51")
    assert "only a reviewer" in ann.press("delete", pk)
    assert "/delete/" not in ann.page(pk).text


def test_a_station_goes_and_comes_back_with_its_samples_in_one_step(ann, reviewer):
    station = Station.objects.get().pk
    ann.press("delete", ann.save(stomach("unwanted"))["pk"])

    def delete(page):
        return reviewer.press(
            "delete", station, "station", with_samples=" ".join(map(str, page.context["samples_seen"]))
        )

    page = reviewer.page(station, "station")
    assert "Delete H1 and its 1 sample?" in page.text
    ann.save(stomach("late"))
    assert "A sample of H1 has changed" in delete(page)
    delete(reviewer.page(station, "station"))
    assert (Station.objects.count(), Sample.objects.count()) == (0, 0)
    reviewer.press("restore", station, "station")
    assert sorted(Sample.objects.values_list("name", "status", "station")) == [
        ("late", "draft", station),
        ("old", "approved", station),
    ]
    assert PreyItem.objects.count() == 5
