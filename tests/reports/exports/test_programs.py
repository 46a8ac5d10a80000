"""What the real programs gave on the exports of the simulated patchy sea, against what those files give today.

gadget3 0.14, Rpath 1.0.0, mizer 3.2.1, Rceattle 3.3.1's reader and SMS's converter were run as the notes say. If a
change moves these numbers, run the programs again.
"""

import numpy as np
import pytest

from tests.reports.exports import consumers, patchy
from tests.reports.exports.cases import Exported
from tests.reports.exports.consumers import in_order
from tests.reports.exports.patchy import patchy_profile, patchy_run

MEAN_KG_KM2 = patchy.DENSITY_KG_KM2.mean(axis=0)
A_DAY_TO_A_QUARTER = 365.25 / 4
# Kilograms of herring, sprat and other food in a quarter. There were 1,000 cod in each of three length groups, and
# each prey had 15 cells of length and age, herring in each of its two stocks.
GADGET3 = {
    False: {
        "by length": [[2109.796, 1137.588, 1095.75]] * 3,
        "herring halved": [4589.094, 3707.016, 3570.680],
        "sprat doubled": [5600.967, 4606.336, 2908.935],
        "2021": [7167.897, 3292.810, 3287.250],
    },
    True: {
        "by length": [[917.1949, 1620.113, 657.45], [1809.232, 1355.044, 1095.75], [5395.0084, 637.831, 1534.05]],
        "herring halved": [6033.563, 3837.028, 3596.847],
        "sprat doubled": [7432.458, 4755.899, 2945.635],
        "2021": [9114.540, 3434.332, 3287.250],
    },
}


def true_kg_a_quarter(factors, *, sized):
    """By 3,000 cod, of herring and sprat."""
    return 3 * 24 * A_DAY_TO_A_QUARTER * patchy.intake_g_hour(factors, sized=sized).mean(axis=0)


@pytest.mark.parametrize("sized", [False, True])
def test_gadget3(db, sized):
    export, seen = Exported(patchy_run(sized=sized), "gadget3", patchy_profile("gadget3")), GADGET3[sized]

    def eaten(density, year=None):
        herring, sprat = patchy.KM2 * density
        biomass = {"herring_imm": [0.1 * herring, 0.2 * herring], "herring_mat": 0.7 * herring, "sprat": sprat}
        biomass["other"] = patchy.OTHER_KG
        rows = [consumers.gadget3_eats(export, biomass, length_cm=cm, year=year) for cm in (30, 50, 70)]
        return np.array([[row["herring_imm"] + row["herring_mat"], row["sprat"], row["other"]] for row in rows])

    assert eaten(MEAN_KG_KM2) == pytest.approx(np.array(seen["by length"]), rel=1e-5)
    assert np.sum(seen["by length"], axis=0)[:2] == pytest.approx(true_kg_a_quarter((1, 1), sized=sized), rel=1e-5)
    noted = {each.case: [*each.errors.values()][:2] for each in export.note.area.changes}
    for case, factors in {"herring halved": (0.5, 1), "sprat doubled": (1, 2)}.items():
        assert eaten(MEAN_KG_KM2 * factors).sum(axis=0) == pytest.approx(seen[case], rel=1e-4)
        assert seen[case][:2] / true_kg_a_quarter(factors, sized=sized) - 1 == pytest.approx(noted[case], abs=1e-4)

    later = patchy.YEAR == 2021
    assert eaten(patchy.DENSITY_KG_KM2[later].mean(axis=0), 2021).sum(axis=0) == pytest.approx(seen["2021"], rel=1e-4)
    due = 3 * 24 * A_DAY_TO_A_QUARTER * patchy.intake_g_hour(sized=sized)[later].mean(axis=0)
    assert seen["2021"][:2] == pytest.approx(due, rel=1e-4)


@pytest.fixture
def run(db):
    return patchy_run()


def test_rpath(run):
    export = Exported(run, "rpath", patchy_profile("rpath"))
    assert export.table("diet.csv")["cod"][1:4].tolist() == pytest.approx([0.4857773, 0.2619279, 0.2522948])
    assert export.table("qb.csv")["QB"][0] == pytest.approx(10.52881)
    # In t/km2 a year, from Ecosim's derivatives.
    for relative, seen in (
        ({}, [2.557328, 1.378895, 1.328182]),
        ({"herring": 0.5}, [1.847153, 1.481155, 1.491151]),
        ({"sprat": 2}, [2.251839, 1.835817, 1.056228]),
    ):
        assert in_order(consumers.rpath_eats(export, relative)) == pytest.approx(seen, rel=1e-4)
    # rpath() gave sprat an EE of 1.5321, and herring 0.1579.
    assert "These EE are above 1: sprat 1.53 (0.06 before)." in export.warnings


def test_mizer(run):
    export = Exported(run, "mizer", patchy_profile("mizer"))
    kernels = export.table("kernels.csv")
    # Grams a year for a cod of 1,650 g, on 400 size bins. The resource's needed only kappa, and not preyfield_match.
    within = dict(zip(("herring", "sprat", "other"), kernels["within_kernel"] * [*MEAN_KG_KM2 / 1000, 1], strict=True))
    assert in_order(consumers.mizer_eats(export, within, mass_g=1650)) == pytest.approx(
        [8443.1, 4551.9, 4379.0], rel=2e-3
    )
    halved = within | {"herring": within["herring"] / 2}
    assert in_order(consumers.mizer_eats(export, halved, mass_g=1650)) == pytest.approx(
        [5403.1, 5825.7, 5602.2], rel=2e-3
    )

    cod = export.table("species_params.csv").iloc[0]
    grams = np.geomspace(1e-3, 10, 20_000)
    kernel = np.exp(-(np.log(1650 / grams / cod["beta"]) ** 2) / (2 * cod["sigma"] ** 2))
    assert np.trapezoid(kernel * kernels["kappa"].iloc[-1] * grams**-1.05, grams) == pytest.approx(5, rel=1e-4)


@pytest.mark.parametrize(("by_year", "reached"), [(False, "4 of these 6"), (True, "2 of these 12")])
def test_rceattle(run, by_year, reached):
    settings = {"age_length_key": patchy.AGES, "by_year": by_year}
    export = Exported(run, "rceattle", patchy_profile("rceattle", rceattle=settings))
    table = export.table("diet_data.csv")
    assert set(table["Pred"]) == set(table["Prey"]) == {1, 2, 3}
    assert table.query("Pred > 1")[["Sample_size", "Stomach_proportion_by_weight"]].to_numpy().tolist() == [[0, 0]] * 2
    assert f"would reach only {reached} rows" in export.warnings
    assert export.table("log_phi.csv")["log_phi"].tolist() == pytest.approx([5.875882, 6.72908])


def test_sms(run):
    export = Exported(run, "sms", patchy_profile("sms"))
    shares = export.table("stomcon_list.dat", sep=" ")["stomcon"]
    # As the converter wrote them to stomcon_at_length.in.
    assert (len(shares), shares[:6].tolist()) == (
        24,
        pytest.approx([0.1869797, 0.4863470, 0.3266733, 0.2578270, 0.2802738, 0.1314715], abs=1e-7),
    )
    lengths_cm = (patchy.LENGTH_CM[:, None] * [2.6, 1.8] + patchy.HAULS[:, None]) / 10
    logs = np.log(patchy.WEIGHT_G[:, None] / (0.007 * lengths_cm**3))
    mean = np.average(logs, weights=patchy.intake_g_hour())
    assert export.table("size-preference.csv").iloc[0, 2:].tolist() == pytest.approx(
        [mean, np.average((logs - mean) ** 2, weights=patchy.intake_g_hour())]
    )
