"""The entry form in Chromium, with a typist who doesn't look up, a link that drops and a login that lapses."""

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect

from catalog.models import Taxon
from diets.models import PreyItem, Sample
from entry.models import Flag
from tests.entry.bench import CAPELIN, stomach
from tests.entry.browser import expect_kept_offline, expect_saved, paste, press, prey_cell, type_in
from tests.people import PASSWORD, log_in

pytestmark = pytest.mark.slow
LABEL = "Sample label"


def fish():
    return dict(Sample.objects.exclude(name="old").values_list("name", "length_cm"))


def prey_of(name):
    return list(PreyItem.objects.filter(sample__name=name).order_by("pk").values_list("taxon__name", "weight_g"))


@pytest.mark.parametrize("fault", ["offline", "expired"])
def test_save_and_view_that_gets_no_answer_frees_the_form_for_the_next_fish(form, ann, fault):
    type_in(form, "A1\nH1\ncod\n60\n2000\n\ne")
    form.context.set_offline(True) if fault == "offline" else Session.objects.all().delete()
    press(form, "Save and view")
    expect(form.get_by_text("is kept on this device")).to_be_visible()
    type_in(form, "B1\n50\n1200\n\ne\n\n")
    form.context.set_offline(False)
    log_in(form, ann.user)
    expect(form.locator("#tray-alert")).to_be_empty()
    form.goto(reverse("entry:index"))
    expect(form.get_by_text("On this device")).to_be_hidden()
    assert fish() == {"A1": 60, "B1": 50}


@pytest.mark.parametrize("warning_has_come", [False, True])
def test_a_refused_fish_waits_aside_and_the_label_after_it_is_a_free_one(form, warning_has_come):
    type_in(form, "A1\nH1\ncod\n60\n2000\n\n\ncap\t5000")
    if warning_has_come:
        expect(form.get_by_label("Reason to accept it")).to_be_visible()
    form.keyboard.press("Control+Enter")
    expect(form.locator("#tray-alert")).to_contain_text("more than the predator")
    type_in(form, "\n50\n1200\n\ne\n\n")
    expect_saved(form, "A2")
    assert (fish(), Flag.objects.count()) == ({"A2": 50}, 0)

    press(form, "Mend it")
    prey_cell(form, 0, "weight_g").fill("50")
    form.keyboard.press("Control+Enter")
    expect(form.get_by_label(LABEL)).to_have_value("A3")
    expect_saved(form, "A1")
    assert (fish(), prey_of("A1")) == ({"A1": 60, "A2": 50}, [("Mallotus villosus", 50)])


def test_a_label_that_a_colleague_has_stored_is_passed_over_and_a_record_is_not_typed_over(form, bob):
    bob.save(stomach("A2"))
    type_in(form, "A1\nH1\ncod\n55\n1500\n\ne\n\n")
    expect(form.get_by_label(LABEL)).to_have_value("A3")

    type_in(form, "a2\n")
    expect(form.get_by_role("heading", name="Edit stomach A2")).to_be_visible()
    form.get_by_label(LABEL).fill("A9")
    form.get_by_label("Length (cm)").fill("58")
    press(form, "Save and next")
    press(form, "It is another")
    press(form, "Save and next")
    expect_saved(form, "A9")
    assert fish() == {"A1": 55, "A2": 60, "A9": 58}


def test_a_label_takes_its_own_station_over_the_one_that_the_form_was_opened_from(form, dataset):
    for name in ("2507", "2508"):
        station = dataset.stations.create(name=name, time="2021-08-22T00:00Z", lat=74, lon=30)
    form.goto(reverse("entry:station", args=[dataset.stations.get(name="2507").pk]))
    form.get_by_role("link", name="Add a stomach").click()
    expect(form.get_by_label(LABEL)).to_be_focused()
    type_in(form, "2508-31\ncod\n60\n2000\n\ne\n\n")
    expect_saved(form, "2508-31")
    assert Sample.objects.get(name="2508-31").station == station


def test_pasted_weights_go_to_the_taxon_before_them_and_a_kind_of_animal_is_no_species(form):
    type_in(form, "A1\nH1\ncod\n60\n2000\n\n\ncap\t")
    paste(form, "1\r\n2\r\n3\r\n")
    prey_cell(form, 2, "taxon").focus()
    type_in(form, "\ncrab\t\nunidentified\t\npandalus bor\t")
    prey_cell(form, 3, "weight_g").focus()
    paste(form, "4\n\n6")
    form.keyboard.press("Control+Enter")
    expect_saved(form, "A1")
    capelin = [("Mallotus villosus", grams) for grams in (1, 2, 3)]
    assert prey_of("A1") == [*capelin, ("Brachyura", 4), (None, None), ("Pandalus borealis", 6)]
    assert not Taxon.objects.filter(name__iexact="unidentified").exists()

    # The prey of which nothing is known survives an edit.
    type_in(form, "A1\n")
    expect(prey_cell(form, 4, "taxon")).to_have_value("unidentified")
    prey_cell(form, 5, "taxon").fill("")
    type_in(form, "whale\t")
    expect(prey_cell(form, 5, "taxon")).to_have_value("Cetacea")


def test_offline_a_label_in_another_case_opens_the_waiting_fish(form):
    form.context.set_offline(True)
    type_in(form, "X-1\nH1\ncod\n60\n2000\n\ne\n\nx-1\n")
    expect(form.get_by_label("Length (cm)")).to_have_value("60")
    form.get_by_label("Length (cm)").fill("61")
    form.keyboard.press("Control+Enter")
    form.context.set_offline(False)
    expect_saved(form, "X-1")
    assert fish() == {"X-1": 61}


def test_recovered_typing_shows_the_note_that_came_meanwhile(form, ann, reviewer):
    pk = ann.save(stomach())["pk"]
    ann.press("submit", pk)
    form.goto(reverse("entry:edit", args=["sample", pk]))
    form.get_by_label("Length (cm)").fill("61")
    reviewer.press("send-back", pk, note="Weigh it again")
    form.reload()
    expect(form.locator("#notices")).to_contain_text("Weigh it again")
    expect(form.get_by_label("Length (cm)")).to_have_value("61")


def test_at_sea_the_form_opens_without_a_connection_and_every_page_says_what_waits(form, ann, dataset):
    blank = reverse("entry:new", args=[dataset.pk, "stomach"])
    expect_kept_offline(form)
    form.context.set_offline(True)
    dataset.name = "a name that only the server knows"
    dataset.save()
    form.goto(f"{blank}?station=H1")
    expect(form.locator(".trail")).to_contain_text("made-up cod")
    type_in(form, "A1\ncod\n60\n2000\n\ne\n\n\n50")
    form.reload()
    expect(form.get_by_label("Length (cm)")).to_have_value("50")
    form.get_by_role("link", name="Drafts to submit").click()
    expect(form.get_by_text("That page needs a connection")).to_be_visible()

    form.context.route("**/save/", lambda route: route.abort())
    form.context.set_offline(False)
    form.goto(reverse("browse:table", args=["samples"]))
    expect(form.get_by_text("This device has 1 record waiting to be sent, 1 record not saved yet")).to_be_visible()
    press(form, "Log out")
    expect(form.get_by_text("2 records are waiting on this device")).to_be_visible()
    assert form.evaluate("caches.keys()") == []

    form.context.unroute_all()
    log_in(form, ann.user)
    expect(form.get_by_text("This device has 1 record not saved yet")).to_be_visible()
    assert fish() == {"A1": 60}


def test_on_a_phone_prey_cells_show_their_whole_value_and_the_menu_folds(form):
    form.set_viewport_size({"width": 360, "height": 740})
    for column, text in {"taxon": "Meganyctiphanes norvegica", "weight_g": "1021.55", "length_mm": "121.5"}.items():
        prey_cell(form, 0, column).fill(text)
        assert prey_cell(form, 0, column).evaluate("cell => cell.scrollWidth <= cell.clientWidth")
    assert form.evaluate("document.documentElement.scrollWidth") == 360
    expect(form.get_by_role("link", name="Map")).to_be_hidden()
    press(form, "Menu")
    expect(form.get_by_role("link", name="Map")).to_be_visible()


def test_an_approval_and_a_logout_outlast_a_lapsed_login(page, ann, reviewer):
    pk = ann.save(stomach())["pk"]
    ann.press("submit", pk)
    log_in(page, reviewer.user)
    page.goto(reverse("entry:sample", args=[pk]))
    Session.objects.all().delete()
    press(page, "Approve")
    for password in ("a slip", PASSWORD):
        page.get_by_label("Username").fill("rita")
        page.get_by_label("Password").fill(password)
        press(page, "Log in")
    press(page, "Send it now")
    expect(page.get_by_text("1 sample approved")).to_be_visible()
    Session.objects.all().delete()
    press(page, "Log out")
    expect(page.get_by_role("heading", name="Log in")).to_be_visible()
    expect(page.get_by_text("Your login has expired")).to_be_hidden()


def test_a_save_that_waited_in_the_first_release_is_still_stored(form, ann, dataset):
    pk = ann.save(stomach(kind="stomach"))["pk"]
    base = stomach(kind="stomach", state="")
    kept = {
        "id": "0" * 32,
        "state": "waiting",
        "attempts": ["1" * 32],
        "saveAddress": reverse("entry:save", args=[dataset.pk, "sample"]),
        "title": "Stomach S1",
        "record": pk,
        "base": base,
        "values": base | {"prey": [CAPELIN | {"weight_g": "13"}]},
        "reasons": {},
        "changedAt": 1,
    }
    item = f"preyfield.entry.{ann.user.pk}-{int(ann.user.date_joined.timestamp())}.{kept['id']}"
    form.evaluate("([item, kept]) => localStorage.setItem(item, JSON.stringify(kept))", [item, kept])
    form.reload()
    expect_saved(form, "S1")
    assert prey_of("S1") == [("Mallotus villosus", 13)]
