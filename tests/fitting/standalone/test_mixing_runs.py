from pathlib import Path

import pytest

from diets.models import Source, Tracer
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting.declaring import TableRole
from fitting.results import run_summary
from fitting.storage import RunTables
from reports.files import result_files
from tests.fitting.standalone.study import MIXING, SOURCES, assessed, by_name, history, store, table_of, tables
from tests.runs import assess_here

pytestmark = pytest.mark.django_db
EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"


@pytest.fixture
def seals(tmp_path):
    store(tmp_path, {name: text for name, text in tables(3).items() if name not in ("indices", "diet_shares")})


def real_study(shared, stem, dataset, predator):
    files = sorted((shared / "data/isotopes").glob(f"{stem}_*.csv"))
    import_paths(files, dataset_name=dataset, options=Options(settings={"predator": predator}))
    return (EXAMPLES / f"{dataset}.toml").read_text()


@pytest.mark.slow
def test_the_killer_whales_agree_with_mixsiar(shared):
    run = assess_here(real_study(shared, "killerwhale", "killer-whale", "Orcinus orca"))
    summary = run_summary(run)
    (fit,) = summary["fits"]
    mixsiar = {"Chinook": 0.351, "Chum": 0.124, "Coho": 0.200, "Sockeye": 0.077, "Steelhead": 0.248}
    assert {name: fit["parameters"][f"share[{name}]"]["estimate"] for name in mixsiar} == pytest.approx(
        mixsiar, abs=0.05
    )
    assert (summary["samples"], fit["scenario"], fit["checks"]["converged"]["passed"]) == (12, None, True)
    assert any("too many sources: 2 tracers can tell at most 3 apart" in text for text in summary["warnings"])
    files = result_files(run)
    assert {"composition.csv", "predictions.csv", "mixing_shares.csv"} <= set(files)
    assert b"Isotope space" in files["report.html"]()


def test_the_geese_run_by_group_with_concentrations(shared, monkeypatch):
    monkeypatch.setattr("fitting.stats.mixing.fit._SWEEPS_PER_DRAW", (20,))
    run = assess_here(real_study(shared, "geese", "geese", "Branta bernicla") + "draws = 200")
    shares = table_of(run, "mixing_shares").set_index(["source", "diet"])["estimate"]
    # They come to eelgrass in autumn and leave from the fields in spring.
    assert (len(shares), shares["Zostera", "1"] > 0.6, shares["Grass", "8"] > 0.8) == (32, True, True)
    assert table_of(run, "mixing_sources").set_index(["source", "tracer"])["weight"]["Grass", "d15N"] == 0.0355
    assert "Raise `draws`, `combine` sources" in by_name(run.fits.get().checks)["converged"]["message"]


def test_shares_by_year_with_a_prior_from_stomachs(seals):
    run = assessed(MIXING + 'by = "year"\npriors_from = "stomachs"\nprior_weight = 5')
    truth = history(3)[1]
    assert table_of(run, "mixing_shares").query("source == 'capelin'")["estimate"].tolist() == pytest.approx(
        truth.tolist(), abs=0.02
    )
    prior = RunTables(run, TableRole.INPUT).require("sources", model="skin")["prior"]
    assert (prior.tolist(), run.samples) == (pytest.approx([5 * truth.mean(), 5 * (1 - truth.mean())]), 18)


def test_a_consumer_outside_the_hull_is_named(seals):
    Tracer.objects.filter(sample__name="skin 2002 1").update(value=21)
    fit = assessed(MIXING).fits.get()
    assert "inside_hull" in fit.failed_checks
    assert (
        "1 of 9 consumers lie outside the hull of the sources, by up to 13.3 of their sd: skin 2002 1."
        in fit.warnings[0]
    )


def test_a_source_with_one_sample_is_refused_unless_it_is_pooled(seals, tmp_path):
    store(tmp_path, {"sources": SOURCES + "sprat,d15N,14.2,0,1,3\n"})
    assert 'The source "sprat" has only one sample' in assessed(MIXING).error
    pooled = assessed(MIXING + 'combine = { clupeids = ["herring", "sprat"] }')
    assert table_of(pooled, "mixing_sources")[["source", "n"]].to_numpy().tolist() == [
        ["capelin", 30],
        ["clupeids", 31],
    ]


def test_mistakes_are_found_before_any_fit(seals):
    mistakes = {
        'sources = ["capelin"]': '"capelin" is the only source, so its share is 1',
        "priors = { caplin = 2 }": "did you mean `capelin`",
        'tracers = ["d13C"]': '`tracers` names "d13C"',
        'by = "group"': "none of the tissue samples has a group",
    }
    run = assessed("".join(f"{MIXING.replace('skin', str(number))}{key}\n" for number, key in enumerate(mistakes)))
    assert ([text for text in mistakes.values() if text not in run.error], run.fits.count()) == ([], 0)
    Source.objects.filter(source="herring").update(discrimination=None)
    assert "The discrimination of d15N is blank for herring" in assessed(MIXING).error
