import re
import zipfile

import pytest

from catalog.errors import PreyfieldError
from diets.models import PreyItem, Sample
from exchange.models import Batch, HeldRow
from exchange.services import uploads
from exchange.services.undo import batch_undo
from tests.exchange.cruise import (
    ACOUSTICS,
    CATCHES,
    CRUISE,
    PREY,
    SAMPLES,
    STATIONS,
    WIDE_SHEET,
    bring,
    bring_mapped,
    codes,
    dumped,
    held_lines,
    marked,
    mend,
    stored,
    suggestion,
    write,
)
from tests.exchange.formats.samples import NMD_BIOTIC

pytestmark = pytest.mark.django_db

BAD_CATCH = {"catches": CATCHES.replace("12.5", "heavy")}
BAD_STATION = {"stations": STATIONS.replace("72.5", "725")}


@pytest.fixture
def clean(tmp_path):
    bring(tmp_path, CRUISE, "clean")
    return dumped("clean")


def errors_of(batch):
    return [error["code"] for error in batch.report["errors"]]


def test_a_haul_that_lacks_a_held_catch_is_a_draft_until_a_corrected_file_comes(tmp_path, clean):
    report = bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True)
    assert (report.refused, report.held, report.stored["catches"], codes(report.errors)) == (
        False,
        1,
        2,
        ["not-a-number"],
    )
    assert stored("stations", "status") == [("draft",), ("approved",)]
    assert not any(bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True).stored.values())
    bring(tmp_path, {"stations": STATIONS.replace("250", "251")})
    assert (HeldRow.objects.count(), stored("stations", "status")[0]) == (1, ("draft",))
    bring(tmp_path, CRUISE)
    assert (HeldRow.objects.count(), dumped()) == (0, clean)


def test_a_mended_line_joins_the_rows_that_were_stored(tmp_path, clean):
    bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True)
    assert marked() == [("catches.csv", 2, "weight_kg", "heavy")]
    assert errors_of(mend({"heavy": "-1"})) == ["still-wrong", "out-of-range"]
    assert mend({"heavy": "12,5"}).state == "stored"
    assert (HeldRow.objects.count(), dumped()) == (0, clean)


def test_mending_a_station_brings_in_all_that_waited_for_it(tmp_path, clean):
    report = bring(tmp_path, CRUISE | BAD_STATION | {"prey": PREY.replace("30.5", "y")}, quarantine=True)
    assert (report.held, len(report.errors), stored("samples", "sample")) == (7, 2, [("s3",)])
    mend({"725": "72.5"})
    assert stored("samples", "status") == [("draft",), ("approved",), ("approved",)]
    mend({"y": "30.5"})
    assert (HeldRow.objects.count(), dumped()) == (0, clean)


def test_a_bad_correction_is_not_added_beside_the_row_that_it_corrects(tmp_path):
    bring(tmp_path, CRUISE)
    bring(tmp_path, {"prey": "sample,weight_g\ns3,two\n"}, quarantine=True)
    mend({"two": "2"})
    assert stored("prey", "sample", "weight_g")[2:] == [("s3", "2")]


def test_undoing_a_mend_or_a_corrected_file_holds_the_line_again(tmp_path, clean):
    first = bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True).batch
    before = dumped(), marked()
    for later in (lambda: mend({"heavy": "12.5"}).pk, lambda: bring(tmp_path, CRUISE).batch):
        number = later()
        assert (dumped(), marked()) == (clean, [])
        with pytest.raises(PreyfieldError, match="has since mended or replaced"):
            batch_undo(batch_id=first, user=None)
        batch_undo(batch_id=number, user=None)
        assert (dumped(), marked()) == before


def test_a_mend_leaves_alone_what_was_edited_in_other_records(tmp_path):
    bring(tmp_path, CRUISE | {"prey": PREY.replace("1.5", "some")}, quarantine=True)
    PreyItem.objects.filter(weight_g=6).update(weight_g=7)
    Sample.objects.filter(name="s2").delete()
    mend({"some": "1.5"})
    assert stored("prey", "weight_g") == [("30.5",), ("7",), ("1.5",)]
    assert stored("samples", "sample") == [("s1",), ("s3",)]


def test_a_mend_asks_before_it_overwrites_an_edit_or_another_record(tmp_path):
    bring(tmp_path, CRUISE)
    bring(tmp_path, {"samples": "sample,predator,length_cm\n,Gadus morhua,33\n"}, quarantine=True)
    asked = mend({"": "s1"})
    assert (errors_of(asked), asked.report["differences"][0]["cells"]) == (
        ["mend-overwrites"],
        [["length_cm", "64", "33"]],
    )
    assert stored("samples", "length_cm")[0] == ("64",)
    mend({"": "s1"}, overwrite=True)
    assert stored("samples", "length_cm")[0] == ("33",)


def test_of_two_mends_of_one_line_the_second_is_refused(tmp_path):
    bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True)
    slow = mend({"heavy": "99"}, store=False)
    Batch.objects.filter(pk=slow.pk).update(user=None)
    mend({"heavy": "12.5"})
    assert "in the meantime" in uploads.upload_store(batch=slow).report["errors"][0]["message"]
    assert ("12.5",) in stored("catches", "weight_kg")


def test_a_line_that_names_no_known_haul_keeps_its_neighbours_drafts(tmp_path, clean):
    bring(tmp_path, CRUISE | {"catches": CATCHES.replace("A1,Mallotus", "Al,Mallotus")}, quarantine=True)
    assert stored("stations", "status") == [("draft",), ("approved",)]
    mend({"Al": "A1"})
    assert (HeldRow.objects.count(), dumped()) == (0, clean)


def test_a_mended_layer_joins_its_interval(tmp_path):
    bring(tmp_path, {"acoustics": ACOUSTICS}, "clean")
    bring(tmp_path, {"acoustics": ACOUSTICS.replace("120.5", "12o.5")}, quarantine=True)
    other_year = ACOUSTICS.replace("2021", "2022")
    assert (bring(tmp_path, {"acoustics": other_year}).stored, len(held_lines())) == ({"acoustics": 3}, 1)
    mend({"12o.5": "120.5"})
    assert stored("acoustics", "time", "nasc")[:3] == stored("acoustics", "time", "nasc", dataset="clean")


def test_rows_that_an_earlier_release_held_are_mended_together(tmp_path, clean):
    batch = bring(tmp_path, CRUISE | {"prey": "sample,taxon,weight_g,digestion\ns3,,1.5,5\n"}).batch
    for line, taxon, weight_g, count, digestion in (
        (2, "Mallotus villosus", "y", "2", "1"),
        (3, "Pandalus borealis", "6", "1", "3"),
    ):
        cells = {"sample": "s1", "taxon": taxon, "weight_g": weight_g, "count": count, "digestion": digestion}
        where = {"batch_id": batch, "dataset": Batch.objects.get(pk=batch).dataset, "file": "prey.csv", "line": line}
        HeldRow.objects.create(**where, table="prey", owner_table="samples", owner="s1", cells=cells)
    Sample.objects.filter(dataset__name="cruise", name="s1").update(status="draft")
    mend({"y": "30.5"})
    assert (HeldRow.objects.count(), dumped()) == (0, clean)


def datras_with(tmp_path, shared, column, typed):
    """One ship's hauls of a real survey, as they are and with one cod line spoilt."""
    with zipfile.ZipFile(shared / "data/datras/BITS_2009.zip") as archive:
        name = next(name for name in archive.namelist() if name.lower().endswith(".csv"))
        lines = [line.split(",") for line in archive.read(name).decode().splitlines()]
    hh, hl = (next(lines[n - 1] for n, cells in enumerate(lines) if cells[0] == kind) for kind in ("HH", "HL"))
    cod = next(cells for cells in lines if cells[0] == "HL" and "126436" in cells)
    key = ("Quarter", "Country", "Ship")
    ours = [
        [
            cells
            for cells in lines
            if cells[0] == kind
            and all(cells[header.index(k)] == cod[hl.index(k)] for k in key)
            and abs(int(cells[header.index("HaulNo")]) - int(cod[hl.index("HaulNo")])) < 3
        ]
        for kind, header in (("HH", hh), ("HL", hl))
    ]

    def text():
        return "\n".join(",".join(cells) for cells in [hh, *ours[0], hl, *ours[1]])

    bring(tmp_path, {"bits": text()}, "clean")
    written, cod[hl.index(column)] = cod[hl.index(column)], typed
    return bring(tmp_path, {"bits": text()}, quarantine=True), written


@pytest.mark.slow
@pytest.mark.parametrize(("column", "typed"), [("HLNoAtLngt", "4.00x"), ("HaulNo", "x9"), ("LngtCode", "q")])
def test_a_datras_line_is_held_as_typed_and_its_catch_is_stored_whole_in_one_step(tmp_path, shared, column, typed):
    report, written = datras_with(tmp_path, shared, column, typed)
    assert [cell[2:] for cell in marked()] == [(column, typed)]
    assert (report.held, ("draft",) in stored("stations", "status")) == (len(held_lines()), True)
    assert mend({typed: written}).state == "stored"
    assert (HeldRow.objects.count(), dumped()) == (0, dumped("clean"))


@pytest.mark.slow
def test_an_xml_record_is_held_with_its_fields(tmp_path):
    [xml] = NMD_BIOTIC.values()
    weight = re.search(r"<totalweight>(.*?)<", xml)[1]
    bring(tmp_path, {"b.xml": xml}, "clean")
    bring(tmp_path, {"b.xml": xml.replace(f"<totalweight>{weight}<", "<totalweight>lots<", 1)}, quarantine=True)
    assert [cell[2:] for cell in marked()] == [("prey/totalweight", "lots")]
    mend({"lots": weight})
    assert (HeldRow.objects.count(), dumped()) == (0, dumped("clean"))


def test_two_samples_of_one_name_are_both_held_with_their_prey(tmp_path):
    bring(tmp_path, CRUISE | {"samples": SAMPLES + "s1,A2,Gadus morhua,30,250,M,food\n"}, quarantine=True)
    assert (stored("samples", "sample"), stored("prey", "sample")) == ([("s2",), ("s3",)], [("s3",)])


def test_dismissing_the_last_held_line_approves_its_record(tmp_path):
    bring(tmp_path, CRUISE | BAD_CATCH, quarantine=True)
    mend(dismiss=[2])
    assert stored("stations", "status") == [("approved",), ("approved",)]


def test_a_fault_of_the_whole_file_is_not_quarantined(tmp_path):
    report = bring(tmp_path, CRUISE | {"catches": "station,weight_kg\nA1,3\n"}, quarantine=True)
    assert (report.refused, codes(report.errors)) == (True, ["missing-column"])


def test_a_held_question_is_answered_with_the_mend(tmp_path):
    bring_mapped(tmp_path, WIDE_SHEET, dataset="clean")
    assert bring_mapped(tmp_path, WIDE_SHEET + WIDE_SHEET.splitlines()[1], quarantine=True).held == 1
    assert stored("samples", "status") == [("draft",), ("approved",)]
    mend(repeats="once")
    assert (HeldRow.objects.count(), dumped()) == (0, dumped("clean"))


def test_dismissing_a_numbered_line_leaves_the_others_their_numbers(tmp_path):
    sheet = "Year,Predator,Capelin (g)\n2021,cod,1\n2021,cod,2..\n2021,cod,3\n2021,cod,4..\n"
    bring_mapped(tmp_path, sheet, suggestion(write(tmp_path, {"a": sheet}), "--line=fish"), quarantine=True)
    mend({"4..": "4"}, dismiss=[3])
    assert stored("prey", "sample", "weight_g") == [("2021-1", "1"), ("2021-3", "3"), ("2021-4", "4")]
