"""Two people in two browsers type at random through outages, lost answers, lapsed logins and reloads.

The model is simply what was typed and saved. Every number is typed once, so one in the wrong place can't pass.
"""

import random
from itertools import count

import pytest
from django.contrib.sessions.models import Session
from django.urls import reverse
from playwright.sync_api import expect

from diets.models import Sample
from tests.entry.bench import stomach
from tests.entry.browser import expect_kept_offline, open_form, press, prey_cell, type_in
from tests.people import log_in

STEPS = 45
CAPELIN = "Mallotus villosus"
SHARED, LIKE_ROWS = ("shared-a", "shared-b"), 3
COLUMNS = ("weight_g", "count", "length_mm")
UNSENT = """Object.keys(localStorage).filter(key => key.startsWith('preyfield.entry.'))
    .map(key => JSON.parse(localStorage[key]).state)"""


class Editor:
    """Of the fish that both work on, each measures one column, so that no two values rightly clash."""

    def __init__(self, page, bench, column, world):
        self.page, self.user, self.column, self.world, self.dice = page, bench.user, column, world, world.dice
        self.faults = open_form(page, bench.user, bench.dataset)
        self.blank, self.is_offline, self.loses_answers = page.url, False, False
        page.context.route("**/save/", self._carry)
        for address in world.addresses.values():
            page.goto(address)
            expect_kept_offline(page)
        self._go(self.blank)

    def new_fish(self, reload_chance=0.2):
        number = next(self.world.numbers)
        label, length_cm = f"{self.user.username}-{number}", 50 + number / 100
        prey = [{"weight_g": next(self.world.numbers)} for _ in range(self.dice.randint(1, 3))]
        self._field("sample").focus()
        self.page.keyboard.press("Control+a")
        type_in(self.page, f"{label}\n")
        for name, text in {"station": "H1", "predator": "Gadus morhua", "length_cm": str(length_cm)}.items():
            self._field(name).fill(text)
        self._perhaps_reload(reload_chance)
        prey_cell(self.page, 0, "taxon").focus()
        type_in(self.page, "".join(f"cap\t{row['weight_g']}\n" for row in prey))
        self._perhaps_reload(reload_chance)
        self._save()
        self.world.expected[label] = (length_cm, prey)

    def measure(self):
        label, value = self.dice.choice(SHARED), next(self.world.numbers)
        rows = self.world.expected[label][1]
        self._go(self.world.addresses[label])
        if self.page.locator("#refusal").is_visible():
            self._combine()
        if self.dice.random() < 0.3:
            prey_cell(self.page, -1, "taxon").fill(CAPELIN)
            prey_cell(self.page, -1, self.column).fill(str(value))
            rows.append({self.column: value})
        else:
            row = self.dice.randrange(LIKE_ROWS)
            prey_cell(self.page, row, self.column).fill(str(value))
            rows[row][self.column] = value
        self._save()

    def outage(self):
        self.is_offline = not self.is_offline
        self.page.context.set_offline(self.is_offline)

    def lost_answers(self):
        self.loses_answers = not self.loses_answers

    def expiry(self):
        for session in Session.objects.all():
            if session.get_decoded().get("_auth_user_id") == str(self.user.pk):
                session.delete()
        # The open form goes on working, and only a new page asks for the login.
        self.new_fish(reload_chance=0)
        self.is_offline = False
        self.page.context.set_offline(False)
        log_in(self.page, self.user)
        self._go(self.blank)

    def reload(self):
        self._go(self.page.url)

    def finish(self):
        self.loses_answers = False
        self.page.context.set_offline(False)
        self._go(self.blank)
        while self._settled():
            press(self.page, "Mend it")
            self._combine()
            self._save()

    def _settled(self):
        """What is left on the device once nothing is on its way."""
        for _ in range(600):
            if "waiting" not in (states := self.page.evaluate(UNSENT)):
                return states
            self.page.wait_for_timeout(50)
        raise AssertionError("Saves are still waiting, with nothing in their way.")

    def _combine(self):
        press(self.page, "Combine")
        self.world.met.add("a collision")

    def _save(self):
        self.page.keyboard.press("Control+Enter")

    def _perhaps_reload(self, chance):
        if self.dice.random() < chance:
            self.reload()

    def _go(self, address):
        self.page.reload() if address == self.page.url else self.page.goto(address)
        expect(prey_cell(self.page, 0, "taxon")).to_be_visible()

    def _field(self, name):
        return self.page.locator(f"#field-{name}")

    def _carry(self, route):
        if self.loses_answers and not self.is_offline:
            route.fetch(max_redirects=0)
            self.world.met.add("a lost answer")
            route.abort()
        else:
            route.continue_()


class World:
    def __init__(self, seed, bench):
        self.dice, self.numbers, self.met = random.Random(seed), count(20), set()
        self.expected = {label: (60, [{} for _ in range(LIKE_ROWS)]) for label in SHARED}
        saved = {label: bench.save(stomach(label, [{"taxon": CAPELIN}] * LIKE_ROWS, weight_g="")) for label in SHARED}
        self.addresses = {label: reverse("entry:edit", args=["sample", one["pk"]]) for label, one in saved.items()}


def as_sets(length_cm, rows):
    """The first rows keep their places. Those that two people add to a fish may come in either order."""
    cells = [sorted(row.items()) for row in rows]
    return length_cm, cells[:LIKE_ROWS], sorted(cells[LIKE_ROWS:])


def stored():
    return {
        sample.name: as_sets(
            sample.length_cm,
            [
                {name: value for name, value in row.items() if value}
                for row in sample.prey.order_by("pk").values(*COLUMNS)
            ],
        )
        for sample in Sample.objects.exclude(name="old")
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_every_saved_value_is_stored_once_where_it_was_typed(page, live_server, ann, bob, seed):
    world = World(seed, ann)
    other = page.context.browser.new_page(base_url=live_server.url)
    editors = [Editor(page, ann, "weight_g", world), Editor(other, bob, "count", world)]
    acts = {
        Editor.new_fish: 3,
        Editor.measure: 7,
        Editor.outage: 2,
        Editor.lost_answers: 2,
        Editor.expiry: 1,
        Editor.reload: 1,
    }
    for act in world.dice.choices(list(acts), list(acts.values()), k=STEPS):
        act(world.dice.choice(editors))
    for editor in editors:
        editor.finish()
    assert stored() == {label: as_sets(*fish) for label, fish in world.expected.items()}
    assert world.met == {"a collision", "a lost answer"}
    assert [editor.faults for editor in editors] == [[], []]
