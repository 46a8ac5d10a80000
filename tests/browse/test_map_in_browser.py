import pytest
from playwright.sync_api import expect

from catalog.models import Role
from surveys.models import Area, Station
from tests.people import complaints_of, log_in, member

MARKUP = '<img src=x onerror="alert(1)">'


@pytest.fixture
def sea(transactional_db, sea):
    return sea


@pytest.mark.slow
def test_a_user_finds_a_record_and_draws_an_area_across_the_date_line(page, sea):
    Station.objects.filter(name="west").update(name=MARKUP)
    complaints, requests = complaints_of(page), []
    page.on("request", lambda request: requests.append(request.url))
    log_in(page, member(sea.dataset, Role.ENTRY))

    page.goto("/browse/map/?years=2021")
    chart = page.locator("#map[aria-busy=false]")
    chart.click()  # The only station is in the middle.
    expect(page.locator(".leaflet-popup").get_by_role("link", name=MARKUP)).to_be_visible()

    page.get_by_role("button", name="Draw an area").click()
    box = chart.bounding_box()
    for right, down in [(-60, -60), (250, -60), (250, 60), (-60, 60)]:
        chart.click(position={"x": box["width"] / 2 + right, "y": box["height"] / 2 + down})
    page.get_by_role("button", name="Use this area").click()
    page.get_by_label("Name of the area").fill(MARKUP)
    page.get_by_role("button", name="Save the area").click()

    expect(page.locator("#map[aria-busy=false]")).to_be_visible()
    # The area holds two stations, and the filter of years still holds.
    expect(page.locator("[data-total=stations]")).to_have_text("1")
    inside = Station.objects.filter(position__intersects=Area.objects.get(name=MARKUP).polygon)
    assert {station.name for station in inside} == {MARKUP, "east"}
    assert complaints == []
    assert all(address.startswith(("http://localhost", "data:")) for address in requests)
