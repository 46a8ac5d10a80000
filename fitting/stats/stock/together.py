"""The predation of several predators, each from a run of its own, side by side and added up."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from catalog.wording import in_spans
from fitting.stats.stock.whole_stock import OTHER_FOOD

ALL_PREDATORS = "(all predators)"
COLUMNS = ["year", "prey", "predator", "tonnes", "lower", "upper", "m2", "m2_lower", "m2_upper"]
_Z, _SAME_BIOMASS = 1.959964, 1.01


def predation_together(by_predator: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, list[str]]:
    """From their `predation` tables, with warnings. A total is given only where it has every predator in it.

    The predators err independently, and share the error of the prey's stock.
    """
    rows = pd.concat(table.assign(predator=name) for name, table in by_predator.items())
    rows = rows[rows["prey"] != OTHER_FOOD].reset_index(drop=True)
    of_tonnes = np.log(rows["upper"] / rows["tonnes"].where(rows["tonnes"] > 0)) / _Z
    of_m2 = np.log(rows["m2_upper"] / rows["m2"].where(rows["m2"] > 0)) / _Z
    parts = rows.assign(
        variance=((rows["tonnes"] * of_tonnes) ** 2).mask(rows["tonnes"] == 0, 0.0),
        of_stock=(of_m2**2 - of_tonnes**2).clip(lower=0),
    ).groupby(["year", "prey"], sort=False)
    count, biomass = len(by_predator), parts["biomass_t"]
    tonnes, is_whole = parts["tonnes"].sum(), parts.size() == count
    variance = parts["variance"].sum(min_count=count) / tonnes.where(tonnes > 0) ** 2
    agree = ~(biomass.max() > _SAME_BIOMASS * biomass.min())
    m2 = (tonnes / biomass.mean()).where(agree)
    wide, wider = np.exp(_Z * np.sqrt(variance)), np.exp(_Z * np.sqrt(variance + parts["of_stock"].max()))
    figures = [tonnes, tonnes / wide, tonnes * wide, m2, m2 / wider, m2 * wider]
    totals = pd.DataFrame(dict(zip(COLUMNS[3:], figures, strict=True))).assign(predator=ALL_PREDATORS)
    lacks = {
        "no total": ("not every predator has a figure", ~is_whole),
        "no total M2": ("the runs have different stocks of it", is_whole & ~agree),
    }
    warnings = [
        f'There is {what} for "{prey}" in {in_spans(own.index.get_level_values("year"))}: {why}.'
        for what, (why, lacking) in lacks.items()
        for prey, own in lacking[lacking].groupby("prey", sort=False)
    ]
    table = pd.concat([rows, totals[is_whole & (count > 1)].reset_index()])[COLUMNS]
    return table.sort_values(["year", "prey"], kind="stable", ignore_index=True), warnings
