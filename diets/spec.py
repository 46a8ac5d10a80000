"""The `[predator]` and `[diet]` tables of an assessment."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, PositiveFloat, field_validator, model_validator

from catalog.settings_model import SettingsModel
from diets.intake_spec import ConsumptionSettings, EvacuationSettings

Corner = tuple[Annotated[float, Field(ge=-180, le=360)], Annotated[float, Field(ge=-90, le=90)]]
SolarHour = Annotated[float, Field(ge=0, le=24)]


class PredatorSettings(SettingsModel):
    taxon: str = Field(min_length=1, description="The predator's scientific name.")
    min_length_cm: float | None = Field(None, ge=0, description="Only predators at least this long.")
    max_length_cm: float | None = Field(None, ge=0, description="Only predators at most this long.")
    sex: Literal["F", "M", "U"] | None = Field(None, description="Only females, males or the undetermined.")
    quarters: tuple[Annotated[int, Field(ge=1, le=4)], ...] = Field(
        (), description="Only samples from these quarters of the year, 1 to 4."
    )
    area: str | tuple[Corner, ...] | None = Field(
        None, description="Only samples inside this: a stored area's name, WKT, or a list of [lon, lat] corners."
    )
    kind: Literal["stomach", "delivery"] | None = Field(None, description="Only stomachs, or only chick deliveries.")
    groups: tuple[str, ...] = Field((), description="Only samples whose `group` is one of these.")

    @field_validator("sex", mode="before")
    @classmethod
    def _sex_as_its_code(cls, sex: object) -> object:
        codes = {"f": "F", "female": "F", "m": "M", "male": "M", "u": "U"}
        return codes.get(sex.strip().lower(), sex) if isinstance(sex, str) else sex

    @model_validator(mode="after")
    def _can_be_met(self) -> "PredatorSettings":
        if self.max_length_cm is not None and (self.min_length_cm or 0) > self.max_length_cm:
            raise ValueError("`min_length_cm` is above `max_length_cm`")
        if isinstance(self.area, tuple) and len(set(self.area)) < 3:
            raise ValueError("`area` needs at least three corners")
        return self


class DietSettings(SettingsModel):
    measure: Literal["weight", "fullness", "count", "occurrence", "intake", "satiation"] = Field(
        "weight",
        description="What is fitted: prey weight, g per kg of predator, number of prey, presence, weight eaten an "
        "hour, or that as a share of the most that could be digested. The last two need `evacuation`.",
    )
    unit: Literal["mg", "g", "kg", "t"] = Field("g", description="Only for the measures weight and intake.")
    hours: float = Field(1.0, gt=0, description="How many hours of feeding the contents stand for.")
    max_digestion: int | None = Field(
        None, ge=1, le=5, description="Leave out prey more digested than this, from 1, fresh, to 5, traces."
    )
    redistribute: bool = Field(
        False, description="Share out unidentified and unmeasured prey among the identified prey that it may have been."
    )
    raise_: bool = Field(
        False, alias="raise", description="Weight the diet by the predator's catch rate and by the size of each area."
    )
    weights_from_lengths: bool = Field(
        False, description="Fill in missing weights of predators and prey from their taxon's length-weight relation."
    )
    length_classes_cm: tuple[PositiveFloat, ...] = Field(
        (), description="The lengths at which one size class of predator ends and the next begins. Default: round ones."
    )
    areas: tuple[str, ...] = Field(
        (), description="Stored areas to divide the samples by. Default: each one's stratum."
    )
    fresh_digestion: int = Field(1, ge=1, le=4, description="The last stage of digestion at which prey was just eaten.")
    fasting_hours: dict[str, tuple[SolarHour, SolarHour]] = Field(
        default_factory=dict,
        description="By prey name, the solar hours [from, to] in which it isn't eaten: gives field evacuation rates.",
    )
    evacuation: EvacuationSettings | None = Field(None, description="How fast this predator's stomach empties.")
    consumption: ConsumptionSettings | None = Field(None, description="Work out what the whole population eats.")

    @model_validator(mode="after")
    def _is_consistent(self) -> "DietSettings":
        is_rate = self.measure in ("intake", "satiation")
        faults = {
            f'`unit` has no meaning with `measure = "{self.measure}"`': (
                self.unit != "g" and self.measure not in ("weight", "intake")
            ),
            "`length_classes_cm` must rise": any(low >= high for low, high in pairwise(self.length_classes_cm)),
            f'`measure = "{self.measure}"` needs a [diet.evacuation] table': is_rate and not self.evacuation,
            f'`measure = "{self.measure}"` is a rate already, so leave `hours` out': is_rate and self.hours != 1,
            "evacuation works on all that a stomach holds, so leave `max_digestion` out": (
                self.max_digestion and (self.evacuation or self.fasting_hours)
            ),
            "contents are not intake: [diet.consumption] needs [diet.evacuation], or the `hours` that they stand for": (
                self.consumption and not self.evacuation and self.hours == 1
            ),
            "`fasting_hours` must end at another hour than they begin": any(
                (end - start) % 24 == 0 for start, end in self.fasting_hours.values()
            ),
        }
        if found := [fault for fault, is_found in faults.items() if is_found]:
            raise ValueError("; ".join(found))
        return self
