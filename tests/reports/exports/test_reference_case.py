"""Each model's consumption, by its own formula, from the exported files."""

import re

import numpy as np
import pytest

from catalog.errors import PreyfieldError
from diets.models import Availability, PreyItem
from tests.diets.building import COD, SHRIMP
from tests.reports.exports import consumers
from tests.reports.exports.cases import (
    CMAX_KG_MONTH,
    DENSITY_KG_KM2,
    EATEN_KG,
    HOURS_A_MONTH,
    PREY,
    SCORE,
    SPRAT,
    WHITING,
    Exported,
    assessment,
    holling,
    named,
    profile,
    reference_run,
    reference_survey,
    run_with,
)
from tests.reports.exports.consumers import in_order

BIOMASS_KG = dict(zip(PREY, 1000 * DENSITY_KG_KM2, strict=True))
OBSERVED = {"herring": 0.5, "sprat": 0.3, "other": 0.2}
# 1,000 cod of 1.25 kg in 1,000 km2.
ECOPATH = """\
Group,Type,Biomass,PB,QB,EE,ProdCons,BioAcc,Unassim,DetInput,Detritus,Trawl,Trawl.disc
sprat,0,1,1.5,8,NA,NA,0,0.2,NA,1,0,0
cod,0,0.00125,0.5,NA,NA,0.2,0,0.2,NA,1,0.0001,0
herring,0,6,1,6,NA,NA,0,0.2,NA,1,0.5,0
other,1,5,50,0,NA,NA,0,0,NA,1,0,0
Detritus,2,10,NA,NA,NA,NA,0,0,0,0,0,0
Trawl,3,NA,NA,NA,NA,NA,NA,NA,NA,0,NA,NA
"""
THEIR_DIETS = (
    "Group,sprat,cod,herring,other\nsprat,,,,\ncod,,0.1,,\nherring,,0.6,,\nother,1,0,1,\nDetritus,,,,\nImport,,0.3,,\n"
)
RPATH = {"model": ECOPATH, "diet": THEIR_DIETS}


@pytest.fixture
def run(db):
    reference_survey()
    return reference_run()


def test_gadget2_gives_the_reference_case(run):
    export = Exported(run, "gadget2", profile())
    eaten = consumers.gadget2_eats(export, {"herring": 6e6, "sprat": 1e6})
    assert in_order(eaten) == pytest.approx(EATEN_KG, abs=5e-5)
    [component] = consumers.gadget2_components(export)
    assert consumers.sum_of_squares(component["cells"]["2020", "1", "all", "cod40"], eaten) == pytest.approx(
        SCORE, abs=5e-9
    )
    assert export.note.mapping.exact

    # The lines that Gadget2 is known to have run.
    assert export.text("cod.predation").splitlines()[1:] == [
        *("doeseat 1", "suitability", "herring function constant 2.5e-07", "sprat function constant 2.5e-07"),
        *("other function constant 1e-07", "preference", "herring 2", "sprat 1.5", "other 1"),
        *("maxconsumption 2 0 0 0", "halffeedingvalue 0.333333333333"),
    ]
    assert list(component)[:-2] == [
        *("name", "weight", "type", "function", "datafile", "epsilon", "areaaggfile", "predatornames"),
        *("predatorlengths", "lenaggfile", "preyaggfile"),
    ]
    assert export.text("cod.prey.agg").startswith("herring\nherring\nlengths 5 25\ndigestioncoefficients 1 0 0\n;\n")
    assert (export.text("cod.area.agg"), export.text("cod.predlen.agg")) == ("all 1\n", "cod40 40 60\n")
    assert "2020 1 1 other 5000000\n" in export.text("other.amount")


def test_gadget3_gives_the_reference_case(run):
    export = Exported(run, "gadget3", profile())
    eaten = consumers.gadget3_eats(export, BIOMASS_KG)
    assert in_order(eaten) == pytest.approx(EATEN_KG, abs=5e-5)
    observed = export.table("cod.diet.csv").set_index("stock")["weight"].to_dict()
    assert consumers.sum_of_squares(observed, eaten) == pytest.approx(SCORE, abs=5e-9)
    assert export.text("cod.diet.csv").splitlines()[:2] == [
        "year,step,area,predator_length,stock,length,weight",
        '2020,1,all,"[40,60)",herring,"[0,200)",0.5',
    ]
    values = export.table("gadget3-parameters.csv", index_col="switch")["value"]
    assert values[["cod.consumption.m0", "cod.halffeeding", "sprat.energycontent"]].tolist() == pytest.approx(
        [24, 4, 2]
    )


def test_rpath_gives_the_reference_case_at_its_baseline(run):
    export = Exported(run, "rpath", profile(rpath=RPATH, scale="local"))
    eaten = consumers.rpath_eats(export)
    assert in_order(eaten) * 1000 * 1000 / 4 == pytest.approx(EATEN_KG, abs=5e-5)
    observed = export.table("observed-diet.csv", index_col=0)["cod"][PREY].to_dict()
    assert consumers.sum_of_squares(observed, eaten) == pytest.approx(SCORE, abs=5e-9)
    # The one sampled prey field is the baseline, so no error is seen there. That doesn't make it exact.
    assert (export.note.mapping.exact, export.note.mapping.largest_intake_error) == (False, pytest.approx(0, abs=1e-12))
    assert export.table("diet.csv", index_col=0)[["sprat", "herring", "other"]].sum().tolist() == [1, 1, 0]
    assert np.isnan(export.table("model.csv", index_col=0).loc["cod", "ProdCons"])


def test_rpath_is_exact_for_type_2_at_any_biomass(db):
    reference_survey()
    export = Exported(reference_run(m=np.ones(3)), "rpath", profile(rpath=RPATH))
    eaten = consumers.rpath_eats(export, {"herring": 0.5, "sprat": 3})
    assert in_order(eaten) * 1e6 / 4 == pytest.approx(3000 * holling(DENSITY_KG_KM2 * [0.5, 3, 1], m=1))
    assert export.note.mapping.exact


def test_gadget_allows_for_length_groups_stocks_steps_and_units(run):
    herring = {"stocks": ["herring_imm", "herring_mat"], "biomass_shares": [1, 1, 2, 4]}
    text = profile(herring=herring, step_months=[2] * 6, mass_unit="t", gadget={"substeps": 4})
    biomass_t = {"herring_imm": [750, 750], "herring_mat": [1500, 3000], "sprat": 1000, "other": 5000}
    for eaten in (
        consumers.gadget2_eats(Exported(run, "gadget2", text), biomass_t, months=2, substeps=4),
        consumers.gadget3_eats(Exported(run, "gadget3", text), biomass_t, years=1 / 6),
    ):
        eaten["herring"] = eaten["herring_imm"] + eaten["herring_mat"]
        assert in_order(eaten) * 1000 * 3 / 2 == pytest.approx(EATEN_KG, abs=5e-5)


def test_the_note_gives_the_error_that_unequal_steps_make(run):
    export = Exported(run, "gadget2", profile(step_months=[2, 4, 3, 3], scale="local"))
    # Known from Gadget2 itself: these parameters remove 2387 kg of herring in 2 months, where 2193 are due.
    assert consumers.gadget2_eats(export, BIOMASS_KG, months=2)["herring"] == pytest.approx(2387, abs=0.5)
    assert (export.note.mapping.exact, export.note.mapping.largest_intake_error) == (
        False,
        pytest.approx(0.088, abs=5e-4),
    )
    assert "total intake by up to 8.8%" in export.text("gadget2-note.md")


def test_suitability_stays_below_1_in_a_tiny_area(run):
    export = Exported(run, "gadget2", profile(area=[{"label": "tank", "km2": 1e-5}]))
    eaten = consumers.gadget2_eats(export, {prey: 1e-8 * kg for prey, kg in BIOMASS_KG.items()})
    assert in_order(eaten) == pytest.approx(EATEN_KG, abs=5e-5)


def test_the_weighted_score_has_a_haul_as_its_sample(run):
    export = Exported(run, "gadget2", profile(gadget={"weighted": True}))
    [component] = consumers.gadget2_components(export)
    assert list(component)[3:6] == ["function", "datafile", "numberfile"]
    assert consumers.lines(export.text("cod.n.dat")) == [["2020", "1", "all", "cod40", "2"]]
    # Herring is 100 g off its share in each haul: se^2 = 2/1 * 2 * 100^2 / 1000^2, and sd = se * sqrt(2).
    assert float(component["rows"][0][6]) == pytest.approx(0.2 * 2**0.5)


def test_shares_alone_give_no_ration_unless_the_modeller_does(db):
    reference_survey()
    attack = CMAX_KG_MONTH / np.array([4000.0**2, 2000**1.5, 10000])
    parameters = named(a=attack / attack[0], m=[2, 1.5, 1])
    run = run_with(assessment({"kind": "share", "exponent": "free"}), parameters, np.array(EATEN_KG) / 8558.76)
    assert "maxconsumption" not in Exported(run, "gadget2", profile()).text("cod.predation")
    assert "halffeeding" not in Exported(run, "gadget3", profile()).text("gadget3.R")

    fed = Exported(run, "gadget2", profile(cod={"ration_g_day": 10}))
    eaten = consumers.gadget2_eats(fed, BIOMASS_KG)
    assert sum(eaten.values()) == pytest.approx(1000 * 0.010 * 365.25 / 4)
    assert consumers.sum_of_squares(OBSERVED, eaten) == pytest.approx(SCORE, abs=5e-9)

    rpath = Exported(run, "rpath", profile(rpath={"model": ECOPATH.replace("0.5,NA,NA,0.2", "0.5,3,NA,NA")}))
    assert "qb.csv" not in rpath.files
    eaten, due = in_order(consumers.rpath_eats(rpath, {"herring": 0.5})), holling(DENSITY_KG_KM2 * [0.5, 1, 1])
    assert eaten / eaten.sum() == pytest.approx(due / due.sum())
    assert (rpath.note.mapping.exact, rpath.note.mapping.largest_intake_error) == (True, None)


@pytest.mark.slow
def test_two_predators_share_their_preys_energy_content(db):
    reference_survey(predators=(COD, WHITING))
    cod, whiting = reference_run(), reference_run(WHITING, cmax=np.array([0.6, 0.3, 0.6]))
    second = [{"label": "whiting", "predator": WHITING, "length_classes_cm": [20, 60]}]
    export = Exported([cod, whiting], "gadget2", profile(more_groups=second, sprat={"energy_content": 2}))
    assert in_order(consumers.gadget2_eats(export, BIOMASS_KG)) == pytest.approx(EATEN_KG, abs=5e-5)
    assert in_order(consumers.gadget2_eats(export, BIOMASS_KG, predator="whiting")) == pytest.approx(
        0.3 * np.array(EATEN_KG)
    )
    assert [each["predatornames"] for each in consumers.gadget2_components(export)] == [["cod"], ["whiting"]]

    fixed = profile(more_groups=second, sprat={"energy_content": 1}, scale="local")
    refitted = Exported([cod, whiting], "gadget2", fixed)
    assert "energycontent 1\n" in refitted.text("sprat.energy")
    assert refitted.warnings.count("fitted again") == 2
    with pytest.raises(PreyfieldError, match="are both"):
        Exported([cod, reference_run()], "gadget2", profile())


@pytest.mark.slow
@pytest.mark.parametrize("scale", ["area", "local"])
def test_a_second_predator_that_shares_one_prey_changes_nothing_for_the_first(db, scale):
    survey = reference_survey(predators=(COD, WHITING))
    Availability.objects.create(dataset=survey.dataset, year=2020, prey="krill", mean=3000, unit="kg/km2")
    prey = [{"name": "sprat", "taxa": [SPRAT]}, {"name": "krill", "rest": True}]
    cmax, nhalf = np.array([0.2, 0.7]), np.array([500, 1000])
    values = {
        "cmax[sprat]": 0.2 / HOURS_A_MONTH,
        "cmax[krill]": 0.7 / HOURS_A_MONTH,
        "nhalf[sprat]": 500,
        "nhalf[krill]": 1000,
    }
    whiting = run_with(assessment({"exponent": 1}, taxon=WHITING, prey=prey), values, np.ones(2))
    more = [
        {"label": "whiting", "predator": WHITING, "length_classes_cm": [20, 60]},
        {"label": "krill", "prey_lengths_cm": [1, 4]},
    ]
    export, biomass = (
        Exported([reference_run(), whiting], "gadget2", profile(more_groups=more, scale=scale)),
        BIOMASS_KG | {"krill": 3e6},
    )
    assert in_order(consumers.gadget2_eats(export, biomass)) == pytest.approx(EATEN_KG, abs=5e-5)
    eaten = in_order(consumers.gadget2_eats(export, biomass, predator="whiting"), ["sprat", "krill"])
    assert eaten == pytest.approx(3000 * holling(np.array([1000, 3000]), cmax, nhalf, 1))


def test_stomachs_without_a_month_still_give_their_response(db):
    reference_survey().dataset.stations.update(time_precision="year")
    run = reference_run()
    gadget2, gadget3 = (Exported(run, format, profile()) for format in ("gadget2", "gadget3"))
    assert in_order(consumers.gadget2_eats(gadget2, BIOMASS_KG)) == pytest.approx(EATEN_KG, abs=5e-5)
    assert in_order(consumers.gadget3_eats(gadget3, BIOMASS_KG)) == pytest.approx(EATEN_KG, abs=5e-5)
    assert (gadget2.text("diet.likelihood"), "cod.diet.csv" in gadget3.files) == ("", False)
    assert "Only the response is exported" in gadget3.warnings
    with pytest.raises(PreyfieldError, match="all have no month"):
        Exported(run, "gadget3", profile(parameters=False))


def test_mizer_gives_a_type_2_response_with_one_maximum(db):
    reference_survey()
    run = reference_run(cmax=np.full(3, 2.0), m=np.ones(3))
    species = "species,w_inf,beta,sigma,n,q\nherring,300,10000,2,,\ncod,20000,100,1.3,0.75,0.8\nsprat,30,10000,2,,\n"
    text = profile(
        cod={"kernel_fractions": {"sprat": 0.5, "other": 0.1}},
        herring={"prey_mass_g": 50},
        mizer={"species_params": species, "abundance_per": "m2"},
    )
    export = Exported(run, "mizer", text)
    kernel = np.array([np.exp(-(np.log(1250 / 50 / 100) ** 2) / (2 * 1.3**2)), 0.5, 0.1])
    density = DENSITY_KG_KM2 * [3, 0.2, 1]
    eaten = consumers.mizer_eats(export, dict(zip(PREY, kernel * density / 1000, strict=True)), mass_g=1250)
    assert in_order(eaten) == pytest.approx(12 * 1000 * holling(density, cmax=2.0, m=1))
    assert export.note.mapping.exact
    assert export.text("interaction.csv").splitlines()[:2] == [",herring,cod,sprat", "herring,1,1,1"]
    assert export.table("observed-diet.csv")["share"].tolist() == pytest.approx([0.5, 0.3, 0.2])


def test_rceattle_s_log_phi_gives_the_fitted_shares(db):
    reference_survey()
    key = {"age_length_key": "group,length_cm,age,proportion\ncod,0,4,1\n"}
    text = profile(format="rceattle", parameters=True, mass_unit="t", other={"biomass": 123456}, rceattle=key)
    export = Exported(reference_run(m=np.ones(3)), "rceattle", text)
    food = [*np.exp(export.table("log_phi.csv")["log_phi"]) * [9000, 500], 123456]
    due = holling(np.array([9000, 500, 5000]), m=1)
    assert np.array(food) / sum(food) == pytest.approx(due / due.sum())


@pytest.mark.slow
def test_gadget_s_diets_name_only_what_the_model_has(db):
    reference_survey()
    diet_only = Exported(reference_run(), "gadget2", profile(parameters=False))
    assert "The diet names other, which your model must define" in diet_only.text("gadget2-note.md")
    assert "at 5e+06 kg in each area" in Exported(reference_run(), "gadget3", profile()).text("gadget3-note.md")

    PreyItem.objects.filter(taxon__name=SHRIMP).delete()
    run = run_with(assessment({"exponent": 1}, rest=False), named(cmax=[1, 1], nhalf=[4000, 2000]), np.ones(2))
    gadget2, gadget3 = (Exported(run, format, profile()) for format in ("gadget2", "gadget3"))
    for export in (gadget2, gadget3):
        assert [name for name in export.files if "note" not in name and "other" in export.text(name)] == []

    species = "species,w_inf,n,q\ncod,20000,0.75,0.8\nherring,300,,\nsprat,30,,\n"
    cod, settings = {"kernel_fractions": {"herring": 1, "sprat": 1}}, {"species_params": species, "abundance_per": "m2"}
    assert "`interaction_resource` stays" in Exported(run, "mizer", profile(cod=cod, mizer=settings)).warnings


def test_gadget3_finds_the_stocks_of_a_group_whatever_their_names(run):
    diet = Exported(run, "gadget3", profile(herring={"stocks": ["her", "her_old"]})).table("cod.diet.csv")
    stocks = ["her", "her_old", "sprat", "other"]
    found = {
        share: [name for name in stocks if re.search(rule, name)] for rule, share in diet[["stock_re", "weight"]].values
    }
    assert found == {0.5: ["her", "her_old"], 0.3: ["sprat"], 0.2: ["other"]}
