"""The headers are the centres' own, and the values invented."""

import random

import pytest

from tests.exchange.formats.fuzzing import damaged, refuses_cleanly
from tests.exchange.formats.samples import edited, read

FOSS = {
    "haul.csv": "YEAR,SRVY,HAULJOIN,STRATUM,VESSEL_NAME,DATE_TIME,LATITUDE_DD_START,LONGITUDE_DD_START,"
    "BOTTOM_TEMPERATURE_C,DEPTH_M,DISTANCE_FISHED_KM,DURATION_HR,NET_WIDTH_M,AREA_SWEPT_KM2,PERFORMANCE\n"
    "2021,EBS,-1,10,TERN,06/07/2021 17:30,57,-165,2.5,70,2.778,0.5,16,0.044448,0\n"
    "2021,EBS,-2,10,TERN,06/08/2021 07:00,57.3,-165,2.1,66,2.778,0.5,16,0.044448,-1.1\n"
    "2022,EBS,-3,10,TERN,06/08/2022 07:00,57.3,-165,2.1,66,2.778,0.5,16,0.044448,0\n",
    "catch.csv": "HAULJOIN,SPECIES_CODE,CPUE_KGKM2,COUNT,WEIGHT_KG\n"
    "-1,21720,900,20,40\n-1,91000,22,0,1\n-2,21720,45,1,2\n",
    "species.csv": "SPECIES_CODE,SCIENTIFIC_NAME,COMMON_NAME,ID_RANK,WORMS\n"
    "21720,Gadus macrocephalus,Pacific cod,species,254538\n91000,Porifera,sponge unid.,phylum,558\n",
}
REEM = {
    "diets.csv": "Hauljoin,Pred_nodc,Pred_specn,Prey_nodc,Prey_cnt,Prey_twt,Pred_len,Pred_full,Pred_wt,Pred_sex,"
    "Year,Month,Day,Pred_name,Prey_Name,Rlat,Rlong,Bottom_depth,Gear_temp\n"
    "-1,8791030401,1,8791030701,2,31.5,60,5,2400,2,2021,6,7,Gadus macrocephalus,Walleye pollock,57,-165,70,2.5\n"
    "-1,8791030401,1,6174000000,,0.5,60,5,2400,2,2021,6,7,Gadus macrocephalus,Euphausiacea,57,-165,70,2.5\n"
    "-1,8791030401,2,0,0,0,41,1,700,1,2021,6,7,Gadus macrocephalus,Empty,57,-165,70,2.5\n"
}
SVDBS = {
    "SVSTA.csv": "CRUISE6,STRATUM,STATION,SHG,TOGA,SVVESSEL,SVGEAR,BEGIN_GMT_TOWDATE,TOWDUR,AVGDEPTH,DOPDISTB,BOTTEMP,"
    "DECDEG_BEGLAT,DECDEG_BEGLON\n"
    "200803,01010,0007,137,,AL,11,3/4/2008 11:18:06 PM,30,45,1.9,6.5,40.5,-72.5\n"
    "202202,01010,0005,137,1321,HB,10,3/5/2022 11:18:06 AM,20,45,1,6.5,40.5,-72.5\n",
    "SVCAT.csv": "CRUISE6,STATION,SVSPP,CATCHSEX,EXPCATCHNUM,EXPCATCHWT,SCIENTIFIC_NAME\n"
    "202202,5,015,1,3,4.5,Squalus acanthias\n202202,5,015,2,2,4.5,Squalus acanthias\n"
    "200803,7,32,0,8,1,Clupea harengus\n",
    "SVLEN.csv": "CRUISE6,STATION,SVSPP,CATCHSEX,LENGTH,EXPNUMLEN,SCIENTIFIC_NAME\n"
    "202202,5,015,1,75,3,Squalus acanthias\n202202,5,015,2,75,2,Squalus acanthias\n",
}
_TOW = "202202,5,73,GADUS MORHUA,2022,3,4,21,18,39.4,73.9"
FOOD_HABITS = {
    "allfh.csv": "cruise6,station,svspp,pdscinam,year,month,day,hour,minute,declat,declon,"
    "pdid,pdsex,pdlen,pdwgt,pdgutw,pynam,pyamtw,pynum\n"
    f"{_TOW},1,2,50,1200,11,CLUPEA HARENGUS,8,1\n{_TOW},1,2,50,1200,11,ANIMAL REMAINS,2,\n"
    f"{_TOW},1,2,50,1200,11,ROCK,1,\n{_TOW},2,1,40,600,0,EMPTY,0,\n{_TOW},3,0,41,,,BLOWN,,\n"
    f"{_TOW},4,0,42,,6,AMMODYTES SP,6,\n{_TOW},4,0,42,,6,AMMODYTES SP,6,\n"
}


def test_afscs_hauls_are_in_utc_and_our_units():
    result = read(FOSS, species="all")
    assert result.rows("stations", "station", "time", "distance_nmi", "duration_min", "valid", "recorded") == [
        ("AFSC:-1", "2021-06-08 01:30:00", 1.5, 30, "yes", "all"),
        ("AFSC:-2", "2021-06-08 15:00:00", 1.5, 30, "no", "all"),
        ("AFSC:-3", "2022-06-08 15:00:00", 1.5, 30, "yes", "none"),  # its year's catches were not downloaded
    ]
    assert result.rows("catches", "aphia_id", "weight_kg", "count") == [
        (254538, 40, 20),
        (558, 1, None),
        (254538, 2, 1),
    ]


def test_a_hauljoin_is_a_number_however_it_is_written():
    assert read(edited(REEM, ("\n-1,", "\n-9.0,"))).rows("stations", "station") == [("AFSC:-9 (stomachs)",)]


def test_a_download_of_chosen_species_gives_zeros_only_for_those():
    result = read(FOSS)
    assert result.rows("stations", "recorded") == [("partial",), ("partial",), ("none",)]
    assert [row for row in result.rows("catches", "station", "taxon", "weight_kg") if not row[2]] == [
        ("AFSC:-2", "Porifera", 0)
    ]


def test_afscs_diets():
    result = read(REEM)
    assert result.rows("stations", "station", "time", "lon") == [("AFSC:-1 (stomachs)", "2021-06-07", -165)]
    assert result.rows("samples", "length_cm", "sex", "state") == [(60, "F", "food"), (41, "M", "empty")]
    assert result.rows("prey", "nodc", "weight_g", "count") == [(8791030701, 31.5, 2), (6174000000, 0.5, None)]


def test_nefscs_trawl_tables():
    result = read(SVDBS, species="all")
    assert result.rows("stations", "station", "time", "valid") == [
        ("NEFSC:200803:7", "2008-03-04 23:18:06", "no"),
        ("NEFSC:202202:5", "2022-03-05 11:18:06", "yes"),
    ]
    assert result.rows("catches", "taxon", "weight_kg", "count") == [
        ("Squalus acanthias", 9, 5),
        ("Clupea harengus", 1, 8),
    ]
    assert result.rows("lengths", "length_mm", "count") == [(750, 5)]
    assert result.warning_codes == {"not-calibrated"}


def test_nefscs_food_habits():
    result = read(FOOD_HABITS)
    assert result.rows("stations", "time", "lon") == [("2022-03-05 02:18:00", -73.9)]
    assert [state for (state,) in result.rows("samples", "state")] == ["food", "empty", "regurgitated", "food"]
    assert result.rows("prey", "taxon", "weight_g") == [
        *[("Clupea harengus", 8), (None, 2), (None, 0)],
        *[("Ammodytes sp", 3)] * 2,
    ]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ({"catch.csv": FOSS["catch.csv"]}, "missing-table"),
        ({"SVCAT.csv": SVDBS["SVCAT.csv"]}, "missing-table"),
        (edited(REEM, (",0.5,60,", ",0.5,61,")), "sample-differs"),
        (edited(FOOD_HABITS, ("EMPTY,0", "EMPTY,2")), "empty-with-weight"),
    ],
)
def test_refusals(files, code):
    assert read(files).error_codes == {code}


def test_damaged_files_are_only_ever_refused():
    rng = random.Random(1)
    refused = {refuses_cleanly(damaged(files, rng)) for files in (FOSS, REEM, SVDBS, FOOD_HABITS) * 3}
    assert refused == {True, False}
