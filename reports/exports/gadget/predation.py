"""Fitted responses as Gadget's predation parameters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from catalog.errors import PreyfieldError
from catalog.units import GRAMS_IN
from fitting.stats.holling_form import HollingForm
from reports.exports.feeding import AreaFeeding, Feeding, Formula, feeding_of
from reports.exports.gadget.energy import energy_contents
from reports.exports.gadget.lengths import ByLength
from reports.exports.gadget.levels import factors_for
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
    by_length: ByLength | None
    by_year: dict[int, np.ndarray]
    """The factors on the suitabilities that give each year's own intake."""
    whole_prey: bool
    """Whether the exponent must act on a prey's whole biomass, and not on each of its length groups."""

    def by_stock(self, values: np.ndarray) -> dict[str, Any]:
        """`values` has the prey as its first axis."""
        return {name: value for group, value in zip(self.prey, values, strict=True) for name in group.names_in_model}


@dataclass(frozen=True)
class Web:
    eaters: list[Eater]
    other_biomass: float | None
    """In each of the model's areas, if a predator eats other food."""

    @property
    def energy(self) -> dict[str, float]:
        return {name: value for eater in self.eaters for name, value in eater.by_stock(eater.predation.energy).items()}


@dataclass(frozen=True)
class GadgetVersion:
    """What one of the two can do."""

    writes_other_food: bool
    has_substeps: bool
    takes_formulas: bool
    """With them, a suitability can be given for each length class and year, and a prey's biomass be summed."""


def web_of(profile: Profile, predators: Sequence[Predator], version: GadgetVersion) -> Web:
    feedings, free, eaters = [], [], []
    sums_prey = version.takes_formulas and len(_biomass_factors(profile)) == 1
    for predator in (each for each in predators if each.fit):
        with about(predator.results.run):
            feedings.append(feeding := feeding_of(predator))
            free.append(
                np.array([sums_prey or each.other_food or bool(each.biomass_shares) for each in feeding.groups])
            )
            _ask(feeding, free[-1], version)
    if not feedings:
        return Web([], None)
    other_biomass, energy = _other_biomass(profile, feedings, free), energy_contents(profile, feedings, free)
    for feeding, own_free in zip(feedings, free, strict=True):
        with about(feeding.predator.results.run):
            why = "With each prey's energy content fixed, Gadget has one maximum intake for all prey"
            pattern = np.array([energy[label] for label in feeding.labels])
            response = feeding.restricted(why, pattern=pattern, free=own_free)
            eaters.append(_eater(feeding, response, pattern, other_biomass or 0.0, version))
    return Web(eaters, other_biomass)


def _ask(feeding: Feeding, free: np.ndarray, version: GadgetVersion) -> None:
    predator, scale = feeding.predator, feeding.scale
    for area in predator.profile.area:
        if area.km2 is None:
            scale.ask(area, "km2", "the fit knows densities, and Gadget biomass.")
    if scale.per_gram and not feeding.shares_only and not predator.group.length_weight:
        scale.ask(predator.group, "length_weight", "[a, b] of g = a cm^b, since the fit is for each kg of predator.")
    for group, exponent, is_free in zip(feeding.groups, feeding.response(free).exponent, free, strict=True):
        if exponent < 0:
            raise PreyfieldError(f"Gadget can't take the exponent of {group.label}, {exponent:.3g}: it is below 0.")
        if exponent == 0 and not (group.other_food and (group.biomass or version.writes_other_food)):
            if not group.other_food:
                raise PreyfieldError(f"The fit takes {title_of(group)} as other food. Give it `other_food = true`.")
            scale.ask(group, "biomass", f"how many {predator.profile.mass_unit} of it the model has in each area.")
        elif exponent not in (0, 1) and not is_free:
            scale.ask(
                group,
                "biomass_shares",
                f"Gadget raises each of its length groups (in gadget3, each length and age) to the power "
                f"{exponent:.3g} by itself. Give the usual biomass of each, on any scale, or [1] if it has one.",
            )
    scale.settle()
    if isinstance(feeding, AreaFeeding) and not free.all():
        predator.note.warnings.append(
            f"The exponent of {', '.join(np.array(feeding.labels)[~free])} is held at 1, since Gadget applies it to "
            "each length group by itself. With their `biomass_shares`, the model can follow a change more closely."
        )


def _other_biomass(profile: Profile, feedings: list[Feeding], free: list[np.ndarray]) -> float | None:
    other = profile.other_food
    eating = [(each, own) for each, own in zip(feedings, free, strict=True) if other in each.groups]
    if not (other and eating):
        return None
    places = [(each.response(own), each.groups.index(other)) for each, own in eating]
    sampled = [response.reference[place] for response, place in places if not response.constant[place]]
    return other.biomass or float(np.mean(sampled or [_PLENTY_KG_KM2])) * float(np.mean(_biomass_factors(profile)))


def _biomass_factors(profile: Profile) -> list[float]:
    """For each of the model's areas, its biomass at 1 kg/km2."""
    return [
        (area.km2 or 0.0) / len(profile.numbers_of(area)) * 1000 / GRAMS_IN[profile.mass_unit]
        for area in profile.area
        for _ in profile.numbers_of(area)
    ]


def _eater(
    feeding: Feeding, response: HollingForm, energy: np.ndarray, other_biomass: float, version: GadgetVersion
) -> Eater:
    predator, profile, stock = feeding.predator, feeding.predator.profile, feeding.stock
    factors, step_months = _biomass_factors(profile), float(np.mean(profile.step_months))

    def biomass(density: np.ndarray, factor: float = float(np.mean(factors))) -> np.ndarray:
        return np.where(response.constant, other_biomass, density * factor)

    bent = [group for group, power in zip(feeding.groups, response.exponent, strict=True) if power not in (0, 1)]
    whole_prey = any(not (group.biomass_shares or group.other_food) for group in bent)
    cells = [
        np.array(group.biomass_shares if group.biomass_shares and not whole_prey else [1.0]) for group in feeding.groups
    ]
    predation = Predation.of(response, biomass(response.reference), energy, [shares / shares.sum() for shares in cells])
    by_length, by_year, surveyed = None, {}, biomass(stock.pooled.density)
    if isinstance(feeding, AreaFeeding) and stock.classes:
        by_length = ByLength.of(predation, surveyed, stock.classes)
        if not version.takes_formulas:
            curved = by_length.smoothed()
            levels, _ = factors_for(curved, surveyed, stock.pooled.intake[0], shares_only=feeding.shares_only)
            by_length = curved.times(levels)
    model = by_length or predation
    if isinstance(feeding, AreaFeeding) and version.takes_formulas:
        by_year = _by_year(feeding, model, biomass)

    def formula(factor: float, months: int) -> Formula:
        return lambda density: model.intake(biomass(density, factor), step_ratio=months / step_months)

    formulas = (formula(*each) for each in product(sorted(set(factors)), sorted(set(profile.step_months))))
    feeding.judge(formulas, by_length.by_class(surveyed[None])[:, 0] if by_length else None)
    if len(set(factors)) > 1 or len(set(profile.step_months)) > 1:
        predator.note.remarks.append("One half-feeding value serves all areas and steps. It is set for their means.")
    if split := [label for label, each in zip(feeding.labels, predation.spread, strict=True) if abs(each - 1) > 1e-9]:
        predator.note.remarks.append(f"The suitability of {', '.join(split)} holds while `biomass_shares` does.")
    predator.note.remarks.append(_about_size(feeding, by_length))
    half_feeding = predation.half_feeding * (profile.gadget.substeps if version.has_substeps else 1) / step_months
    most = _most(feeding, response, predation, by_length)
    return Eater(predator, feeding.groups, predation, most, half_feeding, by_length, by_year, whole_prey)


def _by_year(
    feeding: Feeding, model: Predation | ByLength, biomass: Callable[[np.ndarray], np.ndarray]
) -> dict[int, np.ndarray]:
    factors, errors = {}, []
    for year in feeding.stock.years:
        factors[year.year], error = factors_for(
            model, biomass(year.density), year.intake, shares_only=feeding.shares_only
        )
        errors.append(error)
    if factors:
        feeding.predator.note.remarks.append(
            "`preyfield_predation(stocks, by_year = TRUE)` gives each sampled year suitabilities of its own, which "
            f"brings the largest error in a year to {max(errors):.1%}. Other years keep the pooled ones."
        )
    return factors


def _about_size(feeding: Feeding, by_length: ByLength | None) -> str:
    if by_length:
        how = "by its length class" if by_length.curves is None else "along a curve through its length classes"
        return f"Suitability depends on the predator's length, {how}. The first table is for the stock's own lengths."
    if not feeding.stock.depends_on_size:
        return (
            'All lengths have one diet, as in the fit. A model with `covariates = { length_cm = "linear" }` has more.'
        )
    return "The fit depends on size, but all lengths get one diet. It takes the area scale, and two length classes."


def _most(
    feeding: Feeding, response: HollingForm, predation: Predation, by_length: ByLength | None
) -> tuple[float, float] | None:
    predator = feeding.predator
    a_month = HOURS_A_YEAR / 12 / GRAMS_IN[predator.profile.mass_unit]
    if feeding.shares_only:
        if ration := predator.group.ration_g_day:
            # Gadget's ration is one of energy.
            intake = response.intake(response.reference)
            predator.note.remarks.append("The fit gives only shares. The ration is the profile's `ration_g_day`.")
            return ration / 24 * a_month * float(intake @ predation.energy), 0.0
        predator.note.warnings.append(
            "The fit gives only shares, so no maximum consumption or half-feeding value is written: keep the "
            "model's own, or give the predator's `ration_g_day` in the profile."
        )
        return None
    most, power = (by_length.most, by_length.power) if by_length else (predation.most, 0.0)
    if feeding.scale.per_gram and predator.group.length_weight:
        coefficient, of_weight = predator.group.length_weight
        return most * a_month * coefficient, of_weight + power
    if not by_length:
        predator.note.remarks.append(
            'Predators of every length eat as much. `measure = "fullness"` would scale by size.'
        )
    return most * a_month, power
