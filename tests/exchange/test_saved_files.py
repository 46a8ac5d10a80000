"""A file as people save it gives the values of the clean one, or a refusal that names the option that decides."""

import csv
import io
import resource
from datetime import date, datetime

import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import PreyfieldError
from exchange import limits
from exchange.detection import read_files
from exchange.findings import ImportFindings
from exchange.inputs import InputFile
from exchange.loading.validation import validated
from exchange.options import Options
from exchange.readers.base import Reading
from exchange.sheets import open_sheets
from tests.exchange.cruise import codes, places
from tests.exchange.saving import ods, xlsx, zipped

CLEAN = """station,time,lat,lon,survey,depth_m,distance_nmi,valid
A1,2021-08-21T05:30:00Z,72.51,-10.25,Tromsø Åsgård,1250,1.234,no
A2,2021-08-03,73.125,31.5,Côte,,0.8,yes
"""
HEADER = CLEAN.splitlines()[0].split(",")
FIRST = ["A1", datetime(2021, 8, 21, 5, 30), 72.51, -10.25, "Tromsø Åsgård", 1250, 1.234, False]  # noqa: DTZ001
SECOND = ["A2", date(2021, 8, 3), 73.125, 31.5, "Côte", None, 0.8, True]


def read(content, name="hauls.csv", **options):
    reading = Reading(Options(**options))
    file = InputFile.from_bytes(name, content if isinstance(content, bytes) else content.encode())
    frames = [validated(rows, reading.findings).frame for rows in read_files([file], reading)]
    return "".join(frame.to_csv(index=False) for frame in frames), reading.findings.listed("error")


def changed(*pairs):
    text = CLEAN
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return text


AS_SAVED = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac-roman", "cp850")
    },
    "crlf": changed(("\n", "\r\n")),
    "cr": changed(("\n", "\r")),
    "tabs": changed((",", "\t")),
    "semicolons": "sep=;\n" + changed((",", ";"), (".", ",")),
    "quoted commas": changed(
        ("1.234", '"1,234"'), *((n, f'"{n.replace(".", ",")}"') for n in ("72.51", "-10.25", "73.125", "31.5", "0.8"))
    ),
    "thousands": changed(("1250", '"1,250.0"')),
    "case and spaces": changed(
        ("station,time", " Station , TIME"), ("depth_m", "Depth (m)"), (",no", ", NO\u00a0"), ("A2,", '"A2" ,')
    ),
    "title": "Hauls of 2021, checked\nShip,G. O. Sars\n\n" + CLEAN,
    "empty rows and columns": changed(("\n", ",,\n,,,\n\n")),
    "repeated header": changed(("A2", ",".join(HEADER) + "\nA2")),
    "missing": changed(("Côte,,", "Côte,N/A,")),
    "placeholder": changed(("Côte,,", "Côte,-999,")),
    "day first": changed(("2021-08-21T05:30:00Z", "21.08.2021 5:30"), ("2021-08-03", "03.08.2021")),
    "month first": changed(("2021-08-21T05:30:00Z", "8/21/2021 5:30 AM"), ("2021-08-03", "8/3/2021")),
    "zone and month name": changed(("05:30:00Z", "07:30:00+02:00"), ("2021-08-03", "3 Aug 2021")),
    "serial dates": changed(("2021-08-21T05:30:00Z", "44429.2291666667"), ("2021-08-03", "44411")),
    "minutes": changed(("72.51", "72°30.6'N"), ("-10.25", "W 010 15.0"), ("73.125", "73 7 30 n")),
    "east to 360": changed(("-10.25", "349.75")),
    "xlsx": xlsx({"Empty": [], "Hauls": [["Our hauls"], HEADER, FIRST, [], SECOND]}, top=2, left=1),
    "ods": ods(
        "Hauls",
        [
            [c if n not in (2, 3) or r == 0 else float(c) for n, c in enumerate(line.split(","))]
            for r, line in enumerate(CLEAN.splitlines())
        ],
    ),
    "zip": zipped({"../../data/hauls.csv": CLEAN, "__MACOSX/._hauls.csv": "\0", "README.txt": "Hauls, 2021"}),
}


def test_the_clean_file_reads_as_it_says():
    text, errors = read(CLEAN)
    assert (text.splitlines()[1], errors) == (
        "A1,2021-08-21 05:30:00+00:00,second,72.51,-10.25,Tromsø Åsgård,1250.0,1.234,no",
        [],
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", AS_SAVED)
def test_a_file_as_people_save_it_reads_as_the_clean_one(name):
    assert read(AS_SAVED[name]) == read(CLEAN)


@pytest.mark.parametrize(
    ("text", "flag", "option"),
    [
        (changed(("2021-08-03", "03/08/2021")), "--date-order", {"date_order": "dmy"}),
        (changed(("2021-08-03", "21-08-03")), "--date-order", {"date_order": "ymd"}),
        (changed(("1250", '"1,250"')), "--decimal", {"decimal": "point"}),
        (changed((",", ";"), ("1.234", "1,234")), "--decimal", {"decimal": "comma"}),
        (changed((",", ";"), (".", ","), ("1250", "1.250")), "--decimal", {"decimal": "comma"}),
        (
            xlsx({"a": [HEADER, [*FIRST[:5], "1.250", *FIRST[6:]], [*SECOND[:6], "0,8", True]]}),
            "--decimal",
            {"decimal": "comma"},
        ),
    ],
    ids=range(6),
)
def test_what_is_ambiguous_is_refused_until_the_option_decides(text, flag, option):
    [error] = read(text)[1]
    assert flag in error.message
    assert read(text, **option) == read(CLEAN)


def test_a_date_is_settled_by_one_in_a_later_chunk(monkeypatch):
    monkeypatch.setattr(limits, "CHUNK_ROWS", 5)
    rows = "".join(f"A{n},{'13/04' if n == 20 else '03/04'}/2021,72,30\n" for n in range(21))
    text, errors = read("station,time,lat,lon\n" + rows)
    assert (text.count("2021-04-03"), errors) == (20, [])


def test_errors_name_the_line_that_an_editor_or_a_spreadsheet_shows():
    text = "Title\n\n" + changed(("Tromsø Åsgård", '"two\nlines"'), ("73.125", "north"))
    assert places(read(text)[1]) == [("not-a-position", "hauls.csv", 6, "lat")]
    book = xlsx({"Hauls": [HEADER, [], ["A1", "soon", *FIRST[2:]]]}, top=3, left=2)
    assert places(read(book, "a.xlsx")[1]) == [("not-a-time", "a.xlsx [Hauls]", 6, "time")]


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty-file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unknown-format"),
        (changed(("Côte", '"Côte')), "bad-quoting"),
        (CLEAN.encode("utf-16")[:-1], "bad-encoding"),
        (CLEAN.encode() + b"A3,2021,70,30,Fr\xf8ya,,,\n", "bad-encoding"),
        (changed(("Côte", "C\0te")), "not-text"),
        (CLEAN + "A3,2021,70,30,,,,\n" * 10 + "A4,2021,70,3", "too-few-cells"),
        (changed(("valid", "LAT")), "repeated-column"),
        (zipped({"xl/workbook.xml": "<"}), "damaged-workbook"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(content, code):
    assert codes(read(content)[1]) == [code]


def far_corner():
    book = io.BytesIO()
    with xlsxwriter.Workbook(book, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", 1)
        sheet.write("XFD1048576", 1)
    return book.getvalue()


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("MAX_BYTES", CLEAN, "Too many bytes"),
        ("MAX_UNPACKED_BYTES", zipped({"a.csv": "0" * 1000}), "unpacked"),
        ("MAX_ROWS", CLEAN + "A3,2021,1,1\n" * 101, "Too many rows"),
        ("MAX_FILES", zipped({f"{n}.csv": "" for n in range(101)}), "Too many files"),
        (None, zipped({"a.zip": zipped({"b.zip": zipped({"c.csv": CLEAN})})}), "zips inside"),
        (None, far_corner(), "cells spanned"),
        (
            None,
            ods("a", [[1]], 'table:number-rows-repeated="1000000"', 'table:number-columns-repeated="16000"'),
            "cells spanned",
        ),
        (None, zipped({"a.csv": CLEAN})[:-30], "damaged"),
    ],
    ids=range(8),
)
def test_past_a_limit_is_a_clear_refusal(monkeypatch, limit, content, cause):
    if limit:
        monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(PreyfieldError, match=cause):
        read(content)


CELLS = st.text(st.sampled_from([*"abøé01 ,;\t\"'\n.|"]), max_size=8).map(str.strip)


@given(
    rows=st.lists(st.tuples(CELLS, CELLS, CELLS).filter(any), max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    quoting=st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
)
def test_any_grid_reads_back_as_the_csv_module_wrote_it(rows, delimiter, line_end, encoding, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerows(
        [("station", "gear", "note"), *rows]
    )
    file = InputFile.from_bytes("a.csv", text.getvalue().replace("\n", line_end).encode(encoding))
    [sheet] = open_sheets(file, Options(), ImportFindings())
    assert list(sheet.read().frame.itertuples(index=False, name=None)) == rows


def test_a_workbook_whose_cells_share_one_long_string_is_refused_without_taking_this_processs_memory():
    content = xlsx({"a": [HEADER, *[["x" * 32_000] * 100] * 400]})
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    assert codes(read(content, "a.xlsx")[1]) == ["workbook-too-large"]
    # In kilobytes. Written out, its cells would take 1.3 GB.
    assert resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before < 100_000


def with_formula(value):
    book = io.BytesIO()
    with xlsxwriter.Workbook(book, {"in_memory": True}) as workbook:
        workbook.add_worksheet("Empty")
        sheet = workbook.add_worksheet("Hauls")
        sheet.write_row(2, 1, HEADER)
        sheet.write_row(3, 1, ["A1", 2021, 72, 30])
        sheet.write_formula(3, 6, "=A1/A2", value=value)
    return book.getvalue()


ODS_ERROR = 'xmlns:c="urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0" c:value-type="error"'


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (with_formula("#DIV/0!"), "depth_m"),
        (with_formula("#N/A"), "depth_m"),
        (with_formula(""), "depth_m"),
        (changed(("Côte", "#REF!")), "survey"),
    ],
    ids=range(4),
)
def test_a_spreadsheets_error_cell_is_an_error(content, column):
    assert [(error.code, error.column) for error in read(content)[1]] == [("error-cell", column)]


def test_an_error_cell_of_an_ods_is_found():
    content = ods("a", [["#DIV/0!"]], cell_attributes=f'office:string-value="" {ODS_ERROR}')
    [sheet] = open_sheets(InputFile.from_bytes("a.ods", content), Options(), ImportFindings())
    assert sheet.top == [(1, ["#DIV/0!"])]
