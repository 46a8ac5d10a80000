"""What the simulation studies share."""

import argparse
from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from benchmarks._simulation import holds
from fitting.stats.contract import Observations
from fitting.stats.fit import infer
from fitting.stats.model import LikelihoodModel

Simulate = Callable[[np.random.Generator], Observations]


def chosen(about: str | None, replicates: Mapping[str, int]) -> Iterator[tuple[str, int]]:
    """The cases that the command line asks for, each with its number of replicates."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("words", nargs="*", help="run only the cases whose names hold one of these")
    parser.add_argument("--replicates", type=int, help="by default, as many as the figures in the docs rest on")
    asked = parser.parse_args()
    for name, usual in replicates.items():
        if not asked.words or any(word in name for word in asked.words):
            yield name, asked.replicates or usual


def generators(replicates: int) -> Iterator[np.random.Generator]:
    return map(np.random.default_rng, range(replicates))


def recovery(simulate: Simulate, model: LikelihoodModel, truth: Mapping[str, float], replicates: int) -> pd.DataFrame:
    """For each survey and each parameter of `truth`: whether its interval covers, and the estimate."""
    rows = []
    for replicate, rng in enumerate(generators(replicates)):
        estimates = infer(model, model.set_up(model.prepared(simulate(rng))), rng, lambda _: None).estimates
        for name, value in truth.items():
            rows.append((replicate, name, holds(estimates[name], value), estimates[name].estimate, value))
    return pd.DataFrame(rows, columns=["replicate", "parameter", "covered", "estimate", "truth"])


def recovery_line(table: pd.DataFrame) -> str:
    covered = table.groupby("parameter")["covered"].mean()
    scaled = table.query("truth != 0")
    ratio = (scaled["estimate"] / scaled["truth"]).groupby(scaled["parameter"]).median()
    return (
        f"covers {rate(table.groupby('replicate')['covered'].mean())}, "
        f"by parameter {covered.min():.0%} to {covered.max():.0%}; "
        f"median estimate over truth {ratio.min():.2f} to {ratio.max():.2f}"
    )


def rate(by_replicate: ArrayLike) -> str:
    """With its Monte Carlo standard error. The intervals of one replicate are not independent, so each counts once."""
    values = np.asarray(by_replicate, dtype=float)
    return f"{values.mean():.1%} ± {100 * values.std(ddof=1) / np.sqrt(len(values)):.1f} ({len(values)} replicates)"
