"""How often the type of a response would be recognised, in series simulated from a known system."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from fitting.stats.contract import Check, Estimate, FitResult
from fitting.stats.dynamics.search import chosen_type, fit_types
from fitting.stats.dynamics.simulation import simulate
from fitting.stats.dynamics.system import TYPES
from fitting.stats.dynamics.truth import Truth

STARTS = 3
_CASE = ["years", "sigma", "truth", "data"]
_WIDEST_INTERVAL = 0.15
_MOST_DEATHS = 0.5


def replicates(truth: Truth, years: int, numbers: Iterable[int], seed: int, starts: int = STARTS) -> Iterator[dict]:
    """Two rows for each: without the diet, and with it. A replicate depends on its number, not on who works it out."""
    for number in numbers:
        rng = np.random.default_rng([seed, TYPES.index(truth.type), number])
        system, deaths = simulate(truth, years, rng)
        for each in (replace(system, diets={}), system):
            fits = fit_types(each, TYPES, starts, rng)
            yield {
                **dict(zip(_CASE, (years, truth.sigma, truth.type, each.data), strict=True)),
                "replicate": number + 1,
                "chosen": chosen_type(fits),
                "bic_type_i": fits["I"].bic,
                "bic_type_ii": fits["II"].bic,
                "died_out_first": deaths,
            }


def rates_table(rows: pd.DataFrame) -> pd.DataFrame:
    """The share of each case's replicates in which BIC chose the true type, with Wilson's 95% interval."""
    cases = rows.assign(is_right=rows["chosen"] == rows["truth"]).groupby(_CASE, as_index=False)
    table = cases.agg(replicates=("is_right", "size"), right=("is_right", "sum"), deaths=("died_out_first", "sum"))
    right, deaths, count = table.pop("right"), table.pop("deaths"), table["replicates"]
    lower, upper = np.transpose(
        [scipy.stats.binomtest(*pair).proportion_ci(method="wilson") for pair in zip(right, count, strict=True)]
    )
    return table.assign(recognised=right / count, lower=lower, upper=upper, died_out=deaths / (deaths + count))


def design_findings(rows: pd.DataFrame) -> FitResult:
    rates = rates_table(rows)
    parameters = {
        f"recognised[type {row['truth']}, {row['data']}, {row['years']} years, sigma {row['sigma']:g}]": Estimate(
            row["recognised"],
            np.sqrt(row["recognised"] * (1 - row["recognised"]) / row["replicates"]),
            row["lower"],
            row["upper"],
            "",
        )
        for row in rates.to_dict("records")
    }
    return FitResult(
        parameters=parameters,
        checks={"enough_replicates": _enough_replicates(rates), "persists": _persists(rates)},
        tables={"design_rates": rates, "design_replicates": rows},
    )


def _enough_replicates(rates: pd.DataFrame) -> Check:
    width = (rates["upper"] - rates["lower"]).max()
    found = f"The widest 95% interval of a rate spans {100 * width:.0f} percentage points."
    return Check(True, found) if width <= _WIDEST_INTERVAL else Check(False, f"{found} Raise `replicates`.")


def _persists(rates: pd.DataFrame) -> Check:
    worst = max(rates.to_dict("records"), key=lambda row: row["died_out"])
    if worst["died_out"] <= _MOST_DEATHS:
        return Check(True, f"At most {worst['died_out']:.0%} of a case's runs died out and were drawn again.")
    return Check(
        False,
        f"With sigma {worst['sigma']:g}, {worst['died_out']:.0%} of the type {worst['truth']} runs died out and were "
        "drawn again, so its rates are those of the lucky survivors. Check that the system is the one you mean, or "
        "shorten `burn_in`.",
    )
