from itertools import zip_longest

import pytest
from django.urls import reverse

from catalog.models import Dataset, Role, Taxon
from diets.models import PreyItem, Sample
from entry.models import Flag
from exchange.services.rows import rows_store
from surveys.models import Station, Survey
from tests.entry.bench import CAPELIN, HAUL, SHRIMP, Bench, key, stomach
from tests.people import member


def prey_of(name):
    return list(PreyItem.objects.filter(sample__name=name).order_by("pk").values_list("taxon__name", "weight_g"))


def codes(findings):
    return [
        (finding["level"], finding["code"], finding["table"], finding["row"], finding["column"]) for finding in findings
    ]


def test_a_stomach_is_stored_as_a_draft_with_blank_and_zero_kept_apart(ann):
    prey = [{"taxon": "capelin", "weight_g": "1,234"}, {"taxon": "126436", "weight_g": "0"}, {"count": "3"}]
    assert ann.save(stomach(prey=prey, length_cm="60,5", predator="Cod"))["outcome"] == "saved"
    sample = Sample.objects.get(name="S1", predator__name="Gadus morhua")
    assert (sample.status, sample.length_cm, sample.age, sample.station.name) == ("draft", 60.5, None, "H1")
    assert prey_of("S1") == [("Mallotus villosus", 1.234), ("Gadus morhua", 0.0), (None, None)]


def test_pools_deliveries_and_tissue_samples_reopen_on_their_own_screens(ann):
    delivery = {
        "sample": "D1",
        "predator": "Uria aalge",
        "kind": "delivery",
        "time": "2021",
        "lat": "49 45 N",
        "lon": "53 11,4 W",
    }
    entered = {
        "pool": stomach("P1", n_food="7", n_empty="0"),
        "delivery": {"samples": [delivery], "prey": [{"taxon": "Mallotus villosus", "length_mm": "140"}]},
        "tissue": stomach("T1", prey=[], kind="tissue") | {"tracers": [{"tracer": "d13C", "value": "-19,2"}]},
    }
    for layout, values in entered.items():
        page = ann.client.get(reverse("entry:edit", args=["sample", ann.save(values)["pk"]]))
        assert page.context["layout"].name == layout
    assert Sample.objects.values_list("n_food", "n_empty", "n_remains").get(name="P1") == (7, 0, None)
    assert Sample.objects.values_list("time_precision", "lat", "lon").get(name="D1") == ("year", 49.75, -53.19)
    assert Sample.objects.get(name="T1").tracers.get().value == -19.2


def test_a_survey_and_its_station_with_catches_and_lengths(ann):
    ann.save({"surveys": [{"survey": "Winter", "first_day": "2022-02-01", "last_day": "15 March 2022"}]}, "survey")
    values = {
        "stations": [HAUL | {"station": "W1", "survey": "Winter", "time": "2022-04-01"}],
        "catches": [{"taxon": "Gadus morhua", "weight_kg": "4,5"}],
        "lengths": [{"taxon": "Gadus morhua", "length_mm": "500", "class_mm": "50", "count": "3"}],
    }
    assert codes(ann.check(values, "station")) == [("warning", "outside-survey", "stations", 0, "time")]
    values["stations"][0]["time"] = "2022-03-15 23:59"
    station = Station.objects.get(pk=ann.save(values, "station")["pk"])
    assert (str(station.survey.last_day), station.catches.get().weight_kg, station.lengths.get().count) == (
        "2022-03-15",
        4.5,
        3,
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (stomach(length_cm="-5"), ("error", "out-of-range", "samples", 0, "length_cm")),
        (stomach(prey=[CAPELIN, SHRIMP | {"digestion": "6"}]), ("error", "out-of-range", "prey", 1, "digestion")),
        (stomach(prey=[SHRIMP | {"weight_g": "3g"}]), ("error", "not-a-number", "prey", 0, "weight_g")),
        (stomach(station="H2"), ("error", "unknown-station", "samples", 0, "station")),
        (stomach(""), ("error", "required", "samples", 0, "sample")),
        (stomach("old"), ("error", "name-taken", "samples", 0, "sample")),
        (stomach(prey=[]), ("error", "required", "samples", 0, "state")),
        (stomach(weight_g="2", prey=[], state="empty"), ("warning", "weight-for-length", "samples", 0, "weight_g")),
        (stomach(prey=[], state="food"), ("warning", "food-without-prey", "samples", 0, "state")),
        (stomach(prey=[], n_food="7"), ("warning", "food-without-prey", "samples", 0, "n_food")),
        (stomach(n_food="0", n_empty="7"), ("warning", "empty-with-prey", "samples", 0, "n_food")),
        (stomach(prey=[], n_food="0"), ("warning", "empty-pool", "samples", 0, "n_food")),
        (stomach("H2-31"), ("warning", "label-station", "samples", 0, "station")),
        (stomach(station=""), ("warning", "no-station", "samples", 0, "station")),
        (stomach(state="unknown"), ("warning", "unexamined-with-prey", "samples", 0, "state")),
        (stomach(prey=[SHRIMP, {"taxon": "Malotus vilosus"}]), ("warning", "unknown-taxon", "prey", 1, "taxon")),
    ],
)
def test_one_spoilt_field_is_named_and_stops_the_save(ann, values, expected):
    taxa = Taxon.objects.count()
    answer = ann.save(values)
    assert (answer["outcome"], codes(answer["findings"])) == ("invalid", [expected])
    assert (Sample.objects.count(), Taxon.objects.count()) == (1, taxa)


def test_a_station_entered_only_for_its_stomachs_does_not_pass_as_a_zero_catch(ann):
    station = HAUL | {"station": "H2"}
    assert [finding["code"] for finding in ann.check({"stations": [station]}, "station")] == ["nothing-caught"]
    assert ann.check({"stations": [station | {"recorded": "none"}]}, "station") == []


def test_no_reason_gets_an_error_through(ann):
    values = stomach(length_cm="-5")
    [error] = ann.check(values)
    assert ann.save(values, reasons={error["key"]: "Really"}, leave_open=True)["outcome"] == "invalid"


def test_an_accepted_warning_keeps_who_why_and_value_and_a_changed_value_asks_again(ann, bob):
    pk = ann.accept(stomach(weight_g="20,0"), "Only the head was left")["pk"]
    assert bob.edit(pk, age="4")["outcome"] == "saved"
    assert list(Flag.objects.values_list("accepted_by__username", "reason", "value", "stands")) == [
        ("ann", "Only the head was left", "20", True)
    ]
    assert bob.edit(pk, weight_g="21")["outcome"] == "invalid"
    assert bob.edit(pk, length_cm="70")["outcome"] == "invalid"
    assert bob.edit(pk, weight_g="2000")["outcome"] == "saved"
    assert list(Flag.objects.values_list("reason", "stands")) == [("Only the head was left", False)]


def test_only_a_draft_may_keep_a_warning_unanswered(ann):
    assert ann.save(stomach(weight_g="20"), leave_open=True)["open_warnings"] == 1
    approved = ann.open(Sample.objects.get(name="old").pk)
    assert ann.save(stomach("old", weight_g="20"), leave_open=True, **approved)["outcome"] == "invalid"


def test_a_retried_save_stores_nothing_more_even_after_a_later_edit(ann, bob):
    attempts = [key()]
    first = ann.save(stomach(), attempts=attempts)
    bob.edit(first["pk"], length_cm="61")
    assert ann.save(stomach(), attempts=attempts) == first
    assert list(Sample.objects.filter(name="S1").values_list("length_cm", flat=True)) == [61]
    assert prey_of("S1") == [("Mallotus villosus", 12.5)]


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_a_form_changed_after_a_lost_answer_makes_one_record_whichever_save_arrives_first(ann, order):
    keys = [key(), key()]
    saves = [(stomach("S1"), keys[:1]), (stomach("S1b", prey=[SHRIMP]), keys)]
    for values, attempts in (saves[index] for index in order):
        assert ann.save(values, attempts=attempts)["outcome"] == "saved"
    assert list(Sample.objects.exclude(name="old").values_list("name", flat=True)) == ["S1b"]
    assert prey_of("S1b") == [("Pandalus borealis", 3)]


def test_saving_over_a_newer_edit_is_refused_with_the_difference(ann, bob):
    pk = ann.save(stomach())["pk"]
    opened = ann.open(pk)
    bob.edit(pk, rows={"prey": [CAPELIN, SHRIMP]})
    answer = ann.save(stomach(length_cm="61", kind="stomach"), **opened)
    assert answer["outcome"] == "conflict"
    assert "bob" in answer["message"]
    assert [(one["place"], one["before"], one["theirs"], one["yours"]) for one in answer["differences"]] == [
        ("Length (cm)", "60", "60", "61"),
        ("Prey", "", "Pandalus borealis, weight 3 g", ""),
    ]
    assert Sample.objects.get(pk=pk).length_cm == 60
    assert ann.save(answer["merged"], record=pk, base=answer["theirs"])["outcome"] == "saved"
    assert (Sample.objects.get(pk=pk).length_cm, len(prey_of("S1"))) == (61, 2)


def test_an_import_counts_as_a_newer_edit_and_a_deletion_is_explained(ann, dataset):
    pk = ann.save(stomach())["pk"]
    opened = ann.open(pk)
    rows_store(dataset=dataset, tables={"prey": [SHRIMP | {"sample": "S1"}]})
    assert ann.save(stomach(), **opened)["outcome"] == "conflict"
    Sample.objects.filter(pk=pk).delete()
    assert "deleted" in ann.save(stomach(), **opened)["message"]


def test_an_edit_can_rename_clear_a_value_and_remove_every_row(ann):
    pk = ann.save(stomach())["pk"]
    ann.edit(pk, sample="S2", weight_g="", state="empty", rows={"prey": []})
    assert Sample.objects.values_list("pk", "weight_g", "prey").get(name="S2") == (pk, None, None)
    assert ann.edit(pk, sample="old")["findings"][0]["code"] == "name-taken"


def test_opening_and_saving_changes_nothing_whatever_the_record_holds(ann, dataset):
    station = HAUL | {
        "time": "2021-08-21T05:30:07.25Z",
        "lat": 74.123456789012,
        "valid": "no",
        "note": "=1+1",
        "swept_area_km2": 1e-7,
    }
    sample = {"sample": "old", "predator": "Gadus morhua", "time": "2021-08-21", "catch_rate": 1234.567, "sex": "F"}
    assert not rows_store(dataset=dataset, tables={"stations": [station], "samples": [sample]}).refused
    for model, kind in ((Station, "station"), (Sample, "sample"), (Survey, "survey")):
        before = model.objects.values().get()
        assert ann.edit(before["id"], kind)["outcome"] == "saved"
        assert model.objects.values().get() == before


def test_a_page_left_open_does_not_save_as_the_next_user_or_into_another_dataset(ann, bob):
    assert bob.save(stomach(), user=ann.user.pk) == {"outcome": "logged-out"}
    other = Dataset.objects.create(name="other")
    outsider, opened = Bench(other, member(other, Role.ADMIN)), ann.open(Sample.objects.get().pk)
    assert outsider.save(stomach(station=""), **opened)["outcome"] == "refused"
    assert list(Sample.objects.values_list("name", flat=True)) == ["old"]


@pytest.mark.parametrize("values", [{}, {"samples": [{}, {}]}, {"samples": [{"length_cm": 5}]}, "text"])
def test_a_malformed_save_is_refused_with_a_cause(ann, values):
    assert ann.save(values)["outcome"] == "refused"


def test_odd_text_is_stored_as_text_or_named_as_an_error(ann):
    assert ann.save(stomach("<b>'1\0;--", note="100%s"))["name"] == "<b>'1 ;--"
    for values in (stomach("x" * 201), stomach("NA"), stomach(predator="x" * 300), stomach(length_cm="1e999")):
        assert ann.save(values)["outcome"] == "invalid"


def edited(opened, *changes):
    """The values of a form in which each of the first prey rows was given these cells. Further ones are added."""
    rows = zip_longest(opened["base"]["prey"], changes, fillvalue={})
    return opened["base"] | {"prey": [{"row": key()} | row | change for row, change in rows]}


LIKE, HERRING = {"taxon": "Mallotus villosus"}, {"taxon": "Clupea harengus"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("before", "theirs", "yours", "after"),
    [
        ([LIKE], [{"count": "1"}, {"taxon": "Pandalus borealis"}], [{"weight_g": "9"}], [9, None]),
        ([CAPELIN], [HERRING | {"count": "1"}], [{"weight_g": "9"}], [9]),
        ([LIKE, LIKE], [{"weight_g": "5"}], [{}, {"weight_g": "7"}], [5, 7]),
        ([LIKE, LIKE], [{}, {"weight_g": "5"}], [{"weight_g": "7"}], [7, 5]),
    ],
)
def test_two_peoples_edits_stay_on_the_rows_that_they_were_typed_in(ann, bob, before, theirs, yours, after):
    pk = ann.save(stomach(prey=before))["pk"]
    opened = ann.open(pk)
    bob.save(edited(opened, *theirs), **opened)
    conflict = ann.save(edited(opened, *yours), **opened)
    assert ann.save(conflict["merged"], record=pk, base=conflict["theirs"])["outcome"] == "saved"
    rows = ann.open(pk)["base"]["prey"]
    assert [weight for _, weight in prey_of("S1")] == after
    assert [row["row"] for row in rows[: len(before)]] == [row["row"] for row in opened["base"]["prey"]]


def test_a_new_row_is_still_itself_after_a_lost_answer(ann, bob):
    attempts, rows = [key()], [LIKE | {"row": key()} for _ in range(2)]
    opened = bob.open(ann.save(stomach(prey=rows), attempts=attempts)["pk"])
    bob.save(edited(opened, {}, {"count": "4"}), **opened)
    conflict = ann.save(stomach(prey=[rows[0], rows[1] | {"weight_g": "7"}]), attempts=[*attempts, key()])
    assert [(row.get("weight_g"), row.get("count")) for row in conflict["merged"]["prey"]] == [(None, None), ("7", "4")]


@pytest.mark.slow
@pytest.mark.parametrize("says_what_it_opened_with", [True, False])
def test_a_reason_that_was_only_in_front_of_someone_does_not_come_back(ann, bob, says_what_it_opened_with):
    pk = ann.accept(stomach(weight_g="20"), "Gutted")["pk"]
    opened = bob.open(pk)
    ann.save(opened["base"], **opened | {"reasons": dict.fromkeys(opened["reasons"], "Only the head")})
    said = {"base_reasons": opened["reasons"]} if says_what_it_opened_with else {}
    assert bob.save(stomach(weight_g="20", age="4"), **opened, **said)["outcome"] == "saved"
    assert Flag.objects.values_list("reason", "accepted_by__username").get(stands=True) == ("Only the head", "ann")


@pytest.mark.parametrize(
    ("kind", "values"),
    [
        ("sample", stomach("oLd")),
        ("station", {"stations": [HAUL | {"station": "h1", "recorded": "none"}]}),
        ("survey", {"surveys": [{"survey": "AUTUMN"}]}),
    ],
)
def test_a_name_that_differs_only_in_case_is_taken(ann, kind, values):
    [finding] = ann.save(values, kind)["findings"]
    assert (finding["code"], "link" in finding) == ("name-taken", True)


def test_a_mistyped_survey_is_asked_about_until_someone_answers(ann):
    station = {"stations": [HAUL | {"station": "H2", "survey": "Autunm", "recorded": "none"}]}
    assert [one["message"] for one in ann.check(station, "station")] == [
        "This starts a new survey. Did you mean Autumn?"
    ]
    pk = ann.save(station, "station", leave_open=True)["pk"]
    assert "a warning to answer" in ann.press("submit", pk, "station")
    assert ann.edit(pk, "station", survey="autumn")["outcome"] == "saved"
    assert Station.objects.get(pk=pk).survey.name == "Autumn"


def test_labels_that_only_look_like_stations_are_asked_about_until_one_has_passed(ann):
    ann.press("submit", ann.accept(stomach("H7-1"), "H7 is the freezer")["pk"])
    assert ann.check(stomach("H7-2")) == []


@pytest.mark.parametrize(
    ("length_cm", "weight_g", "expected"),
    [
        ("54", "1420", []),
        ("54", "142", ["weight-for-length"]),
        ("54", "14200", ["weight-for-length"]),
        ("540", "", ["unusual-length"]),
    ],
)
@pytest.mark.parametrize("predator", ["Gadus morhua", "Brosme brosme"])
def test_a_predators_build_is_shipped_or_learnt_from_the_dataset(ann, dataset, predator, length_cm, weight_g, expected):
    if predator != "Gadus morhua":
        others = [
            {"sample": cm, "predator": predator, "length_cm": cm, "weight_g": 0.009 * cm**3} for cm in range(40, 70)
        ]
        slip = {"sample": "slip", "predator": predator, "length_cm": 600, "weight_g": 2}
        rows_store(dataset=dataset, tables={"samples": [*others, slip]})
    found = ann.check(stomach(predator=predator, length_cm=length_cm, weight_g=weight_g))
    assert [finding["code"] for finding in found] == expected


def test_a_crab_is_any_crab_and_unidentified_prey_has_no_taxon(ann):
    ann.save(stomach(prey=[{"taxon": text, "weight_g": "1"} for text in ("crab", "Fish", "Unidentified", "indet.")]))
    assert [name for name, _ in prey_of("S1")] == ["Brachyura", "Pisces", None, None]
