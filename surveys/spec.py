"""The keys that say which survey records to use, and how to turn them into densities."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from catalog.settings_model import SettingsModel

CurveShape = Literal["linear", "dome", "smooth"]
Linking = Literal["independent", "ar1", "walk"]
Pooling = Literal["survey", "year", "quarter"]

_OF_EVERY_FIELD = (
    *("lat", "lon", "time", "year", "quarter", "period", "survey", "station", "cluster", "fold", "pool"),
    *("density", "observed", "weight", "cell", "area", "area_km2", "number", "value", "variable"),
)
_TRAWL_KEYS = ("effort", "spread")
_ACOUSTIC_KEYS = (
    "frequency_khz",
    "top_m",
    "bottom_m",
    "target_strength",
    "target_strength_sd_db",
    "categories",
    "nearest_hauls",
    "haul_within_km",
)


class TargetStrength(SettingsModel):
    """A `[[scenario.target_strength]]` table: TS = slope log10(length in cm) + intercept."""

    taxon: str = Field(min_length=1, description="It holds for the descendants too, unless they have their own.")
    slope: float = Field(20.0, ge=0, le=80, description="Decibels for each tenfold rise in length.")
    intercept: float = Field(ge=-200, le=0, description="Decibels at 1 cm.")
    frequency_khz: float | None = Field(None, gt=0, description="The frequency that it holds for; by default, any.")
    length_cm: float | None = Field(None, gt=0, description="One length for a taxon that the trawl doesn't sample.")
    weight_g: float | None = Field(None, gt=0, description="The weight of an animal of that length.")

    @model_validator(mode="after")
    def _has_a_length_for_its_weight(self) -> Self:
        if self.weight_g is not None and self.length_cm is None:
            raise ValueError("`weight_g` needs `length_cm`")
        return self


class SurveySettings(SettingsModel):
    source: Literal["trawl", "acoustic"] = Field("trawl", description="Catch rates, or echoes turned into animals.")
    density: Literal["weight", "count"] = Field("weight", description="Measure prey in kg or in numbers.")
    surveys: tuple[str, ...] = Field((), description="Use only these surveys.")
    gears: tuple[str, ...] = Field((), description="Use only hauls with these gears.")
    light: Literal["day", "night"] | None = Field(None, description="Use only what was surveyed by day, or by night.")

    effort: Literal["distance", "duration", "swept_area"] | None = Field(
        None, description="Trawl: what a catch is divided by. By default, the one that most hauls have."
    )
    spread: Literal["wing", "door"] = Field("wing", description="Trawl: the width that gives a swept area.")

    frequency_khz: float | None = Field(None, gt=0, description="Acoustic: by default the only frequency, or else 38.")
    top_m: float | None = Field(None, ge=0, description="Acoustic: leave out the water above this depth.")
    bottom_m: float | None = Field(None, gt=0, description="Acoustic: leave out the water below this depth.")
    target_strength: tuple[TargetStrength, ...] = Field((), description="Acoustic: each taxon's echo by its length.")
    target_strength_sd_db: float = Field(
        1.0, ge=0, le=10, description="Acoustic: the standard error of each prey's target strength. 1 dB is about 25%."
    )
    categories: dict[str, tuple[str, ...]] = Field(
        default_factory=dict, description="Acoustic: by category, the taxa that share its echo by their catch."
    )
    nearest_hauls: int = Field(3, ge=1, le=100, description="Acoustic: how many hauls give an interval its lengths.")
    haul_within_km: float | None = Field(None, gt=0, description="Acoustic: how far away those hauls may be.")

    @model_validator(mode="after")
    def _keys_suit_the_source(self) -> Self:
        other, keys = ("acoustic", _ACOUSTIC_KEYS) if self.source == "trawl" else ("trawl", _TRAWL_KEYS)
        for key in keys:
            if getattr(self, key) != type(self).model_fields[key].get_default(call_default_factory=True):
                raise ValueError(f'`{key}` needs `source = "{other}"`')
        if self.bottom_m is not None and (self.top_m or 0) >= self.bottom_m:
            raise ValueError("`top_m` must be less than `bottom_m`")
        return self

    @property
    def scale_log_sd(self) -> float:
        """The error of the log that all densities of one prey share."""
        return self.target_strength_sd_db * math.log(10) / 10 if self.source == "acoustic" else 0.0


class FieldSettings(SettingsModel):
    """The grid and the model of a field."""

    grid: str | None = Field(None, description="A stored grid. By default one is laid over the surveyed water.")
    covariates: dict[str, CurveShape] = Field(
        default_factory=dict,
        description="What the density depends on, and how: linear, dome or smooth. For example, depth_m = dome.",
    )
    catchability: tuple[str, ...] = Field(
        (), description="Allow for hauls that catch differently, such as by `gear` or `vessel`."
    )
    years_linked: Linking = Field(
        "independent", description="How a year follows the one before. `ar1` and `walk` fill years without a survey."
    )
    surface_per: Pooling = Field(
        "survey", description="Make one map for each survey season, each year or each quarter."
    )
    nodes: int | None = Field(
        None,
        ge=20,
        le=2000,
        description="How detailed the maps may be. By default 150 to 400, by the size of a survey.",
    )

    @model_validator(mode="after")
    def _names_each_column_once(self) -> Self:
        names = [*self.covariates, *self.catchability]
        if taken := [name for name in names if name in _OF_EVERY_FIELD]:
            raise ValueError(f'a field uses "{taken[0]}" for itself. If yours is something else, give it another name')
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f'"{twice[0]}" stands twice in `covariates` and `catchability`')
        return self


class Region(NamedTuple):
    """Where an `area` scenario looks: within a range of a centre, inside a polygon, or both."""

    centre: tuple[float, float] | None = None
    radius_km: float | None = None
    polygon: str | Sequence[tuple[float, float]] | None = None
