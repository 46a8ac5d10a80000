"""Which haul a station with samples is, where the two came from different sources."""

from enum import StrEnum

import numpy as np
import pandas as pd

# A reader adds this to a haul's name for the station of its stomachs, so that both fit into one dataset.
STOMACHS_SUFFIX = " (stomachs)"
DOUBTFUL_KM = 10.0
DOUBTFUL_HOURS = 26.0
# The centre of an ICES rectangle is no further than this from any place in it.
RECTANGLE_KM = 45.0
# One source may give the start of a tow, and the other its middle.
_TOW_KM, _TOW_HOURS = 3.0, 0.5
_SAME_SPOT_KM, _SAME_MOMENT_HOURS = 1.0, 5 / 60


class Verdict(StrEnum):
    LINKED = "linked"
    DOUBTFUL = "doubtful"
    REJECTED = "rejected"


def judged(pairs: pd.DataFrame) -> pd.DataFrame:
    """The pairs that matter, each with its `verdict` and the `evidence` for it.

    `pairs` has station_id and haul_dataset_id; km, days and hours apart (days is NaN where only a year is known, and
    hours without two clock times); same_name and same_platform; and is_same, which is a reviewer's word or NA.
    A station is linked to the one haul of a dataset that has the best evidence. Failing that, all are doubtful.
    """
    km, days, hours = pairs["km"], pairs["days"], pairs["hours"]
    word = pairs["is_same"].astype("boolean")
    confirmed, rejected = word.fillna(False).astype(bool), ~word.fillna(True).astype(bool)
    near_in_time = (hours <= DOUBTFUL_HOURS) | (hours.isna() & (days <= 1))
    sure = {
        "a reviewer's word": confirmed,
        "the same name": pairs["same_name"] & (near_in_time | days.isna()) & (km <= RECTANGLE_KM),
        "the same ship and time": pairs["same_platform"] & (hours <= _SAME_MOMENT_HOURS) & (km <= RECTANGLE_KM),
        "the same time and place": (hours <= _TOW_HOURS) & (km <= _TOW_KM),
        "the same day and place": (days == 0) & (km <= _SAME_SPOT_KM),
    }
    unsure = {
        "the same name, at another time or place": pairs["same_name"] & (near_in_time | (km <= DOUBTFUL_KM)),
        "the same ship and day": pairs["same_platform"] & hours.isna() & (days == 0) & (km <= RECTANGLE_KM),
        "a time and place nearby": near_in_time & (km <= DOUBTFUL_KM),
    }
    evidence = sure | unsure
    ranks = np.select(list(evidence.values()), list(range(len(evidence))), len(evidence))
    rank = pd.Series(ranks, pairs.index).mask(rejected | (ranks == len(evidence)))
    rivals = [pairs["station_id"], pairs["haul_dataset_id"]]
    is_best = (rank == rank.groupby(rivals).transform("min")) & (rank < len(sure))
    linked = is_best & (is_best.groupby(rivals).transform("sum") == 1)
    doubtful = rank.notna() & ~linked.groupby(rivals).transform("any")
    verdict = np.select([linked, doubtful, rejected], [each.value for each in Verdict], "")
    found = pairs.assign(verdict=verdict, evidence=np.array([*evidence, ""])[np.where(rejected, 0, ranks)])
    return found[verdict != ""].astype({"verdict": "str", "evidence": "str"})
