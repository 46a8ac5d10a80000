"""Units, and fits of every shape, against hand calculations and against the engine's own predictions."""

from functools import partial

import numpy as np
import pytest

from catalog.errors import PreyfieldError
from diets.models import Availability, PreyItem, Sample
from fitting.stats.holling_form import HollingForm
from fitting.storage import RunTables
from reports.stats.ecosim import Links
from reports.stats.refit import Fields, refitted
from surveys.models import Catch
from tests.diets.building import HERRING, SHRIMP, Survey
from tests.reports.exports import consumers
from tests.reports.exports.cases import (
    CMAX_KG_MONTH,
    DENSITY_KG_KM2,
    EATEN_KG,
    EXPONENT,
    HOURS_A_MONTH,
    NHALF_KG_KM2,
    PREY,
    SPRAT,
    Exported,
    assessment,
    holling,
    named,
    on,
    profile,
    reference_run,
    reference_survey,
    run_with,
)
from tests.reports.exports.consumers import gadget2_eats, in_order
from tests.reports.exports.test_reference_case import BIOMASS_KG, RPATH
from tests.runs import assess_here

FREE = {"exponent": "free"}
KG_AN_HOUR = CMAX_KG_MONTH / HOURS_A_MONTH
local = partial(profile, scale="local")


def assert_reference(export, **options):
    assert in_order(gadget2_eats(export, BIOMASS_KG, **options)) == pytest.approx(EATEN_KG, abs=5e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("unit", "per_kg_km2", "answer", "question"),
    [
        ("t/nmi2", 1.852**2 / 1000, {}, None),
        ("g / m²", 1e-3, {}, None),
        ("number/nmi2", 1.852**2 / 0.02, {"prey_mass_g": 20}, "`prey_mass_g`"),
        ("kg/h", 0.004, {"catchability": {"kg/h": 0.004}}, '`catchability = { "kg/h" = ... }`'),
        ("", 7, {"catchability": {"index": 7}}, "only an index"),
    ],
)
def test_densities_are_converted_or_asked_about(db, unit, per_kg_km2, answer, question):
    reference_survey(unit=unit, per_kg_km2=per_kg_km2)
    run = reference_run(nhalf=NHALF_KG_KM2 * per_kg_km2)
    assert_reference(Exported(run, "gadget2", profile(herring=answer, sprat=answer, other=answer)))
    if question:
        with pytest.raises(PreyfieldError) as refusal:
            # A plain number is a share of the swept area, and says nothing about an index.
            Exported(run, "gadget2", profile(herring={"catchability": 0.5}))
        assert str(refusal.value).count(question) == 3


def test_a_swept_area_needs_its_catchability(db):
    survey = reference_survey()
    survey.dataset.stations.update(swept_area_km2=0.1)
    for station in survey.dataset.stations.all():
        for taxon, density in zip((HERRING, SPRAT, SHRIMP), DENSITY_KG_KM2, strict=True):
            Catch.objects.create(station=station, taxon_id=survey.id_of(taxon), weight_kg=0.25 * 0.1 * density)
    toml = assessment(FREE, scenario=[{"name": "known", "kind": "haul", "effort": "swept_area", "uncertainty": False}])
    run = run_with(toml, named(cmax=KG_AN_HOUR, nhalf=0.25 * NHALF_KG_KM2, m=EXPONENT), holling(DENSITY_KG_KM2))
    with pytest.raises(PreyfieldError, match="`catchability`: the share of it in the swept area"):
        Exported(run, "gadget2", profile())
    caught = {"catchability": 0.25}
    assert_reference(Exported(run, "gadget2", profile(herring=caught, sprat=caught, other=caught)))


def test_contents_need_an_evacuation_rate_and_fullness_a_body_mass(db):
    reference_survey()
    # At 5% an hour, a 1.25 kg cod holds this many g/kg.
    fullness = 1000 * KG_AN_HOUR / 0.05 / 1.25
    parameters = named(cmax=fullness, nhalf=NHALF_KG_KM2, m=EXPONENT)
    run = run_with(assessment(FREE, diet={"measure": "fullness"}), parameters, holling(DENSITY_KG_KM2, fullness))
    with pytest.raises(PreyfieldError, match=r"(?s)`evacuation_per_hour`.*`length_weight.*`parameters = false`"):
        Exported(run, "gadget2", profile())
    assert "cod.predation" not in Exported(run, "gadget2", profile(parameters=False)).files

    cod = {"evacuation_per_hour": 0.05, "length_weight": [0.01, 3]}
    export = Exported(run, "gadget2", profile(cod=cod))
    assert_reference(export, length_cm=50)
    assert_reference(export, length_cm=100, predators=125)
    rpath = Exported(run, "rpath", profile(cod=cod, rpath=RPATH))
    assert in_order(consumers.rpath_eats(rpath)) * 1e6 / 4 == pytest.approx(EATEN_KG, abs=5e-5)


def test_only_a_share_p_of_stomachs_feeds_under_the_zip_law(db):
    reference_survey()
    parameters = named(cmax=1000 * KG_AN_HOUR / 0.4, nhalf=NHALF_KG_KM2, m=EXPONENT) | {"p": 0.4}
    run = run_with(assessment(FREE | {"error": "zip"}, diet={"hours": 2}), parameters, np.ones(3))
    assert_reference(Exported(run, "gadget2", profile()))


def test_what_no_stock_model_can_take_is_refused(db):
    reference_survey()
    refusals = {
        "needs `biomass_shares`": local(herring={"biomass_shares": None}),
        'area\\]\\] "all" needs `km2`': profile(area=[{"label": "all"}]),
        "50% of them are outside 10 to 45 cm": profile(cod={"length_classes_cm": [10, 45]}),
        "takes several prey": profile(herring={"prey": ["herring", "sprat"]}),
    }
    Sample.objects.filter(station__name="A").update(length_cm=42)
    run = reference_run()
    for cause, text in refusals.items():
        with pytest.raises(PreyfieldError, match=cause):
            Exported(run, "gadget2", text)
    with pytest.raises(PreyfieldError, match=r"too extreme|came out as"):
        Exported(reference_run(nhalf=np.array([1e-200, 1, 1])), "gadget2", profile())


def simulated_survey():
    rng, survey = np.random.default_rng(3), Survey()
    for haul in range(30):
        density = DENSITY_KG_KM2 * rng.lognormal(0, 0.8, 3)
        survey.station(f"{haul:02}", time=on(2020, 2))
        grams = 1000 * holling(density) * rng.gamma(20, 1 / 20, 3)
        prey = [
            (taxon, each, {"count": round(each / 4) + 1})
            for taxon, each in zip((HERRING, SPRAT, SHRIMP), grams, strict=True)
        ]
        survey.sample(f"{haul:02}", *prey, station=f"{haul:02}", length_cm=45 + haul / 3, weight_g=1250)
        sample = Sample.objects.get(name=f"{haul:02}")
        Availability.objects.bulk_create(
            Availability(dataset=survey.dataset, sample=sample, prey=name, mean=mean, unit="kg/km2")
            for name, mean in zip(PREY, density, strict=True)
        )


def by_sample(run, name, column):
    return RunTables(run).combined(name).pivot_table(column, "sample", "prey").reindex(columns=PREY).to_numpy()


def gadget2_by_sample(export, run, prey=PREY):
    """Each sample's kg in a month."""
    fields = [dict(zip(prey, 1000 * row, strict=False)) for row in by_sample(run, "availability", "mean")]
    return np.array([in_order(gadget2_eats(export, biomass, predators=1 / 3)) for biomass in fields])


@pytest.mark.slow
def test_gadget2_predicts_what_the_engine_fitted(db):
    simulated_survey()
    models = [
        FREE,
        {"exponent": "common", "other_food": "other"},
        {"exponent": 2, "cmax": "common", "other_food": "other"},
        {"exponent": "free", "shape": "linear", "other_food": "other"},
    ]
    for model in models:
        run = assess_here(assessment(model | {"method": "ml"}))
        export = Exported(run, "gadget2", local())
        eaten = gadget2_by_sample(export, run, PREY[:2] if "other_food" in model else PREY)
        assert eaten == pytest.approx(by_sample(run, "predictions", "fitted"), rel=1e-6), model
        assert export.note.mapping.exact
        assert [prey.ratio_to_fit for prey in export.note.mapping.prey] == pytest.approx([1, 1, 1])

    for model in ({"kind": "share", "exponent": "free", "baseline": "sprat"}, {"kind": "switching"}):
        run = assess_here(assessment(model | {"method": "ml"}, diet={}))
        eaten = gadget2_by_sample(Exported(run, "gadget2", local(cod={"ration_g_day": 1})), run)
        fitted = by_sample(run, "predictions", "fitted")
        assert eaten / eaten.sum(axis=1, keepdims=True) == pytest.approx(fitted / fitted.sum(axis=1, keepdims=True)), (
            model
        )


@pytest.mark.slow
def test_prey_outside_the_fit_counts_and_covariates(db):
    simulated_survey()
    whole = assess_here(assessment(FREE | {"method": "ml"}))
    observed = by_sample(whole, "predictions", "observed")

    run = assess_here(assessment(FREE | {"method": "ml"}, rest=False))
    eaten = gadget2_by_sample(Exported(run, "gadget2", local()), run, PREY[:2])
    assert eaten[:, :2] == pytest.approx(by_sample(run, "predictions", "fitted")[:, :2])
    assert eaten[:, 2].sum() == pytest.approx(observed[:, 2].sum())

    counted = assess_here(assessment(FREE | {"method": "ml"}, diet={"measure": "count", "hours": HOURS_A_MONTH}))
    eaten = gadget2_by_sample(Exported(counted, "gadget2", local()), counted)
    assert eaten.sum(axis=0) == pytest.approx(observed.sum(axis=0), rel=0.05)

    sized = assess_here(assessment({"method": "ml", "covariates": {"length_cm": "linear"}}))
    with pytest.raises(PreyfieldError, match=r"`at_mean_covariates = true`.*length_cm"):
        Exported(sized, "gadget2", local())


@pytest.mark.slow
def test_a_response_without_its_covariates_keeps_the_fitted_totals_and_is_not_exact(db):
    simulated_survey()
    for item in PreyItem.objects.select_related("sample"):
        item.weight_g *= np.exp(-(((item.sample.length_cm - 50) / 3) ** 2))
        item.save()
    run = assess_here(assessment({"method": "ml", "covariates": {"length_cm": "dome"}}))
    export = Exported(run, "gadget2", local(cod={"at_mean_covariates": True}))
    eaten, fitted = gadget2_by_sample(export, run), by_sample(run, "predictions", "fitted")
    assert eaten.sum(axis=0) == pytest.approx(fitted.sum(axis=0))
    assert "depends on length_cm" in export.warnings
    assert not export.note.mapping.exact
    assert export.note.mapping.largest_intake_error == pytest.approx(
        abs(eaten.sum(axis=1) / fitted.sum(axis=1) - 1).max()
    )


@pytest.mark.slow
def test_an_exponent_is_refitted_and_not_dropped(db):
    simulated_survey()
    key = {"age_length_key": "group,length_cm,age,proportion\ncod,0,4,1\n"}
    text = local(format="rceattle", parameters=True, other={"biomass": 1e6}, rceattle=key)
    run = assess_here(assessment(FREE | {"method": "ml"}))
    export = Exported(run, "rceattle", text)
    food = (
        1000 * by_sample(run, "availability", "mean")[:, :2] * np.exp(export.table("log_phi.csv")["log_phi"].to_numpy())
    )
    shares, observed = food / (1e6 + food.sum(axis=1, keepdims=True)), by_sample(run, "predictions", "observed")
    # The score equations of a multinomial fit with exponent 1.
    assert observed.sum(axis=1) @ shares == pytest.approx(observed.sum(axis=0)[:2], rel=1e-4)
    assert not export.note.mapping.exact
    assert export.note.mapping.largest_share_error > 0.05


def test_the_refit_finds_a_truth_of_its_own_form():
    density = np.random.default_rng(1).lognormal(0, 1, (200, 3))
    truth = holling(density, cmax=np.array([4.0, 2, 4]), nhalf=np.array([1.0, 3, 0.5]), m=EXPONENT)
    start, fields = HollingForm(*np.ones((4, 3))), Fields(density, np.full(200, 50.0), 50 * truth)
    found = refitted(start, fields, pattern=np.array([1.0, 2, 1]), proportional=False)
    assert found.intake(density) == pytest.approx(truth, rel=2e-3)


@pytest.mark.parametrize(("m", "ratios"), [([1, 1], [1, 1]), ([2, 2], [1.58, 1.58]), ([2, 1.5], [1.20, 1.13])])
def test_ecosim_strays_as_rpath_itself_was_seen_to(m, ratios):
    nhalf, cmax, baseline, moved = np.array([4.0, 2]), np.array([2.0, 1]), np.array([6.0, 1]), np.array([[0.5, 3]])
    links = Links.of(HollingForm(nhalf, cmax, np.array(m, float), 1 / cmax), baseline)
    assert (links.intake(moved) / holling(baseline * moved, cmax, nhalf, np.array(m)))[0] == pytest.approx(
        ratios, abs=5e-3
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", [{"shape": "capped"}, {"kind": "logit"}])
def test_a_response_that_no_stock_model_has_is_approximated_and_the_note_says_so(db, model):
    reference_survey()
    run = run_with(assessment(model), {}, np.array([0.5, 0.3, 0.2]))
    assert Exported(run, "gadget2", profile(cod={"ration_g_day": 10})).note.area.largest_error < 1e-9
    export = Exported(run, "gadget2", local(cod={"ration_g_day": 10}))
    assert "so the nearest one was fitted to its predictions" in export.warnings
    assert not export.note.mapping.exact
    assert export.note.mapping.largest_share_error < 1e-3
