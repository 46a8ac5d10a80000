import numpy as np
import pandas as pd
import pytest

from fitting import tables
from fitting.results import Results
from tests.exchange.cruise import bring
from tests.runs import assess_here

ASSESSMENT = """
name = "oxygen"
datasets = ["cruise"]
predator.taxon = "Gadus morhua"
prey = [{ name = "capelin", taxa = ["Mallotus villosus"] }]
scenario = [{ name = "given", kind = "supplied" }]
model = [{ name = "II", kind = "holling", method = "ml", covariates = { oxygen_bottom = "linear" } }]
"""


@pytest.mark.slow
def test_a_response_finds_the_effect_of_a_variable_at_stations_and_on_a_grid(db, tmp_path):
    """Simulated: intake rises by e^0.3 for each ml/l. Every other station has its value only from its cell."""
    random, number = np.random.default_rng(1), np.arange(120)
    sea = pd.DataFrame({"station": number, "sample": number, "cell": number, "lat": 71 + number / 40, "lon": 30})
    sea = sea.assign(value=random.uniform(2, 8, 120), mean=random.lognormal(2, 1.2, 120), variable="oxygen_bottom")
    sea["weight_g"] = np.exp(0.3 * sea["value"]) * sea["mean"] / (8 + sea["mean"]) * random.gamma(25, 1 / 25, 120)
    files = {
        "stations": sea[["station", "lat", "lon"]].assign(time="2021-09-01"),
        "samples": sea[["sample", "station"]].assign(predator="Gadus morhua"),
        "prey": sea[["sample", "weight_g"]].assign(taxon="Mallotus villosus"),
        "availability": sea[["sample", "mean"]].assign(prey="capelin"),
        "grid": sea[["cell", "lat", "lon"]].assign(grid="line", area_km2=4),
        "environment": pd.concat(
            [
                sea.loc[::2, ["variable", "value", "station"]],
                sea.loc[1::2, ["variable", "value", "cell"]].assign(grid="line"),
            ]
        ).convert_dtypes(),
    }
    assert bring(tmp_path, {name: table.to_csv(index=False) for name, table in files.items()}).errors == []
    results = Results(assess_here(ASSESSMENT))
    estimates = {each["name"]: each["estimate"] for each in results.fits[0].parameters}
    assert estimates["cmax_oxygen_bottom[capelin]"] == pytest.approx(0.3, abs=0.03)
    read = results.combined(tables.INPUT_SAMPLE_ENVIRONMENT).astype({"sample": int}).sort_values("sample")
    assert read["value"].tolist() == pytest.approx(sea["value"].tolist())
    assert 'needs "oxygen"' in assess_here(ASSESSMENT.replace("oxygen_bottom", "oxygen")).error
