"""Rows of the stocks table from a field's totals and a catchability, where no assessment gives them."""

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup
from fitting.stats.stock.abundance import body_size

_WIDTH_IN_SDS = 2 * 1.96


def predator_rows(totals: pd.DataFrame, catchability: float, taxon: str, samples: pd.DataFrame) -> pd.DataFrame:
    """The stock is of the sampled predators' mean weight, as raised."""
    size = body_size(samples[samples["weight_g"] > 0], samples)
    weight_g, number = size.of(samples), (samples["stomachs"] * samples["raising"]).to_numpy(float)
    if not (size.by_weight and (known := np.isfinite(weight_g) & (number > 0)).any()):
        raise PreyfieldError("its field is in kg, and too few of the sampled predators were weighed to make it numbers")
    return _rows(totals, catchability, float(np.average(weight_g[known], weights=number[known]))).assign(taxon=taxon)


def prey_rows(totals: pd.DataFrame, catchability: float, group: PreyGroup) -> pd.DataFrame:
    """Only the group's biomass counts, so it is given in animals of 1 kg, in equal parts for its taxa."""
    if group.rest:
        raise PreyfieldError("it is all other prey, and has no stock")
    limits_mm = [limit for limit in (group.min_length_mm, group.max_length_mm) if limit is not None]
    part = _rows(totals, catchability * len(group.taxa), 1000.0)
    length_cm = np.mean(limits_mm) / 10 - 0.01 * (group.min_length_mm is None) if limits_mm else np.nan
    return pd.concat([part.assign(taxon=taxon, length_cm=length_cm) for taxon in group.taxa])


def _rows(totals: pd.DataFrame, catchability: float, weight_g: float) -> pd.DataFrame:
    """A row for each year: the mean of its surveys."""
    if (unit := totals["unit"].iloc[0]) != "kg":
        raise PreyfieldError(
            f"its field's totals are in {unit}, and a stock needs kg. Give the scenario "
            '`effort = "swept_area"` and `density = "weight"`'
        )
    number = totals["total"] / catchability * 1000 / weight_g
    se = number * np.log(totals["upper"] / totals["lower"]) / _WIDTH_IN_SDS
    rows = pd.DataFrame({"number": number, "se": se}).groupby(totals["year"]).mean().reset_index()
    return rows.assign(weight_g=weight_g)
