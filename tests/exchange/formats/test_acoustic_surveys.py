import pandas as pd
import pytest

from exchange import limits
from tests.exchange.formats import samples
from tests.exchange.formats.samples import ECHOVIEW, ICES_ACOUSTIC_CSV, LUF20, NMD_BIOTIC, edited, read


@pytest.mark.parametrize("files", [ICES_ACOUSTIC_CSV, samples.ICES_ACOUSTIC_XML], ids=["csv", "xml"])
def test_ices_acoustic(files):
    result = read(files)
    assert result.rows(
        "acoustics", "survey", "category", "taxon", "aphia_id", "nasc", "frequency_khz", "distance_nmi"
    ) == [
        ("SHIP 1", "HER", "Clupea harengus", None, 12.5, 38, 1),
        ("SHIP 1", "D4", None, 126421, 7, 120, 0.5),
        ("SHIP 1", "D2", None, None, 0, 38, None),
    ]
    assert set(result.rows("acoustics", "top_m", "bottom_m")) == {(10, 50)}
    assert result.tables["acoustics"].index.is_unique
    assert (result.errors, result.warning_codes) == ([], {"invalid-log"})


def test_ices_backscatter_that_is_not_nasc_is_refused():
    assert read(edited(ICES_ACOUSTIC_CSV, ("C,m2nmi-2,7", "A,dB,7"))).error_codes == {"not-nasc"}


def test_ices_two_sounders_at_one_frequency_are_not_added():
    assert read(edited(ICES_ACOUSTIC_CSV, ("120,I2", "38,I2"))).rows("acoustics", "nasc") == [(12.5,), (0,)]


@pytest.mark.parametrize("files", [samples.ICES_BIOTIC_CSV, samples.ICES_BIOTIC_XML], ids=["csv", "xml"])
def test_ices_biotic_lengths_come_from_the_catch_or_else_from_the_measured_fish(files):
    result = read(files)
    assert result.rows("stations", "station", "lon", "distance_nmi", "valid") == [("SHIP 1:PEL:4", -9, 1.5, "yes")]
    assert result.rows("catches", "aphia_id", "count", "weight_kg") == [(126417, 400, 20), (127023, 30, 7.5)]
    assert result.rows("lengths", "length_mm", "class_mm", "count") == [
        (195, 5, 300),
        (200, 5, 100),
        (300, 10, 20),
        (320, 10, 10),
    ]
    assert not result.errors


def test_luf20_keeps_layers_and_frequencies_apart_and_an_empty_interval_as_zero():
    result = read(LUF20)
    assert result.rows("acoustics", "category", "taxon", "nasc", "frequency_khz", "top_m", "bottom_m") == [
        ("16", "Mallotus villosus", 40, 38, 20, 30),
        ("16", "Mallotus villosus", 2.5, 38, 190, 200),
        ("6", None, 9, 200, 0, 10),
        ("UNK", None, 0, 38, 0, 200),
    ]
    assert "second-sounder" in result.warning_codes
    assert read(LUF20, categories="6: Euphausiacea").rows("acoustics", "taxon")[2] == ("Euphausiacea",)


def test_luf20_bottom_channels_alone_are_not_taken_for_a_zero():
    result = read(
        edited(LUF20, ('<ch_type type="P"><sa_by_acocat acocat="6">', '<ch_type type="B"><sa_by_acocat acocat="6">'))
    )
    assert (200,) not in result.rows("acoustics", "frequency_khz")
    assert "bottom-only" in result.warning_codes


def test_nmd_hauls_catches_and_lengths():
    result = read(NMD_BIOTIC)
    assert result.rows("stations", "station", "time", "duration_min", "valid", "recorded") == [
        ("IMR:2020:11", "2020-09-01T23:50:00Z", 15, "yes", "all"),
        ("IMR:2020:12", "2020-09-02", None, "no", "none"),
    ]
    assert result.rows("catches", "tsn", "count", "weight_kg") == [(161722, 103, 2.9), (164712, 8, 10)]
    assert result.rows("lengths", "length_mm", "class_mm", "count") == [(145, 5, 100), (500, 10, 8)]


def test_nmd_stomachs():
    result = read(NMD_BIOTIC)
    assert result.rows("samples", "state", "length_cm", "weight_g", "age", "sex") == [
        ("food", 50, 1250, 5, "F"),
        ("empty", 50, None, None, None),
        ("empty", 50, None, None, None),
    ]
    columns = ("tsn", "taxon", "weight_g", "count", "length_mm")
    others = [(None, "IMR code 999021", 1, None, None), (None, None, 0, 0, None)]
    assert result.rows("prey", *columns) == [(162035, None, 18, 2, 90), *others]
    split = read(NMD_BIOTIC, prey_lengths="split").rows("prey", *columns)
    assert split == [(162035, None, 2, 1, 60), (162035, None, 16, 1, 120), *others]


@pytest.mark.slow
@pytest.mark.parametrize("files", [NMD_BIOTIC, LUF20, samples.ICES_ACOUSTIC_XML, ECHOVIEW, samples.DATRAS])
def test_the_size_of_a_chunk_changes_nothing(files, monkeypatch):
    whole = read(files)
    monkeypatch.setattr(limits, "CHUNK_ROWS", 1)
    for table, frame in read(files).tables.items():
        pd.testing.assert_frame_equal(frame, whole.tables[table], check_dtype=False, check_names=False)


def test_echoview_takes_whichever_position_there_is_and_no_value_is_not_zero():
    result = read(ECHOVIEW, survey="June")
    assert result.rows("acoustics", "survey", "time", "lat", "nasc", "frequency_khz", "distance_nmi") == [
        ("June", pd.Timestamp("2015-06-02 08:00:00Z"), 60, 15.5, 120, None),
        ("June", pd.Timestamp("2015-06-02 08:06:00Z"), 60, 0, 120, pytest.approx(1, abs=0.002)),
    ]
    assert result.warning_codes == {"no-position", "no-data"}


def test_echoview_regions_are_read_by_their_share_of_the_interval():
    text = """Region_class,Process_ID,Interval,NASC,PRC_NASC,Date_M,Time_M,Lat_M,Lon_M
herring,1,7,900,90,20150602,08:01:00,60.001,3
sprat,1,7,500,25,20150602,08:04:00,60.011,3
"""
    result = read({"regions.csv": text}, categories="sprat:Sprattus sprattus")
    assert result.rows("acoustics", "category", "taxon", "nasc", "lat") == [
        ("herring", None, 90, 60.001),
        ("sprat", "Sprattus sprattus", 25, 60.001),
    ]
    assert read({"regions.csv": text.replace("PRC_NASC", "Other")}).error_codes == {"missing-column"}


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("</distance_list></echosounder_dataset>", "", "bad-xml"),
        ("<cruise>", "<a>" * 70 + "</a>" * 70 + "<cruise>", "xml-too-deep"),
        ("2020001", "&undefined;", "bad-xml"),
    ],
)
def test_bad_xml_is_refused(old, new, code):
    assert read(edited(LUF20, (old, new))).error_codes == {code}


def test_an_entity_is_never_followed(tmp_path):
    (other := tmp_path / "other.txt").write_text("elsewhere")
    doctype = f'<!DOCTYPE echosounder_dataset [<!ENTITY name SYSTEM "{other.as_uri()}">]><echosounder_dataset>'
    result = read(edited(LUF20, ("<echosounder_dataset>", doctype), ("2020001", "&name;")))
    assert (result.error_codes, result.tables) == ({"xml-doctype"}, {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "iso-8859-1"])
def test_xml_is_read_in_the_encoding_that_it_declares(encoding):
    text = NMD_BIOTIC["biotic.xml"].replace("UTF-8", encoding.removesuffix("-sig"))
    assert read({"b.xml": text.encode(encoding)}).rows("stations", "platform")[0] == ("Håkon",)
