import re

from catalog.models import Membership, Role
from surveys.models import AcousticRecord, Area, Station, Survey


def test_filters_travel_between_tables_and_say_where_they_do_not_apply(reader):
    samples = reader.get("/browse/tables/samples/", {"name": "at-w", "predator": "Gadidae", "page": 1}).text
    for target in ("tables/stations", "map", "links"):
        assert f'href="/browse/{target}/?predator=Gadidae&amp;sample=at-w"' in samples
    stations = reader.get("/browse/tables/stations/", {"sample": "at-w", "predator": "Gadidae"}).text
    assert re.search(r"don't apply here:\s+predator “Gadidae”; sample name “at-w”\.", stations)
    assert '<input type="hidden" name="predator" value="Gadidae">' in stations
    assert "Not filtered by predator or sample name." in reader.get("/browse/map/?predator=Gadidae&sample=at-w").text
    cells = reader.get("/browse/map/cells/samples/", {"sample": "at-w"}).json()["cells"]
    assert cells == [[179.5, 60, 1, None]]


def test_a_stations_name_selects_its_samples(reader):
    page = reader.get("/browse/tables/samples/", {"station": "west"}).context["page"]
    assert [row[0].text for row in page.rows] == ["at-west", "strayed"]


def test_saving_an_area_keeps_the_filters(reader, sea):
    Membership.objects.update(role=Role.ENTRY)
    drawn = {"dataset": sea.dataset.pk, "name": "bank", "within": "0 0,1 0,1 1"}
    answer = reader.post("/browse/areas/?years=2022&predator=Gadidae&within=0 0,1 0,1 1", drawn)
    assert answer["Location"] == f"/browse/map/?years=2022&predator=Gadidae&area={Area.objects.get().pk}"


def test_surveys_are_listed_with_their_days_and_records(reader, sea):
    winter, echo = (Survey.objects.create(dataset=sea.dataset, name=name) for name in ("winter", "echo"))
    Survey.objects.create(dataset=sea.other, name="hidden")
    Station.objects.filter(name__in=["west", "east"]).update(survey=winter)
    AcousticRecord.objects.filter(dataset=sea.dataset).update(survey=echo)

    def rows(table, **filters):
        return reader.get(f"/browse/tables/{table}/", filters).context["page"].rows

    assert [[cell.text for cell in row] for row in rows("surveys", sort="first_day")] == [
        ["winter", "2021-12-31", "2022-01-01", "2", "3", ""],
        ["echo", "2022-01-01", "2022-01-01", "", "", "3"],
    ]
    [[name, *_]] = rows("surveys", years="2021")
    assert [row[0].text for row in reader.get(name.address).context["page"].rows] == ["east", "west"]
    assert (len(rows("prey", survey="winter")), len(rows("acoustics", survey="winter"))) == (2, 0)
