"""How often `prey_effect` passes: with no effect of prey, but effects of size, haul and year; and with real ones."""

from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks._simulation import YearlySurvey
from benchmarks._studies import chosen, generators, rate
from fitting.stats.analyses.prey_effect import prey_effect
from fitting.stats.effects import ModelWithEffects
from fitting.stats.engine.rival import Rival
from fitting.stats.models.holling import Holling
from fitting.stats.models.share import Share

_KEYS = {"name": "-", "method": "ml", "covariates": {"length_cm": "linear"}}
_HOLLING, _SHARES = Holling.model_validate(_KEYS), Share.model_validate(_KEYS)
_STATIONS = YearlySurvey(years=3, stations_a_year=30, field="station")
_MAP = YearlySurvey(years=2, stations_a_year=80, field="map")
DESIGNS: dict[str, tuple[YearlySurvey, ModelWithEffects]] = {
    "20 yearly fields": (YearlySurvey(), _HOLLING),
    "8 yearly fields": (YearlySurvey(years=8), _HOLLING),
    "90 stations in 3 years": (_STATIONS, _HOLLING),
    "160 stations in 20 years": (YearlySurvey(field="station"), _HOLLING),
    "a map": (_MAP, _HOLLING),
    "a map, and diet by place": (replace(_MAP, place_sd=0.4), _HOLLING),
    "the same, with place = true": (replace(_MAP, place_sd=0.4), _HOLLING.model_copy(update={"place": True})),
    "shares, 20 yearly fields": (YearlySurvey(), _SHARES),
    "shares, 90 stations": (_STATIONS, _SHARES),
}
CASES = {
    f"{name}, power {power:g}": (replace(survey, power=power), model)
    for power in (0, 0.25, 0.5)
    for name, (survey, model) in DESIGNS.items()
}


def passes(survey: YearlySurvey, model: ModelWithEffects, rng: np.random.Generator) -> bool:
    observations, either_way = survey.simulate(rng), model.can_fall_with_density()
    return prey_effect(Rival(model, observations), observations, [0, 1], either_way=either_way, rng=rng).detected


def main() -> None:
    usual = {name: 100 if survey.power else 500 for name, (survey, _) in CASES.items()}
    with threadpool_limits(1):
        for name, replicates in chosen(__doc__, usual):
            print(f"{name:42} {rate([passes(*CASES[name], rng) for rng in generators(replicates)])}", flush=True)


if __name__ == "__main__":
    main()
