"""On simulated diets: how often a true exponent of 1 is rejected, and how often the share models' intervals cover."""

from dataclasses import replace

import numpy as np

from benchmarks import survey_recovery
from benchmarks._simulation import PREFERENCE, PREY, CountedSurvey, Survey
from benchmarks._studies import Simulate, chosen, generators, rate, recovery, recovery_line
from fitting.stats.contract import Observations
from fitting.stats.engine.clustering import widening
from fitting.stats.engine.hypotheses import likelihood_ratio
from fitting.stats.engine.inference import most_likely
from fitting.stats.model import LikelihoodModel
from fitting.stats.models.holling import Holling
from fitting.stats.models.logit import Logit, LogLogit
from fitting.stats.models.share import Share
from fitting.stats.models.switching import Switching
from preyfield.examples.simulated_survey import simulate as simulate_survey

_SHARE, _SWITCHING = Share(name="-", exponent="common", method="ml"), Switching(name="-", method="ml")
_NOISY = CountedSurvey(measurement_sd=0.5)
_HOLLING = Holling(name="-", exponent="common", method="ml")


def _twelve_years(rng: np.random.Generator) -> Observations:
    """Forty stations share each year's prey field, and its departure from the response."""
    return replace(
        CountedSurvey(stations=12, stomachs_per_station=40, concentration=30).simulate(rng), station=np.arange(480)
    )


def _on_fitted_surfaces(rng: np.random.Generator) -> Observations:
    return survey_recovery.observations_of(simulate_survey(int(rng.integers(2**31))), draws=16)


NULL_CASES: dict[str, tuple[Simulate, LikelihoodModel]] = {
    "m = 1, share, independent items": (CountedSurvey(concentration=0).simulate, _SHARE),
    "m = 1, share, haul effects": (CountedSurvey().simulate, _SHARE),
    "m = 1, share, clustering off": (CountedSurvey().simulate, _SHARE.model_copy(update={"clustering": False})),
    "m = 1, share, twelve years": (_twelve_years, _SHARE),
    "m = 1, switching, noisy densities": (_NOISY.simulate, _SWITCHING),
    "m = 1, switching, noise not corrected": (
        _NOISY.simulate,
        _SWITCHING.model_copy(update={"density_error": "prediction"}),
    ),
    "m = 1, holling": (Survey(draws=8).simulate, _HOLLING),
    "m = 1, holling on fitted surfaces": (_on_fitted_surfaces, _HOLLING),
}


class _Weighed(CountedSurvey):
    def simulate(self, rng: np.random.Generator) -> Observations:
        counted = super().simulate(rng)
        return replace(counted, eaten=rng.gamma(2 * counted.eaten, 3.0), unit="g", measure="weight")


class _Linear(CountedSurvey):
    def shares(self, density: np.ndarray) -> np.ndarray:
        weight = np.exp(0.15 * PREFERENCE * density)
        return weight / weight.sum(axis=-1, keepdims=True)


def _logit_truth(stem: str, intercepts: np.ndarray, own_slopes: np.ndarray) -> dict[str, float]:
    slopes = np.diag(own_slopes) - np.diag(own_slopes)[0]
    truth = {f"b[{PREY[i]}]": intercepts[i] for i in (1, 2)}
    return truth | {f"{stem}[{PREY[i]}, {PREY[j]}]": slopes[i, j] for i in (1, 2) for j in range(3)}


_CURVED = (0.6, 1.0, 1.3)
_SHARE_TRUTH = {f"a[{PREY[i]}]": PREFERENCE[i] for i in (1, 2)} | {
    f"m[{p}]": m for p, m in zip(PREY, _CURVED, strict=True)
}
RECOVERY_CASES: dict[str, tuple[CountedSurvey, LikelihoodModel, dict[str, float]]] = {
    "share, counts": (CountedSurvey(exponents=_CURVED), Share(name="-", exponent="free", method="ml"), _SHARE_TRUTH),
    "share, counts, bayes": (
        CountedSurvey(exponents=_CURVED),
        Share(name="-", exponent="free", draws=250),
        _SHARE_TRUTH,
    ),
    "share, weights": (_Weighed(exponents=_CURVED), Share(name="-", exponent="free", method="ml"), _SHARE_TRUTH),
    "logit": (_Linear(), Logit(name="-", method="ml"), _logit_truth("b", np.zeros(3), 0.15 * PREFERENCE)),
    "log-logit": (
        CountedSurvey(exponents=_CURVED),
        LogLogit(name="-", method="ml"),
        _logit_truth("g", np.log(PREFERENCE), np.array(_CURVED)),
    ),
    "switching, noisy": (
        replace(_NOISY, exponents=(0.7,) * 3),
        _SWITCHING,
        {"b": 0.7} | {f"alpha[{PREY[i]}]": PREFERENCE[i] for i in (1, 2)},
    ),
}
REPLICATES = (
    dict.fromkeys(NULL_CASES, 400)
    | {"m = 1, holling": 200, "m = 1, holling on fitted surfaces": 60}
    | {name: 100 if model.method == "ml" else 20 for name, (_, model, _) in RECOVERY_CASES.items()}
)


def rejections(simulate: Simulate, model: LikelihoodModel, replicates: int) -> list[bool]:
    """At the 5% level."""

    def p_value(rng: np.random.Generator) -> float:
        likelihood = model.set_up(model.prepared(simulate(rng)))
        best = most_likely(likelihood, rng, lambda _: None).point
        return likelihood_ratio(likelihood, widening(likelihood, best), {model.exponent_stem: 1.0})["p_value"]

    return [p_value(rng) < 0.05 for rng in generators(replicates)]


def main() -> None:
    for name, replicates in chosen(__doc__, REPLICATES):
        if name in NULL_CASES:
            print(f"{name:42} is rejected in {rate(rejections(*NULL_CASES[name], replicates))}", flush=True)
        else:
            survey, model, truth = RECOVERY_CASES[name]
            print(f"{name:42} {recovery_line(recovery(survey.simulate, model, truth, replicates))}", flush=True)


if __name__ == "__main__":
    main()
