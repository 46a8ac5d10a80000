"""Tonnes eaten by the whole stock, from its stomachs alone or from a fitted response.

tonnes = sum over quarters and length classes of   the class's size × intake per unit of size × days
                                              or   the class's ration × the prey's share of all food × days
M2 = tonnes / the prey's mean biomass
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from diets.stats.raising import effective_stations
from fitting.stats.stock import uncertain
from fitting.stats.stock.changes import PreyChange
from fitting.stats.stock.pools import Pools, thin_classes
from fitting.stats.stock.population import NO_CHANGE, PopulationResponse
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.uncertain import Uncertain, jointly, lognormal_factors, resampled
from fitting.stats.stock.whole_stock import UNKNOWN_CLASS, WholeStock

FEWEST_YEARS_FOR_SCATTER = 3
_FEWEST_STATIONS_COUNTED = 8
_PER_PREDATOR = ("weight", "intake", "count")


@dataclass(frozen=True)
class Eaten:
    """What a stock ate, by one basis."""

    stock: WholeStock
    demand: pd.DataFrame
    """The rows of the stock's demand that this basis reaches, with other_quarters and other_years as in `Pools`."""
    tonnes: Uncertain
    """(row, prey)"""
    stations: pd.DataFrame
    """By year and prey: how many stations of equal weight the figure rests on."""

    @classmethod
    def at_rates(
        cls, stock: WholeStock, demand: pd.DataFrame, pools: Pools, rates: Uncertain, stations: pd.DataFrame
    ) -> "Eaten":
        """`rates` is (row, prey): g a day for each unit of size. Beside a ration, only their proportions count."""
        if stock.by_ration:
            rates = rates.map(lambda food: food / food.sum(axis=-1, keepdims=True))
        tonnes = rates.map(lambda rate: rate * (demand["amount"] * demand["days"] / 1e6).to_numpy()[:, None])
        errors = {uncertain.ABUNDANCE: demand[["cv"]], uncertain.EVACUATION: stock.method[["intake_cv"]]}
        for source, cv in errors.items():
            if cv.any(axis=None):
                tonnes = tonnes.times(source, lognormal_factors(cv.to_numpy(float), stock.seed, source))
        labels = demand.assign(other_quarters=pools.other_quarters, other_years=pools.other_years)
        return cls(stock, labels.reset_index(drop=True), tonnes, stations)

    @cached_property
    def years(self) -> np.ndarray:
        return np.unique(self.demand["year"])

    @cached_property
    def into_years(self) -> np.ndarray:
        """(year, row)"""
        return np.equal.outer(self.years, self.demand["year"].to_numpy()).astype(float)

    @cached_property
    def yearly_tonnes(self) -> Uncertain:
        """(year, prey)"""
        return self.tonnes.map(lambda tonnes: self.into_years @ tonnes)

    @cached_property
    def biomass_t(self) -> Uncertain:
        """(year, prey): the mean over the quarters. NaN where it is not known."""
        rows, quarters = self.stock.prey_rows, self.stock.demand["quarter"].nunique()
        sums = rows.assign(se=rows["biomass_t"] * rows["cv"]).groupby(["year", "prey"])[["biomass_t", "se"]].sum()
        wanted = pd.MultiIndex.from_product([self.years, self.stock.prey])
        total, se = sums.query("biomass_t > 0").reindex(wanted).to_numpy(float).T.reshape(2, len(self.years), -1)
        biomass = Uncertain(total / quarters)
        if not np.nansum(se):
            return biomass
        return biomass.times(uncertain.PREY_STOCK, lognormal_factors(se / total, self.stock.seed, uncertain.PREY_STOCK))

    @cached_property
    def m2(self) -> Uncertain:
        """(year, prey)"""
        return jointly(np.divide, self.yearly_tonnes, self.biomass_t)


def eaten_by_stomachs(stock: WholeStock) -> Eaten:
    """For the years that have both stomachs and a stock."""
    usable = (stock.stomachs["number"] > 0).to_numpy()
    samples, food = stock.stomachs[usable], stock.food.to_numpy(float)[usable]
    # An empty stomach says nothing of shares.
    samples = samples.assign(stomachs=samples["stomachs"] * (food.any(axis=1) | (not stock.by_ration)))
    demand = stock.demand[stock.demand["year"].isin(samples.loc[samples["stomachs"] > 0, "year"])]
    pools, station = Pools.of(samples, demand, across_years=True), samples["station"].to_numpy(int)
    values = np.column_stack([food, samples["body"]]) * samples[["number"]].to_numpy()
    sums = resampled(values, pools.cell, pools.cells, station, stock.seed).map(lambda cells: pools.members @ cells)
    rates = sums.map(lambda pooled: pooled[..., :-1] / pooled[..., -1:])
    return Eaten.at_rates(stock, demand, pools, rates, _stations_by_year(samples, food, stock.prey))


class StockResponse:
    """A response gives how the diet changes with the prey. The stomachs of all years set its level in each class.

    So a fit to contents, counts or shares gives tonnes too, and one that knows nothing of size doesn't feed small
    predators as it does large ones. Other food is the same in every year.
    """

    def __init__(
        self, stock: WholeStock, sampled: PopulationResponse, rows: np.ndarray, predators: Predators | None = None
    ) -> None:
        """`sampled` has a group for each fitted sample, and `rows` their rows of the stock's stomachs.

        `predators` says where the stock is in each year. By default the samples do.
        """
        self.stock, self._sampled, self._rows = stock, sampled, rows
        self.population = sampled.among(predators or sampled.predators)
        response = sampled.response
        self._is_per_predator = response.gives_intake and response.observations.measure in _PER_PREDATOR

    def among(self, predators: Predators) -> "StockResponse":
        """With the stock where these say. The samples still set the level."""
        return StockResponse(self.stock, self._sampled, self._rows, predators)

    def eaten(self, change: PreyChange = NO_CHANGE) -> Eaten:
        eaten = self._unscattered(change) if change.changed else self._today
        if not self.scatter.any():
            return eaten
        scores = np.column_stack([uncertain.normal_scores(self.stock.seed, prey) for prey in self.stock.prey])
        factors = np.exp(scores * self.scatter)
        return replace(eaten, tonnes=eaten.tonnes.times(uncertain.YEARS, factors[:, None]))

    @cached_property
    def years(self) -> list[int]:
        return sorted(set(self.population.years) & set(self.stock.demand["year"]))

    @cached_property
    def scatter(self) -> np.ndarray:
        """(prey,): the SD of the log of what a year's stomachs show over what the response gives, beyond sampling."""
        both = self._today, eaten_by_stomachs(self.stock)
        years = np.intersect1d(both[0].years, both[1].years)
        fitted, seen = (each.yearly_tonnes[np.isin(each.years, years)] for each in both)
        ratios = jointly(np.divide, seen, fitted)
        noise = ratios.spreads("log", both[1].stations.loc[years].to_numpy())[uncertain.STOMACHS]
        return np.array([_excess_sd(ratio, sd) for ratio, sd in zip(ratios.estimate.T, noise.T, strict=True)])

    @cached_property
    def _today(self) -> Eaten:
        return self._unscattered(NO_CHANGE)

    def _unscattered(self, change: PreyChange) -> Eaten:
        population, samples, demand, pools = self._layout
        number, body = samples["number"].to_numpy(), samples["body"].to_numpy()
        sums = population.sums(change, pools.cell, pools.cells, self._amounts(number, body), number * body)
        size_class = demand["size_class"].to_numpy()

        def rates(amounts: np.ndarray, bodies: np.ndarray, levels: np.ndarray) -> np.ndarray:
            named = (pools.members @ amounts) / (pools.members @ bodies)
            return np.concatenate([named, np.ones((*named.shape[:-1], 1))], axis=-1) * levels[..., size_class, :]

        stations = _stations_by_year(samples, np.ones((len(samples), len(self.stock.prey))), self.stock.prey)
        return Eaten.at_rates(self.stock, demand, pools, jointly(rates, *sums, self._levels), stations)

    def _amounts(self, number: np.ndarray, body: np.ndarray) -> np.ndarray:
        """The weights that turn a response into an amount of food, up to a factor."""
        return number if self._is_per_predator else number * body

    @cached_property
    def _levels(self) -> Uncertain:
        """(class, prey): the fitted samples' food, as raised, over their response, or other food over their size."""
        stock, classes = self.stock, len(self.stock.classes)
        samples, food = stock.stomachs.iloc[self._rows], stock.food.to_numpy(float)[self._rows]
        number, body = samples["number"].to_numpy(), samples["body"].to_numpy()
        cell = samples["size_class"].clip(lower=0).to_numpy()
        fitted = self._sampled.sums(NO_CHANGE, cell, classes, self._amounts(number, body), number * body)
        seen = resampled(food * number[:, None], cell, classes, samples["station"].to_numpy(int), stock.seed)
        known = np.flatnonzero(np.bincount(cell, number, classes))
        nearest = known[np.abs(np.subtract.outer(np.arange(classes), known)).argmin(axis=1)]

        def levels(seen: np.ndarray, amounts: np.ndarray, bodies: np.ndarray) -> np.ndarray:
            expected = np.concatenate([amounts, bodies], axis=-1)
            return np.where(expected > 0, seen / expected, 0.0)[..., nearest, :]

        return jointly(levels, seen, *fitted)

    @cached_property
    def _layout(self) -> tuple[PopulationResponse, pd.DataFrame, pd.DataFrame, Pools]:
        """A class that a year's samples lack is put at all of that year's places, at its usual size."""
        predators, demand = self.population.predators, self.stock.demand[self.stock.demand["year"].isin(self.years)]
        samples, usual = self._described(predators), self.stock.classes[["length_cm", "weight_g"]]
        at_places = predators.groups.drop_duplicates("place").drop(columns=list(usual)).assign(quarter=np.nan)
        at_places["number"] = np.bincount(predators.place, predators.number)[at_places["place"]]
        at_places["year"] = predators.year[at_places.index]
        stand_ins = at_places.merge(thin_classes(samples, demand)).join(usual, on="size_class")
        groups = pd.concat([predators.groups, stand_ins[predators.groups.columns]], ignore_index=True)
        predators = replace(predators, groups=groups)
        samples = self._described(predators)
        return self.population.among(predators), samples, demand, Pools.of(samples, demand, across_years=False)

    def _described(self, predators: Predators) -> pd.DataFrame:
        """The groups, with the columns of the stock's stomachs."""
        groups, body = predators.groups, self.stock.body.of(predators.groups)
        size_class = self.stock.class_of(groups["length_cm"])
        number = predators.number * (np.isfinite(body) & (size_class != UNKNOWN_CLASS))
        station = predators.places.get("station", predators.places.index).to_numpy()[predators.place]
        described = {"year": predators.year, "quarter": groups["quarter"], "size_class": size_class, "station": station}
        # Only their number bears on whether a class is thin, since their contents are not used.
        return pd.DataFrame(described | {"number": number, "stomachs": np.sign(number), "body": np.nan_to_num(body)})


def _stations_by_year(samples: pd.DataFrame, food: np.ndarray, prey: list[str]) -> pd.DataFrame:
    """Kish's number. A prey that came mostly from a few stations rests on those, though the rest still bound it."""
    number, station, worth = samples["number"].to_numpy(), samples["station"].to_numpy(int), {}
    for year, rows in samples.reset_index().groupby("year").indices.items():
        of_all = effective_stations(number[rows], station[rows])
        of_prey = [effective_stations(number[rows] * grams, station[rows]) for grams in food[rows].T]
        worth[year] = np.clip(of_prey, min(of_all, _FEWEST_STATIONS_COUNTED), of_all)
    return pd.DataFrame(worth, prey).T


def _excess_sd(ratios: np.ndarray, noise_sd: np.ndarray) -> float:
    """DerSimonian and Laird's moment estimate of the spread between years, on the log scale."""
    known = (ratios > 0) & np.isfinite(ratios) & (noise_sd > 1e-9)
    if known.sum() < FEWEST_YEARS_FOR_SCATTER:
        return 0.0
    logs, weight = np.log(ratios[known]), noise_sd[known] ** -2.0
    excess = weight @ (logs - np.average(logs, weights=weight)) ** 2 - (len(logs) - 1)
    return float(np.sqrt(max(excess, 0) / (weight.sum() - weight @ weight / weight.sum())))
