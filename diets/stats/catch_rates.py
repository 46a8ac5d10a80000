"""How many of the predator the trawl caught, in the surveys that its samples came from."""

import numpy as np
import pandas as pd

from diets.spec import PredatorSettings


class PredatorCatches:
    def __init__(
        self, hauls: pd.DataFrame, catches: pd.DataFrame, lengths: pd.DataFrame, predator: PredatorSettings
    ) -> None:
        by_hour = (hauls["duration_min"] > 0).sum() > (hauls["distance_nmi"] > 0).sum()
        hauls = hauls.assign(effort=hauls["duration_min"] / 60 if by_hour else hauls["distance_nmi"])
        hauls = hauls[hauls["effort"] > 0].sort_values(["dataset", "station"]).set_index("id")
        self.hauls = hauls.assign(rate=_caught(hauls, catches) / hauls["effort"])
        """By station id, with the `effort` of each, in nmi or hours, and the `rate` of predators."""
        length_cm, longest = lengths["length_mm"] / 10, predator.max_length_cm
        taken = length_cm.between(predator.min_length_cm or 0, np.inf if longest is None else longest)
        rate = lengths["count"] / lengths["station_id"].map(hauls["effort"]) * taken
        self.lengths = (
            lengths[["station_id"]].assign(length_cm=length_cm, rate=rate).dropna().sort_values(["length_cm", "rate"])
        )
        """The rate is 0 for a length that the assessment doesn't take."""


def _caught(hauls: pd.DataFrame, catches: pd.DataFrame) -> pd.Series:
    """A haul without the predator caught none, if all its catch was written down and other hauls list it."""
    listed = catches.sort_values("count").groupby("station_id")["count"].sum(skipna=False)
    is_zero = ~hauls.index.isin(listed.index) & (hauls["recorded"] == "all") & (len(listed) > 0)
    return listed.reindex(hauls.index).mask(is_zero, 0.0)
