"""The keys of a Holling model."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from fitting.stats.effects import ModelWithEffects
from fitting.stats.engine.estimable import Exponent


class HollingSettings(ModelWithEffects):
    exponent: Exponent = Field(
        1.0, description='m: a number (1 is type II, 2 is type III), "common" to fit one for all prey, or "free".'
    )
    error: Literal["tweedie", "zip", "poisson", "negative-binomial", "lognormal"] = Field(
        "tweedie", description="How contents scatter about the response. tweedie suits weights with zeros."
    )
    shape: Literal["saturating", "capped", "linear"] = Field(
        "saturating", description="saturating is types II and III, capped is type I, and linear is type 0."
    )
    cmax: Literal["free", "common"] = Field("free", description="A maximum intake for each prey, or one for all.")
    interference: bool = Field(False, description="Let predators hinder each other: adds w P to the denominator.")
    other_food: str | None = Field(
        None,
        description="A prey that this model alone takes as equally available everywhere, as if it had no survey.",
    )
    covariates_on: Literal["cmax", "nhalf", "both"] = Field(
        "cmax", description="Whether covariates change the maximum intake, the half-saturation density, or both."
    )
    average: Literal["auto", "response", "likelihood"] = Field(
        "auto",
        description="What is averaged over uncertain availability. auto takes the response, which haul effects "
        "don't bias, except with zip and lognormal errors.",
    )
    estimate_floor: bool = Field(
        False, description="Estimate each prey's density where none was found, in place of the scenario's floor."
    )

    exponent_stem: ClassVar[str] = "m"

    @model_validator(mode="after")
    def _linear_has_no_ceiling(self) -> Self:
        if self.shape == "linear" and (self.cmax == "common" or self.covariates_on != "cmax"):
            raise ValueError('shape = "linear" has no cmax to share and no nhalf. Remove `cmax` and `covariates_on`.')
        return self
