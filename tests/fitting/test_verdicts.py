"""Whole runs in which prey density has no effect, or a doubtful one."""

import json

import pytest

from catalog.models import Dataset, Role
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from reports.annual.findings import _skill
from reports.exports.note import RunNote
from reports.exports.sources import ExportSource
from reports.files import result_files
from tests.api.scripts import Script
from tests.exchange.test_baltic import bring_baltic
from tests.exchange.test_mappings import bring_real
from tests.people import member
from tests.runs import assess_here

NO_RESPONSE = "No response to prey density can be detected"


def case(shared, name, dataset):
    import_paths(sorted((shared / "cases" / name).glob("*.csv")), dataset_name=dataset)
    return Results(assess_here((shared / "cases" / name / "a.toml").read_text()))


def findings(results, fit):
    return " ".join(results.fit_table(fit, tables.FINDINGS)["finding"])


@pytest.mark.slow
def test_noise_is_no_response_wherever_the_fit_is_used(db, shared):
    results = case(shared, "noise-passes-for-skill", "noise")
    for fit in results.fits:
        assert {"prey_effect", "skill"} <= set(fit.failed_checks)
        assert "intervals" not in fit.failed_checks
        assert NO_RESPONSE in findings(results, fit)
        assert "doubling a prey's density could change the amount eaten of it by" in findings(results, fit)
        assert "witching" not in findings(results, fit)
        assert "constant diet" not in _skill(results, fit)
    common = results.comparison().set_index("model").loc["common m"]
    assert common["skill_by_station"] > 0.25
    assert common["gain_by_station"] < 0.005

    answer = Script(member(Dataset.objects.get(), Role.READER)).read(f"runs/{results.run.pk}/what-if/", model="type II")
    assert NO_RESPONSE in answer["warnings"][0]
    assert NO_RESPONSE in RunNote.of(ExportSource(results.run), results.fits[:1]).warnings[0]
    checks = json.loads(result_files(results.run)["result.json"]())["fits"][0]["checks"]
    assert not checks["prey_effect"]["passed"]


@pytest.mark.slow
def test_one_stomach_at_zero_density_condemns_nothing(db, shared):
    results = case(shared, "one-stomach-condemns", "zero")
    for fit in results.fits:
        [check] = (check for check in fit.checks if check["name"] == "zero_density")
        assert check["passed"], check
        assert "Another floor moves the fit by" in check["message"]
        assert "Don't rely" not in findings(results, fit)


MURRES = """
name = "murres"
datasets = ["cruise"]
predator.taxon = "Uria aalge"
diet.measure = "count"
prey = [{ name = "capelin", taxa = ["Mallotus villosus"] }, { name = "other", rest = true, surveyed = false }]
scenario = [{ name = "index", kind = "supplied" }]
model = [{ name = "shares", kind = "switching", method = "ml" }]
validation.peels = 3
"""


@pytest.mark.slow
def test_murre_feeds_meet_the_capelin_index(db, shared):
    bring_real(shared / "data/funk-murre", "Mallotus villosus", "Uria aalge")
    run = assess_here(MURRES)
    results = Results(run)
    [fit] = results.fits
    assert findings(results, fit).startswith(NO_RESPONSE)
    assert results.comparison()["gain_by_year"].item() < 0
    assert results.fit_table(fit, tables.RETROSPECTIVE)["last_year"].unique().tolist() == [2017, 2014, 2013, 2012]
    # The years of both files: the index has none for 1993 to 1995, 1997, 1998, 2006 and 2016.
    assert results.fit_table(fit, tables.PREY_EFFECT)["clusters"].iloc[0] == "20 years"
    assert results.combined(tables.AVAILABILITY)["prey"].unique().tolist() == ["capelin"]
    assert "Does prey density matter?" in result_files(run)["report.html"]().decode()


BALTIC = """
name = "Baltic cod"
datasets = ["baltic"]
predator.taxon = "Gadus morhua"
prey = [
    { name = "sprat", taxa = ["Sprattus sprattus"] },
    { name = "herring", taxa = ["Clupea harengus"] },
    { name = "Saduria", taxa = ["Saduria entomon"], surveyed = false },
    { name = "other", rest = true, surveyed = false },
]
scenario = [{ name = "October before", kind = "supplied", survey_before = true }]
validation.folds = 3

[[model]]
name = "length"
kind = "holling"
method = "ml"
exponent = "common"
covariates = { length_cm = "linear" }
"""


@pytest.mark.slow
def test_baltic_cod_run_with_no_invented_densities(db, shared):
    report = import_paths([shared / "data/baltic/stomachs"], dataset_name="baltic")
    assert report.errors == []
    bring_baltic(shared, "bias_rectangles.xlsx", "baltic-rectangles.toml")
    run = assess_here(BALTIC)
    results = Results(run)
    assert any(warning.startswith("1,074 of 2,395 weighed records of Saduria weigh 0 g") for warning in run.warnings)
    assert any("predators of 2018 were weighed in steps" in warning for warning in run.warnings)
    assert any("2018, 2021 its centre lay" in warning for warning in run.warnings)
    [fit], scores = results.fits, results.comparison().iloc[0]
    assert findings(results, fit).startswith(NO_RESPONSE)
    assert scores["skill_by_year"] > 0.2
    assert scores["gain_by_year"] < 0.005
    assert _skill(results, fit).endswith("is no lower on stations and no lower on years that it has not seen.")
