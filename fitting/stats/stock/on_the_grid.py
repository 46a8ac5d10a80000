"""A stock that is where its own field says, and not where it happened to be sampled."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from fitting.stats.stock.predators import Predators
from fitting.stats.stock.whole_stock import WholeStock
from surveys.stats.fields.field import FittedField

_MOST_PLACES, _FEWEST_PLACES_A_PERIOD = 6000, 250
_DRAWS_OF_NUMBERS = 50
_SIZES = 4


def length_groups(samples: pd.DataFrame) -> np.ndarray:
    """Four of about equal number, from 0, and -1 without a length."""
    return np.ceil(samples["length_cm"].astype(float).rank(pct=True).fillna(0).to_numpy() * _SIZES).astype(int) - 1


def raising_by_field(samples: pd.DataFrame, predator: FittedField) -> pd.Series:
    """A station counts by the predator's density there, times the water to which it is the nearest.

    So a crowd of stations on one bank counts for no more than the predators there. Stations compete only within a
    year, quarter and size, which keeps its total weight. So does a sample with no position, or no field in its year.
    """
    raising, area_km2 = samples["raising"].astype(float), predator.frame.cells.area_km2.to_numpy(float)
    placed = samples.assign(size=length_groups(samples)).dropna(subset=["lon", "lat", "year"]).query("stomachs > 0")
    for _, own in placed.groupby(["year", "quarter", "size"], dropna=False):
        year, quarter = own[["year", "quarter"]].astype(float).iloc[0]
        if (period := predator.period_like(year, quarter)) is None:
            continue
        stations = own.groupby("cluster").agg(lon=("lon", "first"), lat=("lat", "first"), stomachs=("stomachs", "sum"))
        nearest = KDTree(predator.model.nmi(stations)).query(predator.cells_nmi)[1]
        # A station that is the nearest to no cell still stands for some water.
        water_km2 = np.maximum(np.bincount(nearest, area_km2, len(stations)), area_km2.min() / 2)
        density = predator.posterior.at(predator.places_in(period, stations)[0]).mean
        each = own["cluster"].map(density * water_km2 / stations["stomachs"])
        raising = raising.mask(
            raising.index.isin(own.index), each * (own["stomachs"] @ own["raising"]) / (own["stomachs"] @ each)
        )
    return raising


def places_on_grid(
    predator: FittedField, prey: Mapping[str, FittedField], rng: np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """The cells that stand for the stock, and (place, draw) the factors by which their predators may be off.

    They have year, quarter, lon, lat, area, number, the habitat, and the prey's `period`. A long series keeps only
    some cells of each period, most of them where predators and prey meet, and weights them to stand for the rest.
    """
    frame, parts, factors = predator.frame, [], []
    area_km2, worlds = frame.cells.area_km2.to_numpy(float), predator.posterior.worlds(_DRAWS_OF_NUMBERS, rng)
    count = max(_MOST_PLACES // len(frame.periods), _FEWEST_PLACES_A_PERIOD)
    for period, (year, quarter) in enumerate(frame.periods[["year", "quarter"]].to_numpy(float)):
        theirs, *others = {field.period_like(year, quarter) for field in prey.values()}
        if theirs is None or others or not predator.is_known[period]:
            continue
        cells, number = (
            frame.cells[["lon", "lat"]].assign(**frame.covariates_of_cells(period)),
            predator.expected[period] * area_km2,
        )
        met = [number * np.sqrt(field.posterior.at(field.places_in(theirs, cells)[0]).mean) for field in prey.values()]
        kept, weight = _systematic(np.mean([each / each.sum() for each in (area_km2, number, *met)], axis=0), count)
        when = {"year": int(year), "quarter": quarter, "period": theirs}
        parts.append(cells.iloc[kept].assign(**when, area=area_km2[kept] * weight, number=number[kept] * weight))
        drawn = predator.posterior.drawn(predator.cells_in(period)[kept], worlds, rng)
        factors.append(drawn / drawn.mean(axis=1, keepdims=True))
    return (pd.concat(parts, ignore_index=True), np.vstack(factors)) if parts else (pd.DataFrame(), np.empty((0, 0)))


def predators_on_grid(stored: Callable[[str], pd.DataFrame], stock: WholeStock, samples: pd.DataFrame) -> Predators:
    """From the working tables `grid_*`. Every place has the sizes of all the run's `samples`, which are by name."""
    places, density = stored("grid_places"), stored("grid_density")
    sampled = stock.stomachs.join(samples[["length_cm", "weight_g"]].astype(float), on="sample").query("number > 0")
    by_size = sampled.groupby(sampled["size_class"] if len(stock.classes) > 1 else length_groups(sampled))
    sizes = (
        by_size[["length_cm", "weight_g"]]
        .median()
        .assign(share=by_size["number"].sum(), appetite=by_size["body"].median())
    )
    groups = places.drop(columns=["year", "lon", "lat", "area"]).reset_index(names="place").merge(sizes, how="cross")
    return Predators(
        places=places[["year", "lon", "lat", "area"]],
        density=density.to_numpy(float).reshape(len(places), -1, density.shape[1]),
        groups=groups.assign(number=groups["number"] * groups.pop("share")),
        drawn_numbers=stored("grid_numbers").to_numpy(float).reshape(len(places), -1),
    )


def _systematic(importance: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """At most `count` rows, evenly spaced in the running sum of importance, and how many rows each stands for."""
    if len(importance) <= count:
        return np.arange(len(importance)), np.ones(len(importance))
    chance = np.minimum(count * importance / importance.sum(), 1)
    kept = np.flatnonzero(np.diff(np.floor(np.cumsum(chance) + 0.5 + 1e-9), prepend=0))
    return kept, 1 / chance[kept]
