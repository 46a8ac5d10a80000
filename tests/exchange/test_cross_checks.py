import pytest

from exchange.services.undo import batch_undo
from surveys.models import Doubt
from tests.exchange.cruise import CRUISE, WIDE_SHEET, bring, bring_mapped, codes, stored
from tests.exchange.formats.samples import DATRAS
from tests.runs import assess_here

pytestmark = pytest.mark.django_db

# Two miles due north in half an hour, 20 m wide: 3,704 m × 20 m is 0.074 km².
HAUL = {"station": "A", "time": 2021, "lat": 72, "lon": 30, "end_lat": 72.033, "end_lon": 30, "distance_nmi": 2}
HAUL |= {"duration_min": 30, "spread_m": 20, "door_spread_m": 70, "swept_area_km2": 0.074, "valid": "yes"}


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({}, []),
        ({"swept_area_km2": 0.26}, []),
        ({"duration_min": 0.5}, ["distance-against-time"]),
        ({"duration_min": 1800}, ["distance-against-time"]),
        ({"duration_min": 0.5, "valid": "no"}, []),
        ({"end_lat": 72.33}, ["ends-against-distance"]),
        ({"swept_area_km2": 7.4}, ["area-against-sides"]),
        ({"spread_m": 70, "door_spread_m": 20}, ["wings-against-doors"]),
    ],
)
def test_what_a_haul_says_twice_must_agree(tmp_path, changes, found):
    haul = HAUL | changes
    report = bring(tmp_path, {"stations": f"{','.join(haul)}\n{','.join(map(str, haul.values()))}\n"})
    assert codes(report.warnings) == found


@pytest.mark.parametrize(("nasc", "bottom_m", "found"), [(4.2e6, 10, 0), (4.4e6, 10, 1), (4.4e6, "", 0), (6e6, "", 1)])
def test_an_echo_is_held_against_what_fish_can_give(tmp_path, nasc, bottom_m, found):
    """At -20 dB, ten metres give 4π × 1852² × 0.01 × 10, or 4.31 million."""
    table = f"time,lat,lon,category,nasc,top_m,bottom_m\n2021,72,30,HER,{nasc},0,{bottom_m}\n"
    assert codes(bring(tmp_path, {"acoustics": table}).warnings) == ["impossible-echo"] * found


def test_lengths_are_held_against_the_species_and_against_the_catchs_count(tmp_path):
    lengths = "station,taxon,length_mm,count\nA1,Mallotus villosus,1200,800\nA1,Gadus morhua,1200,200\n"
    prey = "sample,taxon,length_mm\ns1,Sprattus sprattus,1100\ns1,Sprattus sprattus,110\n"
    warnings = bring(tmp_path, CRUISE | {"lengths": lengths, "prey": prey}).warnings
    assert [(warning.code, warning.file, warning.line) for warning in warnings] == [
        ("total-against-parts", "catches.csv", 3),
        ("length-against-species", "lengths.csv", 2),
        ("length-against-species", "prey.csv", 2),
    ]


def test_a_datras_total_is_held_against_its_lengths(tmp_path):
    assert "total-against-parts" not in codes(bring(tmp_path, DATRAS, "clean").warnings)
    header, *lines = DATRAS["exchange.csv"][DATRAS["exchange.csv"].rindex("RecordType") :].splitlines()
    cells = lines[0].split(",")
    cells[header.split(",").index("HLNoAtLngt")] = "400"
    report = bring(tmp_path, {"exchange.csv": DATRAS["exchange.csv"].replace(lines[0], ",".join(cells))})
    assert (codes(report.warnings).count("total-against-parts"), Doubt.objects.get().table) == (1, "stations")


def test_a_doubt_lasts_until_the_record_is_given_anew_and_returns_if_that_is_undone(tmp_path):
    def doubts():
        return list(Doubt.objects.filter(ended_by=None).values_list("message", flat=True))

    first = bring_mapped(tmp_path, WIDE_SHEET.replace("30.5", "3.05"))
    assert doubts() == ["The total is 31.5 g, but the prey add up to 4.05 g."]
    corrected = bring_mapped(tmp_path, WIDE_SHEET)
    assert doubts() == []
    batch_undo(batch_id=corrected.batch, user=None)
    assert len(doubts()) == 1
    batch_undo(batch_id=first.batch, user=None)
    assert doubts() == []


def test_stations_that_came_with_stomachs_are_recorded_once_they_come_with_their_catches(tmp_path):
    bring_mapped(tmp_path, "Haul,Date,Lat,Lon,Fish,Predator,Capelin (g)\nA2,2021-08-22,73.125,31.5,f,cod,1\n")
    catch = {"catches": "station,taxon,weight_kg\nA2,Gadus morhua,1\n"}
    assert codes(bring(tmp_path, catch).warnings) == ["catch-not-recorded"]
    bring(tmp_path, CRUISE)
    bring_mapped(tmp_path, "Haul,Date,Lat,Lon,Fish,Predator,Capelin (g)\nA2,2021-08-22,73.125,31.5,f,cod,2\n")
    assert stored("stations", "recorded") == [("all",), ("all",)]


def test_a_run_repeats_the_doubts_about_the_stomachs_that_it_uses(tmp_path):
    bring_mapped(tmp_path, WIDE_SHEET.replace("30.5", "3.05").replace("520", "5200"))
    toml = 'name = "a"\ndatasets = ["cruise"]\n[predator]\ntaxon = "Gadus morhua"\n{}\n'
    toml += '[[prey]]\nname = "capelin"\ntaxa = ["Mallotus"]'
    assert [text for text in assess_here(toml.format("")).warnings if "doubtful" in text] == [
        "Used 1 sample with doubtful values (c1). The total is 31.5 g, but the prey add up to 4.05 g.",
        "Used 1 sample with doubtful values (c2). 520 cm is far too long for Gadus morhua, "
        "which grows to about 123 cm.",
    ]
    assert not [text for text in assess_here(toml.format("max_length_cm = 100")).warnings if "c2" in text]


@pytest.mark.parametrize(("nasc", "found"), [(431, 0), (4310, 1)])
def test_echoviews_nasc_is_held_against_its_sv(tmp_path, nasc, found):
    """At -60 dB, ten metres give 431."""
    header = "Process_ID,Interval,Layer,Sv_mean,Thickness_mean,NASC,Date_M,Time_M,Lat_M,Lon_M"
    report = bring(tmp_path, {"t": f"{header}\n1,1,1,-60,10,{nasc},20220702,10:01:00,56,3\n"})
    assert (report.stored, codes(report.warnings).count("nasc-against-sv")) == ({"acoustics": 1}, found)
