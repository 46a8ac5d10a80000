"""What the whole stock would eat in a real year, had its prey been more or fewer."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.wording import in_spans
from diets.stats.tabulating import ALL_PREY
from fitting.stats.engine.wording import listed
from fitting.stats.stock.changes import PreyChange
from fitting.stats.stock.population import NO_CHANGE, PopulationResponse
from fitting.stats.stock.predation import StockResponse
from fitting.stats.stock.uncertain import YEARS, ErrorScale, Uncertain, jointly, summed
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
    unit: str
    """Of the amounts at the places."""
    outside: list[str]
    """How the question lies beyond the data."""
    notes: list[str]
    """What was assumed, and what the figures are."""


@dataclass(frozen=True)
class _Quantity:
    name: str
    unit: str
    prey: list[str]
    values: Uncertain
    scale: ErrorScale = "log"


def stock_what_if(
    population: PopulationResponse,
    change: PreyChange,
    year: int | None,
    scaled: StockResponse | None = None,
    *,
    has_all_food: bool = False,
) -> StockAnswer:
    """With `scaled`, and a year that it has, the answer includes tonnes and M2.

    `has_all_food` says that one of the model's prey is all other food.
    """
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
    notes = [*_assumed(population, change), *_meanings(population, has_all_food=has_all_food)]
    notes += _meanings_for_stock(scaled, year)
    places = _places(population, change)
    return StockAnswer(year, change, table.reset_index(drop=True), places, population.unit, outside, notes)


def _assumed(population: PopulationResponse, change: PreyChange) -> Iterator[str]:
    for prey, factor in change.changed.items():
        how = "by the same share at every place"
        if change.spread != "even":
            how = "by the same density at every place, so that its range " + ("contracts" if factor < 1 else "expands")
        yield f"The stock of {prey} {'falls' if factor < 1 else 'rises'} by {100 * abs(factor - 1):.4g}%, {how}."
        if change.spread == "following" and factor > 0:
            power = change.powers[prey] if prey in change.powers else population.aggregative_powers["power"][prey]
            source = "as given" if prey in change.powers else "as in the hauls"
            yield f"The predators' numbers follow its density to the power {power:.2g}, {source}."


def _meanings(population: PopulationResponse, *, has_all_food: bool) -> Iterator[str]:
    prey = listed(list(population.prey))
    yield (
        f"The mean predator's shares are among {prey}, "
        + ("which is all its food." if has_all_food else "and leave out any other food.")
    )
    if not population.response.gives_intake:
        yield "A model of shares doesn't say how much is eaten, so each predator keeps its total of these prey."
    elif population.response.gives_rates:
        yield f"Its amounts are rates of intake ({population.unit})."
    else:
        yield f"Its amounts are stomach contents ({population.unit}), and not rates of intake."


def _meanings_for_stock(scaled: StockResponse | None, year: int | None) -> Iterator[str]:
    if scaled is None:
        return
    if year not in scaled.years:
        yield f"Tonnes and M2 need one year with a stock of the predator: {in_spans(scaled.years) or 'there is none'}."
        return
    yield (
        "Tonnes and M2 are of the stock's own sizes, and its shares include other food. The response gives how they "
        "change, and the stomachs of all years set their level."
    )
    if scaled.stock.by_ration:
        yield "The stock eats its supplied ration whatever the prey do, so its total doesn't change."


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
        yield _Quantity(
            "intake" if population.response.gives_rates else "contents", unit, [*prey, ALL_PREY], _with_total(amounts)
        )
    density = np.where(np.isin(prey, population.response.prey), population.mean_density(), np.nan)
    mortality = amounts.map(lambda each: each / (density * _factors(prey, change)))
    yield _Quantity("mortality", f"{unit} per unit of density", prey, mortality)


def _of_the_stock(scaled: StockResponse, change: PreyChange, year: int) -> Iterator[_Quantity]:
    eaten = scaled.eaten(change)
    row, prey = list(eaten.years).index(year), eaten.stock.prey
    prey = prey if eaten.stock.food[OTHER_FOOD].any() else prey[:-1]
    tonnes, m2 = (each[row].map(lambda values: values[..., : len(prey)]) for each in (eaten.yearly_tonnes, eaten.m2))
    with_total = _with_total(tonnes)
    if eaten.stock.by_ration and YEARS in with_total.replicates:
        # However far a year's diet strays from the response, its ration is the same.
        with_total.replicates[YEARS][:, -1] = with_total.estimate[-1]
    yield _Quantity("tonnes", "t", [*prey, ALL_PREY], with_total)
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
