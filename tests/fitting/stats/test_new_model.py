import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from catalog.models import Role
from diets.models import Availability, Sample
from fitting.spec.assessment import ALL_MODEL_KINDS
from fitting.stats import models
from tests.api.scripts import Script
from tests.diets.building import HERRING, Survey
from tests.fitting.stats.fits import failed, fit, in_folds, numerical_gradient, simulated
from tests.people import member
from tests.reports.exports.cases import SPRAT, Exported, assessment, profile
from tests.reports.exports.consumers import gadget3_eats
from tests.runs import assess_here

GUIDE = Path(__file__).parents[3] / "docs/adding-a-model.md"


@pytest.fixture
def kinds(tmp_path, monkeypatch):
    (tmp_path / "ivlev.py").write_text(re.search(r"```python\n(.*?)```", GUIDE.read_text(), re.S)[1])
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(tmp_path)])
    kinds = models.discover()
    del sys.modules[f"{models.__name__}.ivlev"]
    monkeypatch.setitem(ALL_MODEL_KINDS, "ivlev", kinds["ivlev"])
    return kinds


def test_the_guides_one_file_gives_a_working_model(kinds):
    assert set(kinds) == {"holling", "share", "logit", "log-logit", "switching", "ivlev"}

    data, rng = in_folds(simulated(draws=1)), np.random.default_rng(1)
    data = replace(data, measure="count", eaten=rng.poisson(6 * (1 - np.exp(-data.mean_density() / [8, 40, 150]))))
    model = kinds["ivlev"](name="test", method="ml")
    likelihood, point = model.likelihood(data), rng.normal(0, 0.3, 6)
    expected = numerical_gradient(lambda moved: likelihood.total(moved)[0], point)
    assert likelihood.total(point)[1] == pytest.approx(expected, rel=1e-5)
    result = fit(model, data)
    assert [found.estimate for found in result.parameters.values()] == pytest.approx([6, 6, 6, 8, 40, 150], rel=0.2)
    assert failed(result) == {}


@pytest.mark.slow
def test_it_also_reaches_what_if_and_a_gadget3_export(kinds, db):
    survey, rng, cmax, scale = Survey(), np.random.default_rng(2), np.array([40, 20]), np.array([3000, 1000])
    for haul, density in enumerate(rng.lognormal(np.log(scale) - 1.5, 0.5, (40, 2))):
        counts = rng.poisson(cmax * -np.expm1(-density / scale)).tolist()
        prey = [(taxon, 2.0 * count, {"count": count}) for taxon, count in zip((HERRING, SPRAT), counts, strict=True)]
        survey.sample(f"cod {haul}", *prey, station=f"haul {haul}", length_cm=50, weight_g=1250)
        sample = Sample.objects.get(name=f"cod {haul}")
        for name, mean in zip(("herring", "sprat"), density, strict=True):
            Availability.objects.create(dataset=survey.dataset, sample=sample, prey=name, mean=mean, unit="kg/km2")
    run = assess_here(assessment({"kind": "ivlev", "method": "ml"}, diet={"measure": "count", "hours": 24}, rest=False))
    found = np.array([each["estimate"] for each in run.fits.get().parameters])
    density = np.array([700.0, 230.0])
    a_day = 24 * found[:2] * -np.expm1(-density / found[2:])
    assert a_day == pytest.approx(cmax * -np.expm1(-density / scale), rel=0.15)

    answer = Script(member(survey.dataset, Role.READER)).read(
        f"runs/{run.pk}/what-if/", density=["herring:700", "sprat:230"]
    )
    assert [row["estimate"] for row in answer["predictions"] if row["quantity"] == "intake"] == pytest.approx(
        a_day / 24
    )

    export = Exported(run, "gadget3", profile())
    eaten_kg = gadget3_eats(export, {"herring": 700e3, "sprat": 230e3, "other": 0}, predators=1)
    assert [eaten_kg["herring"], eaten_kg["sprat"]] == pytest.approx(a_day * 365.25 / 4 * 0.002, rel=0.05)
    assert not export.note.mapping.exact
