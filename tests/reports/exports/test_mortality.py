"""M2 for SAM and Stock Synthesis, from the simulated patchy sea with stocks of known size."""

import numpy as np
import pytest
import tomli_w

from catalog.errors import PreyfieldError
from diets.models import StockSize
from reports.exports.drafts import profile_draft
from reports.exports.export import export_make
from reports.exports.sources import ExportSource
from tests.diets.building import COD, HERRING
from tests.reports.exports import consumers, patchy
from tests.reports.exports.cases import SPRAT, Exported, assessment
from tests.runs import assess_here

COD_NUMBER, YEARS = 3e6, (2020, 2021)
HERRING_AT_AGE = {1: (9.0, 5.0, 4e9), 2: (14.0, 20.0, 2e9), 3: (20.0, 60.0, 1e9)}
"""Length, weight and number."""
TONNES = np.array([patchy.intake_g_hour()[year == patchy.YEAR].mean(axis=0) for year in YEARS]) * 3 * 24 * 365.25


def stocked():
    survey = patchy.patchy_survey(measured=2)
    for year in YEARS:
        rows = [(COD, {"number": COD_NUMBER}), (SPRAT, {"number": 1e10, "weight_g": 10})]
        rows += [
            (HERRING, {"age": age, "length_cm": cm, "weight_g": g, "number": n})
            for age, (cm, g, n) in HERRING_AT_AGE.items()
        ]
        StockSize.objects.bulk_create(
            StockSize(dataset=survey.dataset, year=year, taxon_id=survey.id_of(taxon), **row) for taxon, row in rows
        )


@pytest.fixture
def run(db):
    stocked()
    return assess_here(assessment(diet={"hours": 2}, rest=False, stock={}))


def model(*prey, cod=None, **top):
    groups = [{"label": "cod", "predator": COD, "fleet": 4} if cod is None else cod, *prey]
    return tomli_w.dumps({"name": "one species", "group": groups} | top)


def test_sam_gets_the_residual_mortality_plus_m2_in_each_year_and_age(run):
    herring = {"label": "herring", "ages": [1, 2], "residual_mortality": [0.3, 0.2]}
    sprat = {"label": "sprat", "ages": [0, 2], "residual_mortality": 0.1}
    export = Exported(run, "sam", model(herring, sprat, years=[2020, 2022]))
    m2 = export.table("m2.csv")
    by_age = m2.query("prey == 'herring'").dropna(subset="age").pivot(index="year", columns="age", values="tonnes")
    assert by_age.sum(axis=1).to_numpy() == pytest.approx(TONNES[:, 0])

    header, rows = consumers.lowestoft(export.text("herring-nm.dat"))
    # 20,000 t are aged 1, and the plus group has 100,000 t. 2022 has no stomachs.
    due = np.column_stack([0.3 + by_age[1] / 2e4, 0.2 + (by_age[2] + by_age[3]) / 1e5])
    assert (header, rows) == ([2020, 2022, 1, 2, 1], pytest.approx(due[[0, 1, 1]]))
    assert consumers.lowestoft(export.text("sprat-nm.dat"))[1] == pytest.approx(
        np.tile(0.1 + TONNES[[0, 1, 1], 1:] / 1e5, 3)
    )
    assert "no M2 of herring, at some age or at any, in 2022" in export.warnings
    assert "no M2 of sprat by age" in export.warnings
    assert "rest on the stomachs alone" in export.text("sam-note.md")

    refusals = {
        "needs `residual_mortality`.* each age from 1 to 3": model({"label": "herring"}),
        '"sprat" needs `ages`': model({"label": "sprat", "residual_mortality": 0.1}),
        "has 2 values": model(herring | {"ages": [1, 3]}),
        "has no age 0": model(herring | {"ages": [0, 1]}),
        "no predation in the profile's `years`": model(herring, years=[1990, 1995]),
        "No .*group.* is a prey": model(),
        "only the letters": model(herring | {"label": "a/b", "prey": ["herring"]}),
    }
    for cause, text in refusals.items():
        with pytest.raises(PreyfieldError, match=cause):
            Exported(run, "sam", text)


def test_two_predators_add_up_in_sam_and_are_two_fleets_in_stock_synthesis(run):
    twin = assess_here(assessment(diet={"hours": 4}, rest=False, stock={}, name="twin"))
    groups = (
        {"label": "twin", "predator": "twin", "fleet": 3},
        {"label": "sprat", "ages": [1, 2], "residual_mortality": 0},
    )
    sam, ss3 = (Exported([run, twin], format, model(*groups)) for format in ("sam", "ss3"))
    assert consumers.lowestoft(sam.text("sprat-nm.dat"))[1][:, 0] == pytest.approx(1.5 * TONNES[:, 1] / 1e5)

    lines = [line.split() for line in ss3.text("sprat-predators.ss").splitlines() if not line.startswith("#")]
    assert [" ".join(words) for words in (*lines[:5], lines[-1])] == [
        *("4 -1 1 1 0 twin", "4 -1 1 1 0 cod", "2", "3 1 -2", "4 1 -2", "-9999 0 0 0 0")
    ]
    rows = np.array(lines[5:-1], float)
    assert rows[:, :3].tolist() == [[year, 7, fleet] for fleet in (3, 4) for year in YEARS]
    assert rows[:, 3] == pytest.approx(np.append(TONNES[:, 1] / 2, TONNES[:, 1]))
    assert ss3.table("sprat-discard.csv").to_numpy() == pytest.approx(rows)
    upper = ss3.table("m2.csv").query("predator == 'cod'")["upper"]
    assert rows[2:, 3] * np.exp(1.96 * rows[2:, 4]) == pytest.approx(upper, rel=1e-4)

    with pytest.raises(PreyfieldError, match=r"(?s)one season.*needs `fleet`"):
        Exported(run, "ss3", model(groups[1], cod={"label": "cod", "predator": COD}, step_months=[6, 6]))


@pytest.mark.slow
def test_a_named_fit_is_the_basis_and_the_tidy_export_has_every_basis(db):
    stocked()
    run = assess_here(assessment({"exponent": 1, "method": "ml"}, diet={"hours": 2}, rest=False, stock={}))
    tidy = export_make([ExportSource(run)], "csv", None).files["m2.csv"].decode()
    assert tidy.startswith("run,predator,basis,year,prey,age,length_cm,tonnes,lower,upper,m2,")
    assert {line.split(",")[2] for line in tidy.splitlines()[1:]} == {"stomachs", "fit under known"}

    text = profile_draft([run], "ss3").replace("# fleet = 0", "fleet = 3")
    assert set(Exported(run, "ss3", text).table("m2.csv")["basis"]) == {"stomachs"}
    named = Exported(ExportSource(run, models=("fit",)), "ss3", text)
    assert set(named.table("m2.csv")["basis"]) == {"fit under known"}
    assert named.table("herring-discard.csv")["obs"].to_numpy() == pytest.approx(TONNES[:, 0], rel=0.02)


def test_a_run_that_was_not_scaled_up_says_so(db):
    with pytest.raises(PreyfieldError, match=r"Add \[stock\] to the assessment"):
        Exported(patchy.patchy_run(), "sam", model({"label": "sprat"}))
