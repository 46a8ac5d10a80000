import numpy as np
import pytest
from django.contrib.gis.geos import MultiPolygon, Polygon

from catalog.errors import PreyfieldError
from fitting.scenarios.area import AreaScenario
from surveys.models import Area, Station
from tests.fitting.scenarios.sea import CAPELIN, HERRING, SMALL_AND_LARGE, means, warned
from tests.surveys.barents import catch_rates

WEST = [[178, 59], [180, 59], [180, 61], [178, 61]]
ACROSS = [[179.4, 59], [-179.4, 59], [-179.4, 61], [179.4, 61]]


def store(sea, name, corners):
    Area.objects.create(dataset=sea.dataset, name=name, polygon=MultiPolygon(Polygon([*corners, corners[0]])))


@pytest.fixture
def colony(sea):
    """Hauls at 28 and 56 km either side of the date line, and one far off. Each catch is a power of two."""
    sea.sample(time="2021-08-22 12:00")
    for lon, weight_kg, count in [(179, 1, 35), (179.5, 2, 36), (-179.5, 4, 500), (-179, 8, 0.5), (-170, 16, 900)]:
        sea.haul({CAPELIN: (weight_kg, count)}, lon=lon, lat=60)
    return sea


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "catches"),
    [
        ({}, [1, 2, 4, 8, 16]),
        ({"centre": [180, 60], "radius_km": 80}, [1, 2, 4, 8]),
        ({"centre": [180.5, 60], "radius_km": 30}, [4, 8]),
        ({"polygon": ACROSS}, [2, 4]),
        ({"polygon": ACROSS[::-1]}, [2, 4]),
        ({"polygon": "POLYGON((179.4 59, 181.1 59, 181.1 61, 179.4 61, 179.4 59))"}, [2, 4, 8]),
        ({"polygon": "west"}, [1, 2]),
        ({"min_count": 35}, [2, 4, 16]),
        ({"min_count": 35, "min_count_prey": "Osmeridae", "centre": [180, 60], "radius_km": 80}, [2, 4]),
        ({"min_count": 35, "centre": [180, 60], "radius_km": 80, "polygon": "west"}, [2]),
    ],
)
def test_hauls_are_selected_across_the_date_line(colony, keys, catches):
    store(colony, "west", WEST)
    field = colony.field("area", **keys)
    assert field.tables["hauls"].density.tolist() == catches
    previewed = Station.objects.filter(pk__in=AreaScenario(name="preview", **keys).hauls(colony.study()))
    assert sorted(previewed.values_list("name", flat=True)) == field.tables["hauls"].station.tolist()
    assert means(field).item() == pytest.approx(np.mean(catches))
    assert field.tables["coverage"].lag_days.item() == pytest.approx(10)


def test_a_polygon_may_go_round_the_pole(sea):
    sea.sample()
    for lon, lat, weight_kg in [(10, 89, 2), (-170, 87, 4), (100, 80, 99)]:
        sea.haul({CAPELIN: weight_kg}, lon=lon, lat=lat)
    assert means(sea.field("area", polygon=[[0, 82], [90, 82], [180, 82], [-90, 82]])).item() == pytest.approx(3)


def test_each_year_has_its_own_mean_and_a_year_without_hauls_is_left_out(sea):
    for year in (2019, 2020, 2021):
        sea.sample(time=f"{year}-08-01")
    sea.haul({CAPELIN: 3}, time="2019-08-01"), sea.haul({CAPELIN: 5}, time="2019-08-01"), sea.haul({HERRING: 1})
    field = sea.field("area")
    assert means(field)[:, 0] == pytest.approx([4, np.nan, 0], nan_ok=True)
    assert warned(field, "no usable hauls in 2020")
    assert 0 < field.density[1].max() <= 1


def test_draws_have_the_error_of_the_mean_and_keep_prey_that_school_together_together(sea):
    sea.sample()
    counts = np.random.default_rng(0).gamma(2, 50, 30)
    for count in counts:
        sea.haul(lengths={CAPELIN: {120: count, 150: 2 * count}})
    small, large = sea.field("area", SMALL_AND_LARGE, density="count", draws=128).density[0].T
    assert (small.mean(), small.std()) == pytest.approx((counts.mean(), counts.std(ddof=1) / np.sqrt(30)), rel=0.01)
    assert large == pytest.approx(2 * small)


def test_strata_are_weighted_by_their_part_of_the_range(colony):
    store(colony, "west", WEST)
    store(colony, "east", [[-180, 59], [-174, 59], [-174, 61], [-180, 61]])
    store(colony, "south", [[0, 0], [1, 0], [1, 1]])
    field = colony.field("area", strata=["west", "east"])
    assert means(field).item() == pytest.approx(0.25 * 1.5 + 0.75 * 6, rel=0.002)
    assert warned(field, "1 of 5 hauls or intervals for being in no stratum")
    in_range = colony.field("area", strata=["west", "east", "south"], centre=[180, 60], radius_km=80)
    assert means(in_range).item() == pytest.approx(0.5 * 1.5 + 0.5 * 6, rel=0.005)
    assert not warned(in_range, "south")


def test_strata_may_be_those_that_the_stations_name(sea):
    sea.sample()
    for stratum, weight_kg in [("deep", 1), ("deep", 3), ("bank", 10), ("bank", 30)]:
        sea.haul({CAPELIN: weight_kg}, stratum=stratum)
    field = sea.field("area", stratum_areas_km2={"deep": 900, "bank": 100, "fjord": 50})
    row = field.tables["survey_means"].iloc[0]
    assert (row.estimate, row.estimate_se**2) == pytest.approx((3.8, 0.81 * 1 + 0.01 * 100))
    assert warned(field, "nothing was sampled in fjord")


def test_barents_shrimp_get_their_delta_lognormal_mean_and_a_warning(sea, shared):
    sea.sample()
    for weight_kg in catch_rates(shared, 2021).shrimp:
        sea.haul({"Pandalus borealis": weight_kg})
    field = sea.field("area", [{"name": "shrimp", "taxa": ["Pandalus borealis"]}], estimator="delta-lognormal")
    assert means(field).item() == pytest.approx(25.1166, abs=1e-4)
    assert warned(field, "not lognormal")
    assert warned(field, "25.12 against a plain mean of 6.518 kg/nmi")


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"centre": [60, 80], "radius_km": 80}, "no usable hauls in 2021 that the area's keys select"),
        ({"polygon": "inshore"}, 'no stored area "inshore"'),
        ({"polygon": [[0, 0], [1, 1], [1, 0], [0, 1]]}, "crosses itself"),
        ({"polygon": [[0, 0], [1, 1]]}, "`polygon`"),
        ({"polygon": "POLYGON((0 0, 1"}, "can't be read"),
        ({"min_count": 900}, "The most is 900"),
        ({"min_count": 1, "min_count_prey": "sandel"}, "`min_count_prey` is none of capelin"),
    ],
)
def test_an_area_that_selects_nothing_says_why(colony, keys, cause):
    with pytest.raises(PreyfieldError, match=cause):
        colony.field("area", **keys)
