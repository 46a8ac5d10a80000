"""Stomachs in one dataset and their hauls in another. The figures are invented."""

from datetime import UTC, datetime, timedelta
from io import StringIO
from types import SimpleNamespace

import pytest
from django.core.management import call_command
from django.urls import reverse

from catalog.history import Snapshot
from catalog.models import Dataset, Membership, Role, Taxon
from diets.models import PreyItem, Sample
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from reports.annual.source_edits import run_edits
from reports.bundles.agreement import Level
from reports.bundles.repeating import bundle_repeat
from surveys.links import link_decide, station_pairs
from surveys.models import Catch, Station, StationLink
from tests.exchange.cruise import bring
from tests.people import member
from tests.runs import assess_here

NOON, KM = datetime(2020, 3, 5, 12, tzinfo=UTC), 1 / 111.195
RAISED = """
name = "linked"
datasets = ["stomachs", "trawl"]
[predator]
taxon = "Gadus morhua"
[diet]
raise = true
[[prey]]
name = "sprat"
taxa = ["Sprattus sprattus"]
[[prey]]
name = "other"
rest = true
"""


@pytest.fixture
def coast(db, tmp_path):
    bring(tmp_path, {"taxa": "name,rank\nGadus morhua,species\nSprattus sprattus,species\n"})
    stomachs, trawl = Dataset.objects.create(name="stomachs"), Dataset.objects.create(name="trawl")
    cod, sprat = Taxon.objects.get(name="Gadus morhua"), Taxon.objects.get(name="Sprattus sprattus")

    def place(dataset, name, hours=0, km=0, **more):
        time = NOON + timedelta(hours=hours)
        return Station.objects.create(dataset=dataset, name=name, time=time, lat=55 + km * KM, lon=18, **more)

    def haul(name, count=10, dataset=trawl, **more):
        station = place(dataset, name, gear="TVL", duration_min=30, **more)
        Catch.objects.create(station=station, taxon=cod, count=count)
        return station

    def sampled(name, prey=sprat, **more):
        station = place(stomachs, name, recorded="none", **more)
        sample = Sample.objects.create(dataset=stomachs, name=name, station=station, predator=cod, length_cm=40)
        PreyItem.objects.create(sample=sample, taxon=prey, weight_g=10)
        return station

    return SimpleNamespace(stomachs=stomachs, trawl=trawl, cod=cod, haul=haul, sampled=sampled)


def verdicts():
    names = dict(Station.objects.values_list("pk", "name"))
    pairs = station_pairs(Station.objects.exclude(samples=None), Dataset.objects.values_list("pk", flat=True))
    return {names[haul]: verdict for haul, verdict in zip(pairs["haul_id"], pairs["verdict"], strict=True)}


def sprat_share(run):
    assert run.status == "done", run.error
    return Results(run).combined(tables.COMPOSITION).set_index("prey").loc["sprat", "weight_share"]


@pytest.mark.parametrize(
    ("own", "hauls", "expected"),
    [
        ({}, {"a": {"hours": 0.4, "km": 2.5}, "b": {"hours": 2, "km": 4}}, {"a": "linked"}),
        ({}, {"a": {"hours": 2, "km": 4}, "b": {"km": 11}, "c": {"hours": 27}}, {"a": "doubtful"}),
        ({}, {"a": {"hours": 2, "km": 0.5}}, {"a": "linked"}),  # one of them is in local time
        ({"hours": 11.9}, {"a": {"hours": 12.1}}, {"a": "linked"}),  # across midnight
        ({}, {"a": {"km": 1}, "b": {"km": -1}}, {"a": "doubtful", "b": "doubtful"}),
        ({"platform": "Dana"}, {"a": {"km": 1}, "b": {"km": 30, "platform": "DANA"}}, {"b": "linked"}),
        ({"time_precision": "day", "hours": -12}, {"a": {"km": 0.5}, "b": {"km": 2}}, {"a": "linked"}),
        ({"time_precision": "year", "hours": -1548}, {"s": {"km": 20}, "a": {}}, {"s": "linked"}),
        ({}, {"s": {"hours": 500}}, {"s": "doubtful"}),
        ({}, {"s": {"hours": 500, "km": 100}}, {}),
    ],
)
def test_which_haul_a_station_is(coast, own, hauls, expected):
    coast.sampled("s", **own)
    for name, where in hauls.items():
        coast.haul(name, **where)
    assert verdicts() == expected


@pytest.mark.slow
def test_a_run_uses_sure_and_confirmed_links_and_its_bundle_repeats_after_they_change(coast, tmp_path):
    coast.sampled("=a", depth_m=50), coast.sampled("=a again")
    coast.haul("A", 30, depth_m=55, temperature_c=4)
    station, haul = coast.sampled("b", None, hours=100), coast.haul("B", 10, hours=103, km=5)
    unsure = assess_here(RAISED)
    assert any("not sure which haul" in warning for warning in unsure.warnings)

    link_decide(station=station, haul=haul, is_same=True)
    assert run_edits(unsure, Snapshot.now()) == {"station_links": 1}
    run = assess_here(RAISED)
    # Two uploads share the 30 cod of A, which ate sprat. The 10 of B did not.
    assert sprat_share(run) == pytest.approx(0.75)
    samples = Results(run).combined(tables.INPUT_SAMPLES)[["depth_m", "temperature_c", "predator_density"]]
    assert samples.fillna(0).to_numpy().tolist() == [[50, 4, 60], [55, 4, 60], [0, 0, 20]]
    assert run_edits(run, Snapshot.now()) == {}

    link_decide(station=station, haul=haul, is_same=False)
    haul.catches.update(count=11)
    assert run_edits(run, Snapshot.now()) == {"station_links": 1, "catches": 1}
    call_command("bundle", run.pk, out=tmp_path, stdout=StringIO())
    repeated = bundle_repeat(tmp_path / f"run-{run.pk}-bundle.zip", lambda _: None)
    assert [each for each in repeated.agreements if each.level != Level.IDENTICAL] == []


def test_a_run_takes_no_haul_that_is_unapproved_or_of_another_dataset(coast):
    coast.sampled("a")
    coast.haul("draft", status="draft"), coast.haul("elsewhere", dataset=Dataset.objects.create(name="other"))
    assert "add it to `datasets`" in assess_here(RAISED).error


def test_a_reviewer_who_sees_both_decides(coast, client):
    station, first, second = coast.sampled("a"), coast.haul("first-haul", km=1), coast.haul("second-haul", km=-1)
    client.force_login(user := member(coast.stomachs, Role.REVIEWER))

    def say(haul, is_same):
        return client.post(reverse("browse:link-decide", args=[station.pk]), {"haul": haul.pk, "is_same": is_same})

    assert "first-haul" not in client.get(reverse("browse:links")).text
    assert say(first, "true").status_code == 404
    Membership.objects.create(dataset=coast.trawl, user=user, role=Role.READER)
    assert client.get(reverse("browse:links")).text.count("Same haul") == 2
    say(first, "true"), say(second, "true"), say(second, "true")
    assert (verdicts(), StationLink.objects.count()) == ({"second-haul": "linked"}, 1)
    say(second, "false")
    assert verdicts() == {"first-haul": "linked", "second-haul": "rejected"}
    assert "Take back" in client.get(reverse("browse:links"), {"show": "rejected"}).text
    say(second, "unknown")
    assert set(verdicts().values()) == {"doubtful"}

    Membership.objects.filter(dataset=coast.stomachs).update(role=Role.ENTRY)
    assert say(first, "true").status_code == 404
    assert "Same haul" not in client.get(reverse("browse:links")).text


@pytest.mark.slow
def test_the_baltic_stomachs_of_2009_are_raised_by_their_datras_hauls(db, shared):
    import_paths([shared / "data/baltic/stomachs"], dataset_name="stomachs")
    import_paths([shared / "data/datras/BITS_2009.zip"], dataset_name="trawl")
    run = assess_here("years = [2009]" + RAISED)
    assert run.status == "done", run.error
    links = Results(run).combined(tables.INPUT_STATION_LINKS)
    # By the haul numbers that both sources give, and that the links don't look at.
    numbers = [1, 2, 3, 4, 5, 6, 7, 9, 10, 16, 17, 19, 20, 22, 23, 24, 25, 26, 27, 28, 29]
    assert dict(zip(links["station"], links["haul"], strict=True)) == {
        f"ICES:{3835 + place}": f"BITS:2009:1:LAT:BALL:TVL:1:{number}" for place, number in enumerate(numbers)
    }
    steps = Results(run).combined(tables.CORRECTIONS).set_index("step")["description"]
    assert "the catch rate of their size class in their haul" in steps["raise"]
