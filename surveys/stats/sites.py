"""The places and times at which samples were taken, and what a scenario reports of each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from surveys.stats.prey_field import NO_SITE
from surveys.stats.timing import spans


@dataclass(frozen=True)
class Sites:
    places: pd.DataFrame
    """lon, lat, and the `first` and `last` moment that the time may stand for."""
    of_sample: np.ndarray

    @classmethod
    def of(cls, samples: pd.DataFrame) -> "Sites":
        rows = np.column_stack([samples[["lon", "lat"]].to_numpy(float), spans(samples)])
        located = ~np.isnan(rows).any(axis=1)
        places, site = np.unique(rows[located], axis=0, return_inverse=True)
        of_sample = np.full(len(samples), NO_SITE)
        of_sample[located] = site
        return cls(pd.DataFrame(places, columns=["lon", "lat", "first", "last"]), of_sample)

    @property
    def spans(self) -> np.ndarray:
        return self.places[["first", "last"]].to_numpy()


def keep_sites(site: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Each sample's site once those that are not `kept` are gone."""
    return np.append(np.where(kept, np.cumsum(kept) - 1, NO_SITE), NO_SITE)[site]


def coverage_table(samples: pd.DataFrame, site: np.ndarray, by_site: pd.DataFrame) -> pd.DataFrame:
    """A row for each sample with a site: its survey, the `observations` behind it, the `lag_days`, and so on."""
    rows = by_site.iloc[site[site != NO_SITE]].reset_index(drop=True)
    return pd.concat([samples.loc[site != NO_SITE, ["sample", "lat", "lon"]].reset_index(drop=True), rows], axis=1)
