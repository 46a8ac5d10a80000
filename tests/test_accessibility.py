"""Every route's page, in a browser: axe-core finds nothing serious, and none is wider than the screen."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.urls import reverse
from django.utils.http import urlencode
from playwright.sync_api import expect

from accounts.models import User
from fitting.tasks import run_task
from tests.people import PASSWORD, log_in
from tests.routes import world
from tests.routes.rules import Record
from tests.routes.table import VISITS

PHONE, TABLET, DESKTOP = 390, 768, 1280


def open_everything(page):
    """Sections that load when they are opened may hold folded parts of their own."""
    for _ in range(2):
        page.evaluate("document.querySelectorAll('main details').forEach(each => each.open = true)")
        expect(page.locator("p.loading")).to_have_count(0, timeout=120_000)


def faults_on(page):
    for width in (DESKTOP, TABLET, PHONE):
        page.set_viewport_size({"width": width, "height": 900})
        if (excess := page.evaluate("document.documentElement.scrollWidth - innerWidth")) > 0:
            yield f"{excess} px too wide at {width}"
        if width != TABLET:
            for found in Axe().run(page).response["violations"]:
                if found["impact"] in ("serious", "critical"):
                    yield f"{found['id']} at {width}: {found['nodes'][0]['html'][:120]}"


def addresses(keys):
    for visit in VISITS:
        if visit.method == "GET":
            arguments, query = (
                {name: keys[value] if isinstance(value, Record) else value for name, value in given.items()}
                for given in (visit.arguments, visit.send)
            )
            yield f"{reverse(visit.route, kwargs=arguments)}?{urlencode(query, doseq=True)}"


@pytest.mark.slow
def test_the_check_finds_a_field_without_a_label_and_a_page_too_wide(page):
    page.set_content("<html lang=en><title>A</title><body style='margin: 0'><input><p style='width: 400px'>Wide")
    assert [fault.partition(":")[0] for fault in faults_on(page)] == [
        "label at 1280",
        "10 px too wide at 390",
        "label at 390",
    ]


@pytest.mark.slow
def test_every_page_is_accessible_and_fits_the_screen(transactional_db, minke, page, monkeypatch):
    # The run is worked off in this process, and there is no queue.
    monkeypatch.setattr(run_task, "delay", lambda pk: None)
    keys, faults = world.records(minke), {}
    page.goto(reverse("accounts:login"))
    faults["login"] = list(faults_on(page))
    log_in(page, User.objects.create_superuser("root", password=PASSWORD))
    for address in addresses(keys):
        answer = page.request.get(address)
        # The others are files, and parts that a page puts in itself.
        if answer.headers.get("content-type", "").startswith("text/html") and "<html" in answer.text():
            page.goto(address)
            open_everything(page)
            faults[address] = list(faults_on(page))
    assert len(faults) > 100
    found = [f"{address}: {fault}" for address, own in faults.items() for fault in own]
    assert not found, "\n".join(found)
