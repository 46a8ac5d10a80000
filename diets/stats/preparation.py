"""From the selected samples and their raw prey records to contents by prey group, one recorded step at a time."""

import pandas as pd

from catalog.wording import counted
from diets.spec import DietSettings
from diets.stats.contents import Contents, cell_codes
from diets.stats.journal import Journal
from diets.stats.sorting import Sorter
from diets.stats.stomachs import count_stomachs, regurgitation_scale

_STAND_INS = (["cluster", "year", "size_class"], ["year", "quarter", "size_class"], ["year"])


def contents_prepare(
    samples: pd.DataFrame, records: pd.DataFrame, sorter: Sorter, diet: DietSettings, journal: Journal
) -> Contents:
    samples = samples.assign(cluster=cell_codes(samples, ["station"]), weight_imputed=False, raising=1.0)
    is_listed = samples.index.isin(records.loc[records["taxon"].notna(), "row"])
    records = _without_zeros(records).assign(weight_imputed=False)
    counts = count_stomachs(samples, samples.index.isin(records["row"]), is_listed)
    samples = _with_stomachs(samples, counts, journal)
    records = _of_fed_stomachs(samples, records, journal)
    if diet.max_digestion is not None:
        records = _fresh_enough(samples, records, diet.max_digestion, journal)
    if diet.weights_from_lengths:
        samples, records = _with_weights_from_lengths(samples, records, sorter.taxa, journal)
    return sorter.sort(samples, records, journal, redistribute=diet.redistribute)


def _without_zeros(records: pd.DataFrame) -> pd.DataFrame:
    """Sheets with a column for each prey say "none of it" with a count of 0. A weight of 0 may be a trace."""
    return records[(records["count"] != 0) | (records["weight_g"] > 0)]


def _with_stomachs(samples: pd.DataFrame, counts: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    names, unread = samples["sample"], counts["regurgitated"] + counts["unlisted"]
    journal.warn(
        names[(counts["examined"] == 0) & ~counts["uncounted"]],
        "not examined, or without a state or any prey. They are not taken as empty, and count nowhere.",
    )
    journal.warn(
        names[counts["uncounted"]], "pools with prey but no `n_food`. Their size is unknown: they count nowhere."
    )
    journal.warn(names[counts["overruled"]], "marked empty or not examined, yet with prey records. They count as fed.")
    journal.warn(
        names[counts["unlisted"] > 0],
        "marked as holding food, but without prey records. They count as regurgitated ones do.",
    )
    scale = regurgitation_scale(
        counts["fed"].to_numpy(), unread.to_numpy(), [cell_codes(samples, columns) for columns in _STAND_INS]
    )
    journal.step(
        "regurgitation",
        (scale > 1).sum(),
        f"{counted(unread.sum(), 'stomach')} had fed but had lost or unrecorded contents. The prey of the fed stomachs "
        "of the same pool, or else of the same station and size class, was scaled by (fed + regurgitated) / fed.",
    )
    journal.warn(
        names[(counts["regurgitated"] > 0) & (counts["regurgitated"] == counts["examined"])],
        "regurgitated. They count as fed, with the contents of other fed stomachs, which stand for them in the fits.",
    )
    return samples.join(counts).assign(
        pooled=counts["examined"] > 1, scale=scale, stomachs=scale * counts["fed"] + counts["empty"] + counts["remains"]
    )


def _of_fed_stomachs(samples: pd.DataFrame, records: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    is_fed = samples["fed"].to_numpy()[records["row"]] > 0
    journal.step(
        "partial contents",
        records.loc[~is_fed, "row"].nunique(),
        f"{counted((~is_fed).sum(), 'prey record')} from samples with no intact fed stomach did not count as food.",
    )
    return records[is_fed]


def _fresh_enough(samples: pd.DataFrame, records: pd.DataFrame, limit: int, journal: Journal) -> pd.DataFrame:
    too_old = (records["digestion"] > limit).fillna(False)
    journal.step(
        "max_digestion",
        records.loc[too_old, "row"].nunique(),
        f"{counted(too_old.sum(), 'prey record')} digested beyond stage {limit} did not count.",
    )
    journal.warn(
        samples["sample"][records.loc[records["digestion"].isna(), "row"]],
        f"prey without a digestion stage, which [diet] `max_digestion = {limit}` can't judge. It was kept.",
    )
    return records[~too_old]


def _with_weights_from_lengths(
    samples: pd.DataFrame, records: pd.DataFrame, taxa: pd.DataFrame, journal: Journal
) -> tuple[pd.DataFrame, pd.DataFrame]:
    def filled(table: pd.DataFrame, taxon_id: pd.Series, length_cm: pd.Series, count: pd.Series | int) -> pd.DataFrame:
        relation = taxa.reindex(taxon_id).set_axis(table.index)
        weight_g = count * relation["length_weight_a"] * length_cm ** relation["length_weight_b"]
        imputed = table["weight_g"].isna() & weight_g.notna()
        return table.assign(weight_g=table["weight_g"].fillna(weight_g), weight_imputed=imputed)

    samples = filled(samples, samples["predator_id"], samples["length_cm"], 1)
    records = filled(records, records["taxon_id"], records["length_mm"] / 10, records["count"])
    journal.step(
        "predator weights", samples["weight_imputed"].sum(), "The predator's weight was taken from its length."
    )
    journal.step(
        "prey weights",
        records.loc[records["weight_imputed"], "row"].nunique(),
        f"{counted(records['weight_imputed'].sum(), 'prey record')} got the weight of whole prey of that length and "
        "number, which is more than was left in the stomach.",
    )
    return samples, records
