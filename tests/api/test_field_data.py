import csv
import io
import tracemalloc

import numpy as np
import pytest
import shapely
from django.db import connection
from pyproj import Geod

from browse.listings import LISTINGS
from browse.selection import Selection
from catalog.models import Role
from surveys.models import AcousticRecord, Area, Survey
from tests.api.scripts import DATE_LINE, Script, refusal, surface_run
from tests.people import member


def names(script, table, **query):
    return {each["properties"][table[:-1]] for each in script.features(f"{table}/", **query)}


def test_a_sample_comes_with_its_prey_at_its_own_place_or_its_stations(script):
    samples = {each["properties"]["sample"]: each for each in script.features("samples/")}
    places = {name: each["geometry"] and each["geometry"]["coordinates"] for name, each in samples.items()}
    assert places == {
        "at-west": [179.5, 60],
        "at-east": [-179.5, 60],
        "at-north": [30, 82],
        "strayed": [30.2, 82],
        "nowhere": None,
    }
    west = samples["at-west"]["properties"]
    assert (west["taken"], west["time"], west["weight_g"], west["sex"]) == ("2021-12-31T23:59:59Z", None, None, None)
    assert [(prey["taxon"], prey["weight_g"], prey["count"]) for prey in west["prey"]] == [
        ("Mallotus villosus", 12.5, None)
    ]
    assert (samples["strayed"]["properties"]["taken"], samples["strayed"]["properties"]["prey"]) == ("2019", [])


def test_a_station_comes_with_its_catch_where_a_blank_is_no_zero(script, sea):
    sea.dataset.stations.filter(name="east").update(valid=False)
    stations = [each["properties"] for each in script.features("stations/")]
    found = [(each["valid"], [catch["weight_kg"] for catch in each["catches"]]) for each in stations]
    assert found == [(True, [4]), (False, [0]), (True, [None])]
    sea.west.lengths.create(taxon=sea.cod, length_mm=100, count=7)
    assert script.read(f"stations/{sea.west.pk}/")["properties"]["lengths"][0]["count"] == 7


def test_a_box_may_cross_the_date_line(script, sea):
    assert names(script, "stations", bbox="179,59,-179,61") == {"west", "east"}
    assert names(script, "stations", bbox="-179,-90,179,90") == {"north"}
    assert names(script, "stations", bbox="-180,-90,180,90") == {"west", "east", "north"}
    assert names(script, "samples", bbox="179,59,-179,61") == {"at-west", "at-east"}
    assert names(script, "samples", bbox="30.2,82,31,83") == {"strayed"}
    assert [each["properties"]["nasc"] for each in script.features("tracks/", bbox="179.9998,0,-170,60")] == [5, 0]
    sea.dataset.stations.filter(name="east").update(lon=-180)
    assert names(script, "stations", bbox="179.9,59,180,61") == {"east"}


def test_distance_is_measured_on_the_ellipsoid_over_the_date_line_and_the_pole(script):
    for name, near, place in [("east", (179.5, 60), (-179.5, 60)), ("north", (-150, 89), (30, 82))]:
        km = Geod(ellps="WGS84").inv(*near, *place)[2] / 1000
        within = [names(script, "stations", near="{},{}".format(*near), radius_km=km + more) for more in (-0.01, 0.01)]
        assert within[1] - within[0] == {name}
    assert names(script, "samples", near="30.2,82", radius_km=1) == {"strayed"}
    assert names(script, "stations", near="180,60", radius_km=50, bbox="0,0,180,90") == {"west"}


def test_time_takes_in_both_ends_and_a_bare_year_only_whole(script, sea):
    assert names(script, "stations", until="2021") == names(script, "stations", until="2021-12-31T23:59") == {"west"}
    assert names(script, "stations", until="2021-12-31T23:59:58Z") == set()
    assert names(script, "stations", since="2022", until="2022-08") == {"east"}
    assert names(script, "stations", since="2022-01-01T01:00+01:00", until="2022-09-01") == {"east", "north"}
    assert names(script, "samples", years="2019-2021") == {"at-west", "strayed"}
    assert names(script, "samples", since="2019", until="2019-12-31") == {"strayed"}
    assert names(script, "samples", until="2019-01") == set()
    sea.dataset.stations.filter(name="east").update(time_precision="day")
    assert names(script, "stations", since="2022", until="2022-01-01T12:00") == set()
    assert names(script, "stations", since="2022", until="2022-01-01") == {"east"}


def test_a_taxon_takes_in_its_descendants(script):
    assert names(script, "samples", taxon="Gadidae") == {"at-east"}
    assert names(script, "samples", taxon=["gadidae", "Mallotus villosus"]) == {"at-east", "at-west"}
    assert names(script, "samples", predator="Gadidae", status="draft") == {"at-north"}
    assert names(script, "stations", taxon="Mallotus villosus") == {"west", "north"}
    assert names(script, "samples", taxon="Clupea harengus") == set()
    under = [taxon["name"] for taxon in script.read("taxa/", taxon="Gadidae")["results"]]
    assert under == ["Gadidae", "Gadus morhua", "Boreogadus saida"]


def test_a_saved_area_filters_only_for_who_may_read_it(script, sea):
    for dataset in (sea.dataset, sea.other):
        Area.objects.create(dataset=dataset, name=dataset.name, polygon="MULTIPOLYGON(((20 80,40 80,30 85,20 80)))")
    assert names(script, "stations", area="arctic") == {"north"}
    assert refusal(script.get("stations/", area="secret")) == (400, "invalid")


def test_an_unknown_or_malformed_filter_is_refused_by_name(script):
    bad = [
        *(f"bbox={box}" for box in ("", "1,2,3", "0,70,10,60", "0,0,181,1", "0,-91,1,1", "nan,0,1,1", "٣,0,4,1")),
        *("near=1,2", "radius_km=5", "radius_km=nan&near=1,2", "radius_km=-1&near=1,2", "near=70,170&radius_km=5"),
        *(f"since={time}" for time in ("", "21", "2021-02-30", "01.02.2021", "2021-01-01T25:00", "2021-01-01T01:00+1")),
        *("until=2020&since=2021", "years=2022-2021", "years=2021&years=2022", "year=2021", "format=csv"),
        *("taxon=Gadus morua", "taxon=", "taxon=%00", f"taxon={10**30}", "dataset=secret", "dataset=", "name="),
        *("status=", "status=ok", "limit=0", "limit=1001", "limit=1.5", "category=CAP"),
    ]
    for query in bad:
        answer = script.get(f"samples/?{query}")
        assert (refusal(answer), list(answer.json()["error"]["details"])) == ((400, "invalid"), [query.split("=")[0]])
    assert "Did you mean years?" in script.get("samples/?year=2021").json()["error"]["message"]
    for address in ("tables/sources.csv?years=2021", "tables/acoustics.csv?status=draft", "datasets/?bbox=0,0,1,1"):
        assert refusal(script.get(address)) == (400, "invalid")


@pytest.mark.slow
def test_every_filter_that_a_table_takes_can_empty_it(script, sea):
    """So none is taken and then ignored."""
    sample, dataset = sea.dataset.samples.first(), sea.dataset
    everything = Selection(dataset_ids=(dataset.pk,))
    sample.tracers.create(tracer="d15N", value=1)
    sea.west.survey = Survey.objects.create(dataset=dataset, name="autumn")
    sea.west.save()
    sea.west.lengths.create(taxon=sea.cod, length_mm=100, count=7)
    Area.objects.create(dataset=dataset, name="far", polygon="MULTIPOLYGON(((0 0,1 0,1 1,0 0)))")
    LISTINGS["availability"].rows(everything).create(dataset=dataset, year=2021, prey="krill", mean=1)
    LISTINGS["indices"].rows(everything).create(dataset=dataset, year=2021, taxon=sea.cod, value=1)
    LISTINGS["diet_shares"].rows(everything).create(dataset=dataset, year=2021, predator=sea.cod, prey="a", share=1)
    LISTINGS["stocks"].rows(everything).create(dataset=dataset, year=2021, taxon=sea.cod, number=1)
    LISTINGS["grid"].rows(everything).create(dataset=dataset, grid="bank", cell="1", lat=72, lon=30, area_km2=4)
    sea.west.environment.create(dataset=dataset, variable="oxygen", value=1)
    none = ["years=1990", "since=2030", "until=1990", "bbox=0,0,1,1", "near=0,0&radius_km=1", "area=far", "name=zz"]
    none += ["status=submitted", "taxon=Clupea harengus", "predator=Clupea harengus", "category=zz"]
    none += ["grid=zz", "variable=zz"]
    for table in LISTINGS:
        assert script.read(f"tables/{table}.json") or table == "sources"
        for query in none:
            answer = script.get(f"tables/{table}.json?{query}")
            assert answer.status_code == 400 or answer.getvalue() == b"[]\n", (table, query)


def test_a_table_is_the_same_in_each_format(script):
    query = {"bbox": "179,59,-179,61"}
    text = script.get("tables/prey.csv", {"Accept": "text/csv"}, **query).getvalue().decode()
    rows = [(row["sample"], float(row["weight_g"])) for row in csv.DictReader(io.StringIO(text))]
    assert rows == [("at-east", 3), ("at-west", 12.5)]
    objects = script.read("tables/prey.json", **query)
    assert [(row["sample"], row["weight_g"]) for row in objects] == rows
    assert [each["properties"] for each in script.features("tables/prey.geojson", **query)] == objects
    assert refusal(script.get("tables/sources.geojson")) == (404, "not_found")


@pytest.mark.parametrize("extension", ["csv", "geojson"])
def test_a_table_four_times_as_long_takes_no_more_memory(script, sea, extension, monkeypatch):
    monkeypatch.setattr("exchange.dump.ROWS_PER_CHUNK", 100)
    monkeypatch.setattr("api.streaming._ITEMS_PER_CHUNK", 100)

    def peak_bytes(more_rows):
        with connection.cursor() as cursor:
            cursor.execute(
                f"INSERT INTO {AcousticRecord._meta.db_table} (dataset_id, time, lat, lon, category, nasc) "
                "SELECT %s, now(), 70, 30, 'many', n FROM generate_series(1, %s) n",
                [sea.dataset.pk, more_rows],
            )
        tracemalloc.start()
        sent = sum(chunk.count(b"many") for chunk in script.get(f"tables/acoustics.{extension}"))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert sent == AcousticRecord.objects.filter(category="many").count()
        return peak

    peak_bytes(0)  # Whatever is loaded only once.
    assert 1.5 * peak_bytes(500) > peak_bytes(1500)


def test_datasets_say_your_role_and_count_their_rows(script, sea):
    [listed] = script.read("datasets/")["results"]
    rows = script.read(listed["url"])["rows"]
    assert (listed["role"], rows["stations"], rows["prey"], rows["acoustics"]) == ("reader", 3, 3, 3)


def test_surfaces_are_found_by_place_time_and_taxon_and_hold_the_known_density(db):
    run = surface_run()
    script = Script(member(run.datasets.get(), Role.READER))

    def prey(**query):
        return [each["properties"]["prey"] for each in script.features("surfaces/", **query)]

    assert prey(limit=1) == prey(bbox="179.9,59,-179.9,61") == prey(since="2021-09-05") == ["capelin", "herring"]
    assert prey(taxon="Clupeidae", years="2021", near="-179.5,60", radius_km=20, run=run.pk) == ["herring"]
    assert prey(bbox="-170,0,170,90") == prey(since="2021-09-06") == prey(until="2021-08") == prey(years="2022") == []

    capelin = script.features("surfaces/")[0]
    region = shapely.geometry.shape(capelin["geometry"])
    assert region.is_valid
    assert shapely.contains_xy(region, [179.5, -179.5, 0], 60).tolist() == [True, True, False]
    address = capelin["properties"]["cells"]
    cells = script.features(address, bbox="179.5,59.5,-179,60.5")
    lon, lat = np.array([cell["geometry"]["coordinates"] for cell in cells]).T
    assert (lon.min() < 0 < lon.max(), ((lon >= 179.5) | (lon <= -179)).all()) == (True, True)
    truth = np.exp(DATE_LINE.to_nmi(lon, lat)[:, 0] / 40)
    assert [cell["properties"]["mean"] for cell in cells] == pytest.approx(truth, rel=0.08)
    assert script.get(address, {"If-None-Match": script.get(address)["ETag"]}).status_code == 304
