"""The sizes of prey that a predator's stomachs held, as a size preference."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from reports.exports.predator import Predator
from reports.exports.profile import Group
from reports.stats.size_preference import SizePreference

_FEWEST_RECORDS = 30


@dataclass(frozen=True)
class PreySizes:
    preference: SizePreference
    records: int
    weighed_share: float
    """Of these records, the part whose mass is the one found in the stomach, and so is too low."""

    @classmethod
    def of(cls, predator: Predator) -> "PreySizes | None":
        """Over the model's own species. None if too few of their records have a size."""
        stomachs, records = predator.stomachs, predator.stomachs.records
        samples = stomachs.samples.iloc[records["row"]].set_index(records.index)
        from_length, species = _from_length_g(predator), [group for group in predator.prey if not group.other_food]
        prey_g = from_length.fillna(stomachs.item_g)
        predator_g = samples["weight_g"].fillna(_mass_g(samples["length_cm"], predator.group.length_weight))
        weight = records["amount"] * samples["raising"]
        known = records["label"].isin([group.label for group in species]) & (prey_g > 0) & (predator_g > 0)
        if (known := known & (weight > 0)).sum() < _FEWEST_RECORDS:
            return None
        preference = SizePreference.of((predator_g / prey_g)[known].to_numpy(float), weight[known].to_numpy(float))
        weighed_share = float(1 - from_length[known].notna().mean())
        return cls(preference, int(known.sum()), weighed_share) if preference.sd_log > 0 else None

    def __str__(self) -> str:
        digested = (
            f" For {self.weighed_share:.0%} of them the mass is that found in the stomach, which makes the ratio too "
            "high."
        )
        return (
            f"In {self.records:,} prey records, the predator is typically {self.preference.ratio:.3g} times as heavy "
            f"as its prey, with an SD of {self.preference.sd_log:.3g} in the log. That is a preference if the sea "
            f"holds equal biomass in each log size class.{digested if self.weighed_share else ''}"
        )


def typical_mass_g(predator: Predator, prey: Group) -> float:
    """The median of those in the stomachs. NaN if none has a size."""
    masses = _from_length_g(predator).fillna(predator.stomachs.item_g)
    return float(masses[predator.stomachs.records["label"] == prey.label].median())


def _from_length_g(predator: Predator) -> pd.Series:
    """By record: the mass of one prey before it was digested, where its length gives that."""
    records = predator.stomachs.records
    masses = pd.Series(np.nan, records.index)
    for group in predator.prey:
        own = (records["label"] == group.label) & (records["length_mm"] > 0)
        masses[own] = _mass_g(records.loc[own, "length_mm"] / 10, group.length_weight)
    return masses


def _mass_g(length_cm: pd.Series, length_weight: tuple[float, float] | None) -> pd.Series:
    coefficient, power = length_weight or (np.nan, 1.0)
    return coefficient * length_cm.astype(float) ** power
