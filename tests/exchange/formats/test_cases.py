"""Small inputs that were once read wrongly, each with its right result."""

import pytest

from exchange.options import Options
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from tests.exchange.cruise import codes, stored
from tests.runs import assess_here

pytestmark = pytest.mark.django_db
COD = {"predator": "Gadus morhua"}


@pytest.fixture
def case(shared):
    def bring(path, dataset="cruise", **settings):
        return import_paths([shared / "cases" / path], dataset_name=dataset, options=Options(settings=settings))

    return bring


def test_a_weight_only_row_that_repeats_the_measured_rows_weight_counts_once(case):
    assert "companion-weight" in codes(case("datras-companion-weight").warnings)
    catches = stored("catches", "taxon", "weight_kg", "count")
    assert catches == [("Clupea harengus", "2", "25"), ("Gadus morhua", "1.94", "3"), ("Clupea harengus", "0.9", "11")]


def test_a_ship_that_was_saved_as_a_number_is_the_same_ship(case):
    assert case("datras-ship-as-number/first").errors == case("datras-ship-as-number/again").errors == []
    assert stored("catches", "station", "weight_kg") == [("NS-IBTS:2022:1:DK:74E9:GOV:1:1", "4")]


def test_kilograms_are_not_taken_for_millimetres(case):
    assert set(codes(case("ices-kg-read-as-mm").errors)) == {"ambiguous-unit"}
    case("ices-kg-read-as-mm", predator_weight_unit="kg")
    assert stored("samples", "length_cm", "weight_g") == [("45", "900"), ("50", "1250"), ("55", "1660")]


def test_long_is_the_longitude(case):
    assert case("consumers-long-column/bay_consumer.csv", **COD).errors == []
    assert stored("samples", "lat", "lon") == [("56.2", "3.1"), ("56.3", "3.2")]


def test_a_header_that_begins_with_a_blank_is_the_header(case):
    assert case("blank-first-header", **COD).errors == []
    assert {tracer for (tracer,) in stored("tracers", "tracer")} == {"d13C", "d15N"}
    source, tracer, mean, n = stored("sources", "source", "tracer", "mean", "n")[0]
    assert (source, tracer, float(mean), n) == ("capelin", "d13C", pytest.approx(-21.9), "3")


def test_sources_by_region_keep_their_region(case):
    for _ in range(2):
        assert case("sources-by-region/bay_sources.csv").errors == []
    sources = stored("sources", "source", "tracer", "group", "mean")
    assert (len(sources), sources[:2]) == (8, [("capelin", "d13C", "1", "-22"), ("capelin", "d13C", "2", "-21")])


def test_intervals_within_one_minute_stay_apart(case, shared):
    case("intervals-in-one-minute/Acoustic.csv", "r16b")
    assert len(set(stored("acoustics", "time", "lat", dataset="r16b"))) == 4
    run = assess_here((shared / "cases/intervals-in-one-minute/a.toml").read_text())
    assert Results(run).combined(tables.SURVEY_MEANS)["mean"].tolist() == [pytest.approx(7958, abs=1)]


def test_sprat_of_a_metre_are_warned_of(case):
    causes = [warning.message for warning in case("ices-mm-without-weights").warnings]
    assert sum("long for this predator. Is it in mm" in cause for cause in causes) == 3
