import pytest

from catalog.errors import PreyfieldError
from tests.exchange.formats.samples import ICES_STOMACHS, NMD_BIOTIC, STOMACHS_1991, edited, read

COUNTS = ("n_food", "n_empty", "n_regurgitated", "n_remains")


def upload(*fish):
    """The same download, with the first upload's predators given as (weight, length, regurgitated)."""
    header = ICES_STOMACHS["PredatorInformation.csv"].splitlines()[0]
    rows = (f"1,10,{101 + n},1,126436,{weight},1,{length},F,{code},NA" for n, (weight, length, code) in enumerate(fish))
    return ICES_STOMACHS | {"PredatorInformation.csv": "\n".join([header, *rows])}


def test_the_state_of_each_stomach():
    result = read(ICES_STOMACHS)
    assert result.rows("samples", "state", *COUNTS) == [
        ("food", None, None, None, None),  # flagged empty, but has prey
        ("unknown", None, None, None, None),
        ("empty", None, None, None, None),  # with a blank prey row
        ("regurgitated", None, None, None, None),
        (None, 5, 2, 3, 0),
        ("remains", None, None, None, None),  # only sand
        ("food", None, None, None, None),  # Norway's Number is no pool
    ]
    assert {"empty-with-prey", "state-unknown", "not-a-pool"} <= result.warning_codes
    assert not result.errors


def test_prey_come_in_grams_and_millimetres_raised_by_their_subsample():
    assert read(ICES_STOMACHS).rows("prey", "aphia_id", "weight_g", "count", "length_mm", "digestion") == [
        (126425, 6.5, 1, 95, 1),
        (None, 0, 0, None, None),
        (107552, 3, 6, None, 3),
        (None, 0, 0, None, None),
        (None, 0.25, None, 15, 5),
    ]


def test_a_rectangle_that_a_spreadsheet_made_a_number_still_gives_a_position():
    for mangled in ("46000000000", "4.60E+10", "46e9"):
        stations = read(edited(ICES_STOMACHS, ("46000000000", mangled))).rows("stations", "lat", "lon", "recorded")
        assert stations[1] == (58.75, -0.5, "none")


@pytest.mark.parametrize(
    ("weight", "length", "expected"),
    [
        (640, 40, (640, 40)),
        (640, 400, (640, 40)),
        (0.64, 40, (640, 40)),
        (0.64, 400, (640, 40)),
        ("NA", 400, (None, 40)),
    ],
)
def test_predator_units_are_told_from_their_sizes(weight, length, expected):
    result = read(upload((weight, length, 0)))
    assert result.rows("samples", "weight_g", "length_cm") == [expected]
    assert ("predator-units" in result.warning_codes) == ((weight, length) != expected)


def test_sizes_that_fit_two_units_are_refused_until_the_user_says():
    files = edited(upload((5, 80, 0)), ("1,10,101,1,126425,0,NA,1,g,6.5,mm,95,NA\n", ""), (",3,NA,1.5", ",3,g,1.5"))
    assert read(files).error_codes == {"ambiguous-unit"}
    assert read(files, predator_weight_unit="1:kg").rows("samples", "weight_g", "length_cm") == [(5000, 80)]
    assert read(files, predator_length_unit="mm").rows("samples", "weight_g", "length_cm") == [(5, 8)]
    with pytest.raises(PreyfieldError, match="cm or mm"):
        read(files, predator_length_unit="inch")


def test_the_old_code_in_which_one_means_intact():
    files = upload((640, 40, 1), (640, 40, 2))
    assert read(files).rows("samples", "state") == [("food",), ("regurgitated",)]
    assert read(files, regurgitated="count").rows("samples", "state") == [("regurgitated",)] * 2


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({name: text for name, text in ICES_STOMACHS.items() if "Haul" not in name}, "missing-table"),
        (edited(ICES_STOMACHS, (",mg,", ",oz,")), "unknown-code"),
        (edited(ICES_STOMACHS, (",mg,", ",NA,")), "no-unit"),
        (edited(ICES_STOMACHS, ("NA,3,2", "NA,9,2")), "stomach-counts"),
    ],
)
def test_refusals(files, code):
    assert read(files).error_codes == {code}


def test_two_downloads_in_their_own_folders():
    files = {f"{folder}/{name}": text for folder in "ab" for name, text in ICES_STOMACHS.items()}
    assert len(read(files).rows("samples", "sample")) == 14


def test_1991_pools_are_counted_once_and_placed_by_their_rectangle():
    result = read(STOMACHS_1991)
    assert result.rows("samples", "sample", "length_cm", "age", "catch_rate", *COUNTS) == [
        ("a:1", 22.5, None, 40, 3, 1, 2, 0),
        ("b:2", 27.5, 2, 8, 0, 1, 0, 0),
    ]
    assert result.rows("stations", "time", "lat", "lon", "temperature_c") == [
        ("1991-02-17 09:05:00", 56.25, 6.5, 6.5),
        ("1991-08-15", 57.75, -0.5, None),
    ]
    assert result.rows("prey", "taxon", "weight_g", "count", "length_mm", "digestion") == [
        ("Sprattus sprattus", 9.5, 2, 90, 1),
        (None, 0.5, None, None, 5),
    ]


def test_1991_temperatures_in_degrees_stay_so():
    assert read(edited(STOMACHS_1991, (",65,", ",6.5,"))).rows("stations", "temperature_c")[0] == (6.5,)


def test_1991_a_weight_repeated_over_lengths_is_shared_out():
    files = edited(
        STOMACHS_1991,
        ("0,80,100,r,2,9.5", "0,40,60,p,1,9"),
        ("9999999999,Unknown,2,NA,NA,r,0,0.5", "8747011701,Sprattus sprattus,0,80,120,p,1,9"),
    )
    assert read(files).rows("prey", "weight_g") == [(1,), (8,)]


def test_1991_rows_of_one_sample_must_agree():
    files = edited(STOMACHS_1991, ("6,3,2,0,1,9999999999", "6,4,1,0,1,9999999999"))
    assert [(error.code, error.line) for error in read(files).errors] == [("sample-differs", 3)]


def with_prey(*rows):
    header = (
        "tblUploadID,tblPredatorInformationID,tblPreyInformationID,AphiaIDPrey,Count,UnitWgt,Weight,UnitLngt,Length"
    )
    lines = [f"1,101,{number},{row}" for number, row in enumerate(rows)]
    return ICES_STOMACHS | {"PreyInformation.csv": "\n".join([f"{header},OtherItems,Notes", *lines])}


def test_a_grouped_weight_counts_once():
    grouped = [f"126425,{count},g,6,mm,{length},,Grouped weight" for count, length in ((8, 50), (1, 100), (1, 100))]
    result = read(with_prey(*grouped, "126425,1,g,6,mm,90,,", "107552,1,g,4,,,,Grouped weight"))
    assert result.rows("prey", "weight_g") == [(2,), (2,), (2,), (6,), (4,)]


def test_litter_in_a_stomach_is_warned_of_and_a_foreign_object_is_no_food():
    assert "not-food" in read(with_prey(",1,g,3,,,Plastic,")).warning_codes
    stone = "<preyforeignobject>8</preyforeignobject><totalweight>0.02</totalweight>"
    result = read(edited(NMD_BIOTIC, ("<totalweight>0.0</totalweight>", stone)))
    assert (result.rows("prey", "weight_g")[-1], result.rows("samples", "state")[1]) == ((0,), ("empty",))


def test_a_length_that_is_no_total_length_is_warned_of():
    def measured_by(letter):
        cod = "<aphia>126436</aphia>"
        return read(edited(NMD_BIOTIC, (cod, f"{cod}<lengthmeasurement>{letter}</lengthmeasurement>"))).warnings

    causes = [warning.message for warning in measured_by("I") if warning not in measured_by("E")]
    assert (len(causes), all("no total length" in cause for cause in causes)) == (4, True)
