"""Every variant of the Holling model that was tried on the Barents Sea cod, by its held-out deviance.

Words on the command line pick the variants whose descriptions hold them all.
"""

import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._installation import scratch_installation
from benchmarks._observations import data_folder
from fitting.lookup import study_of
from fitting.pipeline import prepare
from fitting.spec.text import spec_from_definition
from fitting.stats.contract import Observations
from fitting.stats.engine.optimise import local_maximum, walled
from fitting.stats.engine.predictive_checks import score
from fitting.stats.engine.validation import held_out
from fitting.stats.models.holling import Holling

ASSESSMENT = Path(__file__).parents[1] / "docs/examples/barents-cod.toml"
SCENARIOS: dict[str, dict[str, Any]] = {
    "5 nmi": {},
    "15 nmi": {"kernel_nmi": 15},
    "30 nmi": {"kernel_nmi": 30},
    "by number": {"density": "count"},
}
_LENGTH, _LENGTH_DOME, _DEPTH_DOME = {"length_cm": "linear"}, {"length_cm": "dome"}, {"depth_m": "dome"}
_BOTH = _LENGTH | _DEPTH_DOME
_WITH_RATE = _BOTH | {"unlogged_catch_rate": "linear"}
_BAYES = {"method": "bayes"}
# In the order in which they were tried. Each has a common exponent and is by maximum likelihood, unless it says not.
VARIANTS: list[tuple[str, dict[str, Any]]] = [
    ("5 nmi", {"exponent": 1}),
    ("5 nmi", {}),
    ("5 nmi", {"exponent": 1, "covariates": _LENGTH_DOME}),
    ("5 nmi", {"covariates": _LENGTH_DOME}),
    ("5 nmi", {"covariates": _LENGTH_DOME, "covariates_on": "nhalf"}),
    ("15 nmi", {"covariates": _LENGTH_DOME}),
    ("by number", {"covariates": _LENGTH_DOME}),
    ("5 nmi", {"exponent": "free"}),
    ("5 nmi", {"covariates": _LENGTH}),
    ("5 nmi", {"covariates": {"depth_m": "linear"}}),
    ("5 nmi", {"covariates": _DEPTH_DOME}),
    ("5 nmi", {"interference": True}),
    ("5 nmi", {"cmax": "common"}),
    ("by number", {}),
    ("30 nmi", {}),
    ("5 nmi", _BAYES | {"covariates": _LENGTH_DOME}),
    ("5 nmi", {"covariates": _BOTH}),
    ("5 nmi", {"covariates": _BOTH, "covariates_on": "nhalf"}),
    ("5 nmi", {"covariates": _BOTH, "covariates_on": "both"}),
    ("5 nmi", {"covariates": _BOTH | {"latitude": "linear"}}),
    ("5 nmi", {"covariates": _WITH_RATE}),
    ("5 nmi", _BAYES | {"covariates": _BOTH}),
    ("5 nmi", _BAYES | {"covariates": _LENGTH_DOME | _DEPTH_DOME}),
    ("5 nmi", _BAYES | {"covariates": _WITH_RATE}),
    ("5 nmi", _BAYES | {"covariates": _WITH_RATE, "covariates_on": "nhalf"}),
    ("5 nmi", _BAYES | {"covariates": _BOTH | {"predator_density": "linear"}}),
    ("5 nmi", _BAYES | {"covariates": _BOTH, "interference": True}),
]


def observations_by_scenario(names: set[str]) -> dict[str, Observations]:
    """As a run of the example assessment prepares them, with two covariates that a run doesn't offer."""
    with scratch_installation():
        from exchange.services.imports import import_paths

        import_paths([data_folder() / "data/barents-cod"], dataset_name="barents")
        definition = tomllib.loads(ASSESSMENT.read_text())
        scenarios = [definition["scenario"][0] | SCENARIOS[name] | {"name": name} for name in sorted(names)]
        spec = spec_from_definition(definition | {"scenario": scenarios, "model": []})
        prepared = prepare(spec, study_of(spec), announce=lambda _: None)
    latitude, found = prepared.diet.samples.set_index("sample")["lat"], {}
    for name, data in prepared.fit_data.items():
        plain = data.observations(spec.diet, spec.validation.folds)
        extra = {
            "latitude": latitude[data.samples["sample"]].to_numpy(),
            "unlogged_catch_rate": plain.covariates["predator_density"],
        }
        found[name] = replace(plain, covariates={**plain.covariates, **extra})
    return found


def deviance(model: Holling, observations: Observations) -> float:
    """Under maximum likelihood each fold is climbed from one start, where a run takes eight."""
    assert observations.fold is not None
    if model.method == "bayes":
        return held_out(model, observations, observations.fold, np.random.default_rng(1), lambda _: None).deviance
    predicted = np.empty(observations.eaten.shape)
    for fold in np.unique(observations.fold):
        left_out = observations.fold == fold
        likelihood = model.set_up(observations.subset(~left_out))
        best = local_maximum(
            walled(likelihood.total, likelihood.space), np.zeros(len(likelihood.space)), tolerance=1e-2
        )
        predicted[left_out] = likelihood.predictor(observations.subset(left_out))(best.point)
    return score(observations, predicted)


def main() -> None:
    variants = [variant for variant in VARIANTS if all(word in str(variant) for word in sys.argv[1:])]
    observations = observations_by_scenario({scenario for scenario, _ in variants})
    for scenario, keys in variants:
        model = Holling.model_validate({"name": "-", "exponent": "common", "method": "ml"} | keys)
        print(f"{deviance(model, observations[scenario]):7,.0f}  {scenario}  {keys}", flush=True)


if __name__ == "__main__":
    main()
