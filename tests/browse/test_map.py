import pytest
import shapely

from catalog.models import Role
from surveys.models import Area
from tests.people import member

DATE_LINE = {"lon": 180, "lat": 60, "radius_deg": 2}
DRAWN = "179 59,-179 59,-179 61,179 61"


def cells(client, layer, **parameters):
    return sorted(client.get(f"/browse/map/cells/{layer}/", parameters).json()["cells"])


def test_records_beside_the_date_line_are_not_averaged_to_greenwich(reader):
    assert cells(reader, "acoustics", **DATE_LINE) == [[-179.9999, 60, 1, 0], [179.9998, 60, 2, 70]]


def test_a_sample_lies_at_its_own_position_or_else_at_its_stations(reader):
    assert [cell[:3] for cell in cells(reader, "samples", **DATE_LINE)] == [[-179.5, 60, 1], [179.5, 60, 1]]
    assert [cell[:3] for cell in cells(reader, "samples", lon=30, lat=82, radius_deg=1)] == [[30, 82, 1], [30.2, 82, 1]]


def test_a_view_from_beyond_the_pole_finds_the_station(reader):
    assert [cell[:3] for cell in cells(reader, "stations", lon=-150, lat=88, radius_deg=10.2)] == [[30, 82, 1]]


def test_the_whole_globe_holds_every_own_record_with_a_position(reader):
    totals = [sum(cell[2] for cell in cells(reader, layer)) for layer in ("stations", "samples", "acoustics")]
    assert totals == [3, 4, 3]


def test_a_popup_lists_only_own_records_nearby(reader):
    place = {"lon": 30, "lat": 82, "radius_deg": 0.01, "layer": ["stations", "samples"]}
    text = reader.get("/browse/map/popup/", place).text
    assert ">north<" in text
    assert ">at-north<" in text
    assert not any(name in text for name in ("hidden", "strayed", "west"))


@pytest.mark.parametrize(
    ("lon", "lat", "is_land"),
    [(17, 78.7, True), (30, 74, False), (179.9, 67, True), (-179.9, 67, True), (180, 60, False), (-40, 82, True)],
)
@pytest.mark.parametrize("radius_deg", [1, 50])
def test_land_is_where_an_atlas_has_it(reader, lon, lat, is_land, radius_deg):
    rings = reader.get("/browse/map/coast/", {"lon": lon, "lat": lat, "radius_deg": radius_deg}).json()["rings"]
    assert any(shapely.intersects_xy(shapely.Polygon(ring), lon, lat) for ring in rings) == is_land


def test_a_view_off_the_globe_is_refused(reader):
    assert reader.get("/browse/map/coast/", {"lon": 0, "lat": 91, "radius_deg": 1}).status_code == 400


def test_a_saved_area_selects_what_the_drawing_did(client, sea):
    client.force_login(member(sea.dataset, Role.ENTRY))
    client.post("/browse/areas/", {"dataset": sea.dataset.pk, "name": "strait", "within": DRAWN})
    assert cells(client, "stations", area=Area.objects.get().pk) == cells(client, "stations", within=DRAWN)
    assert len(cells(client, "stations", within=DRAWN)) == 2


def test_a_name_in_use_is_refused_and_the_drawing_kept(client, sea):
    client.force_login(member(sea.dataset, Role.ENTRY))
    for _ in range(2):
        answer = client.post("/browse/areas/", {"dataset": sea.dataset.pk, "name": "a", "within": DRAWN}, follow=True)
    assert "already has an area" in answer.text
    assert answer.context["form"]["within"].value() == DRAWN
    assert Area.objects.count() == 1


def test_a_grid_shows_its_depths_and_each_time_of_a_variable_on_one_scale(reader, sea, monkeypatch):
    for cell, lat in (("a", 60), ("b", 60.1)):
        sea.dataset.grid_cells.create(grid="bank", cell=cell, lat=lat, lon=5, area_km2=11.1195**2, depth_m=lat)
        for year in (2020, 2021):
            sea.dataset.environment.create(variable="ice", value=year - lat, grid="bank", cell=cell, year=year)
    [(_, options)] = reader.get("/browse/map/surfaces/").json()["grids"]
    shown = {title: reader.get(address).json() for title, address in options}
    assert list(shown) == ["Depth", "ice 2020", "ice 2021"]
    corners = [[4.9, 59.95], [5.1, 59.95], [5.1, 60.05], [4.9, 60.05]]
    assert shown["ice 2021"]["squares"][0] == {"corners": corners, "mean": 1961}
    assert shown["ice 2020"]["edges"] == shown["ice 2021"]["edges"]
    monkeypatch.setattr("browse.maps.grids.MOST_SQUARES", 1)
    assert reader.get(options[0][1]).json()["title"] == "Depth (m), as means of several cells"
