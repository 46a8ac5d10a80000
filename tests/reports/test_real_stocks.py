"""The whole stock on real data: the Baltic from its files to a published report, and the Barents what-if."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from lxml import html

from catalog.models import Dataset, Role
from exchange.options import Options
from exchange.services.imports import import_paths
from fitting import tables
from fitting.results import Results
from reports.what_if.stock import StockQuestion
from tests.people import member
from tests.reports.annual.publishing import published
from tests.runs import assess_here

EXAMPLES = Path(__file__).parents[2] / "docs/examples"

pytestmark = pytest.mark.slow


def test_baltic_sprat_has_the_mortality_of_the_key_run(shared, db):
    species = {"Cod": "Gadus morhua", "Herring": "Clupea harengus", "Sprat": "Sprattus sprattus"}
    rectangles = Options(mapping=(EXAMPLES / "baltic-rectangles.toml").read_text())
    files = {"stomachs": Options(), "bias_rectangles.xlsx": rectangles, "sms-key-run": Options(settings=species)}
    for name, options in files.items():
        assert not import_paths([shared / "data/baltic" / name], dataset_name="baltic", options=options).errors
    run = assess_here((EXAMPLES / "baltic-cod.toml").read_text())
    key_run = pd.DataFrame(json.loads((shared / "reference/baltic.json").read_text())["key_run"]["sprat"]).T
    key_run = key_run.rename(index=int)

    stomachs, response = (each.by_year.query("prey == 'sprat'").set_index("year") for each in Results(run).predations())
    assert len(stomachs) == 22
    assert stomachs["biomass_t"].tolist() == pytest.approx(key_run["mean_biomass_t"][stomachs.index].tolist(), rel=1e-4)
    for ours in (stomachs["m2"], response["m2"][key_run.index]):
        theirs = key_run["m2"][ours.index]
        assert ours.mean() == pytest.approx(theirs.mean(), rel=0.15)
        assert np.corrcoef(np.log(ours), np.log(theirs))[0, 1] >= 0.65

    report = published(run, 2021, member(Dataset.objects.get(), Role.ADMIN), name="Baltic cod")
    assert f"{round(stomachs['tonnes'][2021], -3):,.0f} t of sprat" in report.findings[0]
    assert html.fromstring(report.html).xpath("//section/h2/text()")[:2] == ["Findings", "Predation"]


def test_barents_cod_with_nothing_changed_eat_the_runs_own_fitted_means(shared, db):
    import_paths([shared / "data/barents-cod"], dataset_name="barents")
    assessment = (shared / "examples/barents-cod.toml").read_text()
    results = Results(assess_here(assessment[: assessment.rindex("[[model]]")] + 'method = "ml"'))
    fit, question = results.fits[0], StockQuestion(results, results.fits[0])
    fitted = results.fit_table(fit, tables.PREDICTIONS).pivot_table("fitted", "sample", "prey")[results.prey]
    samples, stored = results.samples.loc[fitted.index], results.fit_table(fit, tables.POPULATION_RESPONSE)
    for year in (2021, 2022):
        means = np.average(fitted, axis=0, weights=samples["stomachs"] * (samples["year"] == year))
        unchanged = question.answer(year, {}, "even", {}).table.query("quantity == 'contents'")
        assert unchanged["scenario"].tolist() == pytest.approx([*means, means.sum()])
        today = stored.query(f"year == {year} and changed == 'capelin' and factor == 1")
        assert today["per_predator"].tolist() == pytest.approx(means)

    # The response at the region's mean densities would have them eat 75% more of each other prey.
    halved = question.answer(2022, {"capelin": -50}, "even", {}).table.query("quantity == 'contents'")
    assert halved["relative_change"].iloc[1:4].between(0.02, 0.1).all()
