"""The population response: a fitted response averaged over where the predators are, and over their sizes.

    C_i(f) = sum_s P_s E[c_i(f_1 N_1s, f_2 N_2s, ...)] / sum_s P_s

P_s is the predators at place s, N_is the density of prey i there, and f multiplies each prey's whole field.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.contents import cell_codes
from fitting.stats.analyses.aggregation import aggregation_table
from fitting.stats.engine.covariates import CONDITION, PREDATOR_DENSITY
from fitting.stats.engine.inference import average
from fitting.stats.engine.likelihood import Predictor
from fitting.stats.response import FittedResponse
from fitting.stats.stock import uncertain
from fitting.stats.stock.changes import PreyChange, contracted
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.uncertain import REPLICATES, Uncertain, jointly, resampled, reweighted, summed

FACTORS = (0.25, 0.5, 1.0, 2.0, 4.0)
SHARE = "share"
NO_CHANGE = PreyChange()

# Of predators times draws, in one call of the model.
_MOST_AT_ONCE, _ENOUGH_FOR_ERRORS = 200_000, 1000
_CLASSES_FOR_ERRORS = 3


@dataclass(frozen=True)
class _Rows:
    """Groups that a model need not tell apart, gathered so that it evaluates them once."""

    of_group: np.ndarray
    first: np.ndarray
    place: np.ndarray
    covariates: dict[str, np.ndarray]


@dataclass(frozen=True)
class Sea:
    """The places after a change."""

    density: np.ndarray
    """(place, draw, prey)"""
    crowding: np.ndarray
    """(place,): the factor on the predators there."""
    drawn_crowding: np.ndarray | None = None
    """(replicate, place): the same under the error of the aggregative response."""


class PopulationResponse:
    """Amounts are in `unit`. A model of shares gives shares among its own prey, with no other food."""

    def __init__(
        self, response: FittedResponse, predators: Predators, *, seed: int = 1, area_means: pd.DataFrame | None = None
    ) -> None:
        """`area_means` has a row for each year and a column for each prey, where a survey knows them."""
        self.response, self.predators, self.seed, self._area_means = response, predators, seed, area_means
        self.prey, self.years = response.observations.prey, predators.years
        seen = response.observations
        self.unit = SHARE if not response.gives_intake else seen.unit if seen.hours == 1 else f"{seen.unit}/h"

    def among(self, predators: Predators) -> "PopulationResponse":
        return PopulationResponse(self.response, predators, seed=self.seed, area_means=self._area_means)

    def of(self, year: int | None = None, lengths_cm: tuple[float, float] | None = None) -> "PopulationResponse":
        """Of one year, or of the predators from one length to below another. Without a year, all are pooled."""
        if year is not None and year not in self.years:
            held = f"Its years are {', '.join(map(str, self.years))}." if self.years else "Its samples have no year."
            raise PreyfieldError(f"This fit has no predators in {year}. {held}")
        predators = self.predators if year is None else self.predators.in_year(year)
        if lengths_cm and not (predators := predators.of_lengths(*lengths_cm)).number.any():
            raise PreyfieldError(f"This fit has no predators from {lengths_cm[0]:g} to {lengths_cm[1]:g} cm.")
        return self.among(predators)

    def at(self, factors: np.ndarray, *, by_weight: bool = False) -> np.ndarray:
        """(..., prey), as `factors` is: the mean predator's amounts when each prey's field is multiplied evenly.

        With `by_weight` a predator counts by its weight, which turns the mean g/kg into that of a kg of the stock.
        """
        weight = self.weights(by_weight=by_weight)
        fields = np.asarray(factors, float).reshape(-1, len(self.prey))
        seas = (Sea(self.predators.density * each, np.ones(len(self.predators.places))) for each in fields)
        return np.reshape([weight @ self.each(sea) / weight.sum() for sea in seas], np.shape(factors))

    def weights(self, *, by_weight: bool = False) -> np.ndarray:
        """(group,): how much it counts in `at`."""
        return self._weight * (self._body_weight_g() if by_weight and len(self._weight) else 1)

    def mean_density(self) -> np.ndarray:
        """(prey,): the area's mean densities at factors of 1. Years count by their predators, as they do in `at`.

        They are the surveys' own where those are known, and else the mean over the places.
        """
        places, year = self.predators.places, self.predators.year_of_place
        area, years = places["area"].to_numpy(float), year.max() + 1
        means = summed(self.predators.density.mean(axis=1) * area[:, None], year, years)
        means /= np.bincount(year, area)[:, None]
        if self._area_means is not None:
            known = self._area_means.reindex(np.unique(places["year"]), columns=self.prey).to_numpy(float)
            means = np.where(np.isnan(known), means, known)
        return np.average(means, axis=0, weights=np.bincount(year[self.predators.place], self._weight, years))

    def means(self, change: PreyChange = NO_CHANGE, cell: np.ndarray | None = None) -> Uncertain:
        """(cell, prey): the mean predator's amounts. `cell` numbers the groups' cells, and by default there is one."""
        cell = np.zeros(len(self._weight), int) if cell is None else cell
        amounts, predators = self.sums(change, cell, cell.max() + 1, self._weight, self._weight)
        return jointly(np.divide, amounts, predators)

    def sums(
        self, change: PreyChange, cell: np.ndarray, cells: int, weight: np.ndarray, size: np.ndarray
    ) -> tuple[Uncertain, Uncertain]:
        """Over the groups of each cell: (cell, prey) `weight` times the response, and (cell, 1) `size`."""
        sea, place = self.sea(change), self.predators.place
        values = np.column_stack([self.each(sea) * weight[:, None], size])
        moved = values * sea.crowding[place, None]
        if "station" in self.predators.places:
            both = resampled(moved, cell, cells, self.predators.places["station"].to_numpy(int)[place], self.seed)
        else:
            both = Uncertain(summed(moved, cell, cells))
        if (drawn := self.predators.drawn_numbers) is not None:
            elsewhere = reweighted(moved, cell, cells, place, drawn.T)[np.arange(REPLICATES) % drawn.shape[1]]
            both = replace(both, replicates={**both.replicates, uncertain.PREDATOR_FIELD: elsewhere})
        if sea.drawn_crowding is not None:
            following = reweighted(values, cell, cells, place, sea.drawn_crowding)
            both = replace(both, replicates={**both.replicates, uncertain.FOLLOWING: following})
        amounts = both.map(lambda sums: sums[..., :-1])
        for source, factors in self._errors(sea, cell, cells, weight * sea.crowding[place]):
            amounts = amounts.times(source, factors)
        return amounts, both.map(lambda sums: sums[..., -1:])

    def each(self, sea: Sea) -> np.ndarray:
        """(group, prey): one predator's amounts."""
        rows, hours = self._exact_rows, self.response.observations.hours if self.response.gives_intake else 1
        batches = np.array_split(
            np.arange(len(rows.place)), 1 + len(rows.place) * sea.density.shape[1] // _MOST_AT_ONCE
        )
        amounts = [
            average(self._predictor(sea, rows, batch, sea.density[rows.place[batch]]), self.response.centre)
            for batch in batches
        ]
        return np.concatenate(amounts)[rows.of_group] / hours

    def sea(self, change: PreyChange) -> Sea:
        density, year = self.predators.density.copy(), self.predators.year_of_place
        area, pulls = self.predators.places["area"].to_numpy(float), []
        for name, factor in self._checked(change).items():
            prey = self.prey.index(name)
            if change.spread == "even" or factor == 0:
                density[..., prey] *= factor
                continue
            before, after = density[..., prey].mean(axis=1), np.empty(len(year))
            for here in (year == each for each in range(year.max() + 1)):
                after[here] = contracted(before[here], area[here], factor)
            ratio = np.divide(after, before, out=np.ones(len(year)), where=before > 0)
            density[..., prey] = np.where(before[:, None] > 0, density[..., prey] * ratio[:, None], after[:, None])
            if change.spread == "following":
                pulls.append(np.outer(self._powers(name, change), np.log(ratio.clip(1e-6, 1e6))))
        if not pulls:
            return Sea(density, np.ones(len(year)))
        # They move, and stay as many as they were.
        crowding = np.exp(np.sum(pulls, axis=0))
        present = np.bincount(self.predators.place, self.predators.number, len(year))
        arrived = summed((crowding * present).T, year, year.max() + 1).T
        crowding *= np.divide(np.bincount(year, present), arrived, out=np.ones(arrived.shape), where=arrived > 0)[
            :, year
        ]
        return Sea(density, crowding[0], crowding[1:])

    def beyond_data(self, change: PreyChange, cell: np.ndarray | None = None) -> np.ndarray:
        """(cell, prey): the share of each changed prey that is then eaten at densities outside those sampled."""
        cell = np.zeros(len(self._weight), int) if cell is None else cell
        sea, place = self.sea(change), self.predators.place
        outside = self.outside(sea)[place] & np.isin(self.prey, list(change.changed))
        eaten = (self.each(sea) + np.finfo(float).tiny ** 0.5) * (self._weight * sea.crowding[place])[:, None]
        with np.errstate(invalid="ignore"):
            return summed(eaten * outside, cell, cell.max() + 1) / summed(eaten, cell, cell.max() + 1)

    def outside(self, sea: Sea) -> np.ndarray:
        """(place, prey): whether the density lies outside those that the fit saw."""
        sampled, density = self.response.observations.density.mean(axis=1), sea.density.mean(axis=1)
        return (density < sampled.min(axis=0) * (1 - 1e-9)) | (density > sampled.max(axis=0) * (1 + 1e-9))

    def table(self) -> pd.DataFrame:
        """The result table `population_response`."""
        years, cell = np.unique(self.predators.year, return_inverse=True)
        stations, today = self.predators.stations(cell, len(years))[:, None], self.means(NO_CHANGE, cell)
        labels = {"year": pd.array(years.repeat(len(self.prey)), "Int64"), "prey": np.tile(self.prey, len(years))}
        tables = []
        for changed, factor in ((name, factor) for name in self.response.prey for factor in FACTORS):
            change = PreyChange({changed: factor})
            means = today if factor == 1 else self.means(change, cell)
            figures = means.summary("log" if self.response.gives_intake else "logit", stations)
            beyond = self.beyond_data(change, cell).max(axis=1).repeat(len(self.prey))
            table = pd.DataFrame(labels | {name: values.ravel() for name, values in figures.items()})
            tables.append(table.assign(changed=changed, factor=factor, unit=self.unit, beyond_data=beyond))
        whole = pd.concat(tables).rename(columns={"estimate": "per_predator"}).dropna(subset="per_predator")
        columns = ["year", "changed", "factor", "prey", "per_predator", "lower", "upper", "unit", "beyond_data"]
        return whole.sort_values("year", kind="stable", ignore_index=True)[columns]

    @cached_property
    def aggregative_powers(self) -> pd.DataFrame:
        """By prey: power, lower and upper. NaN where the samples' hauls don't give the predator's catch rate."""
        seen = self.response.observations
        if not np.isfinite(seen.covariates.get(PREDATOR_DENSITY, np.nan)).any():
            return pd.DataFrame(np.nan, self.response.prey, ["power", "lower", "upper"])
        return aggregation_table(seen, self.response.columns).set_index("prey")

    @cached_property
    def _weight(self) -> np.ndarray:
        """(group,): how much it counts in a mean. In a mean of shares, a predator counts by how much it eats."""
        appetite = 1.0 if self.response.gives_intake else self.predators.groups["appetite"].to_numpy(float)
        return self.predators.number * appetite

    def _body_weight_g(self) -> np.ndarray:
        if not (weight_g := self.predators.groups["weight_g"].fillna(0).to_numpy(float)).any():
            raise PreyfieldError("None of these predators was weighed.")
        return weight_g

    def _checked(self, change: PreyChange) -> dict[str, float]:
        for name, factor in change.factors.items():
            if name not in self.response.prey:
                known = ", ".join(self.response.prey)
                raise PreyfieldError(f'This fit has no density of "{name}" to change. Its prey are {known}.')
            if not 0 <= factor < np.inf:
                raise PreyfieldError(f"{name} can't be multiplied by {factor:g}: a prey can fall by 100% at most.")
            if factor == 0 and self.response.model.uses_log_density:
                raise PreyfieldError("This model takes the log of density, so no prey can vanish altogether.")
        if not self.response.gives_intake and all(change.factors.get(name) == 0 for name in self.prey):
            raise PreyfieldError("With no prey left, a model of shares has nothing to share out.")
        return change.changed

    def _powers(self, prey: str, change: PreyChange) -> np.ndarray:
        """The estimate of the aggregative response, and then its replicates."""
        if prey in change.powers:
            return np.full(1 + REPLICATES, change.powers[prey])
        power, upper = self.aggregative_powers.loc[[prey], ["power", "upper"]].to_numpy(float)[0]
        if not np.isfinite(upper):
            raise PreyfieldError(
                f"These samples don't show how the predators gather on {prey}: that takes the predator's catch rate "
                "in ten of their hauls. Give the power yourself: 1 if their numbers keep pace with the prey's density."
            )
        return power + (upper - power) / 1.96 * np.append(0, uncertain.normal_scores(self.seed, f"following {prey}"))

    @cached_property
    def _covariates(self) -> pd.DataFrame:
        used = self.response.model.covariates_used()
        names = [*(name for name in used if name != CONDITION), *["length_cm", "weight_g"] * (CONDITION in used)]
        return self.predators.groups.reindex(columns=list(dict.fromkeys(names))).astype(float)

    @cached_property
    def _exact_rows(self) -> _Rows:
        return self._gathered(self._covariates, np.ones(len(self._weight)))

    def _gathered(self, keys: pd.DataFrame, weight: np.ndarray) -> _Rows:
        """One row for the groups of a place that agree in the keys, with the mean of their covariates."""
        row = cell_codes(keys.assign(place=self.predators.place), [*keys, "place"])
        first, weight = np.unique(row, return_index=True)[1], weight + 1e-12 * (weight.max() or 1)
        means = {
            str(name): np.bincount(row, weight * values) / np.bincount(row, weight)
            for name, values in self._covariates.items()
        }
        return _Rows(row, first, self.predators.place[first], means)

    def _predictor(self, sea: Sea, rows: _Rows, which: np.ndarray, density: np.ndarray) -> Predictor:
        place = rows.place[which]
        covariates = {
            name: values[which] * (sea.crowding[place] if name == PREDATOR_DENSITY else 1)
            for name, values in rows.covariates.items()
        }
        return self.response.in_fields(density, covariates, self._position[place])

    @cached_property
    def _position(self) -> np.ndarray:
        return self.predators.places[["lon", "lat"]].to_numpy(float)

    def _errors(self, sea: Sea, cell: np.ndarray, cells: int, weight: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Each source's factors on the sums, (replicate, cell, prey).

        A ratio needs less detail than an estimate, so sizes are taken in a few classes, and with a few of the draws.
        """
        classes = (self._covariates.rank(pct=True) * _CLASSES_FOR_ERRORS).apply(np.ceil)
        rows = self._gathered(classes.assign(cell=cell), weight)
        count, draws, response = len(rows.place), sea.density.shape[1], self.response
        into = uncertain.adding(cell[rows.first], cells, np.bincount(rows.of_group, weight))

        few = (np.arange(count)[:, None] + np.arange(min(draws, 1 + _ENOUGH_FOR_ERRORS // count))) % draws
        predict = self._predictor(sea, rows, np.arange(count), sea.density[rows.place[:, None], few])
        points = response.points[np.linspace(0, len(response.points) - 1, REPLICATES).astype(int)]
        middle = response.centre.mean(axis=0)
        yield uncertain.PARAMETERS, _relative([into @ predict(point) for point in points], into @ predict(middle))

        if draws > 1:
            sums = []
            for batch in np.array_split(np.arange(draws), min(draws, 1 + count * draws // _MOST_AT_ONCE)):
                which = np.tile(np.arange(count), len(batch))
                density = sea.density[rows.place[which], batch.repeat(count)]
                amounts = self._predictor(sea, rows, which, density)(middle)
                sums += [into @ of_draw for of_draw in amounts.reshape(len(batch), count, -1)]
            yield uncertain.FIELDS, _relative(sums, np.mean(sums, axis=0))[np.arange(REPLICATES) % draws]


def _relative(replicates: list[np.ndarray], centre: np.ndarray) -> np.ndarray:
    stacked = np.array(replicates)
    return np.divide(stacked, centre, out=np.ones(stacked.shape), where=centre > 0)
