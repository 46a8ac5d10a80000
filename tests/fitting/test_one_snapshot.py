"""Others edit, import and merge while a run prepares. Each has a connection of their own, and really commits."""

from concurrent.futures import ThreadPoolExecutor
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.db.models import Q

from catalog.history import Snapshot, as_it_stood, rows_changed
from diets import selectors
from diets.models import PreyItem
from fitting import tables
from fitting.results import Results
from fitting.scenarios.area import AreaScenario
from reports.annual.source_edits import run_edits
from reports.bundles.agreement import Level
from reports.bundles.repeating import bundle_repeat
from reports.bundles.writing import bundle_write
from surveys.models import AcousticRecord, Catch
from tests.fitting.scenarios.sea import CAPELIN, HERRING, Sea
from tests.runs import assess_here

TWICE = f"""
name = "twice"
datasets = ["sea"]
predator.taxon = "Gadus morhua"
prey = [{{ name = "capelin", taxa = ["{CAPELIN}"] }}]
scenario = [{{ name = "first", kind = "area" }}, {{ name = "second", kind = "area" }}]
"""


@pytest.fixture
def sea(transactional_db, monkeypatch):
    monkeypatch.setattr("fitting.services.run_task.delay", lambda _: None)
    monkeypatch.setattr("reports.tasks.run_page_task.delay", lambda _: None)
    sea = Sea()
    for kg in (1, 2, 3, 4):
        sample = sea.sample(sea.haul({CAPELIN: kg, HERRING: 10}))
        PreyItem.objects.create(sample=sample, taxon_id=sea.taxon(CAPELIN), weight_g=kg)
    return sea


@pytest.fixture
def colleague():
    """Does each piece of work in the same other thread."""
    with ThreadPoolExecutor(1) as thread:
        yield lambda work: thread.submit(work).result()
        thread.submit(lambda: connection.close())


def capelin_means(run):
    return Results(run).combined(tables.SURVEY_MEANS)["estimate"].tolist()


def assert_bundle_repeats(run, tmp_path):
    with (tmp_path / "bundle.zip").open("wb") as file:
        bundle_write(run, file)
    repetition = bundle_repeat(tmp_path / "bundle.zip", lambda _: None)
    assert repetition.level == Level.IDENTICAL, repetition.agreements


@pytest.mark.slow
@pytest.mark.parametrize("before", ["the samples", "first", "second"])
def test_edits_and_merges_at_any_point_do_not_reach_the_run_but_flag_it(sea, colleague, monkeypatch, tmp_path, before):
    def meddle():
        Catch.objects.filter(weight_kg=4).update(weight_kg=52.4)
        PreyItem.objects.filter(weight_g=1).delete()
        sea.haul({CAPELIN: 100})
        call_command("taxa", "merge", CAPELIN, "--into", HERRING, stdout=StringIO(), stderr=StringIO())

    def after_meddling(step, name_of):
        def work(*arguments):
            if name_of(arguments[0]) == before:
                colleague(meddle)
            return step(*arguments)

        return work

    with monkeypatch.context() as patch:
        patch.setattr(selectors, "stomachs", after_meddling(selectors.stomachs, lambda _: "the samples"))
        patch.setattr(AreaScenario, "estimate", after_meddling(AreaScenario.estimate, lambda scenario: scenario.name))
        run = assess_here(TWICE)
    assert Catch.objects.filter(weight_kg=100).exists()
    assert capelin_means(run) == [2.5, 2.5]
    assert Results(run).require(tables.COMPOSITION)["mean_weight_g"].item() == 2.5
    assert {"catches", "prey", "stations"} <= set(run_edits(run, Snapshot.now()))
    assert_bundle_repeats(run, tmp_path)


@pytest.mark.slow
def test_an_import_that_commits_later_with_lower_ids_is_not_in_the_bundle_and_flags_the_run(sea, colleague, tmp_path):
    long_import = transaction.atomic()
    colleague(lambda: (long_import.__enter__(), sea.haul({CAPELIN: 100}), sea.echo(5)))
    sea.haul({CAPELIN: 5})
    sea.echo(7)
    run = assess_here(TWICE)
    assert run_edits(run, Snapshot.now()) == {}
    colleague(lambda: long_import.__exit__(None, None, None))

    assert capelin_means(run) == [3, 3]
    assert run_edits(run, Snapshot.now()) == {"stations": 1, "catches": 1}
    later = assess_here(TWICE)
    assert run_edits(later, Snapshot.now()) == {}
    assert run_edits(run, Results(later).snapshot) == run_edits(later, Results(run).snapshot) != {}
    assert rows_changed(AcousticRecord, Q(), ["nasc"], Results(run).snapshot, Snapshot.now()) == 1
    with as_it_stood(Results(run).snapshot):
        assert list(AcousticRecord.objects.values_list("nasc", flat=True)) == [7]
    assert_bundle_repeats(run, tmp_path)
