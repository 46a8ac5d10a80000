"""From stomachs to the population: how many predators each stomach stands for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.catch_rates import PredatorCatches
from diets.stats.contents import cell_codes
from diets.stats.journal import Journal
from diets.stats.size_classes import size_classes

_STRATUM = ["period", "area"]
_NEARLY_AS_MANY = 0.8
_FEW_EFFECTIVE_STATIONS = 10


def predators_per_stomach(samples: pd.DataFrame) -> pd.Series:
    """The `rate` of each `cell`, shared evenly among its `stomachs`. NaN without a rate above zero."""
    in_cell = samples.groupby("cell")["stomachs"].transform("sum")
    return samples["rate"].where(samples["rate"] > 0) / in_cell.where(in_cell > 0)


def filled_with_means(raising: pd.Series, samples: pd.DataFrame, strata: list[list[str]]) -> pd.Series:
    """A stomach without a factor gets the mean factor of the narrowest of these strata that has one."""
    for columns in strata:
        stomachs = samples["stomachs"].where(raising.notna())
        totals = pd.DataFrame({"predators": raising * stomachs, "stomachs": stomachs})
        totals = totals.groupby(cell_codes(samples, columns)).transform("sum")
        raising = raising.fillna(totals["predators"] / totals["stomachs"])
    return raising


def scaled_to(raising: pd.Series, samples: pd.DataFrame, totals: pd.Series) -> pd.Series:
    """Scaled so that the stomachs of each stratum add up to its entry in `totals`, whose index names the columns."""
    strata = list(map(str, totals.index.names))
    now = (raising * samples["stomachs"]).groupby(cell_codes(samples, strata)).transform("sum")
    wanted = samples[strata].merge(totals.rename("total").reset_index(), how="left")["total"].to_numpy()
    return raising * wanted / now.where(now > 0)


def effective_stations(predators: np.ndarray, station: np.ndarray) -> float:
    """Kish's number: how many equally weighted stations these are worth."""
    weight = np.bincount(station, predators)
    return float(weight.sum() ** 2 / np.sum(weight**2)) if weight.any() else 0.0


@dataclass(frozen=True)
class _Rates:
    source: str
    samples: pd.DataFrame
    """`rate` of each sample's `cell`: the stomachs that stand for one catch."""
    means: pd.Series
    """The mean rate over the hauls of each stratum, indexed by the columns that make one."""


def raising_factors(
    samples: pd.DataFrame, catches: PredatorCatches, edges_cm: list[float], km2: pd.Series, journal: Journal
) -> pd.Series:
    """Within a survey and an area, stomachs weigh as their catch rates; areas weigh as size times mean catch rate."""
    samples, hauls = _with_period(samples), _with_period(catches.hauls)
    rates = _best([_own(samples), _by_length(samples, hauls, catches.lengths, edges_cm), _whole(samples, hauls)])
    examined = samples["stomachs"] > 0
    raising = predators_per_stomach(rates.samples)
    journal.warn(
        samples["sample"][raising.isna() & examined],
        "no catch rate above zero to raise by. They stand for as many predators as like stomachs do on average.",
    )
    raising = filled_with_means(raising, samples, [[*_STRATUM, "size_class"], ["year", "size_class"], ["year"], []])

    areas = samples["area"].dropna().unique()
    by_area = len(areas) > 0 and bool(pd.Index(areas).isin(km2.index).all())
    if by_area:
        raising = _by_area(raising, samples, rates.means, km2, journal)
    elif len(areas) > 1:
        missing = ", ".join(sorted(set(areas) - set(km2.index))[:5])
        journal.warnings.append(
            f"No stored area gives the size of stratum {missing}, so `raise` weighs all hauls alike."
        )
    journal.step(
        "raise",
        examined.sum(),
        f"Stomachs were weighted by {rates.source}{', and by the size of their area' if by_area else ''}. "
        "That bears on the composition, intake and consumption, and not on the fits.",
    )
    _warn_if_few_hauls_decide(samples, raising, journal)
    return raising


def _with_period(rows: pd.DataFrame) -> pd.DataFrame:
    """A survey, or else a quarter, within a year."""
    within = rows["survey"].fillna(rows["quarter"].astype("str")).fillna("")
    return rows.assign(period=rows["year"].astype("str").fillna("") + " " + within)


def _own(samples: pd.DataFrame) -> _Rates:
    rated = samples.assign(
        rate=samples["catch_rate"], cell=cell_codes(samples, ["cluster", "size_class", "catch_rate"])
    )
    by_haul = rated.drop_duplicates("cell").groupby([*_STRATUM, "cluster"])["rate"].sum(min_count=1)
    return _Rates("their own `catch_rate`", rated, by_haul.groupby(_STRATUM).mean())


def _by_length(samples: pd.DataFrame, hauls: pd.DataFrame, lengths: pd.DataFrame, edges_cm: list[float]) -> _Rates:
    lengths = lengths.assign(size_class=size_classes(lengths["length_cm"], edges_cm))
    rates = lengths.groupby(["station_id", "size_class"], observed=True, as_index=False)[["rate"]].sum()
    rate = samples[["station_id", "size_class"]].merge(rates, how="left")["rate"].to_numpy()
    rated = samples.assign(rate=rate, cell=cell_codes(samples, ["cluster", "size_class"]))
    # A haul whose predators weren't measured says nothing of their sizes, but one that caught none does.
    telling = hauls[hauls.index.isin(rates["station_id"]) | (hauls["rate"] == 0)]
    sums = (
        rates.join(telling[_STRATUM], on="station_id").groupby([*_STRATUM, "size_class"], observed=True)["rate"].sum()
    )
    return _Rates("the catch rate of their size class in their haul", rated, sums / telling.groupby(_STRATUM).size())


def _whole(samples: pd.DataFrame, hauls: pd.DataFrame) -> _Rates:
    rated = samples.assign(rate=samples["station_id"].map(hauls["rate"]).astype(float), cell=samples["cluster"])
    return _Rates(
        "their haul's catch rate of the predator, of all sizes", rated, hauls.groupby(_STRATUM)["rate"].mean()
    )


def _best(candidates: list[_Rates]) -> _Rates:
    """The first that serves nearly as many stomachs as any. Sources differ in unit, so they are never mixed."""
    served = [rates.samples.loc[rates.samples["rate"] > 0, "stomachs"].sum() for rates in candidates]
    if not any(served):
        raise PreyfieldError(
            "[diet] `raise = true` needs the predator's catch rate: a `catch_rate` on the samples, or its numbers in "
            "the catches or lengths of their hauls, with a distance or a duration. The selected samples have neither. "
            "If their hauls are in another dataset, add it to `datasets`, and confirm doubtful ones under Data, Links."
        )
    return next(
        rates for rates, count in zip(candidates, served, strict=True) if count >= _NEARLY_AS_MANY * max(served)
    )


def _by_area(
    raising: pd.Series, samples: pd.DataFrame, means: pd.Series, km2: pd.Series, journal: Journal
) -> pd.Series:
    totals = means * km2.reindex(means.index.get_level_values("area")).to_numpy()
    raising = scaled_to(raising, samples, totals).fillna(0.0)
    journal.warn(
        samples["sample"][(raising == 0) & (samples["stomachs"] > 0)],
        "in no area, or in one without a catch rate for their size. They have no weight in the raised figures.",
    )
    totals = totals[totals.index.get_level_values("period").isin(samples["period"].unique())]
    unsampled = 1 - (raising * samples["stomachs"]).sum() / totals.sum()
    if unsampled >= 0.05:
        journal.warnings.append(f"{unsampled:.0%} of the predators were in areas or size classes with no stomachs.")
    return raising


def _warn_if_few_hauls_decide(samples: pd.DataFrame, raising: pd.Series, journal: Journal) -> None:
    for year, rows in samples.assign(predators=raising * samples["stomachs"]).groupby("year"):
        worth, stations = (
            effective_stations(rows["predators"].to_numpy(), rows["cluster"].to_numpy()),
            rows["cluster"].nunique(),
        )
        if worth < min(_FEW_EFFECTIVE_STATIONS, stations / 4):
            journal.warnings.append(
                f"A few large catches decide the raised diet of {year}: its {stations} stations are worth {worth:.1f} "
                "of equal weight, and its intervals may be too narrow."
            )
