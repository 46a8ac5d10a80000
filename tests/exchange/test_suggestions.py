"""Headers in the manner of real sheets, over invented values."""

import pytest

from exchange.mappings.spec import parse_mapping, problems
from exchange.mappings.vocabulary import meaning_of, scientific_name
from tests.exchange.cruise import bring, bring_mapped, ignoring_the_rest, stored, suggestion, write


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


@pytest.mark.parametrize(
    ("header", "role", "owner", "subject"),
    [
        ("Round wt (g)", "weight", "", ""),
        ("Prey wet wt (g)", "weight", "prey", ""),
        ("Weight of prey (g)", "weight", "prey", ""),
        ("No. of prey", "count", "prey", ""),
        ("No. of herring", "count", "", "herring"),
        ("Total len (cm)", "length", "", ""),
        ("Long E", "lon", "", ""),
        ("Shot time (UTC)", "clock", "", ""),
        ("Haul duration (mins)", "duration", "", ""),
        ("No. caught", "count", "", ""),
        ("Lat S", "lat", "", ""),
        ("Date sampled", "date", "", ""),
        ("Date of capture", "date", "", ""),
        ("Collection year", "year", "", ""),
        ("Date analysed", "", "", "date analysed"),
        ("Gutted wt (g)", "weight", "", "gutted"),
    ],
)
def test_a_header_may_be_shortened_or_say_when_the_fish_was_caught(header, role, owner, subject):
    meaning = meaning_of(header)
    assert (meaning.role, meaning.owner, meaning.subject) == (role, owner, subject)


@pytest.mark.parametrize(
    ("written", "taxon"),
    [
        ("Sandeel", "Ammodytidae"),
        ("Polychaetes", "Polychaeta"),
        ("Brittlestars", "Ophiuroidea"),
        ("Sand eels", "Ammodytidae"),
        ("Gadids", "Gadidae"),
        ("goby", "Gobiidae"),
        ("Unid. fish", "Pisces"),
        ("Fish remains", "Pisces"),
        ("Crabs (indet.)", "Brachyura"),
        ("Other fish", ""),
        ("Unidentified", ""),
    ],
)
def test_a_group_is_known_by_its_english_forms(written, taxon):
    assert scientific_name(written) == taxon


@pytest.mark.parametrize(
    ("header", "cell", "stations"),
    [
        ("Sex", "F", ["1", "2"]),
        ("Date", "2023-10-14", ["1", "2"]),
        ("Date", "14.10.2023", ["14.10.2023-1", "14.10.2023-2"]),
    ],
)
def test_the_labs_sheet_and_the_ships_give_a_haul_the_same_name(db, tmp_path, header, cell, stations):
    files = {
        "lab": f"Fish no.,Tow,{header},Species,Stomach,Herring (g)\n"
        f"1,1,{cell},Saithe,Food,5\n2,1,{cell},Saithe,Everted,\n3,2,{cell},Saithe,Empty,\n",
        "log": "Tow no,Date,Lat N,Long E,Tow time (min),Herring kg\n1,14.10.2023,60,3,30,4\n2,14.10.2023,60.1,3,30,6\n",
    }
    report = bring(tmp_path, files, options={"mapping": suggestion(write(tmp_path, files))})
    assert (report.errors, [name for (name,) in stored("stations", "station")]) == ([], stations)
    first, second = stations
    assert stored("samples", "station", "state") == [(first, "food"), (first, "regurgitated"), (second, "empty")]


def test_stomachs_of_one_date_and_position_are_of_one_haul_and_a_slip_is_pointed_out(db, tmp_path):
    prey = ["Sandeel", "Sprat", "Sandeal", "EMPTY"]
    sheet = "FishID,Capture date,Lat,Lon,Predator,Prey item,No. of prey\n" + "".join(
        f"W{n},14/06/2021,56.{n // 2},1.5,Whiting,{name},{'1' * (n < 3)}\n" for n, name in enumerate(prey)
    )
    [slip] = bring_mapped(tmp_path, sheet).warnings
    assert (slip.line, "If it means Ammodytidae" in slip.message) == (4, True)
    assert [name for (name,) in stored("samples", "station")] == [f"14/06/2021-56.{n}-1.5" for n in (0, 0, 1, 1)]


@pytest.mark.parametrize(("header", "is_taken"), [("Deployment date", True), ("Date analysed", False)])
def test_the_only_date_is_the_captures_unless_it_is_the_labs(tmp_path, header, is_taken):
    part = suggested(tmp_path, f"Fish,Predator,{header},Sprat (g)\na,Cod,2021-02-14,5\n")
    assert ("time" in part.blocks[0].values, part.unread) == (is_taken, [] if is_taken else [header])


def test_unidentified_prey_gets_no_taxon_and_its_stomach_is_not_empty(db, tmp_path):
    sheet = "Fish,Predator,Prey,Prey weight (g)\na,Cod,Unidentified,2\nb,Cod,indet.,\nc,Cod,Empty,\n"
    assert bring_mapped(tmp_path, sheet).warnings == []
    assert stored("prey", "sample", "taxon", "weight_g") == [("a", "", "2"), ("b", "", "")]
    assert stored("samples", "state") == [("food",), ("food",), ("empty",)]
