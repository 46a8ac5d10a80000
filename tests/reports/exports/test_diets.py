"""Diet data by stratum, size and age, against hand calculations."""

import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from catalog.errors import PreyfieldError
from reports.stats.shares import Shares, filled_in
from tests.diets.building import HERRING, SHRIMP, Survey
from tests.reports.exports import consumers
from tests.reports.exports.cases import SPRAT, Exported, assessment, on, profile
from tests.reports.exports.test_reference_case import ECOPATH, RPATH, THEIR_DIETS
from tests.runs import assess_here

AREAS = [{"label": "N", "numbers": [1, 2], "takes": ["north"]}, {"label": "S", "numbers": [7], "takes": ["south"]}]
SMS = {"size_classes_mm": [50, 70, 100, 150, 200, 250, 300, 350, 400, 500, 9999]}
WEIGHED = {"length_weight": [0.007, 3]}


@pytest.fixture
def survey(db):
    survey = Survey()
    survey.station("A", time=on(2020, 3), stratum="north")
    survey.station("B", time=on(2020, 4), stratum="north")
    survey.station("C", time=on(2020, 3), stratum="south")
    return survey


def mm(length):
    return {"length_mm": length}


def test_an_unsampled_stratum_is_never_scored_and_a_sampled_zero_is(survey):
    survey.sample("1", (HERRING, 3), (SHRIMP, 1), length_cm=25)
    survey.sample("2", (SPRAT, 2), length_cm=65)
    survey.sample("3", (HERRING, 1), station="B", length_cm=20)
    survey.sample("4", (SPRAT, 5), (HERRING, 15), station="C", length_cm=40)
    survey.sample("empty", station="B", length_cm=45, state="empty")
    survey.sample("unweighed", (SPRAT, None, {"count": 2}), (HERRING, 1), station="C", length_cm=70)
    survey.sample("too long", (SPRAT, 50), length_cm=80)
    run, text = assess_here(assessment()), profile(cod={"length_classes_cm": [20, 40, 60, 80]}, area=AREAS)

    export = Exported(run, "gadget2", text)
    scored = {
        key: list(shares.values())
        for each in consumers.gadget2_components(export)
        for key, shares in each["cells"].items()
    }
    assert scored == {
        ("2020", "1", "N", "cod20"): [0.75, 0, 0.25],
        ("2020", "2", "N", "cod20"): [1, 0, 0],
        ("2020", "1", "N", "cod60"): [0, 1, 0],
        ("2020", "1", "S", "cod40"): [0.75, 0.25, 0],
    }
    assert export.table("gadget2-strata.csv")["exported"].value_counts().to_dict() == {"yes": 4, "no": 2}
    assert "leaves out 1 stomach, which have no predator length, or one outside 20 to 80 cm" in export.warnings

    gadget3 = Exported(run, "gadget3", text)
    for table in (gadget3.table(name) for name in gadget3.files if name.endswith(".diet.csv")):
        assert len(table) == np.prod(table[["step", "area", "predator_length", "stock"]].nunique())
    with pytest.raises(PreyfieldError, match=r"No .*area.* `takes` these areas of the run: south"):
        Exported(run, "gadget2", profile(area=AREAS[:1]))


def test_a_gadget2_component_lists_only_the_stocks_that_reach_its_lengths(survey):
    survey.sample("small", (HERRING, 3), length_cm=25)
    survey.sample("large", (SPRAT, 2), station="B", length_cm=65)
    run, cod = assess_here(assessment()), {"length_classes_cm": [20, 60, 80], "stocks": ["young", "old"]}
    assert "Give the predator's `stock_lengths_cm`" in Exported(run, "gadget2", profile(cod=cod)).warnings

    export = Exported(run, "gadget2", profile(cod=cod | {"stock_lengths_cm": {"young": [10, 60], "old": [50, 120]}}))
    assert [each["predatornames"] for each in consumers.gadget2_components(export)] == [["young", "old"], ["old"]]
    assert "stock_lengths_cm" not in export.warnings
    with pytest.raises(PreyfieldError, match="no stock is 60 to 80 cm long"):
        Exported(run, "gadget2", profile(cod=cod | {"stock_lengths_cm": {"young": [10, 40], "old": [30, 60]}}))


def test_sms_takes_lengths_from_the_mass_of_counted_prey_where_none_was_measured(survey):
    survey.sample("1", (HERRING, 2 * 0.007 * 12**3, {"count": 2}), (HERRING, 30), (SHRIMP, 25), length_cm=44)
    export = Exported(
        assess_here(assessment()), "sms", profile(cod={"length_classes_cm": None}, sms=SMS, herring=WEIGHED)
    )
    assert export.table("stomcon_list.dat", sep=" ")["prey.size"].tolist() == ["9999-9999", "0100-0149"]
    assert "Digestion has made them too short" in export.warnings


def test_a_selection_must_not_cut_through_a_class(survey):
    survey.sample("1", (HERRING, 3), length_cm=50)
    for limits, cuts in (({"min_length_cm": 45}, True), ({"max_length_cm": 55}, True), ({"max_length_cm": 59}, False)):
        run = assess_here(assessment(predator=limits))
        if cuts:
            with pytest.raises(PreyfieldError, match="cuts through a length class"):
                Exported(run, "gadget3", profile())
        else:
            assert Exported(run, "gadget3", profile()).table("cod.diet.csv")["weight"].tolist() == [1, 0, 0]


def test_pools_regurgitation_and_digestion_weigh_in(survey):
    survey.sample("pool", (HERRING, 12), length_cm=50, n_food=3, n_regurgitated=1, n_empty=2)
    survey.sample("single", (SPRAT, 4), station="C", length_cm=50)
    contents = Exported(assess_here(assessment(diet={})), "gadget3", profile())
    assert contents.table("cod.diet.csv")["weight"].tolist() == pytest.approx([16 / 20, 4 / 20, 0])
    assert contents.table("gadget3-strata.csv")[["hauls", "stomachs", "fed"]].to_numpy().tolist() == [[2, 7, 4]]

    evacuation = {"rate": 0.1, "cv": 0, "prey_factors": {"sprat": 3}}
    intake = Exported(
        assess_here(assessment(diet={"measure": "intake", "evacuation": evacuation})), "gadget3", profile()
    )
    # Four stomachs pass 0.1 sqrt(4) of herring, and one 0.3 sqrt(4) of sprat.
    assert intake.table("cod.diet.csv")["weight"].tolist() == pytest.approx([0.8 / 1.4, 0.6 / 1.4, 0])
    assert (contents.note.diet, intake.note.diet) == ("contents", "intake")


def test_rpath_fills_our_column_of_the_modeller_s_matrix(survey):
    survey.sample("1", (HERRING, 5), (SPRAT, 3), (SHRIMP, 1), (None, 1), length_cm=50)
    run = assess_here(assessment(rest=False))
    diet = Exported(run, "rpath", profile(rpath=RPATH, other=False)).table("diet.csv", index_col=0)
    assert diet["cod"].to_dict() == pytest.approx(
        {"sprat": 0.3, "cod": 0.05, "herring": 0.5, "other": 0, "Detritus": 0, "Import": 0.15}
    )
    swapped = THEIR_DIETS.replace("sprat,,,,\ncod,,0.1,,", "cod,,0.1,,\nsprat,,,,")
    refusals = {
        "rows of .* must be, in this order: sprat, cod": profile(rpath={"model": ECOPATH, "diet": swapped}),
        "20.0% of the diet is in none": profile(rpath={"model": ECOPATH}, other=False),
        "10% of the diet is unidentified": profile(rpath=RPATH, other={"label": "Import"}),
        '`cod` is "inf"': profile(rpath={"model": ECOPATH, "diet": THEIR_DIETS.replace("0.6", "inf")}),
        "did you mean `herring`": profile(rpath=RPATH, herring={"label": "hering"}),
        "living ones, detritus, fleets": profile(herring={"type": "detritus"}),
    }
    for cause, text in refusals.items():
        with pytest.raises(PreyfieldError, match=cause):
            Exported(run, "rpath", text)


def test_sms_has_prey_by_size_with_fillers_between(survey):
    survey.sample("1", (HERRING, 30, mm(120)), (HERRING, 10, mm(210)), (HERRING, 20), (SHRIMP, 25), length_cm=44)
    survey.sample("2", (SPRAT, 10, mm(70)), (SPRAT, 5, mm(30)), station="C", length_cm=45.4)
    run = assess_here(assessment())
    keys = {"cod": {"label": "COD", "length_classes_cm": None}, "other": False, "sms": SMS}
    prey = {
        "herring": {"label": "HER", "prey": ["herring"]} | WEIGHED,
        "sprat": {"label": "SPR", "prey": ["sprat"], "number": 9} | WEIGHED,
    }
    export = Exported(run, "sms", profile(**keys, **prey))
    table = export.table("stomcon_list.dat", sep=" ")
    assert len(table.columns) == 23
    assert not table.isna().any(axis=None)
    assert table.iloc[0, :10].tolist() == [1, 2020, 1, "COD", 1, "0400-0499", 9, 447, 2, 2]
    assert table[
        ["prey", "prey.no", "prey.size", "prey.size.class", "prey.mean.length", "type"]
    ].to_numpy().tolist() == [
        ["OTH", 0, "9999-9999", 0, 9999, "obs"],
        ["HER", 2, "0100-0149", 3, 124.5, "obs"],
        ["HER", 2, "0150-0199", 4, 174.5, "mid"],
        ["HER", 2, "0200-0249", 5, 224.5, "obs"],
        ["SPR", 9, "0070-0099", 2, 84.5, "obs"],
    ]
    assert table["stomcon"].tolist() == pytest.approx(np.array([0.30, 0.45, 1e-4, 0.15, 0.10]) / 1.0001)
    assert table["mean.weight"][:2].tolist() == pytest.approx([9999, 0.007 * 12.45**3 / 1000])

    key = "SMS_area year quarter prey prey.size.class ALK\n" + "".join(
        f"1 2020 1 HER {size} 50\n" for size in (3, 4, 5)
    )
    with pytest.raises(
        PreyfieldError, match="lacks 1 size classes that were eaten: area 1, 2020 quarter 1, SPR class 2"
    ):
        Exported(run, "sms", profile(**keys | {"sms": SMS | {"age_length_key": key}}, **prey))
    with pytest.raises(PreyfieldError, match="needs `length_weight"):
        Exported(run, "sms", profile(**keys))


def test_rceattle_has_ages_through_the_key(survey):
    survey.sample("1", (HERRING, 6, mm(120)), (SPRAT, 2), (SHRIMP, 2), length_cm=42)
    survey.sample("2", (HERRING, 20, mm(180)), station="C", length_cm=55)
    survey.sample("3", (HERRING, 10, mm(150)), station="B", length_cm=55)
    key = "group,length_cm,age,proportion\ncod,40,3,8\ncod,50,3,2\ncod,50,4,2\n"
    key += "herring,10,1,1\nherring,15,1,1\nherring,15,2,3\n"
    run = assess_here(assessment())
    export = Exported(run, "rceattle", profile(other=False, rceattle={"age_length_key": key}))
    whole = export.table("diet_data.csv")
    table = whole[whole["Sample_size"] > 0]
    assert table[["Pred", "Prey", "Pred_age", "Prey_age", "Year"]].to_numpy().tolist() == [
        [1, prey, age, prey_age, 0] for age in (3, 4) for prey, prey_age in ((2, 1), (2, 2), (3, -1))
    ]
    # Age 3 is all of the first stomach and half of the others: 25 g, with 6 + 15/4 of herring aged 1.
    shares = table["Stomach_proportion_by_weight"]
    assert shares.tolist() == pytest.approx([9.75 / 25, 11.25 / 25, 2 / 25, 0.25, 0.75, 0], abs=2e-9)
    assert sum(shares[3:]) < 1
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(export.files["diet_data.xlsx"])).get_sheet_by_name("diet_data")
    assert sheet.to_python() == [list(table.columns), *whole.to_numpy().tolist()]

    refusals = {
        "has a row already": key + "cod,40,3,1\n",
        "no species": key + "codd,1,1,1\n",
        "whole number": key + "cod,1,1.5,1\n",
    }
    for cause, spoilt in refusals.items():
        with pytest.raises(PreyfieldError, match=cause):
            Exported(run, "rceattle", profile(rceattle={"age_length_key": spoilt}))


def test_the_effective_size_is_that_of_the_hauls_when_their_stomachs_are_alike():
    rng = np.random.default_rng(1)
    meals = np.eye(3)[rng.choice(3, 400, p=[0.5, 0.3, 0.2])]
    alike = Shares.of(np.repeat(meals[:40], 10, axis=0), np.arange(400) // 10)
    assert alike.effective_size(400) == pytest.approx(39)
    assert Shares.of(meals, np.arange(400) // 4).effective_size(1000) == pytest.approx(400, rel=0.25)


@given(st.lists(st.tuples(*[st.sampled_from([0.0, 1, 7])] * 3, st.integers(0, 2)), min_size=1, max_size=8))
def test_sharing_out_unmeasured_prey_loses_none(rows):
    table = np.array([*rows, (1, 0, 0, 0)])
    filled = filled_in(table[:, :2], table[:, 2], [table[:, 3], np.zeros(len(table))])
    assert filled.sum(axis=1) == pytest.approx(table[:, :3].sum(axis=1))
