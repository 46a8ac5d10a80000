"""The population response in a stock model's groups and units: what its parameters are meant to give."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np

from catalog.errors import PreyfieldError
from fitting.stats.engine.covariates import CONDITION
from fitting.stats.stock.population import PopulationResponse
from reports.exports.feeding.grouped import TOO_EXTREME, GroupedFit
from reports.stats.area import AreaResponse

CHANGES = {"halved": 0.5, "doubled": 2.0}
_LEAST_SHARE = 1e-30
_SIZES = {"length_cm", "weight_g", CONDITION}


@dataclass(frozen=True)
class YearsFeeding:
    year: int
    density: np.ndarray
    intake: np.ndarray


@dataclass(frozen=True)
class ClassFeeding:
    from_cm: float
    below_cm: float
    intake: np.ndarray
    length_cm: np.ndarray
    weight: np.ndarray
    """Both of its predators: their lengths, and how much each counts in the stock's mean."""


class StockFeeding:
    def __init__(self, fit: GroupedFit) -> None:
        assert fit.predator.fit
        self._fit, self._population = fit, fit.predator.results.population(fit.predator.fit)
        self.depends_on_size = bool(_SIZES & set(fit.fitted.model.covariates_used()))
        # A stock model multiplies g/kg by biomass, so where that depends on size the large predators count for more.
        self.by_weight = self.depends_on_size and fit.scale.per_gram

    @cached_property
    def changes(self) -> list[tuple[int | None, str]]:
        """The cases after the surveyed one: each group halved and doubled, and then all of them, as None."""
        varying = np.flatnonzero(~self._fit.constant).tolist()
        return list(product([*varying, None] if len(varying) > 1 else varying, CHANGES))

    @cached_property
    def pooled(self) -> AreaResponse:
        fit = self._fit
        factors = np.ones((1 + len(self.changes), len(fit.groups)))
        for case, (group, change) in enumerate(self.changes, 1):
            factors[case, ~fit.constant if group is None else group] = CHANGES[change]
        density = self._density(self._population)
        intake = self._intake(self._population, factors, np.ones(len(fit.samples), bool))
        if not np.all(np.isfinite([density, intake[0]]) & (density > 0) & (intake[0] > _LEAST_SHARE * intake[0].sum())):
            raise PreyfieldError(TOO_EXTREME)
        return AreaResponse(density, fit.constant, factors, intake, fit.shares_only)

    @cached_property
    def years(self) -> list[YearsFeeding]:
        """None of a run that has only one."""
        years, sampled = self._population.years, self._fit.samples["year"].to_numpy(float, na_value=np.nan)
        parts = [(year, self._population.of(year)) for year in years if len(years) > 1]
        return [YearsFeeding(year, self._density(part), self._today(part, sampled == year)) for year, part in parts]

    @cached_property
    def classes(self) -> list[ClassFeeding]:
        """The profile's length classes that have predators. None unless the fit tells two of them apart."""
        classes, sampled = [], self._fit.samples["length_cm"].to_numpy(float, na_value=np.nan)
        for low, high in pairwise(self._fit.predator.group.length_classes_cm if self.depends_on_size else ()):
            part = self._population.among(self._population.predators.of_lengths(low, high))
            if (weight := part.weights(by_weight=self.by_weight)).any():
                intake = self._today(part, (low <= sampled) & (sampled < high))
                classes.append(ClassFeeding(low, high, intake, part.predators.groups["length_cm"].to_numpy(), weight))
        return classes if len(classes) > 1 else []

    def heavier_by(self) -> np.ndarray | None:
        """(varying group,): intake with each predator counted by its weight, over that with each counted once."""
        if not self._fit.scale.per_gram or self._fit.shares_only:
            return None
        member, today = (
            self._fit.member[: len(self._fit.to_intake), ~self._fit.constant],
            np.ones(len(self._fit.to_intake)),
        )
        weighed, counted = (self._population.at(today, by_weight=each) @ member for each in (True, False))
        return weighed / counted

    def _density(self, part: PopulationResponse) -> np.ndarray:
        return self._fit.by_group(part.mean_density() * self._fit.to_density)

    def _today(self, part: PopulationResponse, rows: np.ndarray) -> np.ndarray:
        return self._intake(part, np.ones((1, len(self._fit.groups))), rows)[0]

    def _intake(self, part: PopulationResponse, factors: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(case, group). `rows` are the fitted samples that stand for this part of the stock."""
        fit, member = self._fit, self._fit.member[: len(self._fit.to_intake)]
        hours = fit.fitted.measured.hours if fit.fitted.gives_intake else 1
        intake = part.at(factors @ member.T, by_weight=self.by_weight) * hours * fit.to_intake @ member
        if fit.has_unfitted:
            other = fit.member[-1].argmax()
            unfitted = self._unfitted(rows if rows.any() else ~rows, intake[0].sum())
            # It changes as the rest of the other food does. If there is none, the fit says nothing of how it changes.
            intake[1:, other] *= 1 + unfitted / intake[0, other] if intake[0, other] else np.nan
            intake[0, other] += unfitted
        return intake

    def _unfitted(self, rows: np.ndarray, fitted: float) -> float:
        """The mean predator's intake of the food that the fit left out, beside `fitted` of the rest."""
        fit, seen = self._fit, self._fit.fitted.measured
        weight = rows * fit.samples["raising"].to_numpy(float)
        if self.by_weight:
            weight = weight * fit.samples["weight_g"].to_numpy(float)
        if fit.fitted.gives_intake:
            return float(weight @ fit.unfitted / (weight @ seen.stomachs))
        return fitted * float(weight @ fit.unfitted / ((weight * seen.stomachs) @ seen.eaten @ fit.to_intake))
