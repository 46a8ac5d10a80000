"""The Baltic files, through the mappings and settings that the manual gives."""

import json
from pathlib import Path

import pandas as pd
import pytest

from diets.selectors import stocks
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from surveys.models import Catch, EnvironmentValue, Station
from tests.exchange.cruise import bring_mapped, codes, stored
from tests.runs import assess_here
from tests.surveys.test_environment import selector

EXAMPLES = Path(__file__).parents[2] / "docs/examples"
PARTS = """
[[sheet]]
add_up = true
ignore = ["Part"]
availability = { year = "{Year}", rectangle = "{Square}", prey = "sprat", mean = "{Tonnes}", sd = "{SD}" }
"""
AROUND = """
name = "Baltic cod"
datasets = ["baltic"]
predator.taxon = "Gadus morhua"
prey = [{ name = "sprat", taxa = ["Sprattus sprattus"] }, { name = "herring", taxa = ["Clupea harengus"] }]
scenario = [{ name = "October before", kind = "supplied", survey_before = true }]
"""


def bring_baltic(shared, name, mapping=None, **settings):
    options = Options(mapping=mapping and (EXAMPLES / mapping).read_text(), settings=settings)
    report = import_paths([shared / "data/baltic" / name], dataset_name="baltic", options=options)
    assert report.errors == []
    return report


def test_lines_that_are_parts_of_a_rectangle_add_up_and_are_held_together(db, tmp_path):
    sheet = "Year,Part,Square,Tonnes,SD\n2001,23,39g2,1.5,3\n2001,24,39g2,2,4\n2001,24,38G2,7,\n"
    assert bring_mapped(tmp_path, sheet, PARTS).errors == []
    assert stored("availability", "rectangle", "mean", "sd") == [("38G2", "7", ""), ("39G2", "3.5", "5")]
    assert "lines-disagree" in codes(bring_mapped(tmp_path, sheet, PARTS.replace("add_up = true", "")).errors)
    assert codes(bring_mapped(tmp_path, sheet.replace("38G2", "38I2"), PARTS).errors) == ["not-a-rectangle"]
    bring_mapped(tmp_path, sheet.replace(",2,4", ",two,4"), PARTS, "held", quarantine=True)
    assert stored("availability", "rectangle", dataset="held") == [("38G2",)]


@pytest.mark.slow
def test_each_stomach_has_the_tonnes_of_its_rectangle_in_the_october_before(db, shared):
    bring_baltic(shared, "stomachs")
    bring_baltic(shared, "bias_rectangles.xlsx", "baltic-rectangles.toml")
    results = Results(assess_here(AROUND))
    found = results.combined(tables.AVAILABILITY).set_index(["prey", "sample"])["mean"]

    fish = results.combined(tables.INPUT_SAMPLES).set_index("sample")[["time", "lat", "lon"]].dropna()
    fish["ANNUS"] = fish["time"].dt.year - (fish["time"].dt.month < 10)
    fish["RECT"] = [
        f"{int((lat - 36) * 2) + 1}{'FGH'[int(lon // 10)]}{int(lon % 10)}"
        for lat, lon in fish[["lat", "lon"]].to_numpy()
    ]
    for prey, sheet in {"herring": "BIAS_643 (Herring B)", "sprat": "BIAS_143 (Sprat B)"}.items():
        by_age = pd.read_excel(shared / "data/baltic/bias_rectangles.xlsx", sheet, engine="calamine")
        tonnes = by_age.set_index(["ANNUS", "RECT"]).iloc[:, 1:].sum(axis=1).groupby(level=[0, 1]).sum()
        expected = fish.join(tonnes.rename("tonnes"), on=["ANNUS", "RECT"], how="inner")["tonnes"]
        assert len(expected) > 10_000
        assert found[prey].to_dict() == pytest.approx(expected.to_dict())


@pytest.mark.slow
def test_the_hauls_keep_their_densities_zeros_and_oxygen(db, shared):
    bring_baltic(shared, "cod_hauls.csv", "baltic-hauls.toml")
    hauls = pd.read_csv(shared / "data/baltic/cod_hauls.csv").set_index("haul_id")
    assert Station.objects.filter(swept_area_km2=1).count() == len(hauls)
    assert dict(Catch.objects.values_list("station__name", "weight_kg")) == pytest.approx(hauls["density"].to_dict())
    oxygen = EnvironmentValue.objects.filter(variable="oxygen").values_list("station__name", "value")
    assert dict(oxygen) == pytest.approx(hauls["oxy"].to_dict())


def test_the_key_runs_mean_biomass_is_that_of_the_reference(db, shared):
    names = {"Cod": "Gadus morhua", "Herring": "Clupea harengus", "Sprat": "Sprattus sprattus"}
    bring_baltic(shared, "sms-key-run", **names)
    scope = selector().scope
    assert set(stocks(scope, ["Clupeidae"])["taxon"]) == {"Clupea harengus", "Sprattus sprattus"}
    sprat = stocks(scope, ["Sprattus sprattus"])
    tonnes = (sprat["number"] * sprat["weight_g"]).groupby(sprat["year"]).sum() / 4 / 1e6
    for year, figures in json.loads((shared / "reference/baltic.json").read_text())["key_run"]["sprat"].items():
        assert tonnes[int(year)] == pytest.approx(figures["mean_biomass_t"], abs=1)
