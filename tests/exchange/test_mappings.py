from io import StringIO

import pytest
from django.core.management import call_command
from django.db.models import Sum

from catalog.errors import PreyfieldError
from diets.models import PreyItem, Sample
from exchange.mappings.spec import format_mapping, parse_mapping
from exchange.options import Options
from exchange.services.imports import import_paths
from surveys.models import AcousticRecord, Catch, Station
from tests.exchange.cruise import (
    LONG_SHEET,
    WIDE_SHEET,
    bring,
    bring_mapped,
    codes,
    ignoring_the_rest,
    places,
    stored,
    suggestion,
    write,
)

pytestmark = pytest.mark.django_db


def test_an_unknown_sheet_is_never_read_by_guesswork(tmp_path):
    assert codes(bring(tmp_path, {"lab": LONG_SHEET}).errors) == ["needs-mapping"]


def test_a_long_sheet_gives_each_station_and_sample_once(tmp_path):
    assert bring_mapped(tmp_path, LONG_SHEET).errors == []
    assert stored("stations", "station", "time", "lat", "lon") == [
        ("H1", "2021-08-21T05:30:00Z", "72.51", "30.25"),
        ("H2", "2021-08-22T00:00:00Z", "73", "-1.5"),
    ]
    assert stored("samples", "sample", "station", "predator", "length_cm", "weight_g", "state") == [
        ("c1", "H1", "Gadus morhua", "64", "2515", "food"),
        ("c2", "H2", "Gadus morhua", "52", "1100", "empty"),
    ]
    assert stored("prey", "sample", "taxon", "weight_g") == [
        ("c1", "Mallotus villosus", "30.5"),
        ("c1", "Pandalus borealis", "6"),
    ]


def test_lines_of_one_sample_must_agree(tmp_path):
    report = bring_mapped(tmp_path, LONG_SHEET.replace(";;;;Pandalus", ";;65;;Pandalus"))
    assert places(report.errors)[0] == ("lines-disagree", "sheet.csv", 4, "length_cm")


def test_a_wide_sheet_gives_a_row_for_each_prey_that_was_eaten(tmp_path):
    bring_mapped(tmp_path, WIDE_SHEET)
    assert stored("samples", "length_cm", "weight_g", "state") == [("64", "2515", "food"), ("52", "1100", "empty")]
    assert stored("prey", "sample", "taxon", "weight_g") == [("c1", "Mallotus villosus", "30.5"), ("c1", "Worms", "1")]


def test_an_error_names_the_sheets_own_header_unless_the_mapping_is_lenient(tmp_path):
    sheet, mapping = WIDE_SHEET.replace("640", ">600"), suggestion(write(tmp_path, {"sheet": WIDE_SHEET}))
    assert places(bring_mapped(tmp_path, sheet, mapping).errors) == [("not-a-number", "sheet.csv", 2, "Length (mm)")]
    report = bring_mapped(tmp_path, sheet, mapping.replace('unit = "mm"', 'unit = "mm", lenient = true'))
    assert (report.errors, stored("samples", "length_cm")) == ([], [("",), ("52",)])


def test_a_saved_mapping_reads_next_years_sheet_and_says_what_is_new_or_gone(tmp_path):
    folder = write(tmp_path, {"2021": WIDE_SHEET})
    (tmp_path / "lab.toml").write_text(suggestion(folder), encoding="utf-8-sig")

    def run(sheet, *arguments):
        messages = StringIO()
        call_command(
            "import",
            write(tmp_path, {"next": sheet}),
            "--dataset=cruise",
            *arguments,
            stdout=StringIO(),
            stderr=messages,
        )
        return messages.getvalue()

    run(WIDE_SHEET, f"--mapping={tmp_path / 'lab.toml'}", "--save-mapping=lab")
    assert "Who: The mapping neither uses" in run(
        WIDE_SHEET.replace("\nc", "\nd").replace("Total (g)", "Who").replace("31.5", "KH").replace(",0\n", ",KH\n"),
        "--mapping=lab",
    )
    assert Sample.objects.count() == 4
    [error] = bring_mapped(tmp_path, WIDE_SHEET.replace("Worms", "Snails"), suggestion(folder)).errors
    assert "lacks these columns: Worms (g)" in error.message


@pytest.mark.parametrize(
    ("mapping", "cause"),
    [
        ("sheet = 3", "one or more"),
        ("[[sheet]\n", "not valid TOML"),
        ("[[sheet]]\n[sheet.fish]", "neither a plain table"),
        ('[[sheet]]\n[sheet.samples]\nmass = "{x}"', '"mass" is none of'),
        ('[[sheet]]\n[sheet.samples]\nsample = "{Fish ID}"\npredator = ""', "predator is not filled in"),
        ('[[sheet]]\n[sheet.samples]\nweight_g = { from = "{Weight (kg)}", unit = "cm" }', 'can\'t be in "cm"'),
        ('[[sheet]]\n[sheet.samples]\nsample = "{Fish ID}"\npredator = "Predator"', r"write \{Predator\}"),
    ],
)
def test_a_mistake_in_a_mapping_is_named(tmp_path, mapping, cause):
    def refusal():
        raise PreyfieldError(bring_mapped(tmp_path, WIDE_SHEET, mapping).errors[0].message)

    with pytest.raises(PreyfieldError, match=cause):
        refusal()


def test_a_mapping_reads_back_as_it_was_written(tmp_path):
    text = suggestion(write(tmp_path, {"a": LONG_SHEET, 'b "x"': WIDE_SHEET}))
    assert format_mapping(parse_mapping(text)) == text


def bring_real(folder, *blanks):
    """With the suggested mapping, once its blanks are filled in and the other columns are dismissed."""
    mapping = ignoring_the_rest(suggestion(folder))
    for value in blanks:
        mapping = mapping.replace('= ""', f'= "{value}"', 1)
    report = import_paths([folder], dataset_name="cruise", options=Options(mapping=mapping))
    assert report.errors == []
    return report.stored


@pytest.mark.slow
def test_real_acoustic_bins_and_tows(shared):
    """The totals here and below were summed from the files with awk."""
    assert bring_real(shared / "data/iceland-capelin") == {"acoustics": 22_640}
    totals = AcousticRecord.objects.filter(frequency_khz=38).aggregate(Sum("nasc"), Sum("distance_nmi"))
    assert list(totals.values()) == pytest.approx([8207224.9, 2264.01])
    assert bring_real(shared / "data/pacific-cod", "Gadus macrocephalus") == {"stations": 2_143, "catches": 990}
    assert Catch.objects.aggregate(kg=Sum("weight_kg"))["kg"] == pytest.approx(86049.29)
    assert Station.objects.filter(swept_area_km2=1, time_precision="year").count() == 2_143


@pytest.mark.slow
def test_real_deliveries_indices_and_isotopes(shared):
    counts = bring_real(shared / "data/funk-murre", "Mallotus villosus", "Uria aalge")
    assert counts == {"samples": 3_403, "prey": 3_403, "indices": 27}
    assert PreyItem.objects.aggregate(g=Sum("weight_g"))["g"] == pytest.approx(36300.28)
    whale = "Megaptera novaeangliae"
    assert bring_real(shared / "data/humpback", "Euphausiacea", whale, whale) == {
        "indices": 12,
        "diet_shares": 12,
    }
    assert stored("diet_shares", "year", "prey", "share", "sd")[0] == ("2004", "fish", "0.452", "0.064")
    counts = bring_real(shared / "data/isotopes", "Branta bernicla", "Orcinus orca")
    assert counts == {"samples": 263, "tracers": 2 * 263, "sources": 18}
    assert stored("sources", "source", "tracer", "sd", "n", "discrimination")[1] == (
        "Chinook",
        "d15N",
        "0.22",
        "115",
        "2.58",
    )


HAULS = "Haul,Date,Lat,Lon,Minutes,Area,Small,Large,Factor\nH1,2022-02-01,5528.9,1436.3W,30,0.05,4,6,3\n"
STATION = """[[sheet]]
ignore = ["Small", "Large", "Factor", "Lat", "Lon"]
[[sheet.stations]]
station = "{Haul}"
time = "{Date}"
duration_min = "{Minutes}"
swept_area_km2 = "{Area}"
"""
POSITION = 'lat = { from = "{Lat}", unit = "ddmm" }\nlon = { from = "{Lon}", unit = "ddmm" }\n'
COD = '[[sheet.catches]]\nstation = "{Haul}"\ntaxon = "Gadus morhua"\n'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("weight", "sheet", "kg"),
    [
        ('"{Small} + {Large}"', HAULS, "10"),
        ('"{Small} + {Large}"', HAULS.replace(",4,", ",,"), "6"),
        ('"({Small} + {Large}) * {Factor} / 2 - 1"', HAULS, "14"),
        ('"{Small} * {Factor} | {Small}"', HAULS.replace(",3\n", ",\n"), "4"),
        ('{ from = "{Large}", unit = "kg/h" }', HAULS, "3"),
        ('{ from = "{Large}", unit = "g/min" }', HAULS, "0.18"),
        ('{ from = "{Large}", unit = "kg/km2" }', HAULS, "0.3"),
        ('{ from = "{Large}", unit = "kg/ha" }', HAULS, "30"),
    ],
)
def test_a_mapping_adds_multiplies_and_undoes_rates(tmp_path, weight, sheet, kg):
    assert bring_mapped(tmp_path, sheet, f"{STATION}{POSITION}{COD}weight_kg = {weight}").errors == []
    assert stored("catches", "weight_kg") == [(kg,)]
    assert stored("stations", "lat", "lon") == [("55.4816666667", "-14.605")]


def test_what_cannot_be_worked_out_is_no_zero(tmp_path):
    def brought(weight, sheet):
        return bring_mapped(tmp_path, sheet, f"{STATION}{POSITION}{COD}weight_kg = {weight}")

    assert codes(brought('{ from = "{Large}", unit = "kg/h" }', HAULS.replace(",30,", ",,")).errors) == ["no-effort"]
    assert codes(brought('"{Large} / {Factor}"', HAULS.replace(",3\n", ",0\n")).errors) == ["not-a-number"]
    report = brought('"{Large} * {Factor}"', HAULS.replace(",3\n", ",\n"))
    assert set(codes(report.warnings)) == {"half-filled", "partly-recorded"}
    assert (stored("stations", "recorded"), stored("catches", "weight_kg")) == ([("partial",)], [])


def test_an_ices_rectangle_gives_its_centre(tmp_path):
    position = 'lat = { from = "{Lat}", unit = "rectangle" }\nlon = { from = "{Lat}", unit = "rectangle" }\n'
    bring_mapped(tmp_path, HAULS.replace("5528.9", "39G5"), STATION + position)
    assert stored("stations", "lat", "lon") == [("55.25", "15.5")]


def test_a_mapping_that_stores_no_amounts_or_leaves_out_numbers_stops_with_a_question(tmp_path):
    sheet = "Haul,Date,Lat,Lon,Minutes,Area,Species,Boxes\nH1,2022-02-01,5528.9,1436.3W,30,0.05,Gadus morhua,7\n"
    mapping = STATION + POSITION + COD.replace('"Gadus morhua"', '"{Species}"')
    with pytest.raises(PreyfieldError, match="no amount is stored"):
        bring_mapped(tmp_path, sheet, mapping)
    mapping = mapping.replace("[[sheet]]", "[[sheet]]\npresence_only = true")
    for listed in ("", 'unread = ["Boxes"]'):
        [error] = bring_mapped(tmp_path, sheet, mapping.replace("true", f"true\n{listed}"), quarantine=True).errors
        assert (error.code, error.column, "1 value totalling 7" in error.message) == ("unread-numbers", "Boxes", True)
    report = bring_mapped(tmp_path, sheet, mapping.replace('"Small"', '"Boxes"'))
    assert [(str(entry), entry.why) for entry in report.account.left_out] == [
        ("Boxes, 1 value totalling 7", "dismissed")
    ]


@pytest.mark.parametrize(
    ("old", "new", "fits"),
    [
        ("Capelin (g)", "Capelin weight, g", True),
        ("Capelin (g)", "Mallotus villosus (g)", True),
        ("Fish ID", "Fish no", True),
        ("Weight (kg)", "Wt kg", True),
        ("Weight (kg)", "Weight (g)", False),
        ("Weight (kg)", "Liver weight (kg)", False),
        ("Capelin (g)", "Capelin (n)", False),
        ("Capelin (g)", "Sprat (g)", False),
    ],
)
def test_a_mapping_survives_a_renamed_tab_or_header_but_not_another_meaning(tmp_path, old, new, fits):
    mapping = suggestion(write(tmp_path, {"a": WIDE_SHEET})).replace("[[sheet]]", '[[sheet]]\nfile = "Stomachs 2021"')
    report = bring_mapped(tmp_path, WIDE_SHEET.replace(old, f'"{new}"'), mapping)
    assert (codes(report.errors), "renamed-column" in codes(report.warnings)) == (
        [] if fits else ["needs-mapping"],
        fits,
    )
    assert not fits or stored("prey", "taxon", "weight_g")[0] == ("Mallotus villosus", "30.5")


def test_one_slip_in_a_hauls_position_holds_only_its_own_line(tmp_path):
    lines = [f"H1,2022-02-01,{lat},30,c{n},cod,{n}" for n, lat in enumerate((27.5, 72.5, 72.5), 1)]
    report = bring_mapped(tmp_path, "\n".join(["Haul,Date,Lat,Lon,Fish,Predator,Capelin (g)", *lines]), quarantine=True)
    assert (places(report.errors), report.held) == ([("lines-disagree", "sheet.csv", 2, "lat")], 1)
    assert (stored("stations", "lat"), stored("samples", "sample")) == ([("72.5",)], [("c2",), ("c3",)])


def test_a_stomach_is_not_called_empty_while_a_cell_that_may_say_otherwise_is_unread(tmp_path):
    sheet = (
        "Fish,Predator,Capelin (g),Krill (g),Total (g),Comments\n"
        "a,cod,,,0,\nb,cod,,3,,\nc,cod,,,2,\nd,cod,,,,everted at the surface\ne,cod,lots,,,\nf,cod,1,,1,\n"
    )
    mapping = suggestion(write(tmp_path, {"a": sheet.replace("Krill", "Liver").replace("lots", "1")}))
    mapping = mapping.replace('unread = ["Liver', 'ignore = ["Krill').replace(
        'Capelin (g)}", ', 'Capelin (g)}", lenient = true, '
    )
    report = bring_mapped(tmp_path, sheet, mapping)
    assert [state for (state,) in stored("samples", "state")] == ["empty", *["unknown"] * 4, "food"]
    assert list(map(str, report.account.left_out)) == ["Krill (g), 1 value totalling 3", "Capelin (g), 1 value"]


def test_a_last_line_of_sums_is_not_taken_for_a_fish(tmp_path):
    sheet = "Fish,Predator,Capelin (g),Krill (g)\na,cod,1.5,2\nb,cod,3,4\n"
    assert places(bring_mapped(tmp_path, sheet + "Total,cod,4.5,6\n").errors) == [("line-of-sums", "sheet.csv", 4, "")]
    assert codes(bring_mapped(tmp_path, sheet + "c,cod,4.5,6\n").warnings) == ["line-of-sums"]
    assert bring_mapped(tmp_path, sheet + "c,cod,4.5,7\n").warnings == []
