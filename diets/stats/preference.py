"""What was eaten against what a scenario says there was: Chesson's index of preference."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from catalog.scope import Scope
from diets.stats.bootstrap import REPLICATES, interval, ratio, resampled_totals, station_totals
from diets.stats.records import Diet
from surveys.stats.prey_field import NO_SITE, PreyField

_MOST_DRAWS = 64


def chesson_index(eaten: np.ndarray, available: np.ndarray) -> np.ndarray:
    """(r_i / n_i) / sum_j (r_j / n_j) along the last axis, among the prey that were available at all."""
    selection = ratio(eaten, available)
    return ratio(selection, np.nansum(selection, axis=-1, keepdims=True))


def chesson_interval(eaten: np.ndarray, available: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """95% bounds from totals by station: `eaten` (station, prey) and `available` (station, draw, prey).

    Each resampling of the stations meets one draw of the prey field, so both kinds of error count.
    """
    stations, draws, prey = available.shape
    totals = resampled_totals(np.hstack([eaten, available.reshape(stations, -1)]), np.random.default_rng(seed))
    replicate = np.arange(REPLICATES)
    met = totals[:, prey:].reshape(REPLICATES, draws, prey)[replicate, replicate % draws]
    return interval(chesson_index(totals[:, :prey], met), stations)


def preference_by_year(scope: Scope, diet: Diet, field: PreyField) -> Iterator[pd.DataFrame]:
    """A survey says nothing of `rest`, and densities in different units have no ratio."""
    prey = [i for i, group in enumerate(scope.prey) if group.surveyed and not group.rest]
    if len(prey) < 2 or len({field.units[i] for i in prey}) > 1:
        return
    draws = np.linspace(0, field.density.shape[1] - 1, min(field.density.shape[1], _MOST_DRAWS)).round().astype(int)
    density = field.density[:, :, prey] * ~field.undetected[:, None, prey]
    eaten = diet.eaten.iloc[:, prey].to_numpy()
    usable = (field.site != NO_SITE) & ~np.isnan(eaten).any(axis=1)
    for year, samples in diet.samples.loc[usable, ["year", "cluster", "stomachs"]].groupby("year", dropna=False):
        rows, stomachs = samples.index.to_numpy(), samples["stomachs"].to_numpy()
        stations, station = np.unique(samples["cluster"], return_inverse=True)
        at_site = sparse.csr_array((stomachs, (station, field.site[rows])), shape=(len(stations), len(density)))
        by_station = station_totals(eaten[rows] * stomachs[:, None], station)
        around = (at_site @ density[:, draws].reshape(len(density), -1)).reshape(len(stations), len(draws), -1)
        available = at_site.sum(axis=0) @ density.mean(axis=1)
        if np.count_nonzero(available) < 2 or not by_station.any():
            continue
        index = chesson_index(by_station.sum(axis=0), available)
        lower, upper = chesson_interval(by_station, around, scope.seed)
        yield pd.DataFrame(
            {
                "year": pd.array([year] * len(prey), "Int64"),
                "prey": [scope.prey_names[i] for i in prey],
                "diet_share": by_station.sum(axis=0) / by_station.sum(),
                "available_share": available / available.sum(),
                "chesson": index,
                "lower": lower,
                "upper": np.where(index > 0, upper, np.nan),
                "neutral": 1 / np.count_nonzero(available),
                "diet_unit": diet.unit,
                "available_unit": field.units[prey[0]],
            }
        )
