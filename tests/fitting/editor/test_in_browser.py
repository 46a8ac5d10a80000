import pytest
from playwright.sync_api import expect

from catalog.models import Dataset, Role
from fitting.models import Run
from tests.people import complaints_of, log_in, member

pytestmark = pytest.mark.slow


def test_an_admin_goes_from_an_empty_assessment_to_a_finished_run(page, queue, minke):
    def table(name):
        return page.get_by_role("group", name=name)

    def press(name):
        page.get_by_role("button", name=name).click()

    complaints = complaints_of(page)
    log_in(page, member(Dataset.objects.get(), Role.ADMIN))
    page.get_by_role("link", name="Assessments").click()
    page.get_by_role("link", name="New assessment").click()
    page.get_by_label("Name", exact=True).first.fill("Minke and capelin")
    table("Predator").get_by_label("Taxon").fill("Balaenoptera acutorostrata")
    table("Prey 1").get_by_label("Name").fill("capelin")
    table("Prey 1").get_by_label("Taxa").fill("Mallotus villosus")
    press("Add prey")
    expect(table("Prey 2").get_by_label("Name")).to_be_focused()
    page.keyboard.type("krill")
    table("Prey 2").get_by_label("Taxa").fill("Euphausiacea")

    press("Add haul scenario")
    expect(table("Scenario 1").get_by_label("Name")).to_be_focused()
    press("Show its hauls on a map")
    expect(page.get_by_role("dialog")).to_contain_text("0 of")  # Whales were sampled, but nothing was trawled.
    press("Close")
    page.once("dialog", lambda question: question.accept())
    press("Remove scenario 1")
    press("Add supplied scenario")
    table("Scenario 1").get_by_label("Name").fill("published")
    press("Add holling model")
    table("Model 1").get_by_label("Method").select_option("ml")

    press("Save and start a run")
    page.get_by_role("link", name="Model 1, Name").click()
    page.keyboard.type("type II")
    press("Save and start a run")

    expect(page.get_by_role("heading", name="Downloads")).to_be_visible(timeout=120_000)
    run = Run.objects.get()
    assert (run.status, run.samples) == ("done", 26)
    assert {"cmax[capelin]", "cmax[krill]"} <= {parameter["name"] for parameter in run.fits.get().parameters}
    assert complaints == []
