import time
from pathlib import Path

import numpy as np
import pytest

from diets.models import DietShare
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting.declaring import TableRole
from fitting.models import Run
from fitting.spec.text import AssessmentError, spec_from_toml
from fitting.storage import RunTables
from reports.page import run_page_body
from surveys.models import AbundanceIndex
from tests.fitting.scenarios.sea import Sea
from tests.fitting.standalone.study import (
    ATTACK,
    CAPELIN,
    DYNAMICS,
    HEAD,
    HERRING,
    MIXING,
    SEAL,
    assessed,
    by_name,
    history,
    store,
    table_of,
    tables,
)
from tests.runs import assess_here, queued

pytestmark = pytest.mark.django_db
EXAMPLES = Path(__file__).parents[3] / "docs" / "examples"
FROM_TABLE = 'diet_from = "diet_shares"\nhalf_life_days = 1\n'
FROM_SKIN = f'diet_from = "skin"\nhalf_life_days = 1\n{MIXING}by = "year"\n'
DESIGN = '[[model]]\nname = "design"\nkind = "study-design"\nburn_in = 20\n'


@pytest.fixture
def seals(tmp_path):
    store(tmp_path, tables())


def assert_recovered(run):
    assert run.error == ""
    found = by_name(run.fits.get(model="series").parameters)
    assert found["c[herring]/c[capelin]"]["estimate"] == pytest.approx(ATTACK[1] / ATTACK[0], rel=0.05)
    assert found["c[capelin]"]["lower"] < ATTACK[0] < found["c[capelin]"]["upper"] < 1.5 * ATTACK[0]


@pytest.mark.slow
@pytest.mark.parametrize(("diet", "share_sd"), [(FROM_TABLE, 0.02), ('diet_from = "stomachs"', 0.03 / 3**0.5)])
def test_a_diet_narrows_the_ratio_of_the_rates(seals, diet, share_sd):
    run = assessed(DYNAMICS + diet)
    assert_recovered(run)
    ratio = table_of(run, "dynamics_parameters").query("parameter == 'c[herring]/c[capelin]'").set_index("data")
    margin, share = np.log(ratio["upper"] / ratio["lower"]) / 2, history()[1]
    # Each year's diet measures the log of the ratio, with the errors of its logit and of two surveys.
    of_diets = (1 / ((share_sd / (share * (1 - share))) ** 2 + 2 * 0.02**2)).sum()
    of_abundances = (ratio["estimate"] / ratio["sd"])["abundance only"] ** 2
    # The two precisions add. With 28 observations and 4 rates, the interval ends at 2.14 standard errors.
    assert margin["joint"] == pytest.approx(2.14 / np.sqrt(of_diets + of_abundances), rel=0.05)
    assert (margin["joint"] < margin["abundance only"], run.fits.get().failed_checks) == (True, [])


@pytest.mark.slow
def test_with_weak_priors_the_posterior_is_near_the_likelihood(seals):
    run = assessed(DYNAMICS.replace('"ml"', '"bayes"') + 'draws = 100\npriors = { r = "normal(0, 5)" }')
    rate = table_of(run, "dynamics_parameters").set_index("parameter").loc["c[capelin]"]
    assert rate[["estimate", "lower", "upper"]].tolist() == pytest.approx(
        rate[["most_likely", "profile_lower", "profile_upper"]].tolist(), rel=0.1
    )
    assert table_of(run, "draws")["c[capelin]"].mean() == pytest.approx(rate["estimate"])


@pytest.mark.slow
def test_the_queue_runs_a_fit_after_its_mixing_model_and_replicates_in_parts(queue, tmp_path):
    store(tmp_path, tables())
    run, deadline = queued(HEAD + DYNAMICS + FROM_SKIN + DESIGN + "replicates = 26"), time.monotonic() + 600
    while (run := Run.objects.get(pk=run.pk)).is_under_way and time.monotonic() < deadline:
        time.sleep(0.2)
    assert_recovered(run)
    assert run.fits.get(model="skin").ended_at <= run.fits.get(model="series").started_at
    assert run.tables.filter(role=TableRole.WORKING, model="design").count() == 2
    rates = table_of(run, "design_rates").set_index(["truth", "data"])
    assert (rates["replicates"] == 26).all()
    assert rates.loc[("II", "joint"), "recognised"] > rates.loc[("II", "abundance only"), "recognised"]
    assert "enough_replicates" in run.fits.get(model="design").failed_checks
    assert "These series are simulated" in run_page_body(run)


def test_a_design_needs_neither_predator_nor_prey(minke):
    run = assess_here(f'name = "plan"\ndatasets = ["{minke.name}"]\n{DESIGN}replicates = 1\nyears = [8]')
    assert "recognised[type II, joint, 8 years, sigma 0.1]" in by_name(run.fits.get().parameters)


def test_abundances_can_be_our_own_survey_estimates():
    sea, (abundance, _) = Sea(), history(6)
    for year, density in abundance.iterrows():
        for factor in (0.98, 1.02):
            sea.haul(dict(density * factor), time=f"{year}-09-01")
    scenario = '[[scenario]]\nname = "trawl"\nkind = "area"\neffort = "distance"\n'
    run = assessed(f'{scenario}{DYNAMICS}prey_from = "trawl"\npredator_from = "trawl"', HEAD.replace("cruise", "sea"))
    used = RunTables(run, TableRole.INPUT).require("abundance", model="series").set_index(["species", "year"])
    assert used.loc[(SEAL, 2003), ["value", "se"]].tolist() == pytest.approx(
        abundance[SEAL][2003] * np.array([1, 0.02])
    )
    assert by_name(run.fits.get().parameters)["c[capelin]"]["estimate"] == pytest.approx(ATTACK[0], rel=0.3)


def test_a_groups_index_is_the_sum_of_its_species(seals):
    head = HEAD.replace(f'["{HERRING}"]', f'["{HERRING}", "Sprattus sprattus"]')
    sprat = Sea().taxon("Sprattus sprattus")
    for index in AbundanceIndex.objects.filter(taxon__name=HERRING).exclude(year=2005):
        AbundanceIndex.objects.create(dataset=index.dataset, year=index.year, taxon_id=sprat, value=7, se=0)
    run = assessed(DYNAMICS, head)
    used = RunTables(run, TableRole.INPUT).require("abundance", model="series").query("species == 'herring'")
    assert used["value"].tolist() == pytest.approx((history()[0][HERRING].drop(2005) + 7).tolist())
    assert "Left out for lack of one of them: 2005" in run.warnings[0]


@pytest.mark.parametrize("share", [0, 1])
def test_a_share_of_exactly_0_or_1_needs_a_least_share(seals, share):
    DietShare.objects.filter(prey=HERRING).delete()
    DietShare.objects.filter(year=2004).update(share=share)
    assert f"The share of capelin in 2004 is exactly {share}." in assessed(DYNAMICS + FROM_TABLE).error
    diet = table_of(assessed(DYNAMICS + FROM_TABLE + "least_share = 0.01"), "dynamics_diet")
    assert diet.query("year == 2004 and prey == 'capelin'")["observed"].iloc[0] == pytest.approx(abs(share - 0.01))


def test_mistakes_are_found_before_any_fit(seals):
    short = assessed(DYNAMICS, "years = [2001, 2002, 2003, 2004]\n" + HEAD)
    assert "The series is too short: a continuous type I model needs 5 years with a survey of capelin" in short.error
    DietShare.objects.filter(year__gt=2002).delete()
    mistakes = {
        FROM_TABLE: "The diet series is too short",
        'prey = ["capelin"]': "needs two or more [[prey]]",
        FROM_TABLE + "mass = { capelin = 20 }": "`mass` lacks herring",
    }
    run = assessed("".join(f"{DYNAMICS.replace('series', str(number))}{key}\n" for number, key in enumerate(mistakes)))
    assert ([text for text in mistakes.values() if text not in run.error], run.fits.count()) == ([], 0)
    AbundanceIndex.objects.filter(taxon__name=CAPELIN).delete()
    assert "The indices table has nothing for capelin" in assessed(DYNAMICS).error


@pytest.mark.parametrize(
    ("models", "cause"),
    [
        (f'{DYNAMICS}diet_from = "skin"\n{MIXING}', 'a mixing model with `by = "year"`'),
        (f'{DYNAMICS}prey_from = "trawl"', "the name of an area scenario"),
        (f"{DYNAMICS}half_life_days = 7", "need `diet_from`"),
        (f"{DESIGN}years = [5]", "a series of 5 `years` is too short"),
        (f"{DESIGN}r = [2, 2, 2]", "there are 3 prey, so `c_type_1` needs one value or 3"),
    ],
)
def test_keys_that_do_not_fit_together_are_refused(models, cause):
    with pytest.raises(AssessmentError) as refusal:
        spec_from_toml((HEAD + models).encode())
    assert cause in str(refusal.value)


@pytest.mark.slow
def test_the_humpbacks_run_both_ways_at_both_half_lives(shared):
    options = Options(mapping=(EXAMPLES / "humpback-mapping.toml").read_text())
    report = import_paths([shared / "data/humpback"], dataset_name="humpback", options=options)
    assert (report.stored, report.warnings) == ({"indices": 18, "diet_shares": 12}, [])
    run = assess_here((EXAMPLES / "humpback.toml").read_text())
    verdicts = table_of(run, "dynamics_parameters").set_index(["model", "data", "parameter"])["estimable"].sort_index()
    for model in ("half-life 7 days", "half-life 60 days"):
        assert verdicts[model, "abundance only", "c[zooplankton]"] == "upper limit only"
        assert verdicts[model, "abundance only", "c[zooplankton]/c[fish]"] == "no"
        assert verdicts[model, "joint", "c[zooplankton]/c[fish]"] == "yes"
    assert "The joint fit estimates c[zooplankton]/c[fish]; it sets only an upper limit" in run_page_body(run)
