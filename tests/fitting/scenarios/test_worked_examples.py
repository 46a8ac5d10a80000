"""Whole runs, from raw files or a bundled example to the page and the result files."""

from io import BytesIO
from pathlib import Path

import pandas as pd
import pytest

from exchange.services.imports import import_paths
from preyfield.examples import EXAMPLES, simulated_seabird
from preyfield.examples.loading import FOLDER, example_load
from reports.files import result_files
from tests.runs import assess_here

pytestmark = pytest.mark.slow

DOCS = Path(__file__).parents[3] / "docs" / "examples"


def table(files, name):
    return pd.read_csv(BytesIO(files[f"{name}.csv"]()))


def test_the_swedish_survey_goes_from_raw_files_to_biomass_surfaces(db, shared):
    import_paths(sorted((shared / "data/ices-acoustic").glob("*BIAS*")), dataset_name="bias")
    files = result_files(assess_here((DOCS / "baltic-acoustic.toml").read_text()))
    surfaces = table(files, "surfaces").set_index("prey")
    assert surfaces.observations.tolist() == [1301, 1301]
    # The echo sums to 516,136. All of it as clupeids of 14 cm and 18 g would be 38 tonnes per nmi2.
    assert 20e3 < surfaces.observed_mean.sum() < 38e3
    assert surfaces.regional_mean.to_numpy() == pytest.approx(surfaces.observed_mean, rel=0.15)
    cells = table(files, "density_biomass_77se-bias_2022_swe_sprat")
    assert (cells["mean"] * cells.area_nmi2).sum() == pytest.approx(surfaces.total["sprat"])
    assert files["density_biomass_77se-bias_2022_swe_sprat.tif"]().startswith(b"II*")
    page = files["report.html"]().decode()
    expected = ("Total (tonnes)", f"in the survey {surfaces.survey['sprat']}, and its error", "Lengths in the hauls")
    assert [text for text in expected if text not in page] == []


def test_the_barents_cruise_goes_from_raw_files_to_a_capelin_surface(db, shared):
    import_paths([shared / "data/imr"], dataset_name="imr")
    # One fish of 15 cm and 20 g in place of the hauls makes the sum of the echo a known biomass.
    one_size = (DOCS / "barents-acoustic.toml").read_text() + "length_cm = 15\nweight_g = 20\n"
    intervals = table(result_files(assess_here(one_size.replace('"surface"', '"area"'))), "intervals")
    assert (len(intervals), intervals.density.sum()) == pytest.approx((459, 6997.9 * 11_335.895 * 0.020), rel=1e-4)
    surface = table(result_files(assess_here((DOCS / "barents-acoustic.toml").read_text())), "surfaces").iloc[0]
    assert (surface.method, surface.total_unit) == ("blocks", "kg")
    assert 0.3 < surface.observed_mean / intervals.density.mean() < 1


def test_pooled_stomachs_of_1991_meet_that_years_hauls(db, shared):
    import_paths([shared / "data/stomachs-1991"], dataset_name="stomachs-1991")
    import_paths([shared / "data/datras/NS-IBTS_1991.zip"], dataset_name="ibts-1991")
    # One quarter and a small model keep it quick.
    start = (DOCS / "north-sea-1991.toml").read_text().partition("[[model]]")[0]
    quarter = start.replace("[diet]", "quarters = [1]\n[diet]")
    run = assess_here(quarter + '[[model]]\nname = "share"\nkind = "share"\nexponent = "common"\nmethod = "ml"\n')
    raw = pd.read_csv(shared / "data/stomachs-1991/cod_stom_1991.csv").drop_duplicates(["sample_id", "fish_id"])
    selected = raw[(raw.quarter == 1) & (raw.pred_l >= 300)]
    assert table(result_files(run), "composition").stomachs[0] == selected.n_tot.sum()
    [exponent] = [each for each in run.fits.get().parameters if each["name"] == "m"]
    assert 0 < exponent["lower"] < exponent["upper"] < 1


def test_the_seabird_example_runs_its_four_scenarios(db):
    example = next(each for each in EXAMPLES if each.dataset == "example-simulated-seabird")
    example_load(example)
    run = assess_here((FOLDER / f"{example.dataset}.toml").read_text())
    files = result_files(run)
    assert (run.status, run.simulated, run.samples) == ("done", True, 925)
    means = table(files, "survey_means").query("prey == 'small capelin'").groupby("scenario")
    hauls, density = means.observations.sum(), means.estimate.mean()
    assert hauls["random"] == 218 > hauls["inshore"] > hauls["dense spots inshore"]
    assert density["random"] < density["inshore"] < density["dense spots inshore"]
    report = files["report.html"]().decode()
    assert report.count("Each year&#x27;s mean") >= 4
    assert report.count("Likelihood of the shares of counts, under") == 4
    comparison = table(files, "comparison")
    assert comparison.groupby("scenario").aicc_weight.sum().tolist() == pytest.approx([1] * 4)
    found = table(files, "parameters").query("scenario == 'random' and model == 'ecological'").set_index("parameter")
    for prey, m in simulated_seabird.PREY.m.items():
        assert found.lower[f"m[{prey}]"] < m < found.upper[f"m[{prey}]"]
