"""How often the availability inferred from a year's diet covers the true one, on simulated years without a survey."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks._simulation import PREY, CountedSurvey, Survey
from benchmarks._studies import chosen, generators, rate
from fitting.stats.analyses.inverse import inverse_table
from fitting.stats.contract import Diets, Observations
from fitting.stats.fit import infer
from fitting.stats.model import LikelihoodModel
from fitting.stats.models.holling import Holling
from fitting.stats.models.share import Share

SURVEYED_YEAR = 2000
CASES: dict[str, tuple[Survey | CountedSurvey, LikelihoodModel]] = {
    "holling": (Survey(stations=200, draws=8), Holling(name="-", method="ml")),
    "share": (CountedSurvey(stations=200, exponents=(0.7,) * 3), Share(name="-", exponent="common", method="ml")),
}


def with_unsurveyed_years(
    survey: Survey | CountedSurvey, abundances: np.ndarray, rng: np.random.Generator
) -> Observations:
    """One surveyed year, and after it a year of 60 stations for each row of factors on the prey's densities."""
    surveyed = survey.simulate(rng)
    later = [replace(survey, stations=60, abundance=tuple(factors)).simulate(rng) for factors in abundances]
    diets = Diets(
        **{name: np.concatenate([getattr(year, name) for year in later]) for name in ("eaten", "stomachs", "station")},
        year=SURVEYED_YEAR + 1 + np.repeat(np.arange(len(later)), [len(year.eaten) for year in later]),
    )
    return replace(surveyed, year=np.full(len(surveyed.eaten), SURVEYED_YEAR), unsurveyed=diets)


def study(survey: Survey | CountedSurvey, model: LikelihoodModel, replicates: int) -> pd.DataFrame:
    tables = []
    for rng in generators(replicates):
        abundances = rng.lognormal(0, 0.8, (4, 3))
        observations = with_unsurveyed_years(survey, abundances, rng)
        likelihood, fixed = model.set_up(observations), model.prey_not_inferred(observations)
        points = infer(model, likelihood, rng, lambda _: None).thinned(1000)
        table = inverse_table(likelihood, points, fixed, rng, lambda _: None).query("year > @SURVEYED_YEAR")
        truth = abundances * survey.usual_density()
        if fixed:
            # Shares tell only a ratio: the index is the density that goes with the baseline at its surveyed level.
            truth = truth / truth[:, :1] * observations.mean_density()[:, 0].mean()
        tables.append(table.assign(truth=truth[table["year"] - SURVEYED_YEAR - 1, table["prey"].map(PREY.index)]))
    table = pd.concat(tables, keys=range(replicates), names=["replicate"])
    return table.assign(covered=table["truth"].between(table["lower"], table["upper"]))


def main() -> None:
    for name, replicates in chosen(__doc__, dict.fromkeys(CASES, 40)):
        table = study(*CASES[name], replicates)
        print(
            f"{name:8} covers {rate(table.groupby('replicate')['covered'].mean())}; "
            f"{np.isinf(table['upper']).mean():.0%} of {len(table)} intervals are open above; "
            f"median index over truth {(table['index'] / table['truth']).median():.2f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
