import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import preyfield
from preyfield.examples.loading import FOLDER
from tests.examples import MINKE_TOML, QUICK_MINKE
from tests.runs import assess_here

WITHOUT_DJANGO = "import sys\nsys.modules.update(django=None, celery=None, psycopg=None)\n"
MINKE = """
import json, tomllib, pandas as pd, preyfield
folder, model = sys.argv[1], tomllib.loads(sys.argv[2])["model"][0]
names = {"Mallotus villosus": "capelin", "Clupea harengus": "herring", "Euphausiacea": "krill"}
density = pd.read_csv(f"{folder}/availability.csv").pivot(index="sample", columns="prey", values="mean")
prey = pd.read_csv(f"{folder}/prey.csv").pivot(index="sample", columns="taxon", values="weight_g").rename(columns=names)
eaten = prey.reindex(index=density.index[::-1], columns=density.columns).fillna(0) / 1000
fit = preyfield.fit_response(eaten, density, unit="kg", density_unit="kg/nmi2", hours=2, **model)
print(fit.parameters.to_json(orient="index", double_precision=15))
"""


def without_django(program, *arguments, cwd):
    return subprocess.check_output([sys.executable, "-c", WITHOUT_DJANGO + program, *arguments], cwd=cwd, text=True)


@pytest.mark.parametrize(
    "toml",
    [QUICK_MINKE, pytest.param(MINKE_TOML[: MINKE_TOML.rindex("[[model]]")], marks=pytest.mark.slow)],
    ids=["ml", "as published"],
)
def test_fit_response_gives_the_commands_minke_fit_where_django_cannot_be_imported(minke, tmp_path, toml):
    found = json.loads(without_django(MINKE, FOLDER / "example-minke", toml, cwd=tmp_path))
    expected = {each.pop("name"): each for each in assess_here(toml).fits.get().parameters}
    assert found == {
        name: {key: pytest.approx(value, rel=1e-6) if isinstance(value, float) else value for key, value in row.items()}
        for name, row in expected.items()
    }


@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/python.md").read_text(), re.S)
    printed = without_django("\n".join(examples), cwd=tmp_path)
    assert float(re.search(r"estimate +([\d.]+)", printed)[1]) == pytest.approx(2, abs=0.15)
    assert (tmp_path / "response.png").stat().st_size > 5000


@pytest.fixture(scope="module")
def survey():
    random = np.random.default_rng(1)
    density = pd.DataFrame(random.lognormal(2, 1, (2000, 2)), columns=["a", "b"]).rename(index="fish {}".format)
    length_cm = pd.Series(random.uniform(30, 60, 2000), density.index, name="length_cm")
    mean = (20 * (density / 10).div(1 + (density / 10).sum(axis=1), axis=0)).mul(length_cm / 45, axis=0)
    return pd.DataFrame(random.poisson(mean), density.index, density.columns), density, length_cm.to_frame()


def test_any_column_of_the_samples_can_be_a_covariate(survey):
    """The simulated intake is in proportion to length, so the log of length has an effect of 1."""
    eaten, density, samples = survey
    samples = np.log(samples).rename(columns={"length_cm": "oxygen"})
    keys = {"method": "ml", "error": "poisson", "covariates": {"oxygen": "linear"}}
    fit = preyfield.fit_response(eaten, density, samples=samples, **keys)
    assert fit.parameters.loc["cmax_oxygen[a]", "estimate"] == pytest.approx(1, rel=0.15)


def test_predictions_follow_the_formula_by_name_and_not_by_position(survey):
    eaten, density, samples = survey
    keys = {"method": "ml", "error": "poisson", "covariates": {"length_cm": "linear"}}
    fit = preyfield.fit_response(eaten, density.iloc[::-1, ::-1], samples=samples[::-1], **keys)
    value = fit.parameters["estimate"]
    assert value[["cmax[a]", "nhalf[b]", "cmax_length[a]"]].tolist() == pytest.approx([20, 10, 1], rel=0.15)
    asked = pd.DataFrame({"b": [0.0, 1.0], "a": [value["nhalf[a]"], np.nan]})
    assert fit.predict(asked).to_numpy().ravel() == pytest.approx(
        [value["cmax[a]"] / 2, 0, np.nan, np.nan], nan_ok=True
    )
    fitted = fit.tables["predictions"].pivot(index="sample", columns="prey", values="fitted").loc[density.index]
    assert fit.predict(density, samples).to_numpy() == pytest.approx(fitted.to_numpy())
    assert (fit.predict(density, quantile=0.025) < fit.predict(density)).all(axis=None)


def test_mistakes_are_named_and_rows_that_are_left_out_are_counted(survey):
    eaten, density, _ = survey
    for cause, arguments in {
        "`density` has no row fish 0": (eaten, density[1:]),
        '`density` has no column "b"': (eaten, density[["a"]]),
        '`eaten` has -1 in row fish 0, column "a"': (eaten * 0 - 1, density),
        "`stations` has 3 values": (eaten, density, [1, 2, 3]),
        '"b" was never eaten': (eaten.assign(b=0), density),
    }.items():
        with pytest.raises(preyfield.PreyfieldError, match=cause):
            preyfield.fit_response(*arguments, method="ml")
    with pytest.raises(preyfield.PreyfieldError, match="did you mean `exponent`"):
        preyfield.fit_response(eaten, density, exponant=2)
    with pytest.warns(UserWarning, match="Left out 1 row with a blank"):
        fit = preyfield.fit_response(eaten, density.drop("fish 3").reindex(density.index), kind="share", method="ml")
    assert fit.predict(density).sum(axis=1).to_numpy() == pytest.approx(1)


def test_diet_composition_by_hand():
    stations = pd.DataFrame({"station": [1, 2], "time": ["2021-08-01T10:00Z", "2022"]})
    samples = pd.DataFrame({"sample": list("abcde"), "station": [1, 1, 1, 1, 2]})
    samples["state"] = ["food", "food", "empty", "regurgitated", "food"]
    rows = [
        ("a", "Mallotus villosus", 30),
        ("a", "Pandalus borealis", 10),
        ("b", "Clupea harengus", 60),
        ("e", "Oddity", 1),
    ]
    prey = pd.DataFrame(rows, columns=["sample", "taxon", "weight_g"])
    with pytest.warns(UserWarning, match="regurgitated|no group takes them: Oddity") as told:
        diet = preyfield.diet_composition(samples, prey, stations=stations, groups={"fish": ["Teleostei"]})
    assert len(told) == 2
    figures = diet[["year", "stomachs", "weight_share", "occurrence", "mean_weight_g"]].to_numpy(float)
    assert figures == pytest.approx(np.array([[2021, 4, 0.9, 1, 90 * 1.5 / 4], [2022, 1, 0, 0, 0]]))
    each = preyfield.diet_composition(samples[:3], prey[:3], by=None).set_index("prey")["weight_share"]
    assert each.to_dict() == {"Clupea harengus": 0.6, "Mallotus villosus": 0.3, "Pandalus borealis": 0.1}
    for cause, arguments in {'`by` names "year"': (samples, prey), 'the sample "e"': (samples[:4], prey, None)}.items():
        with pytest.raises(preyfield.PreyfieldError, match=cause):
            preyfield.diet_composition(*arguments)
