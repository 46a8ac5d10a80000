"""From a run's units to kg/km2 and grams an hour. Whatever that takes and the run doesn't know is asked for."""

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.units import GRAMS_IN, DensityUnit
from reports.exports.predator import Predator
from reports.exports.profile import ANY_AREA, Area, Group
from reports.exports.questions import Question, UnansweredError

HOURS_A_YEAR = 365.25 * 24
# The share of the fitted stomachs that may lie outside the model's lengths, or lack a weight.
_TOLERATED = 0.05


class Scale:
    """Gathers every question, so that the modeller can answer them all at once."""

    def __init__(self, predator: Predator, fitted: pd.DataFrame) -> None:
        self._predator, self._fitted = predator, fitted
        self._diet, self._remarks = predator.results.spec.diet, predator.note.remarks
        self._asked: list[Question] = []
        self.per_gram = self._diet.measure == "fullness"
        """Whether intake is that of a gram of predator, and not of one predator."""

    def ask(self, table: Group | Area | None, key: str | tuple[str, str], why: str) -> float:
        """Gives a stand-in for the answer, which `settle` won't let be used."""
        self._asked.append(Question(table, (key,) if isinstance(key, str) else key, why))
        return 1.0

    def settle(self) -> None:
        if self._asked:
            way_out = "With `parameters = false`, the profile exports only the diet, which needs none of this."
            raise UnansweredError([*self._asked, way_out])

    def kg_km2(self, group: Group, unit: str, source: str | None, *, needed: bool = True) -> float:
        """The true density at one unit of the run's. `source` is the scenario's, if it has one.

        Unless it is `needed`, what is not known is NaN, and is not asked for.
        """
        ask = self.ask if needed else lambda *_: np.nan
        grams, counts, km2 = DensityUnit.of(unit)
        why = f"the run has its density in {unit}, not by weight."
        each_kg = (group.prey_mass_g or ask(group, "prey_mass_g", why)) / 1000 if counts else 1.0
        if unit in group.catchability:
            factor = each_kg / group.catchability[unit]
        elif km2 and (kg := each_kg * counts if counts else (grams or 0) / 1000):
            factor = kg / km2
            if source != "acoustic" and ANY_AREA in group.catchability:
                factor /= group.catchability[ANY_AREA]
            elif source == "trawl":
                factor /= ask(
                    group, "catchability", f"the share of it in the swept area that the trawl catches ({unit})."
                )
        else:
            true = "one animal a km2" if counts else "1 kg/km2"
            why = f"the run has only an index of it, in {unit}. Give the index at a true density of {true}."
            factor = ask(group, ("catchability", unit), why)
        if np.isfinite(factor):
            self._remarks.append(f"A density of 1 {unit} of {group.label} in the run is taken as {factor:.6g} kg/km2.")
        return factor

    def grams(self, prey: list[str]) -> np.ndarray:
        """(prey,): one unit of the measure, in g for each predator or for each gram of it."""
        measure = self._diet.measure
        if measure in ("occurrence", "satiation"):
            raise PreyfieldError(
                f'A fit to `measure = "{measure}"` has no scale in weight. Fit weight, fullness, count or intake, or '
                "export only the diet, with `parameters = false` in the profile."
            )
        if measure == "count":
            return np.array([self._grams_an_item(name) for name in prey])
        return np.full(len(prey), 1e-3 if self.per_gram else GRAMS_IN[self._diet.unit])

    def per_hour(self) -> float:
        """The intake in an hour for each unit of the measure."""
        diet, group = self._diet, self._predator.group
        if diet.measure == "intake" or diet.hours != 1:
            how = "an intake already" if diet.measure == "intake" else f"the food of {diet.hours:g} hours"
            unused = " `evacuation_per_hour` is not used." if group.evacuation_per_hour else ""
            self._remarks.append(f"What was fitted is {how}, as the assessment says.{unused}")
            return 1 / diet.hours
        if group.evacuation_per_hour is None:
            return self.ask(
                group,
                "evacuation_per_hour",
                "the fit is to stomach contents, which are not intake. Give the share of the "
                'contents that leaves in an hour, or assess with `measure = "intake"` or with `hours`.',
            )
        self._remarks.append(f"Intake is taken as {group.evacuation_per_hour:g} of the stomach contents an hour.")
        return group.evacuation_per_hour

    def body_mass_g(self) -> float:
        """Of the predator that the fit describes."""
        group, mass_g = self._predator.group, self.known_body_mass_g()
        if mass_g is None:
            return self.ask(group, "body_mass_g", "the mean mass of the sampled predators, as too few were weighed.")
        if not group.body_mass_g:
            self._remarks.append(f"The predator's mass is taken as that of the fitted ones, {mass_g:.6g} g on average.")
        return mass_g

    def known_body_mass_g(self) -> float | None:
        given, weighed = self._predator.group.body_mass_g, self._fitted[self._fitted["weight_g"] > 0]
        if given or weighed["stomachs"].sum() < (1 - _TOLERATED) * self._fitted["stomachs"].sum():
            return given
        return float(np.average(weighed["weight_g"], weights=weighed["stomachs"]))

    def check_lengths(self) -> None:
        """One response describes all the fitted predators, so those must be the model's."""
        group, samples = self._predator.group, self._fitted.dropna(subset="length_cm")
        if not group.length_classes_cm or samples.empty:
            return
        low, high, length_cm = group.length_classes_cm[0], group.length_classes_cm[-1], samples["length_cm"]
        outside = np.average((length_cm < low) | (length_cm >= high), weights=samples["stomachs"])
        span = f"{length_cm.min():g} to {length_cm.max():g} cm"
        if outside > _TOLERATED:
            self.ask(
                group,
                "length_classes_cm",
                f"edges that cover the fitted predators, {span}: {outside:.0%} of them are outside "
                f"{low:g} to {high:g} cm. Or assess only those lengths.",
            )
        self._remarks.append(f"The response was fitted to predators of {span}, and says nothing about other sizes.")

    def _grams_an_item(self, prey: str) -> float:
        records = self._predator.stomachs.records
        known = records[(records["prey"] == prey) & (records["count"] > 0) & (records["weight_g"] > 0)]
        if known.empty:
            raise PreyfieldError(f'The fit is to counts, and no record of "{prey}" has both a count and a weight.')
        grams = float(known["weight_g"].sum() / known["count"].sum())
        self._remarks.append(f"One {prey} in the diet is taken as {grams:.4g} g, the mean of those found.")
        return grams
