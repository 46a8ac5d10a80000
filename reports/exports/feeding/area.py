"""Parameters for an area's mean densities, fitted to the population response."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from fitting.stats.holling_form import HollingForm
from reports.exports.feeding.base import EXACT, Feeding, Formula
from reports.exports.note import Accuracy, PreyAccuracy
from reports.stats.area import holling_for, links_for
from reports.stats.ecosim import Links


class AreaFeeding(Feeding):
    def response(self, free: np.ndarray) -> HollingForm:
        own = self._own_form
        if own and np.all(free | own.constant | (own.exponent == 1)):
            return own
        return holling_for(self.stock.pooled, free=free)

    def restricted(self, why: str, *, pattern: np.ndarray | None = None, free: np.ndarray | None = None) -> HollingForm:
        pattern = np.ones(len(self.groups)) if pattern is None else pattern
        free = np.zeros(len(self.groups), bool) if free is None else free
        if same := self._handled_as(self.response(free), pattern, proportional=False):
            return same
        self.predator.note.remarks.append(f"{why}, so the parameters are the nearest in that form.")
        return holling_for(self.stock.pooled, free=free, pattern=pattern)

    def links(self, baseline: np.ndarray) -> tuple[Links, np.ndarray]:
        pooled = self.stock.pooled
        if self._own_form and self._is_ours((own := Links.of(self._own_form, pooled.density)).intake(pooled.factors)):
            return own, pooled.density
        return links_for(pooled), pooled.density

    @cached_property
    def _own_form(self) -> HollingForm | None:
        """The fit's own parameters, where they are the population's too, as when every predator meets the same prey."""
        fit, pooled = self.fit, self.stock.pooled
        if fit.form is None or not np.all(np.isfinite(fit.converted(fit.form).intake(fit.sampled.density))):
            return None
        own = fit.merged(fit.with_unfitted(fit.converted(fit.form)))
        return own if self._is_ours(own.intake(pooled.factors * pooled.density)) else None

    def _is_ours(self, intake: np.ndarray) -> bool:
        return bool(np.nanmax(np.abs(self.stock.pooled.ratios(intake) - 1)) < EXACT)

    def _accuracy(self, formulas: list[Formula]) -> Accuracy:
        """Over the cases that it was fitted to."""
        pooled, density = self.stock.pooled, self.stock.pooled.factors * self.stock.pooled.density
        theirs = np.concatenate([formula(density) for formula in formulas])
        cases = replace(pooled, intake=np.tile(pooled.intake, (len(formulas), 1)))
        ratios, known = cases.ratios(theirs), np.nan_to_num(cases.intake)
        amounts = np.nan_to_num(ratios) * known
        of_share = np.abs(amounts / amounts.sum(axis=1, keepdims=True) - known / known.sum(axis=1, keepdims=True))
        of_total, of_prey = np.abs(amounts.sum(axis=1) / known.sum(axis=1) - 1), np.nanmax(np.abs(ratios - 1), axis=0)
        ranges = zip(density.min(axis=0).tolist(), density.max(axis=0).tolist(), strict=True)
        columns = self.labels, self.fit.has_density, ranges, of_prey.tolist(), ratios[:: len(density)].mean(0).tolist()
        return Accuracy(
            exact=bool(of_prey.max() < EXACT),
            prey_fields=len(density),
            largest_share_error=float(of_share.max()),
            median_intake_error=None if self.shares_only else float(np.median(of_total)),
            largest_intake_error=None if self.shares_only else float(of_total.max()),
            prey=[
                PreyAccuracy(label, ends if has_density else None, *rest)
                for label, has_density, ends, *rest in zip(*columns, strict=True)
            ],
        )
