"""Samples take what their own station lacks from the haul that it is linked to."""

import pandas as pd

from catalog.wording import counted
from surveys.stats.linking import Verdict

LINK_COLUMNS = ["dataset", "station", "haul_dataset", "haul"]
_MEASURED = ["depth_m", "temperature_c"]
_DESIGN = ["survey", "stratum"]


def links_used(pairs: pd.DataFrame) -> pd.DataFrame:
    """One row for each linked station. Where two datasets both hold its haul, the first by name counts."""
    linked = pairs[pairs["verdict"] == Verdict.LINKED].sort_values(LINK_COLUMNS)
    return linked.drop_duplicates("station_id").reset_index(drop=True)


def at_their_hauls(samples: pd.DataFrame, links: pd.DataFrame, *, raised: bool) -> pd.DataFrame:
    """`links` has the haul's values under the samples' own column names.

    The sample's own depth and temperature come first. Raising compares a sample with the other hauls of its survey
    and stratum, so it needs the haul's names for those.
    """
    if links.empty:
        return samples
    haul = links.set_index("station_id").reindex(samples["station_id"].fillna(-1)).set_axis(samples.index)
    texts = [*_DESIGN, "gear"]
    theirs, own = (rows[[*_MEASURED, *texts]].replace("", None) for rows in (haul, samples))
    hauls_first = texts if raised else ["gear"]
    values = {
        column: (theirs[column].fillna(own[column]) if column in hauls_first else own[column].fillna(theirs[column]))
        .fillna(samples[column])
        .astype(samples[column].dtype)
        for column in [*_MEASURED, *texts]
    }
    station_id = haul["haul_id"].astype("Int64").fillna(samples["station_id"])
    # Two uploads from one haul are one station, or its catch would be shared out twice.
    station = samples["station"].groupby(station_id).transform("min").fillna(samples["station"])
    return samples.assign(**values, station_id=station_id, station=station)


def link_warnings(pairs: pd.DataFrame, links: pd.DataFrame) -> list[str]:
    doubtful = pairs[(pairs["verdict"] == Verdict.DOUBTFUL) & ~pairs["station_id"].isin(links["station_id"])]
    if doubtful.empty:
        return []
    return [
        f"For {counted(doubtful['station_id'].nunique(), 'station')}, such as {doubtful['station'].min()}, it is not "
        "sure which haul the samples came from, so they have no haul's catch rate, depth or temperature. "
        "A reviewer can say which under Data, Links."
    ]
