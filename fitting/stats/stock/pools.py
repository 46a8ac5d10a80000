"""Which samples stand for the predators of each year, quarter and length class."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from diets.stats.contents import cell_codes

CELL = ["year", "quarter", "size_class"]
_IN_YEAR = ["year", "size_class"]
# Below these, a wider pool predicted the diet of held-out hauls of Baltic cod better than the class's own did.
_ENOUGH_IN_QUARTER = pd.Series({"stomachs": 10.0, "stations": 5.0})
_ENOUGH_IN_YEAR = pd.Series({"stomachs": 20.0, "stations": 8.0})


@dataclass(frozen=True)
class Pools:
    cell: np.ndarray
    """(sample,): its year, quarter and class, numbered from 0."""
    members: np.ndarray
    """(row of demand, cell): 1 where the cell's samples stand for the row."""
    other_quarters: np.ndarray
    other_years: np.ndarray
    """(row of demand,): whether those are from the year's other quarters too, or from other years too."""

    @classmethod
    def of(cls, samples: pd.DataFrame, demand: pd.DataFrame, *, across_years: bool) -> "Pools":
        """A row takes its own cell; with too few there, its class in the whole year; or else in the nearest years.

        `samples` has the columns of CELL, `station`, and `stomachs`, which is 0 for one that tells nothing.
        """
        cell = cell_codes(samples, CELL)
        cells = samples[CELL].iloc[np.unique(cell, return_index=True)[1]].to_numpy(float)
        counts = _counts(samples, cell).reindex(range(len(cells)), fill_value=0).to_numpy(float)
        in_cell, in_year = (enough(samples, keys).to_numpy() for keys in (CELL, _IN_YEAR))
        members, reach = np.zeros((len(demand), len(cells))), np.zeros(len(demand))
        for row, (year, quarter, size_class) in enumerate(demand[CELL].to_numpy()):
            of_class, gap = cells[:, 2] == size_class, np.abs(cells[:, 0] - year)
            pool, reach[row] = of_class & (gap == 0) & (cells[:, 1] == quarter), -1
            if not (pool @ counts >= in_cell).all():
                for reach[row] in np.unique([0, *gap[of_class]]) if across_years else [0]:
                    pool = of_class & (gap <= reach[row])
                    if (pool @ counts >= in_year).all():
                        break
            members[row] = pool
        return cls(cell, members, reach == 0, reach > 0)

    @property
    def cells(self) -> int:
        return self.members.shape[1]


def enough(samples: pd.DataFrame, keys: list[str]) -> pd.Series:
    """The stomachs and stations that a class needs to stand alone. A small study is asked for half of its usual."""
    usual = _counts(samples, cell_codes(samples, keys)).median()
    return (usual / 2).clip(upper=_ENOUGH_IN_QUARTER if keys == CELL else _ENOUGH_IN_YEAR)


def thin_classes(samples: pd.DataFrame, wanted: pd.DataFrame) -> pd.DataFrame:
    """The pairs of year and size_class in `wanted` that have too few samples."""
    keys = _IN_YEAR
    pairs = wanted[keys].drop_duplicates()
    counts = _counts(samples, keys).reindex(pd.MultiIndex.from_frame(pairs), fill_value=0)
    return pairs[(counts < enough(samples, keys)).any(axis=1).to_numpy()]


def _counts(samples: pd.DataFrame, by: np.ndarray | list[str]) -> pd.DataFrame:
    tells = samples["stomachs"] > 0
    grouped = samples.assign(station=samples["station"].where(tells)).groupby(by)
    return grouped.agg(stomachs=("stomachs", "sum"), stations=("station", "nunique")).query("stomachs > 0")
