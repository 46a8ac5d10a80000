import numpy as np
import pytest

from catalog.errors import PreyfieldError
from diets.models import Availability
from surveys.models import Area, GridCell
from tests.fitting.scenarios.sea import CAPELIN, means, warned


def supply(sea, mean, prey="capelin", **fields):
    Availability.objects.create(dataset=sea.dataset, prey=prey, mean=mean, **fields)


def test_a_samples_own_row_comes_before_its_years(sea):
    supply(sea, 5, sample=sea.sample(), unit="kg/nmi2")
    supply(sea, 9, "Capelin", year=2021)
    sea.sample(), sea.sample(), sea.sample(time="2019")
    field = sea.field("supplied")
    assert means(field)[:, 0] == pytest.approx([5, 9, 9, np.nan], nan_ok=True)
    assert field.site[1] == field.site[2]
    assert field.units == ("kg/nmi2",)
    assert warned(field, "1 of 4 samples out")


def test_uncertainty_gives_draws_of_that_mean_and_sd(sea):
    supply(sea, 100, sd=60, sample=sea.sample())
    supply(sea, 7, sample=sea.sample())
    uncertain, exact = sea.field("supplied").density[..., 0]
    assert (uncertain.mean(), uncertain.std()) == pytest.approx((100, 60), rel=0.02)
    assert exact == pytest.approx(7, rel=1e-12)
    assert sea.field("supplied", uncertainty=False).density.tolist() == [[[100]], [[7]]]
    assert not np.array_equal(sea.field("supplied", seed=2).density[0, :, 0], uncertain)


def test_a_zero_is_raised_to_a_stated_floor_and_nothing_else_is(sea):
    for mean in (0, 4, 10):
        supply(sea, mean, sample=sea.sample())
    field = sea.field("supplied")
    assert field.density.ravel().tolist() == [2, 4, 10]
    assert field.undetected.ravel().tolist() == [True, False, False]
    assert field.tables["detection_floors"].iloc[0].tolist() == ["capelin", 2, "index", 1]
    assert sea.field("supplied", detection_floor={"capelin": 5}).density.ravel().tolist() == [5, 5, 10]
    with pytest.raises(PreyfieldError, match='`detection_floor` names "krill"'):
        sea.field("supplied", detection_floor={"krill": 5})


def test_other_food_need_not_be_supplied(sea):
    supply(sea, 5, sd=1, sample=sea.sample())
    field = sea.field("supplied", [{"name": "capelin", "taxa": [CAPELIN]}, {"name": "other", "rest": True}])
    assert means(field)[0] == pytest.approx([5, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([{"mean": 1, "prey": "krill"}], 'no prey "capelin". It has: krill'),
        ([{"mean": 0}], "zero for every sample"),
        ([{"mean": 1, "unit": "kg"}, {"mean": 1, "unit": "t"}], "several units: kg, t"),
    ],
)
def test_unusable_availability_is_refused(sea, rows, cause):
    for row in rows:
        supply(sea, **row, sample=sea.sample())
    with pytest.raises(PreyfieldError, match=cause):
        sea.field("supplied")


def taken(sea, **keys):
    return np.nan_to_num(means(sea.field("supplied", **keys))[:, 0], nan=-1).tolist()


def test_the_smallest_place_that_holds_a_sample_comes_before_the_whole_sea(sea):
    box = "MULTIPOLYGON(((10 50, 20 50, 20 60, 10 60, 10 50)))"
    supply(sea, 1, year=2021)
    supply(sea, 2, year=2021, area=Area.objects.create(dataset=sea.dataset, name="Baltic", polygon=box))
    supply(sea, 3, year=2021, rectangle="39G5")
    GridCell.objects.create(dataset=sea.dataset, grid="bank", cell="a", lat=55.25, lon=15.5, area_km2=4)
    supply(sea, 4, year=2021, grid="bank", cell="a")
    for lat, lon in ((55.251, 15.5), (55, 15), (55.5, 15.5), (55.25, 21), (np.nan, np.nan)):
        sea.sample(lat=lat, lon=lon)
    supply(sea, 5, sample=sea.sample(lat=55.25, lon=15.5))
    assert taken(sea) == [4, 3, 2, 1, 1, 5]
    used = sea.field("supplied").inputs["availability"]
    assert used.set_index("mean").loc[2, "area"] == "Baltic"


def test_a_quarters_survey_is_taken_by_the_rule_for_time(sea):
    for year, quarter in ((2019, 4), (2020, 4), (2021, 4)):
        supply(sea, year - 2000, year=year, quarter=quarter, rectangle="39G5")
    for time in ("2021-03-01", "2021-09-30", "2021-10-01", "2022-09-30", "2022-10-01"):
        sea.sample(time=time, lat=55.2, lon=15.5)
    assert taken(sea) == [21, 21, 21, -1, -1]
    assert warned(sea.field("supplied"), "For 1 of 3 samples the survey came long afterwards, by up to 214 days")
    assert taken(sea, survey_before=True) == [20, 20, 21, 21, -1]
    assert not warned(sea.field("supplied", survey_before=True), "long afterwards")
    assert taken(sea, survey_before=True, max_lag_days=100) == [20, -1, 21, -1, -1]
    assert taken(sea, survey_before=True, max_lag_days=300) == [20, 20, 21, 21, 21]
    assert taken(sea, max_lag_days=100) == [20, 21, 21, -1, -1]


def test_a_samples_quarter_comes_before_its_year(sea):
    supply(sea, 1, year=2021)
    supply(sea, 2, year=2021, quarter=3)
    sea.sample(time="2021-09-01"), sea.sample(time="2021-02-01")
    assert taken(sea) == [2, 1]
