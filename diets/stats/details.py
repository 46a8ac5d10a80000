"""The diet in finer grain than its groups: by taxon, by the prey's sex and maturity, and record by record."""

import pandas as pd

from diets.stats.bootstrap import ratio
from diets.stats.contents import Contents
from diets.stats.intake import Intake

_SAMPLE_COLUMNS = [
    *("sample", "station", "year", "quarter", "area", "size_class", "length_cm", "weight_g", "weight_imputed"),
    *("examined", "fed", "empty", "regurgitated", "remains", "scale", "stomachs", "raising"),
]


def detail_tables(contents: Contents, intake: Intake | None) -> dict[str, pd.DataFrame]:
    groups = pd.Series([*contents.prey, None, None], dtype="str")
    of_sample = contents.samples[["sample", "year", "scale", "raising"]]
    records = contents.records.join(of_sample, on="row").sort_values("row", kind="stable", ignore_index=True)
    records["prey"] = groups.array.take(records["group"].to_numpy())
    corrected = records.loc[
        ~records["spent"], ["sample", "prey", "taxon", "length_mm", "weight_g", "count", "shared", "weight_imputed"]
    ]
    if intake:
        per_hour = ratio(intake.passed_g_h, contents.total(contents.records["weight_g"]))
        corrected = corrected.assign(intake_g_h=records["weight_g"] * per_hour[records["row"], records["group"]])
    return {
        "prey_taxa": _by_taxon(records),
        "prey_traits": _by_trait(records[records["prey"].notna() & ~records["shared"] & ~records["spent"]]),
        "corrected_samples": contents.samples[_SAMPLE_COLUMNS].astype({"size_class": "str"}),
        "corrected_prey": corrected.reset_index(drop=True),
    }


def _by_taxon(records: pd.DataFrame) -> pd.DataFrame:
    """Each name as it was recorded, the heaviest first."""
    raised_g = records["weight_g"] * records["scale"] * records["raising"]
    by_name = records.assign(raised_g=raised_g, seen=~records["shared"]).groupby(["year", "taxon"], dropna=False)
    table = pd.DataFrame({"records": by_name["seen"].sum(), "weight_share": by_name["raised_g"].sum(min_count=1)})
    table["weight_share"] /= table["weight_share"].groupby("year", dropna=False).transform("sum")
    return table.reset_index().sort_values(
        ["year", "weight_share", "taxon"], ascending=[True, False, True], ignore_index=True
    )


def _by_trait(records: pd.DataFrame) -> pd.DataFrame:
    """Shares by number among the prey for which the trait was recorded, a record without a count being one animal."""
    traits = records.fillna({"count": 1.0}).melt(["year", "prey", "count"], ["sex", "maturity"], "trait", "value")
    table = traits[traits["value"] != ""].groupby(["year", "prey", "trait", "value"], dropna=False)[["count"]].sum()
    share = table["count"] / table["count"].groupby(["year", "prey", "trait"], dropna=False).transform("sum")
    return table.assign(share=share).reset_index()


def sampling_table(samples: pd.DataFrame) -> pd.DataFrame:
    """How many samples came from each station."""
    by_station = samples.groupby(["station", "year"], dropna=False, as_index=False)
    return by_station.agg(lat=("lat", "first"), lon=("lon", "first"), samples=("sample", "size"))
