"""The `[diet.evacuation]` and `[diet.consumption]` tables of an assessment."""

import math
from itertools import combinations
from typing import Literal

from pydantic import Field, PositiveFloat, model_validator

from catalog.settings_model import SettingsModel

AbundanceUnit = Literal["individuals", "thousands", "millions", "billions", "t", "kt", "Mt"]

# Andersen and Beyer's model, as parameterised for the North Sea stomachs of ICES's SMS: table 3 of the main vignette of
# Vinther's R package FishStomachs. Stored runs hold these values, so a revised set needs a new name.
EVACUATION_PRESETS = {
    "cod": {"rate": 0.00224, "length_exponent": 1.30, "temperature_coefficient": 0.083, "energy_exponent": -0.85},
    "whiting": {"rate": 0.00171, "length_exponent": 1.35, "temperature_coefficient": 0.081, "energy_exponent": -0.85},
}


class EvacuationSettings(SettingsModel):
    """rho = rate × length_cm^length_exponent × exp(temperature_coefficient × °C) × (kJ/g)^energy_exponent."""

    preset: Literal["cod", "whiting"] | None = Field(
        None, description="Published values of the rate and its three coefficients, in place of your own."
    )
    rate: float | None = Field(None, gt=0, description="In root grams an hour, at 1 cm, 0 °C and 1 kJ/g.")
    length_exponent: float = Field(0.0, ge=-5, le=5, description="Of the predator's length in cm.")
    temperature_coefficient: float = Field(0.0, ge=-1, le=1, description="Per °C.")
    energy_exponent: float = Field(0.0, ge=-5, le=5, description="Of the prey's energy density in kJ/g.")
    temperature_c: float | None = Field(None, ge=-3, le=45, description="For stations where none was measured.")
    energy_kj_g: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="By prey name. Default: the energy density of its taxa."
    )
    prey_factors: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="By prey name, a further factor on rho, as for a hard shell."
    )
    cv: float | None = Field(
        None, ge=0, le=30, description="Of the content of fed stomachs, to correct pools. Default: from single ones."
    )

    @model_validator(mode="after")
    def _has_one_set_of_coefficients(self) -> "EvacuationSettings":
        published = EVACUATION_PRESETS.get(self.preset or "", {})
        if own := [key for key, value in published.items() if getattr(self, key) not in (None, 0, value)]:
            raise ValueError(f'`preset = "{self.preset}"` sets `{own[0]}`. Leave one or the other out')
        # Not marked as given, so that the assessment keeps only the preset, while a run writes the values out.
        vars(self).update(published)
        if self.rate is None:
            raise ValueError("give a `rate`, or a `preset`")
        return self


class Abundance(SettingsModel):
    """A `[[diet.consumption.abundance]]` table."""

    year: int
    value: float = Field(ge=0)
    se: float | None = Field(None, ge=0, description="Its standard error.")
    min_length_cm: float = Field(0.0, ge=0, description="Of predators at least this long.")
    below_length_cm: float | None = Field(None, gt=0, description="Of predators shorter than this.")

    @property
    def lengths_cm(self) -> tuple[float, float]:
        return self.min_length_cm, self.below_length_cm or math.inf


class ConsumptionSettings(SettingsModel):
    days: float = Field(365.0, gt=0, le=366, description="How many days of each year the sampled feeding stands for.")
    abundance: tuple[Abundance, ...] = Field((), description="Default: the predator's rows in the indices table.")
    unit: AbundanceUnit | None = Field(None, description="Of the abundance. Default: as in the indices table.")

    @model_validator(mode="after")
    def _counts_each_predator_once(self) -> "ConsumptionSettings":
        if self.abundance and self.unit is None:
            raise ValueError("`abundance` needs its `unit`")
        for first, second in combinations(self.abundance, 2):
            (low, high), (other_low, other_high) = first.lengths_cm, second.lengths_cm
            if first.year == second.year and low < other_high and other_low < high:
                raise ValueError(f"`abundance` has two rows for {first.year} whose lengths overlap")
        return self
