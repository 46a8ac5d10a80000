"""A predator's fitted response in a stock model's groups, with densities in kg/km2 and intake in grams an hour."""

from reports.exports.feeding.area import AreaFeeding
from reports.exports.feeding.base import Feeding, Formula
from reports.exports.feeding.grouped import GroupedFit
from reports.exports.feeding.local import LocalFeeding
from reports.exports.predator import Predator

__all__ = ["AreaFeeding", "Feeding", "Formula", "feeding_of"]


def feeding_of(
    predator: Predator, *, shares_only: bool = False, hold_other_food: bool = False, needs_densities: bool = True
) -> Feeding:
    """At the profile's scale. Call `scale.settle()` before using any number, once all questions are asked."""
    fit = GroupedFit(
        predator, shares_only=shares_only, hold_other_food=hold_other_food, needs_densities=needs_densities
    )
    return AreaFeeding(fit) if predator.profile.scale == "area" else LocalFeeding(fit)
