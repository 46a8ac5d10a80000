"""What the stage's result tables have in common."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from catalog.stats.significance import dunn_sidak_level
from diets.stats.contents import Contents

ALL_PREY = "(all prey)"


def with_total(contents: Contents, totals: np.ndarray) -> np.ndarray:
    """From (sample, group) totals, the mean per stomach of each named prey, and then of ALL_PREY."""
    return contents.mean(np.column_stack([totals[:, : contents.other], totals.sum(axis=1)]))


def judged(tests: list[dict], *, verdict: str = "differs") -> pd.DataFrame:
    """A family of tests, each at the level that keeps the chance of any false alarm among them at 5%."""
    if not tests:
        return pd.DataFrame()
    table = pd.DataFrame(tests)
    table["level"] = dunn_sidak_level(int(table["p"].count()))
    table[verdict] = (table["p"] < table["level"]).astype("boolean").mask(table["p"].isna())
    return table


def stacked(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def without_the_empty(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {name: table for name, table in tables.items() if len(table)}
