"""Suitabilities that change with the predator's length."""

from dataclasses import dataclass, replace

import numpy as np

from reports.exports.feeding.stock import ClassFeeding
from reports.stats.gadget import LEAST_HUNGER, Predation, logistic, logistic_through


@dataclass(frozen=True)
class ByLength:
    classes: list[ClassFeeding]
    predations: list[Predation]
    """For each class, with `most` at its own mean."""
    power: float
    most: float
    """The most that is eaten is `most` times length to this power, in the response's unit."""
    curves: np.ndarray | None = None
    """(prey, coefficient): where the model takes a curve through the classes, and not the classes."""

    @classmethod
    def of(cls, pooled: Predation, biomass: np.ndarray, classes: list[ClassFeeding]) -> "ByLength":
        """Each class eats as the stock's does, at the surveyed `biomass`."""
        energy, weight = np.array([each.intake @ pooled.energy for each in classes]), _weights(classes)
        # The maximum follows what the classes eat, so that they are about equally sated.
        power = (
            np.polyfit(np.log(_means(classes, 1)), np.log(energy), 1, w=np.sqrt(weight))[0]
            if pooled.half_feeding
            else 0.0
        )
        size = _means(classes, power)
        # The hungriest class must be able to eat what it does.
        most = max(
            pooled.most / (weight @ size), np.max(energy / size) / (1 - LEAST_HUNGER) * bool(pooled.half_feeding)
        )
        predations = [
            replace(pooled, most=most * own).matched(biomass, each.intake)
            for each, own in zip(classes, size, strict=True)
        ]
        return cls(classes, predations, float(power), float(most))

    @property
    def suitability(self) -> np.ndarray:
        """(class, prey)"""
        return np.array([each.suitability for each in self.predations])

    def smoothed(self) -> "ByLength":
        """As Gadget2 can have it."""
        length_cm = _means(self.classes, 1)
        return self._along(np.array([logistic_through(length_cm, each) for each in self.suitability.T]))

    def times(self, factors: np.ndarray) -> "ByLength":
        """With each prey's curve raised."""
        assert self.curves is not None
        return self._along(np.column_stack([self.curves[:, :-1], self.curves[:, -1] * factors]))

    def by_class(self, biomass: np.ndarray, *, step_ratio: float = 1.0) -> np.ndarray:
        """(class, field, prey)"""
        return np.array([each.intake(biomass, step_ratio=step_ratio) for each in self.predations])

    def intake(self, biomass: np.ndarray, *, step_ratio: float = 1.0) -> np.ndarray:
        """(field, prey): the mean over the stock's lengths."""
        by_class = self.by_class(biomass, step_ratio=step_ratio)
        if not self.predations[0].half_feeding:
            by_class /= by_class.sum(axis=-1, keepdims=True)
        return np.tensordot(_weights(self.classes), by_class, 1)

    def _along(self, curves: np.ndarray) -> "ByLength":
        """Each class gets the constant that meets as much prey as the curve does over its lengths."""
        predations = []
        for each, predation in zip(self.classes, self.predations, strict=True):
            met = logistic(curves.T, each.length_cm[:, None]) ** predation.preference
            suitability = np.average(met, axis=0, weights=each.weight) ** (1 / predation.preference)
            predations.append(replace(predation, suitability=suitability))
        return replace(self, predations=predations, curves=curves)


def _weights(classes: list[ClassFeeding]) -> np.ndarray:
    weight = np.array([each.weight.sum() for each in classes])
    return weight / weight.sum()


def _means(classes: list[ClassFeeding], power: float) -> np.ndarray:
    return np.array([np.average(each.length_cm**power, weights=each.weight) for each in classes])
