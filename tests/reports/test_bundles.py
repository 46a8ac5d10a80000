import hashlib
import json
import zipfile
from io import BytesIO, StringIO

import pandas as pd
import pytest
from django.core.management import call_command
from django.db.models import F

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Taxon
from diets.models import Availability, PreyItem, Sample
from fitting.models import Run
from reports.bundles import reading
from reports.bundles.agreement import Level, fit_agreement, table_agreement
from reports.bundles.manifest import FitOutcome
from reports.bundles.reading import bundle_opened
from reports.bundles.writing import bundle_write
from tests.examples import QUICK_MINKE
from tests.runs import assess_here, queued


@pytest.fixture
def run(minke):
    return assess_here(QUICK_MINKE)


def files_of(run):
    bundle_write(run, file := BytesIO())
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(files, path, *, rehash=False):
    if rehash:
        hashes = {name: hashlib.sha256(text).hexdigest() for name, text in files.items() if name != "manifest.json"}
        files = files | {"manifest.json": json.dumps(json.loads(files["manifest.json"]) | {"files": hashes})}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


def repeat(path, out):
    call_command("repeat", path, stdout=out, stderr=StringIO())


@pytest.mark.slow
def test_a_run_repeats_exactly_though_its_data_were_edited_since_and_nothing_is_stored(run, minke, tmp_path):
    before = files_of(run)
    PreyItem.objects.update(weight_g=F("weight_g") * 2)
    Availability.objects.filter(prey="krill").delete()
    minke.samples.first().delete()
    Sample.objects.create(dataset=minke, name="later", predator=minke.samples.first().predator)
    Taxon.objects.filter(name="Clupea harengus").update(length_weight_a=1, length_weight_b=3)
    Dataset.objects.update(name="renamed")
    assert files_of(run) == before

    stored = [list(model.objects.values()) for model in (Dataset, Taxon, PreyItem, Run)]
    call_command("bundle", run.pk, out=tmp_path, stdout=StringIO())
    repeat(tmp_path / f"run-{run.pk}-bundle.zip", out := StringIO())
    assert f"identical  inputs: SHA-256 {run.inputs_sha256}" in out.getvalue()
    assert "identical  fit type II under published means" in out.getvalue()
    assert out.getvalue().endswith("The results agree exactly.\n")
    assert [list(model.objects.values()) for model in (Dataset, Taxon, PreyItem, Run)] == stored


@pytest.mark.slow
def test_results_that_do_not_follow_from_the_data_are_found_out(run, tmp_path):
    files = files_of(run)
    prey = pd.read_csv(BytesIO(files["data/1/prey.csv"]), dtype=str)
    prey["weight_g"] = prey["weight_g"].astype(float) * 2
    path = zipped(files | {"data/1/prey.csv": prey.to_csv(index=False).encode()}, tmp_path / "b.zip", rehash=True)
    with pytest.raises(PreyfieldError, match="The results do not agree"):
        repeat(path, out := StringIO())
    assert "differs    inputs: prey (in weight_g)" in out.getvalue()
    assert "differs    fit type II under published means: cmax[capelin] was" in out.getvalue()
    assert "identical  availability" in out.getvalue()


def test_what_is_not_a_sound_bundle_is_refused_with_the_cause(run, tmp_path, monkeypatch):
    files, path = files_of(run), tmp_path / "b.zip"
    about = json.loads(files["manifest.json"])
    cases = [
        ({"stations.csv": b"station"}, False, "has no manifest.json"),
        (files | {"manifest.json": b"[" * 100_000}, False, "manifest.json is something else"),
        (files | {"manifest.json": json.dumps(about | {"preyfield_bundle": 2})}, False, "in format 2"),
        (files | {"manifest.json": json.dumps(about | {"datasets": []})}, False, "manifest.json, datasets"),
        (files | {"data/1/prey.csv": b"sample\n"}, False, "prey.csv has been changed"),
        ({name: text for name, text in files.items() if name != "taxa.csv"}, False, "taxa.csv is missing"),
        (files | {"../outside.csv": b""}, True, "no such file as '../outside.csv'"),
        (files | {"model.pickle": b""}, True, "no such file as 'model.pickle'"),
        (files | {"result.json": b'{"samples": 1, "fits": [7]}'}, True, "result.json, fits, 0"),
        (files | {"assessment.toml": b"name = "}, True, "not valid TOML"),
        (files | {"assessment.toml": files["assessment.toml"].replace(b"example-", b"")}, True, "other datasets"),
        (files | {"result.json": b" " * 20_000_000}, True, "result.json is larger than 16 MB"),
    ]
    for content, rehash, cause in cases:
        with pytest.raises(PreyfieldError, match=cause), bundle_opened(zipped(content, path, rehash=rehash)):
            pass

    whole = zipped({f"a folder/{name}": text for name, text in files.items()}, path).read_bytes()
    with bundle_opened(path) as bundle:
        assert bundle.manifest.inputs_sha256 == run.inputs_sha256
    monkeypatch.setattr(reading, "MAX_UNPACKED_BYTES", 1000)
    for content, cause in ((whole, "unpacks to more than"), (whole[:-500], "damaged"), (b"", "damaged")):
        path.write_bytes(content)
        with pytest.raises(PreyfieldError, match=cause), bundle_opened(path):
            pass
    with pytest.raises(PreyfieldError, match="No such file"), bundle_opened(tmp_path / "absent.zip"):
        pass


def test_a_run_without_results_has_no_bundle(minke, tmp_path):
    with pytest.raises(PreyfieldError, match="no results to bundle: its status is queued"):
        call_command("bundle", queued(QUICK_MINKE).pk, out=tmp_path)
    assert not list(tmp_path.iterdir())


def fit(estimate=10.0, sd=2.0, upper=14.0, passed=True):
    parameters = {"m": {"estimate": estimate, "sd": sd, "lower": 6.0, "upper": upper}}
    checks = {"converged": {"passed": passed}}
    return FitOutcome(scenario="s", model="m", status="done", parameters=parameters, checks=checks)


@pytest.mark.parametrize(
    ("original", "sampled", "level"),
    [
        (fit(), False, Level.IDENTICAL),
        (fit(10.03), False, Level.AGREES),
        (fit(10.3), False, Level.DIFFERS),
        (fit(10.3), True, Level.AGREES),
        (fit(10.6), True, Level.DIFFERS),
        (fit(10.6, sd=100), True, Level.DIFFERS),
        (fit(upper=18), True, Level.DIFFERS),
        (fit(upper=None), True, Level.DIFFERS),
        (fit(passed=False), True, Level.DIFFERS),
    ],
)
def test_a_fit_agrees_within_a_share_of_its_standard_deviation(original, sampled, level):
    assert fit_agreement(original, fit(), sampled=sampled).level == level


@pytest.mark.parametrize(
    ("row", "level"),
    [
        (b"2021,a,0.50001", Level.AGREES),
        (b"2021,a,0.51", Level.DIFFERS),
        (b"2022,a,0.5", Level.DIFFERS),
        (b"2021,b,0.5", Level.DIFFERS),
        (b"2021,a,", Level.DIFFERS),
        (b'"\xff', Level.DIFFERS),
    ],
)
def test_a_table_agrees_within_a_thousandth(row, level):
    assert table_agreement("t", b"year,prey,share\n" + row, b"year,prey,share\n2021,a,0.5").level == level
