import pytest

from tests.exchange.formats.samples import DATRAS, HH, HL, edited, read

FIRST, SECOND, THIRD = (f"TEST:2001:1:IE:SHIP:GOV:{end}" for end in ("7:1", "8:2", "9:3"))
CATCH = ("station", "aphia_id", "count", "weight_kg")


def cod(*parts):
    """The second haul's cod, per hour, as (sex, category, weight in the file, number of 46 cm)."""
    rows = (f"HL,TEST,1,IE,SHIP,GOV,8,2,2001,W,126436,1,{s},{n},{c},1,{w},1,46,{n},126436\n" for s, c, w, n in parts)
    return {"exchange.csv": HH + HL.splitlines(keepends=True)[0] + "".join(rows)}


def test_hauls():
    assert read(DATRAS).rows("stations", "station", "time", "lat", "lon", "end_lon", "distance_nmi", "valid") == [
        (FIRST, "2001-02-03 07:40:00", 51.25, -9, None, 2, "yes"),  # 9°W is a place
        (SECOND, "2001-02-13 00:15:00", 51.1, -8.5, -8.5, None, "yes"),
        (THIRD, "2001-02-14", 51.25, -7.5, None, None, "no"),  # the centre of 31E2
    ]
    assert read(DATRAS).rows("stations", "no_oxygen") == [("no",), ("no",), ("yes",)]
    assert read(DATRAS, valid_hauls="v,n").rows("stations", "valid")[2] == ("yes",)


def test_catches_are_raised_by_the_subsample_and_from_an_hour_to_the_haul():
    result = read(DATRAS)
    assert result.rows("catches", *CATCH, "tsn") == [
        (FIRST, 126425, 104, 1.05, None),
        (SECOND, None, 2, 2, 164712),
        (SECOND, 107552, 30, None, None),
    ]
    assert result.rows("lengths", "length_mm", "class_mm", "count") == [
        (100, 5, 75),
        (105, 1, 4),
        (105, 5, 25),
        (460, 10, 2),
    ]
    assert not result.errors


def test_new_headers_any_order_of_blocks_and_separate_files_read_alike():
    names = {"Ship": "Platform", "StNo": "StationName", "HaulDur": "HaulDuration", "HLNoAtLngt": "NumberAtLength"}
    expected = read(DATRAS).rows("catches", *CATCH)
    for files in (edited(DATRAS, *names.items()), {"x.csv": HL + HH}, {"hl.csv": HL, "hh.csv": HH.lower()}):
        assert read(files).rows("catches", *CATCH) == expected


def test_weights_in_hundreds_of_grams_are_told_from_the_lengths():
    files = cod(("-9", 1, 60, 6))
    assert read(files).rows("catches", "weight_kg") == [(2,)]
    assert "catch-weight-unit" in read(files).warning_codes
    assert read(files, catch_weight_unit="IE:g").rows("catches", "weight_kg") == [(0.02,)]


@pytest.mark.parametrize(
    ("parts", "weight_kg"),
    [
        ([("F", 1, 3300, 3), ("M", 1, 2700, 3)], 2),
        ([("F", 1, 6000, 3), ("M", 1, 6000, 3)], 2),  # one weight, repeated for each sex
        ([("F", 1, 3300, 3), ("M", 1, -9, 3)], None),
        ([("-9", 1, 0, 6)], None),
    ],
)
def test_the_weights_of_a_catchs_parts(parts, weight_kg):
    assert read(cod(*parts)).rows("catches", "count", "weight_kg") == [(2, weight_kg)]


def test_two_categories_that_weigh_the_same_by_chance_are_both_counted():
    assert read(cod(("-9", 1, 3000, 3), ("-9", 2, 3000, 3))).rows("catches", "weight_kg") == [(2,)]


def test_pseudo_categories_share_their_categorys_weight():
    files = edited(cod(("-9", 11, 6000, 3), ("-9", 12, 6000, 3)), (",1,1,C,", ",1,1,P,"))
    assert read(files).rows("catches", "count", "weight_kg") == [(6, 6)]


def test_a_catch_whose_figures_are_ruled_out_is_present_but_unknown():
    result = read(edited(DATRAS, ("T,164712,1,", "T,164712,0,")))
    assert result.rows("catches", "count", "weight_kg")[1] == (None, None)
    assert (460,) not in result.rows("lengths", "length_mm")


def test_where_only_some_species_were_recorded_zeros_are_those_that_the_ship_looked_for():
    result = read(edited(DATRAS, (",V,1,1,", ",V,3,0,")))
    assert result.rows("stations", "recorded") == [("partial",), ("partial",), ("all",)]
    assert {row[:2] for row in result.rows("catches", *CATCH) if row[2:] == (0, 0)} == {
        (FIRST, None),
        (FIRST, 107552),
        (SECOND, 126425),
    }


def test_hauls_without_their_catches_are_not_zeros():
    assert set(read({"hh.csv": HH}).rows("stations", "recorded")) == {("none",)}


def test_one_bad_length_spoils_its_whole_catch():
    result = read(edited(DATRAS, ("1000,0,105,10", "1000,7,105,10")))
    assert [(error.code, error.line) for error in result.errors] == [("unknown-code", 7)]
    assert list(result.tables["catches"].index) == [7, 9, 10]
    assert list(result.tables["lengths"].index) == [7, 7, 9]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"hl.csv": HL}, "no-hauls"),
        (edited(DATRAS, ("GOV,8,2,2001,T", "GOV,8,5,2001,T")), "no-such-haul"),
        (edited(DATRAS, (",1,1,C,", ",1,1,X,")), "data-type"),
        (edited(DATRAS, ("13,15,20,", "13,15,-9,")), "data-type"),
        (edited(DATRAS, (",LngtCode,", ",Other,")), "missing-column"),
    ],
)
def test_refusals(files, code):
    assert read(files).error_codes == {code}


FLEX = (
    "RecordType,Survey,Quarter,Country,Ship,Gear,HaulNo,Year,Month,Day,TimeShot,HaulDur,ShootLat,ShootLong,HaulVal,"
    "Distance,Cal_DoorSpread,Cal_WingSpread,Cal_Distance,SweptAreaDSKM2,SweptAreaWSKM2\n"
    "HH,TEST,1,IE,SHIP,GOV,2,2001,2,13,15,20,51.1,-8.5,V,-9,80,20,1852,0.14816,0.03704\n"
)


def test_a_flex_file_gives_hauls_their_calculated_effort():
    effort = ("station", "distance_nmi", "swept_area_km2")
    result = read(DATRAS | {"flex.csv": FLEX})
    assert result.rows("stations", *effort) == [(FIRST, 2, None), (SECOND, 1, 0.03704), (THIRD, None, None)]
    assert result.rows("stations", "spread_m", "door_spread_m")[1] == (20, 80)
    alone = read({"flex.csv": FLEX})
    assert (alone.rows("stations", *effort), alone.warning_codes) == (
        [("TEST:2001:1:IE:SHIP:GOV::2", 1, 0.03704)],
        {"flex-alone"},
    )


@pytest.mark.parametrize("written", ["74E9", "7.4e+10", "7.40E+10", "74000000000"])
def test_a_ship_that_looks_like_a_number(written):
    assert read(edited(DATRAS, (",SHIP,", f",{written},"))).rows("stations", "platform")[0] == ("74E9",)


def test_a_weight_only_row_that_repeats_the_sum_of_the_sexes_counts_once():
    files = edited(cod(("F", 1, 3300, 3), ("M", 1, 2700, 3), ("-9", 1, 6000, -9)), (",1,46,-9,", ",-9,-9,-9,"))
    assert read(files).rows("catches", "count", "weight_kg") == [(2, 2)]
