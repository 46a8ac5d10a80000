"""Fitted responses as Gadget's predation parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from catalog.errors import PreyfieldError
from catalog.units import GRAMS_IN
from fitting.stats.holling_form import HollingForm
from reports.exports.feeding import Feeding, Formula
from reports.exports.predator import Predator, about
from reports.exports.profile import Group, Profile, title_of
from reports.exports.scale import HOURS_A_YEAR
from reports.stats.gadget import Predation

# Constant food can have any biomass, since its suitability makes up for it. This much is never eaten up.
_PLENTY_KG_KM2 = 1e7


@dataclass(frozen=True)
class Eater:
    """One predator's parameters, with time in months."""

    predator: Predator
    prey: list[Group]
    predation: Predation
    most: tuple[float, float] | None
    """m0 and m3. None where only shares were fitted and the profile gives no ration."""
    half_feeding: float

    def by_stock(self, values: np.ndarray) -> dict[str, float]:
        return {name: value for group, value in zip(self.prey, values, strict=True) for name in group.names_in_model}


@dataclass(frozen=True)
class Web:
    eaters: list[Eater]
    other_biomass: float | None
    """In each of the model's areas, if a predator eats other food."""

    @property
    def energy(self) -> dict[str, float]:
        return {name: value for eater in self.eaters for name, value in eater.by_stock(eater.predation.energy).items()}


def web_of(profile: Profile, predators: Sequence[Predator], *, substeps: int, writes_other_food: bool) -> Web:
    feedings = []
    for predator in predators:
        if predator.fit:
            with about(predator.results.run):
                feedings.append(_feeding(predator, writes_other_food))
    if not feedings:
        return Web([], None)
    other_biomass, eaters = _other_biomass(profile, feedings), []
    for feeding in feedings:
        with about(feeding.predator.results.run):
            eaters.append(_eater(feeding, other_biomass or 0.0, substeps, alone=len(feedings) == 1))
    return Web(eaters, other_biomass)


def _feeding(predator: Predator, writes_other_food: bool) -> Feeding:
    feeding = Feeding(predator)
    scale, response = feeding.scale, feeding.response
    for area in predator.profile.area:
        if area.km2 is None:
            scale.ask(area, "`km2`: the fit knows densities, and Gadget biomass.")
    if scale.per_gram and not response.shares_only and not predator.group.length_weight:
        scale.ask(predator.group, "`length_weight = [a, b]`, in g and cm: the fit is for each kg of predator.")
    for group, exponent in zip(feeding.groups, response.exponent, strict=True):
        if exponent < 0:
            raise PreyfieldError(f"Gadget can't take the exponent of {group.label}, {exponent:.3g}: it is below 0.")
        if exponent == 0 and not (group.other_food and (group.biomass or writes_other_food)):
            if not group.other_food:
                raise PreyfieldError(f"The fit takes {title_of(group)} as other food. Give it `other_food = true`.")
            scale.ask(group, "`biomass`: how much of it the model has in each area.")
        elif exponent not in (0, 1) and not group.biomass_shares and not group.other_food:
            scale.ask(
                group,
                f"`biomass_shares`: Gadget raises each of its length groups (in gadget3, each length and age) to the "
                f"power {exponent:.3g} by itself. Give the usual biomass of each, on any scale, or [1] if it has one.",
            )
    scale.settle()
    return feeding


def _other_biomass(profile: Profile, feedings: list[Feeding]) -> float | None:
    other = profile.other_food
    eating = [(each.response, each.groups.index(other)) for each in feedings if other and other in each.groups]
    if not (other and eating):
        return None
    sampled = [response.reference[place] for response, place in eating if not response.constant[place]]
    return other.biomass or float(np.mean(sampled or [_PLENTY_KG_KM2])) * float(np.mean(_biomass_factors(profile)))


def _biomass_factors(profile: Profile) -> list[float]:
    """For each of the model's areas, its biomass at 1 kg/km2."""
    return [
        (area.km2 or 0.0) / len(profile.numbers_of(area)) * 1000 / GRAMS_IN[profile.mass_unit]
        for area in profile.area
        for _ in profile.numbers_of(area)
    ]


def _eater(feeding: Feeding, other_biomass: float, substeps: int, *, alone: bool) -> Eater:
    predator, profile = feeding.predator, feeding.predator.profile
    response, energy = _with_energy(feeding, alone)
    factors, step_months = _biomass_factors(profile), float(np.mean(profile.step_months))

    def biomass(density: np.ndarray, factor: float) -> np.ndarray:
        return np.where(response.constant, other_biomass, density * factor)

    cells = [np.array(group.biomass_shares or (1.0,)) for group in feeding.groups]
    typical = biomass(response.reference, float(np.mean(factors)))
    predation = Predation.of(response, typical, energy, [shares / shares.sum() for shares in cells])

    def formula(factor: float, months: int) -> Formula:
        return lambda density: predation.intake(biomass(density, factor), step_ratio=months / step_months)

    feeding.judge(formula(*each) for each in product(sorted(set(factors)), sorted(set(profile.step_months))))
    if len(set(factors)) > 1 or len(set(profile.step_months)) > 1:
        predator.note.remarks.append("One half-feeding value serves all areas and steps. It is set for their means.")
    if split := [
        group.label for group, each in zip(feeding.groups, predation.spread, strict=True) if abs(each - 1) > 1e-9
    ]:
        predator.note.remarks.append(f"The suitability of {', '.join(split)} holds while `biomass_shares` does.")
    half_feeding = predation.half_feeding * substeps / step_months
    return Eater(predator, feeding.groups, predation, _most(feeding, predation), half_feeding)


def _with_energy(feeding: Feeding, alone: bool) -> tuple[HollingForm, np.ndarray]:
    """Energy content can stand for a prey's own cmax, but it belongs to the prey, so only for one predator."""
    given = [group.energy_content for group in feeding.predator.profile.group]
    if alone and not any(given) and not feeding.response.shares_only:
        energy = feeding.response.saturating(feeding.fields.density).own_pattern()
        if not np.allclose(energy, 1):
            feeding.predator.note.warnings.append(
                "`energycontent` stands for each prey's own maximum intake, and no longer means energy. If other "
                "predators of the model eat these prey, give each group its `energy_content` in the profile."
            )
    else:
        energy = np.array([group.energy_content or 1.0 for group in feeding.groups])
    why = "With each prey's energy content fixed, Gadget has one maximum intake for all prey"
    return feeding.restricted(why, pattern=energy), energy


def _most(feeding: Feeding, predation: Predation) -> tuple[float, float] | None:
    predator = feeding.predator
    a_month = HOURS_A_YEAR / 12 / GRAMS_IN[predator.profile.mass_unit]
    if feeding.response.shares_only:
        if ration := predator.group.ration_g_day:
            # Gadget's ration is one of energy.
            intake = feeding.response.intake(feeding.response.reference)
            predator.note.remarks.append("The fit gives only shares. The ration is the profile's `ration_g_day`.")
            return ration / 24 * a_month * float(intake @ predation.energy), 0.0
        predator.note.warnings.append(
            "The fit gives only shares, so no maximum consumption or half-feeding value is written: keep the "
            "model's own, or give the predator's `ration_g_day` in the profile."
        )
        return None
    if feeding.scale.per_gram and predator.group.length_weight:
        coefficient, power = predator.group.length_weight
        return predation.most * a_month * coefficient, power
    predator.note.remarks.append('Predators of every length eat the same. `measure = "fullness"` would scale by size.')
    return predation.most * a_month, 0.0
