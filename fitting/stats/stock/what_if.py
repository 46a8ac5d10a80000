"""What the whole stock would eat in a real year, had its prey been more or fewer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from diets.stats.tabulating import ALL_PREY
from fitting.stats.stock.changes import PreyChange
from fitting.stats.stock.population import NO_CHANGE, PopulationResponse
from fitting.stats.stock.predation import StockResponse
from fitting.stats.stock.uncertain import ErrorScale, Uncertain, jointly, summed
from fitting.stats.stock.whole_stock import OTHER_FOOD

NOTABLY_BEYOND = 0.1
"""Of a changed prey, the share eaten at densities that were never sampled."""


@dataclass(frozen=True)
class StockAnswer:
    year: int | None
    """None where all samples are pooled."""
    change: PreyChange
    table: pd.DataFrame
    """quantity, prey, unit and beyond_data; then today, scenario, change (their difference) and relative_change, each
    with `_lower` and `_upper`.

    Of the mean predator: `share` among the model's prey, `contents` or `intake`, and `mortality`, which is that over
    the prey's mean density. Of the whole stock: `tonnes`, `stock_share` of all its food, and `m2`.
    """
    places: pd.DataFrame
    """lon, lat, prey, beyond_data; and today and scenario, of one predator there and of the share of `predators`."""
    outside: list[str]
    """How the question lies beyond the data."""


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: str
    prey: list[str]
    values: Uncertain
    scale: ErrorScale = "log"


def stock_what_if(
    population: PopulationResponse, change: PreyChange, year: int | None, scaled: StockResponse | None = None
) -> StockAnswer:
    """With `scaled`, and a year that it has, the answer includes tonnes and M2."""
    population = population.of(year)
    beyond = dict(zip(population.prey, population.beyond_data(change)[0], strict=True))
    outside = [
        f"{share:.0%} of the {prey} would be eaten at densities outside those that were sampled."
        for prey, share in beyond.items()
        if share >= NOTABLY_BEYOND
    ]
    stations = population.predators.stations(np.zeros(len(population.predators.groups), int), 1).item()
    pairs = zip(_of_a_predator(population, NO_CHANGE), _of_a_predator(population, change), strict=True)
    tables = [_compared(today, scenario, stations) for today, scenario in pairs]
    if scaled and year is not None and year in scaled.years:
        pairs = zip(_of_the_stock(scaled, NO_CHANGE, year), _of_the_stock(scaled, change, year), strict=True)
        tables += [_compared(today, scenario, scaled.eaten().stations.iloc[:, 0][year]) for today, scenario in pairs]
    table = pd.concat(tables, ignore_index=True).dropna(subset="today").assign(beyond_data=bool(outside))
    return StockAnswer(year, change, table.reset_index(drop=True), _places(population, change), outside)


def _factors(prey: list[str], change: PreyChange) -> np.ndarray:
    return np.array([change.factors.get(name, 1.0) for name in prey])


def _shares(amounts: Uncertain) -> Uncertain:
    return amounts.map(lambda each: each / each.sum(axis=-1, keepdims=True))


def _with_total(amounts: Uncertain) -> Uncertain:
    return amounts.map(lambda each: np.concatenate([each, each.sum(axis=-1, keepdims=True)], axis=-1))


def _of_a_predator(population: PopulationResponse, change: PreyChange) -> Iterator[_Quantity]:
    prey, unit, amounts = list(population.prey), population.unit, population.means(change)[0]
    yield _Quantity("share", "fraction", prey, _shares(amounts), "logit")
    if population.response.gives_intake:
        yield _Quantity("intake" if population.is_rate else "contents", unit, [*prey, ALL_PREY], _with_total(amounts))
    density = np.where(np.isin(prey, population.response.prey), population.mean_density(), np.nan)
    mortality = amounts.map(lambda each: each / (density * _factors(prey, change)))
    yield _Quantity("mortality", f"{unit} per unit of density", prey, mortality)


def _of_the_stock(scaled: StockResponse, change: PreyChange, year: int) -> Iterator[_Quantity]:
    eaten = scaled.eaten(change)
    row, prey = list(eaten.years).index(year), eaten.stock.prey
    prey = prey if eaten.stock.food[OTHER_FOOD].any() else prey[:-1]
    tonnes, m2 = (each[row].map(lambda values: values[..., : len(prey)]) for each in (eaten.yearly_tonnes, eaten.m2))
    yield _Quantity("tonnes", "t", [*prey, ALL_PREY], _with_total(tonnes))
    yield _Quantity("stock_share", "fraction", prey, _shares(tonnes), "logit")
    yield _Quantity("m2", "", prey, m2.map(lambda each: each / _factors(prey, change)))


def _compared(today: _Quantity, scenario: _Quantity, stations: float) -> pd.DataFrame:
    """The two share most of their errors, so a change is known far better than either."""
    ratios = jointly(np.divide, scenario.values, today.values).summary("log", stations)
    summaries = {
        "today": today.values.summary(today.scale, stations),
        "scenario": scenario.values.summary(today.scale, stations),
        "change": jointly(np.subtract, scenario.values, today.values).summary("plain", stations),
        "relative_change": {part: ratio - 1 for part, ratio in ratios.items()},
    }
    columns = {
        f"{name}_{part}".removesuffix("_estimate"): values
        for name, summary in summaries.items()
        for part, values in summary.items()
    }
    return pd.DataFrame({"quantity": today.name, "prey": today.prey, "unit": today.unit, **columns})


def _places(population: PopulationResponse, change: PreyChange) -> pd.DataFrame:
    predators, prey = population.predators, list(population.prey)
    count, seas = len(predators.places), {"today": population.sea(NO_CHANGE), "scenario": population.sea(change)}
    present = np.bincount(predators.place, predators.number, count)
    table = predators.places.loc[np.arange(count).repeat(len(prey)), ["lon", "lat"]].assign(prey=prey * count)
    for name, sea in seas.items():
        totals = summed(population.each(sea) * predators.number[:, None], predators.place, count)
        table[name] = (totals / np.where(present > 0, present, np.nan)[:, None]).ravel()
        table[f"predators_{name}"] = (present * sea.crowding / present.sum()).repeat(len(prey))
    outside = population.outside(seas["scenario"])[:, np.isin(prey, list(change.changed))].any(axis=1)
    return table.assign(beyond_data=outside.repeat(len(prey))).dropna(subset=["lon", "lat", "today"], ignore_index=True)
