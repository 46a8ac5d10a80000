"""Each year's mean density over an area, by strata, with the warnings that its estimators call for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from catalog.stats.significance import dunn_sidak_level
from surveys.stats.averages import Averages
from surveys.stats.densities import Densities
from surveys.stats.means import delta_lognormal_mean, lognormality_p, stratified_mean

NO_STRATUM = -1


@dataclass(frozen=True)
class Strata:
    names: tuple[str, ...]
    area_km2: np.ndarray
    of_point: pd.Series


def means_table(
    densities: Densities,
    averages: Averages,
    rows_of: dict[Any, np.ndarray],
    strata: Strata,
    prey_names: Sequence[str],
    estimator: str,
    *,
    of_hauls: bool,
) -> pd.DataFrame:
    """By year and prey: the estimate in use, and for hauls both estimators side by side."""

    def summary(rows: np.ndarray, prey: int) -> dict[str, object]:
        density, stratum = densities.density[rows, prey], densities.points.stratum_number.to_numpy()[rows]
        plain = stratified_mean(lambda picked: averages.mean(rows[picked], prey), stratum, strata.area_km2)
        row = {"observations": len(rows), "positives": np.count_nonzero(density), "mean": plain.mean, "se": plain.se}
        used = plain
        if of_hauls:
            delta = stratified_mean(lambda picked: delta_lognormal_mean(density[picked]), stratum, strata.area_km2)
            row |= {
                "delta_lognormal": delta.mean,
                "delta_lognormal_se": delta.se,
                "lognormal_p": lognormality_p(density),
            }
            used = plain if estimator == "mean" else delta
        return row | {"estimate": used.mean, "estimate_se": used.se}

    return pd.DataFrame(
        {
            "year": year,
            "prey": name,
            **summary(averages.known(rows, prey), prey),
            "estimator": estimator,
            "unit": densities.unit,
        }
        for year, rows in rows_of.items()
        for prey, name in enumerate(prey_names)
    )


def strata_warnings(strata: Strata, densities: Densities) -> Iterator[str]:
    if outside := int((strata.of_point == NO_STRATUM).sum()):
        yield f"Left out {outside:,} of {len(strata.of_point):,} hauls or intervals for being in no stratum."
    for year, sampled in densities.points.groupby("year").stratum_number:
        empty = [
            name for number, name in enumerate(strata.names) if number not in set(sampled) and strata.area_km2[number]
        ]
        if empty:
            yield f"In {year} nothing was sampled in {', '.join(empty)}, so the mean is that of the other strata."


def estimator_warnings(means: pd.DataFrame) -> Iterator[str]:
    if not (means.estimator == "delta-lognormal").any():
        return
    level = dunn_sidak_level(means.lognormal_p.count())
    for _, row in means.iterrows():
        both = f"{row['delta_lognormal']:.4g} against a plain mean of {row['mean']:.4g} {row['unit']}"
        if row.lognormal_p < level:
            yield (
                f'The catches of "{row.prey}" in {row.year} are not lognormal (Lilliefors p = {row.lognormal_p:.1g}), '
                f'so the delta-lognormal mean may be biased: {both}. Use `estimator = "mean"`.'
            )
        elif not row["mean"] / 2 <= row.delta_lognormal <= row["mean"] * 2:
            yield (
                f'The delta-lognormal mean of "{row.prey}" in {row.year} is {both}: '
                "a few extreme catches decide one of the two."
            )
