"""Parameters for an area's mean densities, against population responses that are worked out by hand."""

import numpy as np
import pytest

from diets.models import Availability, Sample
from exchange.services.imports import import_paths
from fitting.results import Results
from reports.exports.profile_text import profile_file_text
from reports.stats.area import AreaResponse, holling_for
from tests.diets.building import HERRING, Survey
from tests.reports.exports import consumers, patchy
from tests.reports.exports.cases import PREY, SPRAT, Exported, assessment, holling, named, on, profile, run_with
from tests.reports.exports.consumers import in_order
from tests.reports.exports.patchy import patchy_profile, patchy_run
from tests.runs import assess_here

MEAN_KG_KM2 = patchy.DENSITY_KG_KM2.mean(axis=0)
BIOMASS_KG = dict(zip(PREY, [*MEAN_KG_KM2 * patchy.KM2, patchy.OTHER_KG], strict=True))
# From g an hour for one predator to kg a quarter for 1,000.
A_QUARTER = 24 * 365.25 / 4


def test_two_cells_eat_5_where_their_mean_density_would_give_8(db):
    survey = Survey()
    for name, herring in {"poor": 1, "rich": 99}.items():
        survey.station(name, time=on(2020, 2))
        survey.sample(name, (HERRING, 5), (SPRAT, 1), station=name, length_cm=50)
        for prey, mean in {"herring": herring, "sprat": 1}.items():
            sample = Sample.objects.get(name=name)
            Availability.objects.create(dataset=survey.dataset, sample=sample, prey=prey, mean=mean, unit="kg/km2")
    toml = assessment({"exponent": 1}, diet={"hours": 2}, rest=False)
    run = run_with(toml, named(cmax=[10, 1e9], nhalf=[10, 1e9]), np.array([10, 0.5]))

    def g_an_hour(export, herring_kg):
        return consumers.gadget2_eats(export, {"herring": herring_kg, "sprat": 1000})["herring"] / A_QUARTER

    area, local = (Exported(run, "gadget2", profile(scale=scale)) for scale in (None, "local"))
    assert g_an_hour(area, 50_000) == pytest.approx(4.99583, abs=1e-5)
    assert area.note.area.changes[0].errors["herring"] == pytest.approx(g_an_hour(area, 25_000) / 4.39776 - 1, abs=1e-5)
    assert g_an_hour(area, 25_000) == pytest.approx(4.39776, rel=0.05)
    assert "off by up to" not in area.warnings

    assert g_an_hour(local, 50_000) == pytest.approx(8.33333, abs=1e-5)
    first = local.note.area.prey[0]
    assert (first.our_intake, first.model_intake) == pytest.approx((24 * 4.99583, 24 * 8.33333), rel=1e-5)
    assert "one predator among patchy prey. At the surveyed biomass the stock model is off by up to" in local.warnings
    lines = local.text("gadget2-note.md").splitlines()
    assert lines[6].startswith("| Prey | Mean density")
    assert lines[8].startswith("| herring | 50.0 |")
    assert lines[8].endswith("| 120 | 200 |")


def test_the_notes_errors_are_those_of_the_files(db):
    run = patchy_run()
    for shares in ([1], None):
        fish = {"biomass_shares": shares}
        export = Exported(run, "gadget2", patchy_profile("gadget2", herring=fish, sprat=fish, other={"biomass": 1e9}))

        def errors(density, due, export=export):
            biomass = BIOMASS_KG | dict(zip(PREY, density * patchy.KM2, strict=False))
            return in_order(consumers.gadget2_eats(export, biomass))[:2] / A_QUARTER / due - 1

        area = export.note.area
        assert errors(MEAN_KG_KM2, patchy.intake_g_hour().mean(axis=0)) == pytest.approx([0, 0], abs=1e-9)
        for change, factors in zip(area.changes, [(0.5, 1), (2, 1), (1, 0.5), (1, 2)], strict=True):
            found = errors(MEAN_KG_KM2 * factors, patchy.intake_g_hour(factors).mean(axis=0))
            assert [*change.errors.values()] == [pytest.approx(found[0]), pytest.approx(found[1]), None]
        for year in area.years:
            own = int(year.case) == patchy.YEAR
            found = errors(patchy.DENSITY_KG_KM2[own].mean(axis=0), patchy.intake_g_hour()[own].mean(axis=0))
            assert [*year.errors.values()][:2] == pytest.approx(found)
        assert (len(area.years), area.largest_change_error < 0.05) == (2, bool(shares))
        assert ("exponent of herring, sprat is held at 1" in export.warnings) == (shares is None)


def test_gadget2_gets_a_curve_through_the_length_classes(db):
    export = Exported(patchy_run(sized=True), "gadget2", patchy_profile("gadget2", other={"biomass": 1e9}))
    eaten = np.array([in_order(consumers.gadget2_eats(export, BIOMASS_KG, length_cm=cm)) for cm in (30, 50, 70)])
    due = np.array([patchy.intake_g_hour(sized=True)[cm == patchy.LENGTH_CM].mean(axis=0) for cm in (30, 50, 70)])
    assert eaten.mean(axis=0)[:2] / A_QUARTER == pytest.approx(due.mean(axis=0), rel=1e-4)
    noted = np.array([[*each.errors.values()][:2] for each in export.note.area.lengths])
    assert eaten[:, :2] / A_QUARTER / due - 1 == pytest.approx(noted, abs=1e-6)
    assert np.abs(noted).max() < 0.3 < np.abs(due / due.mean(axis=0) - 1).max()


def test_ecopaths_diet_is_the_stocks_whatever_the_baseline(db):
    run, due = patchy_run(), np.append(patchy.intake_g_hour().mean(axis=0), patchy.OTHER_G_HOUR.mean())
    for herring_t_km2, is_overeaten in ((20, False), (2, True)):
        model = patchy.ECOPATH.replace("herring,0,20", f"herring,0,{herring_t_km2}").replace("0,0.6,", "0,6,")
        export = Exported(run, "rpath", patchy_profile("rpath", rpath={"model": model, "diet": patchy.DIETS}))
        assert export.table("diet.csv")["cod"][1:4].tolist() == pytest.approx(due / due.sum())
        # The catch, the discards and what 0.5 t of cod of 1,650 g eat, over the production.
        ee = (0.6 + 0.5 * due[0] * 24 * 365.25 / 1650) / herring_t_km2
        assert (f"above 1: herring {ee:.2f}" in export.warnings) == ("EE" in export.warnings) == is_overeaten


def test_a_stanza_without_a_biomass_does_not_stop_the_check_of_the_others(db):
    model = patchy.ECOPATH.replace("herring,0,20,1,6", "herring,0,NA,NA,NA")
    export = Exported(patchy_run(), "rpath", patchy_profile("rpath", rpath={"model": model, "diet": patchy.DIETS}))
    assert "check leaves out herring," in export.warnings
    assert "above 1: sprat 1.53" in export.warnings


@pytest.mark.slow
def test_rpath_needs_no_catchability_at_the_area_scale(db):
    patchy_run()
    Availability.objects.update(unit="kg/h")
    run = run_with(
        assessment({"exponent": 1}, diet={"hours": 2}, rest=False), named(cmax=[3, 1.5], nhalf=[4000, 1000]), np.ones(2)
    )
    export = Exported(run, "rpath", patchy_profile("rpath"))
    assert [prey.density_kg_km2 for prey in export.note.area.prey] == [None] * 3
    assert export.table("diet.csv")["cod"][1] == pytest.approx(0.4857773)


@pytest.mark.slow
def test_a_model_of_shares_gives_the_stocks_shares(db):
    patchy_run()
    run = run_with(assessment({"kind": "share", "exponent": 1}, diet={}, rest=False), named(a=[1, 2]), np.ones(2))
    export = Exported(
        run, "gadget2", patchy_profile("gadget2", cod={"ration_g_day": 10} | patchy.COD_KEYS, other={"biomass": 1e9})
    )
    food, appetite = patchy.DENSITY_KG_KM2 * [1, 2], patchy.intake_g_hour().sum(axis=1)
    due = np.append(appetite @ (food / food.sum(axis=1, keepdims=True)), patchy.OTHER_G_HOUR.sum())
    # A year counts by how much was eaten in it.
    means = np.array([patchy.DENSITY_KG_KM2[year == patchy.YEAR].mean(axis=0) for year in patchy.YEAR])
    biomass = BIOMASS_KG | dict(zip(PREY, patchy.KM2 * np.average(means, axis=0, weights=appetite), strict=False))
    assert in_order(consumers.gadget2_eats(export, biomass)) == pytest.approx(10 * 365.25 / 4 * due / due.sum())


def test_the_fit_finds_a_response_of_its_own_form():
    density, factors = np.array([6000.0, 1000, 5000]), np.vstack([np.ones(3), 1 + np.eye(3), 1 - np.eye(3) / 2])
    area = AreaResponse(density, np.zeros(3, bool), factors, holling(density * factors), shares_only=False)
    found = holling_for(area, free=np.ones(3, bool))
    assert found.exponent == pytest.approx([2, 1.5, 1], abs=0.02)
    assert found.intake(density * [3, 0.3, 2]) == pytest.approx(holling(density * [3, 0.3, 2]), rel=0.03)


@pytest.mark.slow
def test_the_barents_cod_eat_in_gadget3_and_rpath_what_the_stock_does(shared, db):
    import_paths([shared / "data/barents-cod"], dataset_name="barents")
    start = (shared / "examples/barents-cod.toml").read_text().partition("[[model]]")[0]
    run = assess_here(
        f'{start}[[model]]\nname = "II"\nkind = "holling"\nexponent = 1\nmethod = "ml"\n[validation]\nfolds = 2'
    )
    results, prey = Results(run), ["capelin", "polar_cod", "shrimp", "snow_crab"]
    population = results.population(results.responsive_fits[0])
    gadget3, rpath = (
        Exported(run, name, profile_file_text(shared / f"examples/profiles/{name}.toml"))
        for name in ("gadget3", "rpath")
    )
    surveyed_kg = population.mean_density() / [0.004, 0.004, 0.02, 0.01] * 1.4e6

    def g_a_day(factors):
        """For each kg of cod."""
        biomass = dict(zip(prey, surveyed_kg * factors, strict=True)) | {"other": 1e10}
        eaten = consumers.gadget3_eats(gadget3, biomass, predators=1000, length_cm=60)
        return in_order(eaten, [*prey, "other"]) / (0.007276 * 60**3.036 / 1000) / (365.25 / 4)

    def errors(factors):
        return g_a_day(factors)[:4] / (population.at(factors) * 0.02 * 24) - 1

    # As gadget3 and Rpath gave them.
    assert g_a_day(np.ones(4)) == pytest.approx([1.7038, 1.5414, 0.36737, 0.50947, 5.0393], rel=0.03)
    assert g_a_day(np.array([0.5, 1, 1, 1])) == pytest.approx([1.3369, 1.6881, 0.40235, 0.55798, 5.5191], rel=0.03)
    diet = rpath.table("diet.csv", index_col=0)["cod"][[*prey, "other"]].tolist()
    assert diet == pytest.approx([0.18597, 0.16825, 0.04010, 0.05561, 0.55007], abs=0.005)

    assert errors(np.ones(4)) == pytest.approx(np.zeros(4), abs=1e-6)
    changed = np.abs([errors(1 + row * (factor - 1)) for row in np.eye(4) for factor in (0.5, 2)])
    area = gadget3.note.area
    assert (np.median(changed), changed.max()) == pytest.approx((area.median_change_error, area.largest_change_error))
    assert np.median(changed) < 0.03
