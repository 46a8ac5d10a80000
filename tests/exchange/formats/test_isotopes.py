import random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from catalog.models import Dataset, Role
from diets.models import Sample, Source
from exchange.models import Batch
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from fitting.runs.jobs import job_attempt
from fitting.runs.stages import run_prepare
from tests.exchange.cruise import bring, codes, stored
from tests.exchange.formats.fuzzing import damaged, refuses_cleanly
from tests.people import member
from tests.runs import assess_here, queued

pytestmark = pytest.mark.django_db

SEAL = {"settings": {"predator": "Phoca vitulina"}}
STUDY = {
    "seal_consumer.csv": "δ15N,d13C,Colony\n14.1,-18.5,north\n15,-17.25,north\n13.5,,south\n14,-18,south\n",
    "seal_sources.csv": ",Meand13C,SDd13C,Meand15N,SDd15N,Concd15N,n\r"
    "Cod,-18,0.5,13,0.75,0.13,9\rSprat,-21,1,10,0.25,0.1,20",
    "seal_discrimination.csv": "Source,Meand15N,SDd15N,Meand13C,SDd13C\nsprat,2.5,0.2,1.25,0.1\ncod,3,0.3,1,0.4\n",
}
BY_REGION = [("cod", 1, -17), ("cod", 2, -16), ("sprat", 1, -21), ("sprat", 2, -20)]
SOURCE_COLUMNS = ("source", "tracer", "mean", "sd", "n", "discrimination", "discrimination_sd", "concentration")


def test_the_three_files_of_a_study(tmp_path):
    report = bring(tmp_path, STUDY, options=SEAL)
    assert (report.errors, report.stored) == ([], {"samples": 4, "tracers": 7, "sources": 4})
    assert stored("samples", "sample", "predator", "kind", "group")[2] == (
        "seal-3",
        "Phoca vitulina",
        "tissue",
        "south",
    )
    assert set(stored("tracers", "sample", "tracer", "value")) >= {
        ("seal-2", "d13C", "-17.25"),
        ("seal-3", "d15N", "13.5"),
    }
    assert sorted(stored("sources", *SOURCE_COLUMNS)) == [
        ("Cod", "d13C", "-18", "0.5", "9", "1", "0.4", ""),
        ("Cod", "d15N", "13", "0.75", "9", "3", "0.3", "0.13"),
        ("Sprat", "d13C", "-21", "1", "20", "1.25", "0.1", ""),
        ("Sprat", "d15N", "10", "0.25", "20", "2.5", "0.2", "0.1"),
    ]


def test_raw_sources_of_any_tracer_are_summarised(tmp_path):
    files = {
        "sources": "Prey,c14.0,c16.1\nkrill,1,5\nsquid,7,9\nKrill,2,\nkrill,6,7\n",
        "discrimination": "Prey,Meanc14.0,SDc14.0,Meanc16.1,SDc16.1\nkrill,0,0,0,0\nsquid,0,0,0,0\n",
        "consumers": "sample,year,c14.0,c16.1\nw1,2020,4,7\n",
    }
    report = bring(tmp_path, files, options=SEAL)
    assert (report.errors, "one-sample" in codes(report.warnings)) == ([], True)
    assert sorted(Source.objects.values_list("source", "tracer", "mean", "sd", "n")) == [
        ("krill", "c14_0", 3, pytest.approx(7**0.5), 3),
        ("krill", "c16_1", 6, pytest.approx(2**0.5), 2),
        ("squid", "c14_0", 7, 0, 1),
        ("squid", "c16_1", 9, 0, 1),
    ]
    assert (stored("samples", "sample", "time"), len(stored("tracers", "value"))) == ([("w1", "2020")], 2)


@pytest.mark.parametrize(
    ("file", "right", "wrong", "code"),
    [
        ("seal_discrimination.csv", "cod,", "code,", "no-discrimination"),
        ("seal_sources.csv", "Sprat", "cod", "repeated-source"),
        ("seal_sources.csv", "Meand13C,SDd13C,Meand15N,SDd15N,Concd15N", "", "needs-sources"),
        ("seal_consumer.csv", "14.1", "high", "not-a-number"),
    ],
)
def test_a_fault_stores_nothing(tmp_path, file, right, wrong, code):
    files = STUDY | {file: STUDY[file].replace(right, wrong)}
    report = bring(tmp_path, files if wrong else {name: files[name] for name in files if name != file}, options=SEAL)
    assert (code in codes(report.errors), Sample.objects.count()) == (True, 0)


def test_damaged_files_are_only_ever_refused():
    rng, files = random.Random(1), STUDY | {"seal_consumer.csv": "species,d13C\nseal,-18\n"}
    assert {refuses_cleanly(damaged(files, rng)) for _ in range(12)} == {True, False}


def test_an_upload_asks_for_the_predator(client):
    client.force_login(member(Dataset.objects.create(name="cruise"), Role.REVIEWER))
    files = [SimpleUploadedFile(name, text.encode()) for name, text in STUDY.items()]
    assert (
        "Format settings"
        in client.post(reverse("exchange:index"), {"dataset": "cruise", "files": files}, follow=True).text
    )
    batch = Batch.objects.get()
    assert [error["code"] for error in batch.report["errors"]] == ["needs-predator"]
    client.post(reverse("exchange:check", args=[batch.pk]), {"settings": "predator=Phoca vitulina"})
    client.post(reverse("exchange:store", args=[batch.pk]))
    assert (Sample.objects.filter(kind="tissue").count(), Source.objects.count()) == (4, 4)


def test_both_real_studies_at_once(shared):
    options = Options(settings={"predator": "geese:Branta bernicla,killerwhale:Orcinus orca"})
    report = import_paths([shared / "data/isotopes"], dataset_name="cruise", options=options)
    assert report.stored == {"samples": 263, "tracers": 526, "sources": 18}
    assert "several-studies" in codes(report.warnings)
    assert Sample.objects.filter(predator__name="Orcinus orca").count() == 12
    assert ("Grass", "d13C", "-30.8798439532", "0.6413182104", "14", "1.63", "0.63", "0.4026") in stored(
        "sources", *SOURCE_COLUMNS
    )


def test_sources_by_region_serve_the_consumers_of_their_region(tmp_path):
    files = {
        "consumers.csv": "Region,Pack,d13C\n1,a,-19\n1,b,-19.5\n2,c,-18\n",
        "sources.csv": "Source,Region,d13C\n"
        + "".join(f"{name},{region},{mean + off}\n" for name, region, mean in BY_REGION for off in (-0.5, 0.5)),
    }
    assert bring(tmp_path, files, options=SEAL).errors == []
    toml = 'name = "seal"\ndatasets = ["cruise"]\n[[model]]\nname = "m"\nkind = "mixing"\ndraws = 100\n'
    toml += '[predator]\ntaxon = "Phoca vitulina"\n'
    assert "The sources differ by group (1, 2)" in assess_here(toml).error
    run = queued(toml + 'groups = ["2"]')
    job_attempt(run, run_prepare)
    run.refresh_from_db()
    sources = Results(run).combined(tables.INPUT_SOURCES)
    assert sources[["source", "mean", "n"]].to_numpy().tolist() == [["cod", -16, 2], ["sprat", -20, 2]]


def test_an_isotoper_study(tmp_path):
    files = {
        "Mixtures.csv": "c13,n15,group,individual\n-21,5,1,1\n-22,6,1,1\n-20,7,2,2\n",
        "Sources.csv": "c13,n15,source,subsource\n-22,2,plants,1\n-24,2,plants,1\n-26,5,plants,2\n"
        "-18,9,fish,1\n-19,11,fish,1\n",
        "SourceCD.csv": "C,N,source,subsource\n45,5,plants,1\n50,12,fish,1\n",
        "DiscrimSD.csv": "fracC,fracN,source\n0.5,0.25,plants\n0.4,0.2,fish\n",
        "MeasurementError.csv": "d13C,d15N\n-12.7,5.4\n-12.6,5.5\n",
    }
    assert bring(tmp_path, files, options=SEAL).errors == []
    assert stored("tracers", "sample", "tracer", "value")[:2] == [
        ("consumer-1-1", "d13C", "-21.5"),
        ("consumer-1-1", "d15N", "5.5"),
    ]
    # The subsources' means, -23 and -26, weigh alike.
    assert ("plants", "d13C", "-24.5", "2", "3", "0", "0.5", "45") in stored("sources", *SOURCE_COLUMNS)
    assert (Sample.objects.count(), Source.objects.count()) == (2, 4)
