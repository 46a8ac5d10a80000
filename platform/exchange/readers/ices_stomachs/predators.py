"""PredatorInformation as samples."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.ices_stomachs.units import predator_sizes
from exchange.readers.parts.codes import chosen, code, decoded, ices_number, require_columns, warn_once

_SEXES = {"F": "F", "M": "M", **dict.fromkeys("UHITXNB", "U")}
# Its `Number` is above 1 on rows that are plainly single fish, each with its own weight and stomach.
_NEVER_POOLS = "NO"
_FEWEST_FOR_OLD_CODE = 20


def read_predators(cells: Cells, prey: pd.DataFrame, country: Mapping[str, str], reading: Reading) -> pd.DataFrame:
    require_columns(cells, "tblHaulID", "AphiaIDPredator", "Length", of="PredatorInformation")
    upload, predator, haul = (code(cells, key) for key in ("tblUploadID", "tblPredatorInformationID", "tblHaulID"))
    sample = "ICES:" + predator.mask(predator == "")
    contents = prey.groupby("sample")[["weight_g", "is_food", "is_other"]].sum().astype(float)
    contents = contents.reindex(sample).set_axis(sample.index).fillna(0)

    number = ices_number(cells, "Number").fillna(1)
    is_single = (number > 1) & (upload.map(country) == _NEVER_POOLS)
    warn_once(
        cells,
        is_single,
        "not-a-pool",
        "Number is above 1, but Norway's rows are single fish, and this was read as one.",
    )
    number = number.mask(is_single, 1).clip(lower=1)
    length_cm, weight_g = predator_sizes(cells, contents["weight_g"] / number, reading)
    return pd.DataFrame(
        {
            "sample": sample,
            "station": "ICES:" + haul.mask(haul == ""),
            "aphia_id": ices_number(cells, "AphiaIDPredator"),
            "length_cm": length_cm,
            "weight_g": weight_g,
            "age": ices_number(cells, "Age"),
            "sex": decoded(cells, "Sex", _SEXES),
            **_states(cells, number, contents, reading),
        }
    )


def _states(cells: Cells, number: pd.Series, contents: pd.DataFrame, reading: Reading) -> dict[str, pd.Series]:
    """A single stomach's state, or a pool's counts."""
    regurgitated, empty = _regurgitated(cells, number, reading), ices_number(cells, "StomachEmpty").fillna(0)
    has_food, is_pool = contents["is_food"] > 0, number > 1
    fed = number - regurgitated - empty
    message = "More stomachs are regurgitated or empty than the {value} of the pool."
    cells.error(is_pool & (fed < 0), "stomach-counts", message, column="Number")

    conditions = {"regurgitated": regurgitated > 0, "food": has_food, "empty": empty > 0}
    conditions["remains"] = contents["is_other"] > 0
    state = pd.Series(np.select(list(conditions.values()), list(conditions), "unknown"), number.index, dtype="str")
    counted = is_pool & (has_food | (fed == 0))
    state = state.mask(is_pool, "unknown").mask(counted)

    message = "The stomach is flagged empty but has prey, and was read as holding food."
    warn_once(cells, (state == "food") & (empty > 0), "empty-with-prey", message)
    message = (
        "The stomach has neither prey nor a flag for empty, so its state is unknown. "
        "If such stomachs were in fact empty, means per stomach will be too high."
    )
    warn_once(cells, state == "unknown", "state-unknown", message)
    counts = {"n_food": fed.clip(lower=0), "n_empty": empty, "n_regurgitated": regurgitated, "n_remains": 0 * fed}
    return {"state": state, **{name: count.where(counted) for name, count in counts.items()}}


def _regurgitated(cells: Cells, number: pd.Series, reading: Reading) -> pd.Series:
    """A count, which for one fish is a flag. But some uploads keep an old code: 1 is intact and 2 regurgitated."""
    given, upload = ices_number(cells, "Regurgitated"), code(cells, "tblUploadID")
    old = []
    for name, values in given[number == 1].groupby(upload):
        told = chosen(reading, "regurgitated", ["count", "old"], part=str(name))
        all_ones = len(values) >= _FEWEST_FOR_OLD_CODE and (values == 1).all()
        if told is None and not (values == 0).any() and ((values == 2).any() or all_ones):
            message = f"Upload {name} seems to use the old code in which Regurgitated 1 means intact, and was read so."
            cells.findings.warning("old-code", f"{message} --set regurgitated says otherwise.", file=cells.file)
            told = "old"
        if told == "old":
            old.append(name)
    return given.mask(upload.isin(old), given - 1).fillna(0).clip(lower=0)
