"""The modeller's age-length key."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.settings_model import did_you_mean
from reports.exports.sheets import ExportSheet

_OLDEST = 200


@dataclass(frozen=True)
class AgeKey:
    lengths_cm: np.ndarray
    """The lower edge of each length class. The last class is open."""
    ages: np.ndarray
    shares: np.ndarray
    """(length, age): each row sums to 1."""

    def at(self, length_cm: np.ndarray) -> np.ndarray:
        """(animal, age): all 0 for one that was not measured, or is shorter than the first class."""
        place = np.searchsorted(self.lengths_cm, length_cm, "right") - 1
        return self.shares[place] * (length_cm >= self.lengths_cm[0])[:, None]


def age_keys(text: str, title: str, labels: list[str]) -> dict[str, AgeKey]:
    """By group label. `proportion` may be on any scale, such as the number of fish aged."""
    sheet = ExportSheet.read(text, title, needs=["group", "length_cm", "age", "proportion"])
    if more := [name for name in sheet.cells.columns if name not in ("group", "length_cm", "age", "proportion")]:
        raise PreyfieldError(f"{title} has the column {more[0]}, which would be ignored. Remove it.")
    table = pd.DataFrame({name: sheet.numbers(name) for name in ("length_cm", "age", "proportion")})
    table["group"] = sheet.cells["group"].fillna("")
    if unknown := sorted(set(table["group"]) - set(labels)):
        raise PreyfieldError(f'{title} names "{unknown[0]}", which is no species{did_you_mean(unknown[0], labels)}.')
    for wrong, fault in (
        ((table["age"] % 1 != 0) | (table["age"] > _OLDEST), f"an age is a whole number up to {_OLDEST}"),
        (table.duplicated(["group", "length_cm", "age"]), "that group, length and age has a row already"),
        (table.groupby(["group", "length_cm"])["proportion"].transform("sum") == 0, "that length has no ages"),
    ):
        if wrong.any():
            raise PreyfieldError(f"{title}, row {wrong.argmax() + 1}: {fault}.")
    keys = {}
    for label, rows in table.groupby("group"):
        wide = rows.pivot_table("proportion", "length_cm", "age", fill_value=0.0)
        shares = wide.to_numpy() / wide.to_numpy().sum(axis=1, keepdims=True)
        keys[str(label)] = AgeKey(wide.index.to_numpy(), wide.columns.to_numpy().astype(int), shares)
    return keys
