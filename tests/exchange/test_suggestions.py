"""Headers in the manner of real sheets, over invented values."""

import pytest

from exchange.mappings.spec import parse_mapping, problems
from tests.exchange.cruise import bring_mapped, ignoring_the_rest, stored, suggestion, write


def suggested(tmp_path, sheet, *arguments):
    [part] = parse_mapping(suggestion(write(tmp_path, {"sheet": sheet}), *arguments))
    return part


@pytest.mark.parametrize(
    ("sheet", "line"),
    [
        ("stomach_id,prey,numbers,weight\ns1,Krill,1,0.2\n", "prey"),
        ("station,pdid,preyspecieslatin,length_mm_pd,pyamtw\nA,1,Crangon,420,2\n", "prey"),
        ("Station,FishNum,FL_mm,Species,Calanus spp.,Mysidae\n1,4,220,Herring,60,0\n", "fish"),
        ("Tow,Date,Lat,Lon,Duration,Cod (kg),Sprat (kg)\n1,2021-02-01,55,15,30,4,5\n", "haul"),
        ("Tow,Date,Lat,Lon,Species,Weight (kg)\n1,2021-02-01,55,15,Cod,5\n", "catch"),
        ("Haul,Species,Lengthcl.,No./hour\n1,Cod,270,2\n", "length"),
        ("Year,Capelin biomass\n2021,4\n", "summary"),
        # Fish that were measured, or fish whose stomachs come in another sheet?
        ("Tow,Date,Lat,Lon,Species,Length (cm),Weight (g)\n1,2021-02-01,55,15,Cod,40,600\n", ""),
        # Hauls with their catches, or stomachs with their prey?
        ("Station,Date,Lat,Lon,Mysidae,Sprat\n1,2021-02-01,55,15,4,5\n", ""),
    ],
)
def test_it_settles_what_a_line_is_or_asks(tmp_path, sheet, line):
    part = suggested(tmp_path, sheet)
    assert (part.line, bool(part.blocks)) == (line, bool(line))
    assert any("What is one line" in problem for problem in problems([part])) == (not line)
    assert line or suggested(tmp_path, sheet, "--line=fish").makes("samples")


@pytest.mark.parametrize(
    ("sheet", "question"),
    [
        ("Prey,Prey weight (g),Predator\nKrill,1,Cod\n", "sample is not filled in"),
        ("Fish,Predator,Mysidae,Sprat\na,Cod,4,5\n", "counts or weights"),
        ("Fish,Predator,Length,Sprat (g)\na,Cod,40,5\n", "Length names no unit"),
    ],
)
def test_what_the_sheet_does_not_show_is_asked(tmp_path, sheet, question):
    [problem, *_] = problems([suggested(tmp_path, sheet)])
    assert question in problem


def test_columns_that_say_nothing_new_are_kept_apart_from_those_not_understood(tmp_path):
    sheet = "Fish,Predator,Date,Year,Sprat (g),Liver (g),Plastic (g),Salinity\na,Cod,2021-02-01,2021,5,9,1,7\n"
    part = suggested(tmp_path, sheet)
    assert (part.ignore, part.implied, part.unread) == ([], ["Year"], ["Liver (g)", "Plastic (g)", "Salinity"])


def test_percentages_share_out_the_weight_of_the_contents(db, tmp_path):
    bring_mapped(tmp_path, "sample_id,predator,content_weight,per_amphipods,per_krill\na,Cod,2,10,90\nb,Cod,0,0,0\n")
    assert stored("prey", "taxon", "weight_g") == [("Amphipoda", "0.2"), ("Euphausiacea", "1.8")]
    assert stored("samples", "state") == [("food",), ("empty",)]


def test_a_catch_that_is_repeated_on_each_length_class_counts_once(db, tmp_path):
    sheet = "Species;Date;Haul;Lat;Long;Duration;Dist.;Seqno;Kg/hour;Tot. no./hour;Lengthcl.;No./hour\n" + "".join(
        f"cod;2023-02-21;51;5530,0;1530,0;30;1,5;7;3,5;6;{mm};{n}\n" for mm, n in ((270, 2), (280, 4))
    )
    report = bring_mapped(tmp_path, sheet, ignoring_the_rest(suggestion(write(tmp_path, {"sheet": sheet}))))
    assert (report.warnings, stored("stations", "lat", "lon", "distance_nmi")) == ([], [("55.5", "15.5", "1.5")])
    assert stored("catches", "weight_kg", "count") == [("1.75", "3")]
    assert stored("lengths", "length_mm", "count") == [("270", "1"), ("280", "2")]
