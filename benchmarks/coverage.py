"""How often the Holling model's 95% intervals hold the truth, with haul effects and uncertain availability."""

import pandas as pd

from benchmarks._simulation import Survey
from benchmarks._studies import chosen, recovery, recovery_line
from fitting.stats.models.holling import Holling

_CURVED = (1.6, 1.0, 0.8)
CASES = {
    "bayes": (Survey(), Holling(name="-", draws=300)),
    "ml": (Survey(), Holling(name="-", method="ml")),
    "ml, free exponents": (Survey(exponents=_CURVED), Holling(name="-", exponent="free", method="ml")),
    "ml, 40 stations": (Survey(stations=40), Holling(name="-", method="ml")),
    "ml, no haul effects": (Survey(haul_cv=0), Holling(name="-", method="ml")),
    "ml, clustering off": (Survey(), Holling(name="-", method="ml", clustering=False)),
    "ml, likelihood averaged": (Survey(), Holling(name="-", method="ml", average="likelihood")),
}
REPLICATES = dict.fromkeys(CASES, 50) | {"bayes": 200, "ml": 200, "ml, likelihood averaged": 100}


def study(survey: Survey, model: Holling, replicates: int) -> pd.DataFrame:
    truth = {name: value for name, value in survey.truth().items() if model.exponent == "free" or name[0] != "m"}
    return recovery(survey.simulate, model, truth, replicates)


def main() -> None:
    for name, replicates in chosen(__doc__, REPLICATES):
        print(f"{name:26} {recovery_line(study(*CASES[name], replicates))}", flush=True)


if __name__ == "__main__":
    main()
