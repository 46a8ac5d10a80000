"""Damaged files are either imported or refused with a cause. PREYFIELD_FUZZ_CASES makes the pass longer."""

import os
import random
import re
from contextlib import suppress

import pytest

from catalog.errors import PreyfieldError
from exchange.detection import own_sheets
from exchange.inputs import InputFile
from exchange.mappings.spec import format_mapping, parse_mapping
from exchange.mappings.suggesting import suggest_each_way, suggest_mapping
from exchange.options import Options
from tests.exchange.cruise import CRUISE, LONG_SHEET, OTHER_TABLES, WIDE_SHEET, bring, dumped
from tests.exchange.saving import ods, xlsx, zipped

CASES = int(os.environ.get("PREYFIELD_FUZZ_CASES", 3))
ODD_NUMBERS = "- 0 -0 -9 1e308 1e-320 1e-200 99999999999999999999 2147483648 nan inf 1,234 ٣ ²"
ODD_TIMES = "0001-01-01 9999-12-31T23:59:59-12:00 03/04/2021"
ODD_TEXT = "%s %(x)s {value} {0} {#} {#state} ' '' \\ \\. = ß İ \ufeff \u2028 \x1b \x00 sample time"
ODD_CELLS = [*f"{ODD_NUMBERS} {ODD_TIMES} {ODD_TEXT}".split(" "), *'"\n\r,;\t ', "", "x" * 300, "POLYGON EMPTY"]
GRID = [line.split(",") for line in CRUISE["stations"].splitlines()]


def damaged(content, rng):
    content = content if isinstance(content, bytes) else content.encode()
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = re.split(rb"([,;\n\"<>=])" if rng.random() < 0.75 else rb"(\n)", content)
        here, there = (rng.randrange(0, len(parts), 2) for _ in range(2))
        cut = rng.randrange(len(parts[here]) + 1)
        odd, noise = rng.choice(ODD_CELLS).encode(), rng.randbytes(1)
        parts[here] = rng.choice([odd, odd, odd, parts[there], parts[here][:cut] + noise + parts[here][cut + 1 :], b""])
        content = b"".join(parts[: here + 1] if rng.random() < 0.05 else parts)
    return content


def suggested(sheet):
    with own_sheets([InputFile.from_bytes("sheet.csv", sheet)], Options()) as sheets:
        text = format_mapping(suggest_mapping(sheets))
        for ways in suggest_each_way(sheets):
            assert parse_mapping(format_mapping(list(ways.values())))
    return text.replace('= ""', '= "Gadus morhua"')


def plain_tables(rng):
    tables = CRUISE | OTHER_TABLES
    victim = rng.choice(sorted(tables))
    return {name: tables[name] for name in ("stations", "samples")} | {victim: damaged(tables[victim], rng)}, {}


def containers(rng):
    content = rng.choice(
        [xlsx({"stations": GRID}), ods("stations", GRID), zipped({"stations.csv": CRUISE["stations"]})]
    )
    inner = ods("stations", GRID, damaged('table:number-rows-repeated="1"', rng).decode(errors="replace"))
    return {"a.xlsx": rng.choice([damaged(content, rng), inner])}, {}


def own_sheet(rng):
    sheet = damaged(rng.choice([LONG_SHEET, WIDE_SHEET]), rng)
    return {"sheet.csv": sheet}, {"mapping": suggested(sheet)}


def mapping_file(rng):
    sheet = rng.choice([LONG_SHEET, WIDE_SHEET])
    mapping = damaged(suggested(sheet.encode()), rng).decode(errors="replace")
    assert parse_mapping(format_mapping(parsed := parse_mapping(mapping))) == parsed
    return {"sheet.csv": sheet}, {"mapping": mapping}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.parametrize("case", [plain_tables, containers, own_sheet, mapping_file])
def test_damage_is_refused_cleanly_or_stored_so_that_it_dumps_and_returns(db, tmp_path, case, seed):
    rng, report = random.Random(f"{case.__name__} {seed}"), None
    with suppress(PreyfieldError):
        files, options = case(rng)
        report = bring(tmp_path, files, options=options, quarantine=seed % 2 == 0)
    if report and report.refused:
        assert report.errors
    elif report:
        first = dumped()
        assert (
            bring(
                tmp_path,
                {table: text for table, text in first.items() if text.count("\n") > 1 or table == "taxa"},
                "copy",
            ).errors
            == []
        )
        assert dumped("copy") == first
