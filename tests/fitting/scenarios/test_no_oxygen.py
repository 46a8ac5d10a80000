import pytest

from tests.fitting.scenarios.sea import CAPELIN, means, warned

SHRIMP = "Pandalus borealis"
PREY = [{"name": "capelin", "taxa": [CAPELIN]}, {"name": "shrimp", "taxa": [SHRIMP]}]
CALLED_OFF = {"no_oxygen": True, "valid": False, "recorded": "none", "distance_nmi": None}


@pytest.mark.parametrize(("kind", "keys"), [("area", {}), ("haul", {"radius_km": 10})])
def test_a_haul_without_oxygen_is_a_zero_for_fish_alone_whatever_its_effort(sea, kind, keys):
    sea.haul({CAPELIN: 12, SHRIMP: 12})
    sea.haul(**CALLED_OFF)
    sea.haul(no_oxygen=True, distance_nmi=0)
    sea.haul(no_oxygen=True, distance_nmi=0.1)
    sea.haul(valid=False)
    sea.sample()
    field = sea.field(kind, PREY, uncertainty=False, **keys)
    assert means(field).tolist() == [[3, 12]]
    assert warned(field, 'Left out 3 hauls without oxygen for "shrimp"')
    assert field.inputs["hauls"]["no_oxygen"].sum() == 3


def test_what_such_a_haul_did_catch_stands(sea):
    sea.haul({CAPELIN: 12, SHRIMP: 12})
    sea.haul({CAPELIN: 2, SHRIMP: 1}, no_oxygen=True, distance_nmi=0.5)
    sea.haul({CAPELIN: 99}, **CALLED_OFF)
    sea.sample()
    assert means(sea.field("area", PREY, uncertainty=False)).tolist() == [[8, 7]]


def test_a_surface_falls_where_there_was_no_oxygen(sea):
    for place in range(12):
        sea.haul({CAPELIN: 10 + place % 3}, lon=29.5 + place % 4 / 3, lat=71.8 + place // 4 / 5)
        sea.haul(**CALLED_OFF, lon=29.5 + place % 4 / 3, lat=72.4 + place // 4 / 5)
    sea.sample(lat=71.9), sea.sample(lat=72.7)
    alive, dead = means(sea.field("surface", uncertainty=False))[:, 0]
    assert dead < alive / 10
