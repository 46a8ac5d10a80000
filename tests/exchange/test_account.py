"""Simulated sheets of every layout, spoilt at random: no cell goes missing, and mending gives the clean result."""

import csv
import io
import os
import random

import pytest

from exchange.services import uploads
from tests.exchange.cruise import (
    CRUISE,
    PREY,
    bring,
    dumped,
    held_lines,
    ignoring_the_rest,
    marked,
    reviewer,
    stored,
    suggestion,
    write,
)
from tests.exchange.formats.samples import DATRAS, NMD_BIOTIC
from tests.exchange.saving import xlsx

pytestmark = pytest.mark.django_db

SEEDS = int(os.environ.get("PREYFIELD_FUZZ_CASES", 4))
TAXA = ["Mallotus villosus", "Clupea harengus", "Pandalus borealis"]
# Every layout has this column, which nothing reads.
SPARE = "Oxygen"


def hauls(rng):
    return [
        {"Haul": f"H{n}", "Date": f"2021-08-1{n}", "Lat": 72 + n / 4, "Lon": 30 + n / 2, SPARE: rng.randint(1, 9)}
        for n in range(3)
    ]


def amounts(rng):
    return {taxon: rng.randint(1, 400) / 4 for taxon in TAXA if rng.random() < 0.6}


def fish(rng):
    return [
        (
            haul | {"Fish": f"{haul['Haul']}f{n}", "Predator": "Gadus morhua", "Length (cm)": rng.randint(30, 90)},
            amounts(rng),
        )
        for haul in hauls(rng)
        for n in range(3)
    ]


def fish_lines(rng):
    return {"lab": [own | {f"{taxon} (g)": meal.get(taxon, "") for taxon in TAXA} for own, meal in fish(rng)]}


def prey_lines(rng):
    meals = [(own, meal or {"Empty": 0}) for own, meal in fish(rng)]
    return {"lab": [own | {"Prey": taxon, "Prey weight (g)": g} for own, meal in meals for taxon, g in meal.items()]}


def haul_lines(rng):
    caught = [(haul, amounts(rng)) for haul in hauls(rng)]
    return {"trawl": [haul | {f"{taxon} (kg)": kg.get(taxon, 0) for taxon in TAXA} for haul, kg in caught]}


def catch_lines(rng):
    lines = [haul | {"Duration (min)": 30, "Species": taxon} for haul in hauls(rng) for taxon in TAXA]
    return {"trawl": [line | {"Catch (kg/h)": rng.randint(1, 99)} for line in lines]}


def length_lines(rng):
    lines = catch_lines(rng)["trawl"][::2]
    return {"trawl": [line | {"Length (mm)": mm, "Count": rng.randint(1, 9)} for line in lines for mm in (100, 110)]}


def plain_tables(rng):
    meals = fish(rng)
    stations = {own["Haul"]: own for own, _ in meals}.values()
    return {
        "stations": [
            {"station": h["Haul"], "time": h["Date"], "lat": h["Lat"], "lon": h["Lon"], SPARE: h[SPARE]}
            for h in stations
        ],
        "catches": [
            {"station": h["Haul"], "taxon": t, "weight_kg": rng.randint(1, 99)} for h in stations for t in TAXA
        ],
        "samples": [
            {"sample": f["Fish"], "station": f["Haul"], "predator": f["Predator"], "length_cm": f["Length (cm)"]}
            for f, _ in meals
        ],
        "prey": [{"sample": f["Fish"], "taxon": t, "weight_g": g} for f, meal in meals for t, g in meal.items()],
    }


def saved(sheets, as_workbook):
    grids = {name: [list(lines[0]), *(list(line.values()) for line in lines)] for name, lines in sheets.items()}
    if as_workbook:
        return {"book.xlsx": xlsx(grids)}
    files = {name: io.StringIO() for name in grids}
    for name, grid in grids.items():
        csv.writer(files[name]).writerows(grid)
    return {name: text.getvalue() for name, text in files.items()}


def spoil(sheets, rng):
    """Returns what each spoilt cell held, by its sheet, line and header."""
    written = {}
    for _ in range(rng.randint(1, 4)):
        name = rng.choice(list(sheets))
        number = rng.randrange(len(sheets[name]))
        header = rng.choice([header for header in sheets[name][number] if header != SPARE])
        value = written.setdefault((name, number + 2, header), sheets[name][number][header])
        is_number = not isinstance(value, str) or not value
        sheets[name][number][header] = rng.choice(["#REF!", f"{value}..x", "-200"] if is_number else ["#REF!"])
    return written


def approved(table, owners, dataset):
    """The rows of the records that an assessment would use."""
    column = owners.removesuffix("s")
    names = {name for name, status in stored(owners, column, "status") if status == "approved"}
    return [row for row in csv.DictReader(io.StringIO(dumped(dataset)[table])) if row[column] in names]


@pytest.mark.parametrize("seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, SEEDS))])
@pytest.mark.parametrize("layout", [fish_lines, prey_lines, haul_lines, catch_lines, length_lines, plain_tables])
def test_cells_add_up_and_mending_gives_the_clean_files_result(tmp_path, layout, seed):
    rng = random.Random(f"{layout.__name__} {seed}")
    sheets, as_workbook = layout(rng), seed % 2 == 1
    clean = saved(sheets, as_workbook)
    options = {} if layout is plain_tables else {"mapping": ignoring_the_rest(suggestion(write(tmp_path, clean)))}
    assert bring(tmp_path, clean, "clean", options).errors == []
    written = spoil(sheets, rng)
    report = bring(tmp_path, saved(sheets, as_workbook), options=options, quarantine=True)

    def sheet_of(file):
        return file.removeprefix("book.xlsx [").removesuffix("]").removesuffix(".csv")

    held = {(sheet_of(row.file), row.line) for row in held_lines()}
    cells = [(name, n, h) for name in sheets for n, line in enumerate(sheets[name], 2) for h in line if line[h] != ""]
    read = [cell[:2] in held for cell in cells if cell[2] != SPARE]
    assert report.account.cells == {
        "filled": len(cells),
        "stored": read.count(False),
        "held": read.count(True),
        "left_out": len(cells) - len(read),
    }
    assert sum(entry.total for entry in report.account.left_out) == sum(
        line.get(SPARE, 0) for lines in sheets.values() for line in lines
    )
    assert set(written) <= {(sheet_of(file), line, header) for file, line, header, _ in marked()}
    for table, owners in (
        ("samples", "samples"),
        ("prey", "samples"),
        ("catches", "stations"),
        ("lengths", "stations"),
    ):
        assert approved(table, owners, "cruise") == approved(table, owners, "clean"), written

    edits = {
        row.pk: [
            str(written.get((sheet_of(row.file), row.line, h), cell))
            for h, cell in zip(row.written.header, row.written.cells, strict=True)
        ]
        for row in held_lines()
    }
    uploads.upload_store(batch=uploads.mend_start(origin=held_lines()[0].batch, user=reviewer(), edits=edits))
    assert (held_lines(), dumped()) == ([], dumped("clean"))


def test_the_account_of_plain_tables_is_in_the_users_terms(tmp_path):
    report = bring(
        tmp_path, CRUISE | {"prey": "Wet lab\n" + PREY.replace("1.5", "<0.1").replace("digestion", "volume")}
    )
    assert report.account.sentences() == [
        "2 stations, 3 stomachs, 1 empty, 3 prey weighing 36.5 g (1 not weighed), 3 catches weighing 55.75 kg.",
        "Left out: volume, 3 values totalling 9 (it was not understood).",
        "Left out: Above the header, 1 line.",
        "Of 61 filled cells, 57 are read, 0 held and 4 left out.",
    ]


def test_a_formats_unused_fields_and_records_are_listed(tmp_path):
    ages = "RecordType,Quarter,StNo,Age\nCA,1,7,3\nCA,1,7,4\n"
    account = bring(tmp_path, {"exchange.csv": DATRAS["exchange.csv"] + ages}).account
    assert "CA records, 2 lines" in map(str, account.notable)
    assert not {"HLNoAtLngt", "ShootLat", "HaulNo"} & {entry.what for entry in account.left_out}
    [(name, xml)] = NMD_BIOTIC.items()
    livers = xml.replace("</individual>", "<liverweight>0.25</liverweight></individual>", 2)
    assert "individual/liverweight, 2 values totalling 0.5" in map(
        str, bring(tmp_path, {name: livers}).account.left_out
    )
