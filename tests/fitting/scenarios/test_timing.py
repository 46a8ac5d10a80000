import pytest

from catalog.errors import PreyfieldError
from diets.models import Availability
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from fitting.scenarios import SCENARIO_KINDS
from tests.fitting.scenarios.sea import CAPELIN, Sea
from tests.runs import assess_here


def test_a_survey_from_the_future_is_named_and_the_one_before_can_be_taken(db, shared):
    folder = shared / "cases/survey-from-the-future"
    import_paths(sorted(folder.glob("*.csv")), dataset_name="lag")
    before = '\n[[scenario]]\nname = "before"\nkind = "area"\nsurvey_before = true'
    run = assess_here((folder / "a.toml").read_text() + before)
    means = Results(run).combined(tables.AVAILABILITY).set_index("scenario")["mean"]
    assert means[["area", "before"]].tolist() == pytest.approx([1000, 10])
    [late] = (warning for warning in run.warnings if "long afterwards" in warning)
    assert late.startswith('Scenario "area": For 1 of 1 samples the survey came long afterwards, by up to 213 days')


@pytest.fixture
def octobers(db):
    """Each October's catch is the year's last two digits."""
    sea = Sea()
    for year in (2019, 2020, 2021):
        Availability.objects.create(dataset=sea.dataset, year=year, prey="capelin", mean=year - 2000)
        for place in range(12):
            where = {"lon": 29.5 + place % 4 / 3, "lat": 71.8 + place // 4 / 5}
            sea.haul(
                {CAPELIN: year - 2000 + (place % 2 - 0.5) / 100}, time=f"{year}-10-10 08:00", survey="autumn", **where
            )
    return sea


def densities(sea, kind, **keys):
    field = sea.field(kind, uncertainty=False, **keys)
    return [round(field.density[site, 0, 0]) if site >= 0 else None for site in field.site]


@pytest.mark.parametrize(
    ("kind", "keys"),
    [("area", {}), ("haul", {"radius_km": 100, "max_lag_days": 800}), ("surface", {"max_lag_days": 800})],
)
def test_every_kind_takes_the_latest_survey_before(octobers, kind, keys):
    for time in ("2019-03-01", "2021-09-20", "2021-10-10 20:00", "2022-02-01"):
        octobers.sample(time=time)
    assert densities(octobers, kind, survey_before=True, **keys) == [None, 20, 21, 21]


def test_a_survey_that_is_too_old_or_too_far_off_is_not_taken(octobers):
    for time in ("2021-03-01", "2021-10-01", "2023-03-01"):
        octobers.sample(time=time)
    assert densities(octobers, "area", survey_before=True) == [20, 20, None]
    assert densities(octobers, "area", survey_before=True, max_lag_days=600) == [20, 20, 21]
    assert densities(octobers, "area", max_lag_days=30) == [None, 21, None]
    assert densities(octobers, "supplied", survey_before=True) == [20, 20, None]
    with pytest.raises(PreyfieldError, match="within 5 days before them"):
        densities(octobers, "area", survey_before=True, max_lag_days=5)


def test_a_sample_dated_only_by_its_year_may_have_come_before_that_years_survey(octobers):
    octobers.sample(time="2021-01-01", time_precision="year")
    assert densities(octobers, "area", survey_before=True) == [20]


def test_a_samples_own_haul_is_not_before_it():
    with pytest.raises(ValueError, match="`survey_before` needs `radius_km`"):
        SCENARIO_KINDS["haul"](name="own", survey_before=True)
