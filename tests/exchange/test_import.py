import json
import threading
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection

from catalog.errors import PreyfieldError
from catalog.models import Dataset, Taxon
from diets.models import PreyItem, Sample
from exchange.models import Batch
from exchange.report import Counts
from tests.exchange.cruise import (
    ACOUSTICS,
    CATCHES,
    CRUISE,
    OTHER_TABLES,
    PREY,
    SAMPLES,
    STATIONS,
    bring,
    codes,
    dumped,
    places,
    stored,
    write,
)

pytestmark = pytest.mark.django_db


def test_values_are_stored_as_given_and_a_repeat_changes_nothing(tmp_path):
    report = bring(tmp_path, CRUISE)
    assert (report.stored, report.errors, report.warnings) == (
        {"stations": 2, "catches": 3, "samples": 3, "prey": 3},
        [],
        [],
    )
    assert stored("stations", "station", "time", "lat", "depth_m", "valid", "end_lat") == [
        ("A1", "2021-08-21T05:30:00Z", "72.5", "250", "yes", ""),
        ("A2", "2021-08-22", "73.125", "310.5", "yes", ""),
    ]
    assert stored("prey", "sample", "taxon", "aphia_id", "weight_g", "count")[::2] == [
        ("s1", "Mallotus villosus", "126735", "30.5", "2"),
        ("s3", "", "", "1.5", ""),
    ]
    events = Sample.pgh_event_model.objects.count(), PreyItem.pgh_event_model.objects.count()
    assert set(bring(tmp_path, CRUISE).counts.values()) == {Counts()}
    assert (Sample.pgh_event_model.objects.count(), PreyItem.pgh_event_model.objects.count()) == events


@pytest.mark.slow
def test_every_table_survives_dump_and_import(tmp_path):
    assert bring(tmp_path, CRUISE | OTHER_TABLES).errors == []
    first = dumped()
    assert all(text.count("\n") > 1 for text in first.values())
    assert "'=krill()" in first["sources"]
    assert stored("tracers", "value") == [("-9",)]
    assert bring(tmp_path, first, "copy").warnings == []
    assert dumped("copy") == first
    assert not any(bring(tmp_path, first).stored.values())


def test_every_bad_row_is_listed_and_nothing_is_stored(tmp_path):
    report = bring(
        tmp_path,
        {
            "stations": STATIONS + "A3,2021-02-30,72,30,,,\nA4,2021,95,30,,,\n\nA1,2021,72,30,,,\n",
            "catches": CATCHES + "A9,Gadus morhua,1,1\nA2,,1,1\nA3,Gadus morhua,1,1\n",
            "samples": SAMPLES + "s4,A2,Gadus morhua,long,-5,X,food\n",
            "prey": PREY + "s3,Krill,1,1,6\ns3,Krill,1,1,1.5\ns3,Krill,1,5,1,2\n",
        },
    )
    assert places(report.errors) == [
        ("unknown-station", "catches.csv", 5, "station"),
        ("required", "catches.csv", 6, "taxon"),
        ("out-of-range", "prey.csv", 5, "digestion"),
        ("not-whole", "prey.csv", 6, "digestion"),
        ("too-many-cells", "prey.csv", 7, ""),
        ("not-a-number", "samples.csv", 5, "length_cm"),
        ("out-of-range", "samples.csv", 5, "weight_g"),
        ("unknown-code", "samples.csv", 5, "sex"),
        ("not-a-time", "stations.csv", 4, "time"),
        ("out-of-range", "stations.csv", 5, "lat"),
        ("repeated", "stations.csv", 7, "station"),
    ]
    assert report.refused
    assert [model.objects.count() for model in (Dataset, Taxon, Batch)] == [0, 0, 0]


def test_a_corrected_file_replaces_the_rows_of_the_records_that_it_names(tmp_path):
    bring(tmp_path, CRUISE)
    kept = PreyItem.objects.get(weight_g=30.5).pk
    corrected = {"prey": "sample,taxon,weight_g,count,digestion\ns1,Mallotus villosus,35,2,1\n"}
    before = dumped()
    preview = bring(tmp_path, corrected, dry_run=True)
    assert dumped() == before
    assert [str(difference) for difference in preview.differences] == [
        "prey: s1, Mallotus villosus: weight_g 30.5 -> 35",
        "prey: s1, Pandalus borealis: removed",
    ]
    assert bring(tmp_path, corrected).counts == preview.counts == {"prey": Counts(changed=1, removed=1)}
    assert stored("prey", "sample", "weight_g") == [("s1", "35"), ("s3", "1.5")]
    assert PreyItem.objects.get(weight_g=35).pk == kept


def test_equal_rows_of_one_stomach_are_all_kept(tmp_path):
    twice = PREY + "s1,Pandalus borealis,6,1,3\n"
    assert bring(tmp_path, CRUISE | {"prey": twice}).stored["prey"] == 4
    assert bring(tmp_path, {"prey": PREY}).counts["prey"] == Counts(removed=1)


def test_a_copy_of_a_file_does_not_double_its_rows(tmp_path):
    report = bring(tmp_path, CRUISE | {"prey copy": PREY})
    assert (report.stored["prey"], codes(report.warnings)) == (3, ["copied-rows"])


def test_a_column_left_out_keeps_its_values_and_a_blank_cell_clears_one(tmp_path):
    bring(tmp_path, CRUISE)
    bring(tmp_path, {"samples": "sample,predator,sex,n_food\ns1,Gadus morhua,,4\n"})
    assert stored("samples", "station", "weight_g", "sex", "state", "n_food")[0] == ("A1", "2515", "", "", "4")
    assert len(stored("prey", "sample")) == 3


def test_references_find_earlier_rows_in_any_letter_case_but_not_other_datasets(tmp_path):
    bring(tmp_path, {"stations": STATIONS})
    assert bring(tmp_path, {"catches": CATCHES.replace("A1", " a1")}).stored == {"catches": 3}
    assert set(codes(bring(tmp_path, {"catches": CATCHES}, "other").errors)) == {"unknown-station"}


def test_a_label_in_another_letter_case_is_the_same_label(tmp_path):
    bring(tmp_path, {"stations": STATIONS})
    bring(tmp_path, {"acoustics": ACOUSTICS.replace("Tromsø", "TROMSØ").replace("CAP", "cap", 1)})
    assert set(stored("acoustics", "survey", "category")) == {("Tromsø 2021", "CAP")}


def test_corrected_acoustics_replace_an_intervals_layers_and_never_another_interval(tmp_path):
    bring(tmp_path, {"acoustics": ACOUSTICS})
    header = ACOUSTICS.splitlines()[0]
    bring(tmp_path, {"acoustics": f"{header}\n2021-08-21T06:00:00Z,72.5,30.3,CAP,99,Tromsø 2021,0,100\n"})
    assert stored("acoustics", "nasc") == [("99",), ("0",)]
    moved = {"acoustics": f"{header}\n2021-08-21T06:00:00Z,72.6,30.3,CAP,7,Tromsø 2021,0,100\n"}
    assert codes(bring(tmp_path, moved).warnings) == ["not-in-files"]
    assert bring(tmp_path, moved, replace=True).counts["acoustics"] == Counts(removed=2)


@pytest.mark.slow
def test_a_cruise_moves_from_ship_to_shore_and_edits_follow(tmp_path):
    bring(tmp_path, CRUISE, "ship")
    bring(tmp_path, {"stations": "station,time,lat,lon,survey\nB1,2020,72,30,Last year\n"}, "shore")
    bring(tmp_path, dumped("ship"), "shore")
    PreyItem.objects.filter(sample__dataset__name="ship").exclude(weight_g=6).delete()
    Sample.objects.filter(dataset__name="ship", name="s3").update(state="empty", length_cm=None)
    Sample.objects.filter(dataset__name="ship", name="s2").delete()

    report = bring(tmp_path, dumped("ship"), "shore")
    assert dumped("shore")["prey"] == dumped("ship")["prey"]
    assert stored("samples", "state", "length_cm", dataset="shore")[1:] == [("empty", "52"), ("empty", "")]
    assert "not-in-files" in codes(report.warnings)

    bring(tmp_path, dumped("ship"), "shore", replace=True)
    assert dumped("shore")["samples"] == dumped("ship")["samples"]
    assert stored("stations", "station", dataset="shore") == [("A1",), ("A2",), ("B1",)]


def test_sending_a_file_again_keeps_approvals_of_what_did_not_change(tmp_path):
    bring(tmp_path, CRUISE, "ship", status="submitted")
    bring(tmp_path, dumped("ship"), "shore")
    assert Sample.objects.filter(dataset__name="shore", status="submitted").update(status="approved") == 3
    PreyItem.objects.filter(sample__dataset__name="ship", weight_g=6).update(weight_g=7)
    bring(tmp_path, dumped("ship"), "shore")
    assert stored("samples", "status", dataset="shore") == [("submitted",), ("approved",), ("approved",)]


@pytest.mark.django_db(transaction=True)
def test_imports_at_the_same_moment_store_each_row_once(tmp_path):
    bring(tmp_path, CRUISE | {"prey": "sample,taxon\n"})
    start, added = threading.Barrier(3), []

    def run():
        start.wait()
        added.append(bring(tmp_path, {"prey": PREY, "acoustics": ACOUSTICS}).stored["prey"])
        connection.close()

    threads = [threading.Thread(target=run) for _ in range(3)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert sorted(added) == [0, 0, 3]
    assert len(stored("prey", "sample")) == len(stored("acoustics", "nasc")) == 3


def test_the_commands_print_json_and_write_every_table(tmp_path):
    out = StringIO()
    call_command("import", write(tmp_path, CRUISE), "--dataset=cruise", "--json", stdout=out)
    assert json.loads(out.getvalue())["stored"]["catches"] == 3
    call_command("dump", "--dataset=cruise", f"--out={tmp_path / 'out'}", stdout=out)
    assert {path.stem: path.read_text() for path in (tmp_path / "out").iterdir()} == dumped()

    out = StringIO()
    with pytest.raises(PreyfieldError, match="Nothing was stored"):
        call_command("import", tmp_path / "absent", "--dataset=cruise", "--json", stdout=out, stderr=StringIO())
    assert json.loads(out.getvalue())["errors"][0]["code"] == "no-such-file"
