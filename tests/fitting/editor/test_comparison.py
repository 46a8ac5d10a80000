import pytest

from fitting.comparison import ParameterPair, differences
from tests.examples import QUICK_MINKE
from tests.runs import assess_here


def test_tables_are_matched_by_name_and_their_order_counts():
    a, b = {"name": "a", "taxa": ["x"]}, {"name": "b", "taxa": ["y"]}
    assert differences({"prey": [a, b]}, {"prey": [b | {"taxa": ["y", "z"]}]}) == [
        ("prey, a", "present", "–"),
        ("prey, b, taxa", "y", "y, z"),
    ]
    assert differences({"prey": [a, b]}, {"prey": [b, a]}) == [("prey, order", "a, b", "b, a")]


def test_there_is_no_change_between_different_units():
    assert ParameterPair("cmax", {"estimate": 2, "unit": "kg"}, {"estimate": 2000, "unit": "g"}).change_percent is None
    assert ParameterPair("b", {"estimate": -2, "unit": ""}, {"estimate": -1, "unit": ""}).change_percent == 50


@pytest.mark.slow
def test_twice_the_hours_halve_the_maximum_intake(client, boss):
    assess_here(QUICK_MINKE)
    second = assess_here(QUICK_MINKE.replace("hours = 2", "hours = 4"))
    answer = client.get(f"/assessments/runs/{second.pk}/compare/")
    (pair,) = answer.context["pairs"]
    changes = {parameter.name: parameter.change_percent for parameter in pair.parameters}
    assert answer.context["settings"] == [("diet, hours", "2.0", "4.0")]
    assert changes["cmax[krill]"] == pytest.approx(-50, abs=1)
    assert {row[2] - row[3] for row in answer.context["shares"]} == {0}
