from datetime import UTC, datetime

import pytest

from tests.diets.building import HERRING, Survey
from tests.runs import assess_here

TOML = f"""
name = "caveats"
datasets = ["test"]
predator.taxon = "Gadus morhua"
prey = [{{ name = "herring", taxa = ["{HERRING}"] }}]
"""


def warnings_if_2020_has(*, month=3, lon=5.0, length_cm=40, step_g=1, prey_g=2.0):
    survey = Survey()
    for year in (2018, 2019, 2020):
        own = (month, lon, length_cm, step_g, prey_g) if year == 2020 else (3, 5.0, 40, 1, 2.0)
        survey.station(f"{year}", time=datetime(year, own[0], 15, tzinfo=UTC), lat=60.0, lon=own[1])
        for fish in range(20):
            weight_g, prey = round((301 + 13 * fish) / own[3]) * own[3], (HERRING, own[4] if fish < 6 else 2.0)
            survey.sample(f"{year} {fish}", prey, station=f"{year}", length_cm=own[2], weight_g=weight_g)
    return assess_here(TOML).warnings


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "told"),
    [
        ({"prey_g": 0}, "6 of 60 weighed records of herring weigh 0 g"),
        ({"step_g": 100}, "20 predators of 2020 were weighed in steps of a fifth of their weight or more, up to 100 g"),
        # Four degrees of longitude at 60 north.
        ({"lon": 9.0}, "In 2020 its centre lay up to 120 nmi from the usual one"),
        ({"month": 9}, "In 2020 it fell in other seasons"),
        ({"length_cm": 60}, "40 cm long in 2018, and 60 cm in 2020"),
    ],
)
def test_what_bears_on_a_conclusion_is_a_warning_of_the_run(db, change, told):
    [warning] = warnings_if_2020_has(**change)
    assert told in warning


def test_small_differences_are_not(db):
    assert warnings_if_2020_has(month=4, lon=5.5, length_cm=44, step_g=10, prey_g=0.01) == []


def test_fish_of_one_time_and_place_without_a_station_are_warned_of(db):
    survey = Survey()
    for fish, lon in enumerate([5.0, 5.0, 5.0, 6.0]):
        survey.sample(f"{fish}", (HERRING, 2), station=None, time=datetime(2020, 3, 1, tzinfo=UTC), lat=60.0, lon=lon)
    [warning] = assess_here(TOML).warnings
    assert warning.startswith("3 of 4 samples have no station, but share their time and place")
