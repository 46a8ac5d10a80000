"""What a format asks of a response, at either scale."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

import numpy as np

from fitting.stats.holling_form import HollingForm
from reports.exports.feeding.comparison import area_accuracy
from reports.exports.feeding.grouped import GroupedFit
from reports.exports.feeding.stock import StockFeeding
from reports.exports.note import Accuracy
from reports.stats.ecosim import Links

Formula = Callable[[np.ndarray], np.ndarray]
"""A stock model's own, from (field, group) densities to intake."""

EXACT = 1e-6


class Feeding(ABC):
    def __init__(self, fit: GroupedFit) -> None:
        self.fit, self.predator, self.scale, self.stock = fit, fit.predator, fit.scale, StockFeeding(fit)
        self.groups, self.labels = fit.groups, [group.label for group in fit.groups]
        self.constant, self.shares_only = fit.constant, fit.shares_only

    @abstractmethod
    def response(self, free: np.ndarray) -> HollingForm:
        """With each prey's own handling. Where exponents are ours to choose, only the `free` groups get one."""

    @abstractmethod
    def restricted(self, why: str, *, pattern: np.ndarray | None = None, free: np.ndarray | None = None) -> HollingForm:
        """With handling in proportion to `pattern`. Without `free`, every exponent is 1."""

    @abstractmethod
    def links(self, baseline: np.ndarray) -> tuple[Links, np.ndarray]:
        """Ecosim's, and the densities that stand for its baseline. `baseline` has the modeller's."""

    @abstractmethod
    def _accuracy(self, formulas: list[Formula]) -> Accuracy: ...

    def own_pattern(self, free: np.ndarray) -> np.ndarray:
        """The handling that each group would best have, on any scale."""
        return self._saturating(self.response(free)).own_pattern()

    def judge(self, formulas: Iterable[Formula], by_class: np.ndarray | None = None) -> None:
        """Puts in the note how far the model strays. It has a formula for each kind of area and step.

        `by_class` is its (length class, group) intake at the surveyed densities, if it tells the classes apart.
        """
        formulas, note = list(formulas), self.predator.note
        note.mapping = self._accuracy(formulas)
        note.area = area_accuracy(
            self.fit, self.stock, lambda density: np.mean([each(density) for each in formulas], axis=0), by_class
        )
        if not self.shares_only:
            note.remarks.append("The sampled rate of feeding is taken to hold day and night, for 365.25 days a year.")

    def _saturating(self, response: HollingForm) -> HollingForm:
        return response.saturating(self.fit.by_group(self.fit.sampled.density))

    def _handled_as(self, response: HollingForm, pattern: np.ndarray, *, proportional: bool) -> HollingForm | None:
        """The very same response under these limits, if it meets them."""
        if proportional and not np.all(response.constant | (response.exponent == 1)):
            return None
        return response if self.shares_only else self._saturating(response).handled_as(pattern)
