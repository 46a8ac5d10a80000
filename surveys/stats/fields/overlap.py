"""How far a predator and its prey are in the same places."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from surveys.stats.fields.field import FittedField
from surveys.stats.fields.tables import in_time_order

_WORLDS = 200


def overlap_indices(predator: np.ndarray, prey: np.ndarray, area_km2: np.ndarray) -> dict[str, np.ndarray]:
    """From densities as (cell, ...). With p and q the shares of their totals in cells of equal area:

    collocation = sum p q / sqrt(sum p^2 sum q^2)        schoener = 1 - sum |p - q| / 2
    """
    p, q = (density / (area_km2 @ density) for density in (predator, prey))
    return {
        "collocation": area_km2 @ (p * q) / np.sqrt((area_km2 @ p**2) * (area_km2 @ q**2)),
        "schoener": 1 - area_km2 @ np.abs(p - q) / 2,
    }


def overlap_table(predator: FittedField, prey: Mapping[str, FittedField], rng: np.random.Generator) -> pd.DataFrame:
    """Of the expected maps, over the predator's grid.

    Those are smoother than the truth, and tend to overlap more. Draws of the two fields know nothing of each other,
    and tend to overlap less. So the interval is as wide as the draws scatter, and reaches both.
    """
    area_km2, rows = predator.frame.cells.area_km2.to_numpy(float), []
    own_worlds = predator.posterior.worlds(_WORLDS, rng)
    worlds = {name: field.posterior.worlds(_WORLDS, rng) for name, field in prey.items()}
    for period, when in enumerate(predator.frame.periods.to_dict("records")):
        hunting = predator.posterior.drawn(predator.cells_in(period), own_worlds, rng)
        cells = predator.frame.cells.assign(**predator.frame.covariates_of_cells(period))
        for name, field in prey.items():
            if (theirs := field.period_like(when["year"], when["quarter"])) is None or not predator.is_known[period]:
                continue
            places = field.places_in(theirs, cells)[0]
            expected = overlap_indices(predator.expected[period], field.posterior.at(places).mean, area_km2)
            row = {"year": when["year"], "quarter": when["quarter"], "prey": name}
            for index, drawn in overlap_indices(
                hunting, field.posterior.drawn(places, worlds[name], rng), area_km2
            ).items():
                ends = np.quantile([drawn, drawn - np.median(drawn) + expected[index]], [0.025, 0.975], axis=1).clip(
                    0, 1
                )
                row |= {index: expected[index], f"{index}_lower": ends.min(), f"{index}_upper": ends.max()}
            rows.append(row)
    return in_time_order(pd.DataFrame(rows)) if rows else pd.DataFrame()
