import pytest
from lxml import html

from catalog.models import Dataset, Role
from diets.models import Sample
from exchange.models import Batch
from fitting.models import Run
from preyfield.front.coverage import coverage_of
from surveys.models import AcousticRecord, Station
from tests.examples import MINKE_WITHOUT_MODELS
from tests.people import member
from tests.runs import queued, worked_off


def home_of(client, user):
    client.force_login(user)
    return " ".join(html.fromstring(client.get("/").text).get_element_by_id("content").text_content().split())


def test_an_empty_installation_shows_the_first_steps(client, admin_user):
    text = home_of(client, admin_user)
    assert "Three steps" in text
    assert "done" not in text
    assert client.post("/imports/datasets/", {"name": "fjord"}).url == "/imports/?dataset=fjord"
    assert "already exists" in client.post("/imports/datasets/", {"name": "fjord"}, follow=True).text


@pytest.mark.slow
def test_each_role_sees_what_waits_for_it(client, minke):
    people = {role: member(minke, role) for role in Role}
    first, *others = Sample.objects.values_list("pk", flat=True)[:3]
    Sample.objects.filter(pk=first).update(status="draft")
    Sample.objects.filter(pk__in=others).update(status="submitted")
    Batch.objects.create(dataset=minke, user=people[Role.ENTRY], state="previewed")
    Run.objects.filter(pk=queued(MINKE_WITHOUT_MODELS).pk).update(status="failed")
    chores = ["Submit 1 draft", "is previewed, but not stored", "Review 2 submitted records", "See why run"]
    seen = {role: [chore in home_of(client, user) for chore in chores] for role, user in people.items()}
    assert seen == {
        Role.READER: [False, False, False, False],
        Role.ENTRY: [True, True, False, False],
        Role.REVIEWER: [True, False, True, False],
        Role.ADMIN: [True, False, True, True],
    }


def test_a_run_moves_from_running_to_the_findings(client, minke):
    reader, run = member(minke, Role.READER), queued(MINKE_WITHOUT_MODELS)
    assert "In the queue" in home_of(client, reader)
    worked_off(run)
    text = home_of(client, reader)
    assert "No run or import is under way" in text
    assert f"Run {run.pk}: Minke whales" in text


def test_coverage_keeps_its_gaps_and_dates_a_sample_by_its_station(minke):
    place = {"dataset": minke, "lat": 72, "lon": 30}
    station = Station.objects.create(name="a", time="2000-12-31T23:30Z", **place)
    common = {"dataset": minke, "predator": Sample.objects.first().predator}
    Sample.objects.create(name="of its station", station=station, **common)
    Sample.objects.create(name="of its own time", station=station, time="2001-01-01T00:10Z", **common)
    Sample.objects.create(name="undated", **common)
    for time in ("1998-12-31T23:59Z", "1999-01-01T00:00Z", "1999-06-01T00:00Z", "2003-01-01T00:00Z"):
        AcousticRecord.objects.create(time=time, category="CAP", nasc=1, **place)
    ours, empty = coverage_of([minke, Dataset.objects.create(name="empty")])
    assert {strip.table: [count for _, count, _ in strip.bars] for strip in ours.strips} == {
        "samples": [26, 0, 1, 1, 0, 0],
        "stations": [0, 0, 1, 0, 0, 0],
        "acoustics": [1, 1, 0, 0, 0, 1],
    }
    assert (ours.strips[0].total, ours.strips[0].undated, empty.strips) == (29, 1, [])
