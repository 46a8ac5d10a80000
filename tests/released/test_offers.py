"""A program that was written against any release still finds what it uses. More may be offered."""

import shutil
import sys
from dataclasses import replace
from functools import reduce
from importlib import import_module

import numpy as np
import pytest

from fitting.stats import models
from tests.fitting.stats.fits import failed, fit, in_folds, simulated
from tests.released import offers
from tests.released.answers import losses
from tests.released.releases import RELEASES

each_release = pytest.mark.parametrize("release", RELEASES, ids=str)


@each_release
def test_every_python_name_is_still_there_and_takes_the_same_calls(release):
    broken = []
    for name, then in release.offered["Python"].items():
        module, _, path = name.partition(":")
        try:
            now = offers.parameters_of(reduce(offers.member, path.split("."), import_module(module)))
        except (ImportError, AttributeError):
            broken.append(f"{name} is gone")
        else:
            broken += [] if offers.still_takes(then, now) else [f"{name} took ({then}), and takes ({now})"]
    assert not broken, "\n".join(broken)


@each_release
@pytest.mark.parametrize("what", offers.LISTS_IN_CODE)
def test_every_command_route_and_column_is_still_there(release, what):
    assert set(release.offered[what]) - set(offers.LISTS_IN_CODE[what]()) == set()


@each_release
def test_the_model_of_its_guide_still_fits(release, tmp_path, monkeypatch):
    shutil.copy(release.folder / "ivlev.py", tmp_path / "released_ivlev.py")
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
    model = models.discover()["ivlev"](name="released", method="ml")
    del sys.modules[f"{models.__name__}.released_ivlev"]
    data = in_folds(simulated(draws=1))
    eaten = np.random.default_rng(1).poisson(6 * (1 - np.exp(-data.mean_density() / [8, 40, 150])))
    result = fit(model, replace(data, measure="count", eaten=eaten))
    assert [found.estimate for found in result.parameters.values()] == pytest.approx([6, 6, 6, 8, 40, 150], rel=0.2)
    assert failed(result) == {}


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        ("x y= * seed", True),
        ("x= y= z= seed= * more=", True),
        ("y= x * seed", False),
        ("x y * seed", False),
        ("x * y= seed", False),
        ("x y= * rng", False),
        ("x y= * seed more", False),
        (None, False),
    ],
)
def test_a_change_of_parameters_is_a_break_only_if_an_old_call_would_fail(now, fits):
    assert offers.still_takes("x y= * seed", now) is fits


def test_an_answer_may_gain_keys_and_differ_by_rounding_but_in_no_other_way():
    then = {"mean": ["1.5 kg"], "sd": 2.0}
    assert not list(losses(then, {"mean": ["1.5000001 kg"], "sd": 2.0000001, "n": 3}))
    for change in ({"mean": ["1.501 kg"]}, {"mean": ["1.5 g"]}, {"mean": []}, {"sd": None}, {"sd": "2.0"}):
        assert len(list(losses(then, then | change))) == 1
    assert list(losses(then, {"sd": 2.0})) == [": mean is gone"]
