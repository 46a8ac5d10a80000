"""From what a haul recorded to how much of each prey it caught.

`catches` has haul, taxon, weight_kg and count; `lengths` has haul, taxon, length_mm (lower edge), class_mm and count.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

Amount = Literal["weight_kg", "count"]

_KEY = ["haul", "taxon"]
_CUBE = 3.0
_SNAP_MM = 1.01


@dataclass(frozen=True)
class PreyClasses:
    """Which prey takes an animal of a given taxon and length."""

    bands: pd.DataFrame
    """taxon, prey (its number), from_mm and below_mm. No two bands of a taxon overlap.

    A band whose prey is `count` or more belongs to none of them, and not to the rest either.
    """
    count: int
    rest: int | None = None
    """The prey that takes what no band does."""
    fish: tuple[int, ...] = ()
    """The prey that are fish and nothing else."""

    @property
    def taxa(self) -> frozenset[str] | None:
        """Those that matter; None for all."""
        return frozenset(self.bands.taxon[self.bands.prey < self.count]) if self.rest is None else None

    def shares(self, rows: pd.DataFrame) -> np.ndarray:
        """(row, prey): the share of each row's animals that each prey takes; NaN where it needs a length they lack."""
        pairs = rows.reindex(columns=["taxon", "length_mm", "class_mm"]).assign(row=np.arange(len(rows)))
        pairs = pairs.merge(self.bands, on="taxon")
        shares = np.zeros((len(rows), self.count + 1))
        within = _share_below(pairs.below_mm, pairs) - _share_below(pairs.from_mm, pairs)
        np.add.at(shares, (pairs.row.to_numpy(int), pairs.prey.to_numpy(int).clip(max=self.count)), within)
        if self.rest is not None:
            shares[:, self.rest] = np.maximum(1 - shares.sum(axis=1), 0)
        return shares[:, :-1]


@dataclass(frozen=True)
class Catches:
    totals: pd.DataFrame
    """By haul and taxon: weight_kg and count (NaN where unknown), and whether each came `from_lengths`."""
    measured: pd.DataFrame
    """The length rows raised to those totals, with `middle_cm` and the row's `weight_kg`."""


def complete(catches: pd.DataFrame, lengths: pd.DataFrame, length_weight: pd.DataFrame) -> Catches:
    """Fill blank weights and counts from the lengths. `length_weight` has a and b by taxon, for g = a cm^b.

    A fish weighs in proportion to length^b (b = 3 unless given). The constant comes from its haul's catch weight,
    or else from a, or else from the median over the other hauls.
    """
    measured = lengths[lengths["count"] > 0].reset_index(drop=True)
    measured["middle_cm"] = (measured.length_mm + measured.class_mm.fillna(0) / 2) / 10
    given = catches.groupby(_KEY)[["weight_kg", "count"]].sum(skipna=False)
    given["weight_kg"] = given.weight_kg.mask(given.weight_kg.isna() & (given["count"] == 0), 0)
    own = given.where(given > 0).reindex(pd.MultiIndex.from_frame(measured[_KEY])).set_axis(measured.index)
    measured["count"] *= (own["count"] / measured.groupby(_KEY)["count"].transform("sum")).fillna(1)

    growth = length_weight.dropna().reindex(measured.taxon).set_axis(measured.index)
    measured["bulk"] = measured["count"] * measured.middle_cm ** growth.b.fillna(_CUBE)
    condition = own.weight_kg / measured.groupby(_KEY).bulk.transform("sum")
    usual = condition[~measured.duplicated(_KEY)].groupby(measured.taxon).median()
    measured["weight_kg"] = measured.pop("bulk") * condition.fillna(growth.a / 1000).fillna(measured.taxon.map(usual))

    given, derived = given.align(measured.groupby(_KEY)[["weight_kg", "count"]].sum(skipna=False))
    # A zero beside measured fish is a weight below the scale's last digit, or a placeholder.
    use_derived = derived.notna() & ~(given > 0)
    return Catches(given.mask(use_derived, derived).join(use_derived.add_suffix("_from_lengths")), measured)


def prey_amounts(catches: Catches, prey: PreyClasses, amount: Amount, survey: np.ndarray) -> np.ndarray:
    """(haul, prey): kg or numbers caught, NaN where unknown. `survey` labels each haul, numbered from 0.

    A size class gets the total times its share of the measured fish: those of the haul, or else those of its survey.
    """
    totals, measured = catches.totals.reset_index(), catches.measured
    weights = measured[amount].fillna(measured["count"] * measured.middle_cm**_CUBE)
    parts = pd.DataFrame(prey.shares(measured)).mul(weights, axis=0).assign(whole=weights)
    share = prey.shares(totals)
    for pool in (np.arange(len(survey)), survey):
        sums = parts.groupby([pool[measured.haul.to_numpy(int)], measured.taxon]).sum()
        pooled = sums.div(sums.pop("whole"), axis=0).reindex([pool[totals.haul.to_numpy(int)], totals.taxon])
        share = np.where(np.isnan(share), pooled.to_numpy(float), share)
    total = totals[[amount]].to_numpy(float)
    amounts = np.zeros((len(survey), prey.count))
    np.add.at(amounts, totals.haul.to_numpy(int), np.where((share == 0) | (total == 0), 0, share * total))
    return amounts


def with_borrowed_lengths(catches: Catches) -> pd.DataFrame:
    """`measured`, and rows for each catch that nobody measured, in the proportions of its taxon in the other hauls."""
    sizes = ["taxon", "length_mm", "class_mm", "middle_cm"]
    pooled = catches.measured.groupby(sizes, dropna=False)[["count", "weight_kg"]].sum(skipna=False).reset_index()
    unmeasured = catches.totals[~catches.totals.index.isin(catches.measured.set_index(_KEY).index)]
    scale = unmeasured[["count", "weight_kg"]].div(pooled.groupby("taxon")[["count", "weight_kg"]].sum(skipna=False))
    borrowed = pooled.merge(scale["count"].fillna(scale.weight_kg).rename("scale").reset_index(), on="taxon")
    borrowed[["count", "weight_kg"]] = borrowed[["count", "weight_kg"]].mul(borrowed.pop("scale"), axis=0)
    return pd.concat([catches.measured, borrowed[borrowed["count"] > 0]], ignore_index=True)


def _share_below(limit_mm: pd.Series, rows: pd.DataFrame) -> np.ndarray:
    """A class that straddles a limit is split in proportion. Limits of 139 and 141 both mean the edge at 140."""
    into_mm, width_mm = (limit_mm - rows.length_mm).to_numpy(float), rows.class_mm.fillna(0).to_numpy(float)
    return np.select(
        [
            limit_mm == 0,
            np.isinf(limit_mm),
            np.isnan(into_mm),
            width_mm <= 1,
            into_mm < _SNAP_MM,
            into_mm > width_mm - _SNAP_MM,
        ],
        [0, 1, np.nan, into_mm > 0, 0, 1],
        into_mm / np.maximum(width_mm, 1),
    )
