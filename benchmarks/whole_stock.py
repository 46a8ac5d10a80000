"""Whether tonnes eaten, M2 and the effect of halving a prey are recovered from a patchy sea, and intervals cover."""

from typing import Any

import numpy as np
import pandas as pd

from benchmarks._sea import PatchySea, assessment, prepared, scaled_up
from benchmarks._studies import chosen, generators, rate
from fitting.stats.stock.changes import PreyChange
from fitting.stats.stock.predation_tables import predation_tables
from fitting.stats.stock.what_if import stock_what_if

CASES = {
    "150 stations a year": PatchySea(),
    "exact abundances": PatchySea(cv=0),
    "30 stations a year": PatchySea(stations_a_year=30, cv=0),
}
_INTERVALS = {"tonnes": ["tonnes", "lower", "upper"], "m2": ["m2", "m2_lower", "m2_upper"]}
_CHANGE = ["relative_change", "relative_change_lower", "relative_change_upper"]


def recovered(sea: PatchySea, rng: np.random.Generator) -> pd.DataFrame:
    """For each quantity, year and prey: the estimate with its interval, and the truth."""
    sampled = sea.sample(rng)
    diet: dict[str, Any] = {"measure": "fullness", "hours": sampled.hours, "length_classes_cm": [40, 60]}
    spec = assessment(diet=diet, stock={"intake_cv": sea.cv}, seed=int(rng.integers(2**31)))
    described, stock = prepared(spec, sampled.samples, sampled.stocks)
    scaled = scaled_up(spec, described, stock, sampled.density)
    bases = {"stomachs": stock.tables, "response": predation_tables(scaled.eaten(), "response")}
    found = {
        (f"{quantity} from the {basis}", quantity): tables["predation"].set_index(["year", "prey"])[columns]
        for basis, tables in bases.items()
        for quantity, columns in _INTERVALS.items()
    }
    year = scaled.years[-1]
    answer = stock_what_if(scaled.population, PreyChange({"capelin": 0.5}), year, scaled).table
    halved = answer[answer["quantity"] == "tonnes"].assign(year=year).set_index(["year", "prey"])
    found["tonnes with capelin halved, over today's", "halved"] = 1 + halved[_CHANGE]
    return pd.concat(
        table.set_axis(["estimate", "lower", "upper"], axis=1)
        .join(sampled.truth[truth].rename("truth"), how="inner")
        .assign(quantity=name)
        for (name, truth), table in found.items()
    )


def main() -> None:
    for name, replicates in chosen(__doc__, dict.fromkeys(CASES, 200)):
        table = pd.concat(recovered(CASES[name], rng).assign(sea=k) for k, rng in enumerate(generators(replicates)))
        table["covered"] = table["truth"].between(table["lower"], table["upper"])
        table["ratio"] = table["estimate"] / table["truth"]
        print(name)
        for quantity, own in table.groupby("quantity", sort=False):
            print(
                f"  {quantity:42} covers {rate(own.groupby('sea')['covered'].mean())}; estimate over truth "
                f"{own['ratio'].mean():.3f}, median error {(own['ratio'] - 1).abs().median():.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
