"""The Barents Sea cod: the variants that the example was chosen from, on random folds, and then the example."""

import time
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._installation import scratch_installation
from benchmarks._observations import data_folder
from fitting.pipeline import prepare
from fitting.spec.text import spec_from_definition
from fitting.stats.contract import Observations, ResponseModel
from fitting.stats.engine.validation import held_out
from fitting.stats.models.holling import Holling

ASSESSMENT = Path(__file__).parents[1] / "docs/examples/barents-cod.toml"
_SEEDS, _FOLDS = (1, 2, 3), 5
_SIZE_AND_DEPTH = {"length_cm": "linear", "depth_m": "dome"}
_CROWDING: dict[str, Any] = {"covariates": _SIZE_AND_DEPTH | {"predator_density": "linear"}}
VARIANTS: dict[str, dict[str, Any]] = {
    "saturating, crowding, no place": _CROWDING | {"place": False},
    "saturating": {},
    "saturating, crowding": _CROWDING,
    "saturating, no depth": {"covariates": {"length_cm": "linear"}},
    "saturating, covariates on nhalf": {"covariates_on": "nhalf"},
    "type 0": {"shape": "linear"},
    "type 0, crowding": _CROWDING | {"shape": "linear"},
    "type 0, free exponents": {"shape": "linear", "exponent": "free"},
}
_USUAL = {"name": "-", "method": "ml", "exponent": "common", "covariates": _SIZE_AND_DEPTH, "place": True}


def example() -> tuple[ResponseModel, Observations]:
    with scratch_installation():
        from exchange.services.imports import import_paths
        from fitting.lookup import study_of

        import_paths([data_folder() / "data/barents-cod"], dataset_name="barents")
        spec = spec_from_definition(tomllib.loads(ASSESSMENT.read_text()))
        [data] = prepare(spec, study_of(spec), announce=lambda _: None).fit_data.values()
    return spec.response_models[0], data.observations(spec, lambda: None)


def on_random_folds(model: Holling, observations: Observations, seed: int) -> float:
    rng = np.random.default_rng(seed)
    folds = rng.permutation(observations.station.max() + 1) % _FOLDS
    return held_out(model, observations, folds[observations.station], rng, lambda _: None).deviance


def main() -> None:
    chosen, observations = example()
    with threadpool_limits(1):
        for name, keys in VARIANTS.items():
            deviances = [on_random_folds(Holling.model_validate(_USUAL | keys), observations, seed) for seed in _SEEDS]
            print(f"{np.mean(deviances):7,.0f}  {name}", flush=True)
    before = time.process_time()
    result = chosen.fit(observations, seed=1, progress=lambda _: None)
    print(f"The example takes {time.process_time() - before:.1f} CPU seconds.")
    print(result.tables["scores"].iloc[0].to_string(), *result.tables["findings"]["finding"], sep="\n")
    print(*(f"{name}: {check.message}" for name, check in result.checks.items() if not check.passed), sep="\n")
    print(result.checks["prey_effect"].message)


if __name__ == "__main__":
    main()
