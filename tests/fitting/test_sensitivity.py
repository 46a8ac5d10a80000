import io
import re

import pandas as pd
import pytest

from fitting.spec.text import AssessmentError, spec_from_toml
from fitting.stats.engine.sampler import imported_arviz
from preyfield.examples import EXAMPLES
from preyfield.examples.loading import FOLDER, example_load
from reports.files import result_files
from tests.examples import MINKE_WITHOUT_MODELS, QUICK_MINKE, quick_model
from tests.runs import assess_here

SURVEY = (FOLDER / "example-simulated-survey.toml").read_text()
BAYESIAN_MINKE = f"""{MINKE_WITHOUT_MODELS}
[[model]]
name = "whales"
kind = "holling"
draws = 250
priors = {{ "cmax[krill]" = "lognormal(4, 0.01)", nhalf = "lognormal(8, 0.1)" }}
"""


def alternative(keys):
    return f'[[sensitivity.alternative]]\nname = "high"\n{keys}\n'


def table(files, name):
    return pd.read_csv(io.BytesIO(files[f"{name}.csv"]()))


@pytest.mark.slow
def test_a_kernel_of_the_sweep_gives_the_fit_of_a_scenario_with_that_kernel(db):
    example_load(EXAMPLES[1])
    one_year = "years = [2025]\n" + SURVEY[: SURVEY.index("[[model]]")] + "draws = 4\n" + quick_model("II")
    files = result_files(assess_here(one_year + "[sensitivity]\nkernel_nmi = [2, 25]"))
    sweep = table(files, "sensitivity").set_index(["scenario", "model", "kernel_nmi"]).loc["trawl surface"].loc["II"]
    wide = assess_here(one_year.replace("kernel_nmi = 2", "kernel_nmi = 25")).fits.get()
    assert sweep.index.unique().tolist() == [2, 25]
    assert sweep["estimate"][25].tolist() == pytest.approx([parameter["estimate"] for parameter in wide.parameters])
    assert sweep["estimate"][2].tolist() != pytest.approx(sweep["estimate"][25].tolist(), rel=0.01)
    assert sum(name.endswith(".tif") for name in files) == 3
    assert spec_from_toml(files["assessment.toml"]()).swept_scenarios[1].name == "trawl surface, kernel 25 nmi"


@pytest.mark.slow
def test_alternative_priors_are_fitted_plotted_compared_and_downloaded(minke, tmp_path):
    run = assess_here(BAYESIAN_MINKE + alternative('priors = { cmax = "lognormal(5, 0.01)" }'))
    files = result_files(run)
    krill = table(files, "sensitivity").query("parameter == 'cmax[krill]'").set_index("priors")["estimate"]
    assert krill.to_dict() == pytest.approx({"as assessed": 54.6, "high": 148.4}, rel=0.01)
    assert table(files, "comparison")["elpd_gap"].max() == 0
    report = files["report.html"]().decode()
    assert "across the sweep" in report
    assert "<h2>Fit: whales, high priors" not in report

    (tmp_path / "draws.nc").write_bytes(files["draws-1-published-means-whales.nc"]())
    posterior = imported_arviz().from_netcdf(tmp_path / "draws.nc").posterior
    drawn = posterior["cmax"].sel(cmax_of="krill")
    assert (drawn.shape, drawn.mean()) == ((4, 250), pytest.approx(krill["as assessed"]))
    assert posterior.attrs["drawn_from"] == "the posterior"
    for_r = table(files, "draws-1-published-means-whales").set_index([".chain", ".iteration"])
    assert for_r.loc[(2, 1), ["cmax[krill]", ".draw"]].tolist() == pytest.approx([drawn[1, 0].item(), 251])


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        (QUICK_MINKE + "[sensitivity]\nkernel_nmi = [1]", 'needs a [[scenario]] of kind "surface"'),
        (QUICK_MINKE + alternative('priors = { m = "gamma(1, 1)" }'), 'method = "bayes"'),
        (BAYESIAN_MINKE + alternative('priors = { m = "gama(1, 1)" }'), "not a known prior"),
        (BAYESIAN_MINKE + alternative('priors = { m = "gamma(1, 1)" }\nmodels = ["whale"]'), 'names "whale"'),
        (BAYESIAN_MINKE + 2 * alternative('priors = { m = "gamma(1, 1)" }'), "more than one is named"),
    ],
    ids=range(5),
)
def test_a_sweep_that_cannot_be_run_is_explained(toml, cause):
    with pytest.raises(AssessmentError, match=re.escape(cause[1:])):
        spec_from_toml(toml.encode())
