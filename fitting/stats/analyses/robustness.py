"""Checks that fail only if the answer would change."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from catalog.wording import in_order
from fitting.stats.contract import Check, Observations
from fitting.stats.engine import data_checks
from fitting.stats.engine.clustering import Widening
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.optimise import steadied_maximum, with_default_priors

_LOW_DENSITY = 0.05
_MOST_STANDARD_ERRORS = 1.0
# A prey that would be found at this many stations of a year, going by the other years, is not missing by chance.
_STATIONS_DUE = 5


class MovableFit:
    """A fit, and how far other data would move it: in standard errors, over all its parameters together."""

    def __init__(self, model: Estimable, likelihood: Likelihood, widening: Widening) -> None:
        self._model, self._likelihood, self._widening = model, likelihood, widening

    @cached_property
    def _point(self) -> np.ndarray:
        return steadied_maximum(self._likelihood, self._widening.centre)

    def moved_by(self, other: Observations) -> float:
        """By the fall in this fit's own likelihood, which also holds along a ridge and at a parameter's limit."""
        space, refit = self._likelihood.space, self._model.set_up(self._model.prepared(other))
        values = dict(zip(space.names, space.values(self._point), strict=True))
        start = [
            values.get(name, typical)
            for name, typical in zip(refit.space.names, refit.space.values(np.zeros(len(refit.space))), strict=True)
        ]
        found = refit.space.values(steadied_maximum(refit, refit.space.points(np.array(start))))
        values |= {
            each.name: value
            for each, value in zip(refit.space, found, strict=True)
            if not each.nuisance or each.of_place
        }
        moved = np.where(
            space.of_response | [each.of_place for each in space],
            space.points(np.array([values[name] for name in space.names])),
            self._point,
        )
        height = with_default_priors(self._likelihood.total, space)
        fall = height(self._point)[0] - height(self._point + self._widening.matrix @ (moved - self._point))[0]
        return float(np.sqrt(2 * np.nan_to_num(fall, nan=np.inf).clip(0) / self._widening.design_effect))


def zero_density(answer: MovableFit, measured: Observations, constant: tuple[str, ...], *, logged: bool) -> Check:
    """Where samples lean on the detection floor, fit again with other floors."""
    found = data_checks.zero_density(measured, constant, logged=logged)
    if found.passed or measured.undetected is None:
        return found
    density, floored = measured.density, (measured.undetected & ~np.isin(measured.prey, constant))[:, None]
    # A floor that is far too low spoils the fit so much that a tenfold change of it does nothing.
    low = pd.DataFrame(density.mean(axis=1)).mask(measured.undetected).quantile(_LOW_DENSITY).to_numpy()
    others = (np.where(floored, floor, density) for floor in (density / 10, density * 10, np.fmax(density, low)))
    return _judged(found, max(answer.moved_by(replace(measured, density=each)) for each in others), "Another floor")


def missing_prey(answer: MovableFit, measured: Observations, constant: tuple[str, ...]) -> Check:
    """Where a prey is missing from a year beyond chance, fit again without such years."""
    assert measured.year is not None
    found = data_checks.missing_prey(measured, measured.year, constant)
    if found.passed:
        return found
    present = pd.DataFrame(np.hstack([measured.eaten > 0, ~measured.absent() | np.isin(measured.prey, constant)]))
    by_year = present.groupby([measured.year, measured.station]).any().groupby(level=0)
    seen, sampled = by_year.sum(), by_year.size()
    due = np.outer(sampled, seen.sum() / (seen > 0).mul(sampled, axis=0).sum())
    suspect = seen.index[((seen == 0) & (due >= _STATIONS_DUE)).any(axis=1)]
    if suspect.empty:
        return Check(True, "Where a prey is missing from a year, so few stations were sampled that chance explains it.")
    kept = ~np.isin(measured.year, suspect)
    if not measured.eaten[kept].any(axis=0).all():
        return found
    return _judged(found, answer.moved_by(measured.comparable().subset(kept)), f"Leaving out {in_order(suspect)}")


def _judged(found: Check, moved: float, change: str) -> Check:
    facts = found.message.removesuffix(data_checks.IF_AT_THE_FLOOR).removesuffix(data_checks.IF_MISSING)
    if moved <= _MOST_STANDARD_ERRORS:
        return Check(
            True, f"{facts}, but nothing rests on that. {change} moves the fit by {moved:.1f} of a standard error."
        )
    return Check(False, f"{found.message} {change} moves the fit by {min(moved, 99):.1f} standard errors.")
