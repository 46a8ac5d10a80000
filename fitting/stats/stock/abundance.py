"""From the rows of the stocks table to how many predators fed in each quarter, and how much prey there was."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import Scope
from catalog.wording import in_spans
from diets.spec import PredatorSettings
from diets.stats.grouping import group_of, size_bands
from diets.stats.taxonomy import lineages
from fitting.stats.stock.whole_stock import BodySize, class_of

DAYS_IN_QUARTER = 365.25 / 4
# Of the shortest predator that was sampled. Fish much smaller than that eat other things.
_SHORTEST_STOOD_FOR = 0.75
_FEWEST_WEIGHED, _MOSTLY = 10, 0.9


def by_quarter(rows: pd.DataFrame, quarters: Sequence[int], warnings: list[str]) -> pd.DataFrame:
    """The rows for each of these quarters: its own, or the year's, or else those of the nearest that is given."""
    parts, stood_in = [rows.iloc[:0]], dict[str, list[int]]()
    for (taxon, year), own in rows.groupby(["taxon", "year"]):
        _require_each_counted_once(own, f"{taxon} in {year}")
        given = own["quarter"].dropna().unique()
        for quarter in quarters:
            nearest = own[own["quarter"] == given[np.abs(given - quarter).argmin()]] if len(given) else own
            parts.append(nearest.assign(quarter=quarter))
        if len(given) and set(quarters) - set(given):
            stood_in.setdefault(str(taxon), []).append(own["year"].iloc[0])
    warnings += [
        f"The stock of {taxon} lacks some quarters of {in_spans(years)}. The nearest quarter stands for each."
        for taxon, years in stood_in.items()
    ]
    numbers = dict.fromkeys(["age", "length_cm", "number", "weight_g", "se", "ration_g_day"], float)
    return pd.concat(parts, ignore_index=True).astype({"year": int, "quarter": int} | numbers)


def _require_each_counted_once(rows: pd.DataFrame, what: str) -> None:
    if rows["quarter"].isna().nunique() > 1:
        raise PreyfieldError(
            f"[stock]: the stocks table gives {what} both by quarter and for the whole year, which would count it "
            "twice. Keep one or the other."
        )
    shares_its_age = rows.duplicated(["quarter", "age"], keep=False)
    if rows["age"].isna().nunique() > 1 or (shares_its_age & rows["length_cm"].isna()).any():
        raise PreyfieldError(
            f"[stock]: the stocks table divides {what} in more than one way, such as by age and also as a total, "
            "which would count it twice. Keep one division."
        )


def weight_at_length(samples: pd.DataFrame) -> tuple[float, float] | None:
    """a and b of weight = a length^b, among the sampled predators."""
    logs = np.log(samples[["length_cm", "weight_g"]].astype(float).where(lambda sizes: sizes > 0).dropna().to_numpy())
    if len(logs) < _FEWEST_WEIGHED or logs[:, 0].std() < 0.05:
        return None
    b, log_a = np.polyfit(logs[:, 0], logs[:, 1], 1)
    return (float(np.exp(log_a)), float(b)) if b > 1 else None


def with_lengths(rows: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """A row of the predator that has only a weight gets the length at which the sampled predators weigh that."""
    if (relation := weight_at_length(samples)) is None:
        return rows
    return rows.assign(length_cm=rows["length_cm"].fillna((rows["weight_g"] / relation[0]) ** (1 / relation[1])))


def is_by_size(rows: pd.DataFrame, samples: pd.DataFrame) -> bool:
    divided = rows.duplicated(["taxon", "year", "quarter"]).any()
    return bool(divided and rows["length_cm"].notna().all() and (samples["length_cm"] > 0).any())


def stood_for(
    rows: pd.DataFrame, samples: pd.DataFrame, predator: PredatorSettings, warnings: list[str]
) -> pd.DataFrame:
    """The rows of a stock by size, without those that the assessment leaves out or that no stomach stands for."""
    shortest_cm = samples["length_cm"].where(samples["length_cm"] > 0).min()
    from_cm = max(predator.min_length_cm or 0, _SHORTEST_STOOD_FOR * shortest_cm)
    kept = rows["length_cm"].between(from_cm, predator.max_length_cm or np.inf)
    lengths = (
        f"{from_cm:.3g} to {predator.max_length_cm:g} cm" if predator.max_length_cm else f"{from_cm:.3g} cm or more"
    )
    if not kept.any():
        raise PreyfieldError(
            f"[stock]: the stomachs stand for predators of {lengths}, and the stocks table has none of those. Its "
            f"`length_cm` runs from {rows['length_cm'].min():g} to {rows['length_cm'].max():g}."
        )
    if not kept.all():
        bulk = rows["number"] * rows["length_cm"] ** 3
        warnings.append(
            f"Predation is by predators of {lengths}, which the stomachs stand for. That leaves out about "
            f"{bulk[~kept].sum() / bulk.sum():.1%} of the stock's weight."
        )
    return rows[kept]


def class_starts(edges_cm: Sequence[float], sampled_cm: pd.Series) -> np.ndarray:
    """The length at which each class begins. One that was never sampled joins the next below, or else above."""
    starts = np.array([0.0, *edges_cm])
    sampled = np.unique(class_of(sampled_cm[sampled_cm > 0], starts))
    return np.append(0.0, starts[sampled[1:]])


def body_size(rows: pd.DataFrame, samples: pd.DataFrame) -> BodySize:
    """The best measure of size that both the stock and the samples have."""
    relation = weight_at_length(samples)
    choices = [BodySize(True, *relation or (np.nan, 0.0)), BodySize(False, 1.0, 3.0)]
    return next(
        (
            size
            for size in choices
            if np.isfinite(size.of(rows)).all() and np.isfinite(size.of(samples)).mean() >= _MOSTLY
        ),
        BodySize(),
    )


def demand_table(rows: pd.DataFrame, each: np.ndarray, from_cm: np.ndarray) -> pd.DataFrame:
    """By year, quarter and class, the sum of `each` predator's size or ration. The rows of a year err together."""
    amount = rows["number"] * each
    parts = rows[["year", "quarter"]].assign(
        size_class=class_of(rows["length_cm"], from_cm),
        amount=amount,
        cv=rows["se"].fillna(0) * each,
        length_cm=amount * rows["length_cm"] if len(from_cm) > 1 else np.nan,
    )
    sums = parts.groupby(["year", "quarter", "size_class"], as_index=False).sum(min_count=1).query("amount > 0")
    return sums.assign(
        cv=sums["cv"] / sums["amount"], length_cm=sums["length_cm"] / sums["amount"], days=DAYS_IN_QUARTER
    )


def prey_table(rows: pd.DataFrame, scope: Scope, records: pd.DataFrame, warnings: list[str]) -> pd.DataFrame:
    """The rows of each prey group whose whole biomass they give. `records` are those of `Contents`."""
    taxa, count = scope.taxa.reset_index(names="taxon_id").set_index("name"), len(scope.prey)
    rows = rows.join(taxa[["taxon_id", "length_weight_a", "length_weight_b"]], on="taxon")
    weight_g = rows["weight_g"].fillna(rows["length_weight_a"] * rows["length_cm"] ** rows["length_weight_b"])
    rows = rows.assign(
        group=group_of(rows["taxon_id"], rows["length_cm"] * 10, size_bands(scope), other=count, unsized=count + 1),
        biomass_t=(rows["number"] * weight_g / 1e6).mask(rows["number"] == 0, 0.0),
        cv=rows["se"] / rows["number"].where(rows["number"] > 0),
    )
    ancestors, parts = lineages(scope.taxa["parent_id"]), [rows.iloc[:0].assign(prey="")]
    for number, group in enumerate(scope.prey):
        own, of_taxa = rows[rows["group"] == number], rows[rows["taxon_id"].isin(scope.prey_ids[group.name])]
        if why := next(_why_no_biomass(own, of_taxa, records[records["group"] == number], ancestors, count + 1), None):
            warnings += [] if group.rest else [f'There is no M2 of "{group.name}": {why}.']
            continue
        by_year = own.groupby("year")
        whole = (by_year["taxon"].transform("nunique") == own["taxon"].nunique()) & (
            by_year["biomass_t"].transform("count") == by_year["biomass_t"].transform("size")
        )
        parts.append(own[whole].assign(prey=group.name))
    columns = ["prey", "year", "quarter", "age", "length_cm", "number", "biomass_t", "cv"]
    return pd.concat(parts, ignore_index=True)[columns]


def _why_no_biomass(
    own: pd.DataFrame, of_taxa: pd.DataFrame, eaten: pd.DataFrame, ancestors: dict[int, tuple[int, ...]], unsized: int
) -> Iterator[str]:
    if (of_taxa["group"] == unsized).any():
        yield "it is only some lengths of its taxa, and their stock has no `length_cm`"
    if own.empty:
        yield "the stocks table has no rows for it"
    if own["biomass_t"].isna().all():
        yield "its stock has no `weight_g`, nor a `length_cm` and a length-weight relation, so its biomass is unknown"
    counted = set(own["taxon_id"])
    if any(counted.intersection(ancestors[taxon]) for taxon in counted):
        yield "the stocks table gives both a taxon of it and one within that, which would count some twice"
    # A vague record that was shared out keeps its own name.
    grams = eaten[~eaten["shared"]].groupby("taxon_id")["weight_g"].sum()
    covered = grams[[bool(counted & {taxon, *ancestors.get(taxon, ())}) for taxon in grams.index]].sum()
    if covered < _MOSTLY * grams.sum():
        yield f"{1 - covered / grams.sum():.0%} of what was eaten of it is of taxa that the stocks table lacks"
