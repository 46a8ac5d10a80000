"""The entry form in Chromium, used as someone at the bench would."""

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect

from diets.models import PreyItem, Sample, Tracer
from entry.models import Flag
from surveys.models import Station
from tests.entry.bench import CAPELIN, SHRIMP, stomach
from tests.entry.browser import expect_saved, type_in
from tests.people import log_in

pytestmark = pytest.mark.slow


def prey_of(name):
    prey = PreyItem.objects.filter(sample__name=name).order_by("pk")
    return list(prey.values_list("taxon__name", "weight_g", "count", "digestion"))


def test_a_stomach_with_three_prey_takes_its_values_one_key_per_field_and_two_to_save(form):
    fish = ["C-009", "H1", "Gadus morhua", "64,5", "2515", "M", "F"]
    prey = [
        ["Mallotus villosus", "12,5", "2", "1"],
        ["Pandalus borealis", "3", "1", "2"],
        ["Euphausiacea", "0.4", "9", "4"],
    ]
    form.evaluate("window.keys = 0; addEventListener('keydown', () => window.keys++, true)")

    type_in(form, "".join("\t".join(cells) + "\n" for cells in [fish, *prey]) + "\n\n")

    expect_saved(form, "C-009")
    values = [*fish, *(cell for row in prey for cell in row)]
    assert form.evaluate("window.keys") <= sum(map(len, values)) + len(values) + 2
    stored = Sample.objects.values_list("station__name", "predator__name", "length_cm", "weight_g", "sex", "state")
    assert stored.get(name="C-009") == ("H1", "Gadus morhua", 64.5, 2515, "M", "food")
    assert prey_of("C-009") == [
        ("Mallotus villosus", 12.5, 2, 1),
        ("Pandalus borealis", 3, 1, 2),
        ("Euphausiacea", 0.4, 9, 4),
    ]

    # The next needs only its measurements, even after a reload. Tab repeats a taxon, and an unused repeat is no prey.
    form.reload()
    expect(form.get_by_label("Sample label")).to_have_value("C-010")
    type_in(form, "\n50\n1200\n\n\ncap\t5\t1\t1\t\t6\t1\t2\t\t\npand")
    form.keyboard.press("Alt+Delete")
    form.keyboard.press("Control+Enter")
    expect_saved(form, "C-010")
    assert stored.get(name="C-010")[:5] == ("H1", "Gadus morhua", 50, 1200, "")
    assert prey_of("C-010") == [("Mallotus villosus", 5, 1, 1), ("Mallotus villosus", 6, 1, 2)]

    # A scanner types a label and Enter.
    type_in(form, "old\n")
    expect(form.get_by_role("heading", name="Edit stomach old")).to_be_visible()
    expect(form.get_by_label("Length (cm)")).to_have_value("50")


def test_an_error_blocks_and_a_warning_is_accepted_with_a_reason(form):
    type_in(form, "W1\nH1\ncod\n6o\n20\n\ne\n\n")
    expect(form.locator("#tray-alert")).to_contain_text('Stomach W1 is not stored. Length (cm): "6o" is not a number')
    form.keyboard.press("Alt+m")
    expect(form.get_by_label("Length (cm)")).to_be_focused()
    type_in(form, "60")
    expect(form.get_by_text("20 g does not fit a length of 60 cm")).to_be_visible()
    form.get_by_role("button", name="Save and next").click()
    expect(form.get_by_label("Reason to accept it")).to_be_focused()
    assert not Sample.objects.filter(name="W1").exists()

    type_in(form, "Only the head was left\n\n")

    expect_saved(form, "W1")
    flag = Flag.objects.get(record_id=Sample.objects.get(name="W1", state="empty", predator__name="Gadus morhua").pk)
    assert (flag.accepted_by.username, flag.reason, flag.value) == ("ann", "Only the head was left", "20")


def test_nothing_is_lost_or_doubled_when_the_connection_drops_the_page_reloads_or_the_login_expires(form, ann):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    type_in(form, "N1\nH1\ncod\n60\n2000\n\n\ncap\t")
    form.context.set_offline(True)
    type_in(form, "12\n\n\n")
    type_in(form, "\n61\n21\n\ne\n\n")
    type_in(form, "\n62\n2200\n\n\nPandalus\t7")
    expect(form.get_by_text("No connection")).to_be_visible()
    expect(form.get_by_text("Waiting to be sent")).to_have_count(2)

    form.route("**/save/", lose_the_answer)
    with form.expect_event(
        "requestfailed", lambda request: request.url.endswith("/save/") and Sample.objects.count() == 2
    ):
        form.context.set_offline(False)
    form.reload()
    expect(form.get_by_label("Length (cm)")).to_have_value("62")
    expect(form.get_by_text("Waiting to be sent")).to_have_count(2)

    Session.objects.all().delete()
    form.unroute_all(behavior="wait")
    form.keyboard.press("Control+Enter")
    expect(form.get_by_text("Your login has expired")).to_be_visible()
    log_in(form, ann.user)
    form.goto(reverse("entry:index"))

    expect_saved(form, "N3")
    expect(form.get_by_text("On this device")).to_be_hidden()
    stored = (
        Sample.objects.exclude(name="old")
        .order_by("pk")
        .values_list("name", "length_cm", "prey__taxon__name", "prey__weight_g")
    )
    assert list(stored) == [("N1", 60, "Mallotus villosus", 12), ("N2", 61, None, None), ("N3", 62, "Pandalus", 7)]
    assert list(Flag.objects.values_list("code", "value", "reason")) == [("weight-for-length", "21", "")]


def test_two_editors_collide_see_the_difference_and_keep_both_changes(form, ann, bob):
    pk = ann.save(stomach())["pk"]
    form.goto(reverse("entry:edit", args=["sample", pk]))
    form.get_by_label("Length (cm)").fill("61")
    bob.edit(pk, rows={"prey": [CAPELIN, SHRIMP]}, note="<img src=x onerror=alert(1)>")

    form.get_by_role("button", name="Save and view").click()

    refusal = form.locator("#refusal")
    expect(refusal).to_contain_text("The last edit was by bob")
    expect(refusal.locator("tbody tr")).to_have_text(
        ["Length (cm)606061", "Note—<img src=x onerror=alert(1)>—", "Prey—Pandalus borealis, weight 3 g—"]
    )
    assert Sample.objects.get(pk=pk).length_cm == 60
    form.get_by_role("button", name="Combine").click()
    form.get_by_role("button", name="Save and view").click()
    expect(form.get_by_text("Changed by ann")).to_be_visible()
    assert (Sample.objects.get(pk=pk).length_cm, len(prey_of("S1"))) == (61, 2)


def test_tissue_samples_carry_their_tracer_names_and_a_label_brings_its_own_station(form, dataset):
    Station.objects.create(dataset=dataset, name="H2", time="2021-08-22T00:00Z", lat=74, lon=30)
    form.goto(reverse("entry:new", args=[dataset.pk, "tissue"]))
    expect(form.get_by_label("Sample label")).to_be_focused()
    type_in(form, "H1-1\n\ncod\n\n\n\n\nd13C\t-19,2\nd15N\t13\n\n\n")
    type_in(form, "H2-1\n\n\n\n\n\n14\n\n\n")
    type_in(form, "\n" * 12)  # A glove left on Enter saves nothing.
    expect(form.get_by_label("Sample label")).to_have_value("H2-2")
    expect_saved(form, "H2-1")
    assert list(Tracer.objects.order_by("pk").values_list("sample__station__name", "tracer", "value")) == [
        ("H1", "d13C", -19.2),
        ("H1", "d15N", 13),
        ("H2", "d15N", 14),
    ]


def test_a_haul_takes_its_catch_from_the_clipboard_and_is_submitted(form, dataset):
    form.goto(reverse("entry:new", args=[dataset.pk, "station"]) + "?survey=Autumn")
    expect(form.get_by_label("Station name")).to_be_focused()
    type_in(form, "H2\n\nCampelen\n2021-08-22 06:10\n74 30 N\n31,25\n\n0,8\n\n\n\n")
    form.context.grant_permissions(["clipboard-write"])
    form.evaluate("text => navigator.clipboard.writeText(text)", "Gadus morhua\t80,5\t40\r\ncapelin\t\t900\r\n")
    form.keyboard.press("Control+V")
    form.get_by_role("button", name="Save and view").click()
    form.get_by_role("button", name="Submit for review").click()

    expect(form.get_by_text("1 station submitted")).to_be_visible()
    station = Station.objects.get(name="H2", survey__name="Autumn", gear="Campelen", lat=74.5, lon=31.25)
    catches = station.catches.order_by("pk").values_list("taxon__name", "weight_kg", "count")
    assert list(catches) == [("Gadus morhua", 80.5, 40), ("Mallotus villosus", None, 900)]
