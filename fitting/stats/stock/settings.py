"""The `[stock]` table of an assessment."""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveFloat, field_validator, model_validator

from catalog.settings_model import SettingsModel
from surveys.spec import FieldSettings, SurveySettings

PREDATOR = "predator"


class PredatorFieldSettings(FieldSettings, SurveySettings):
    """The keys of a `field` scenario that say how its hauls are mapped."""


class StockSettings(SettingsModel):
    intake: Literal["auto", "stomachs", "ration"] = Field(
        "auto",
        description="What says how much is eaten: the stomachs, by [diet] evacuation or hours, or the ration in the "
        "stocks table. auto takes the stomachs where it can.",
    )
    intake_cv: float | None = Field(
        None, ge=0, le=3, description="The relative error of the evacuation rate, the hours or the ration, such as 0.2."
    )
    quarters: tuple[Annotated[int, Field(ge=1, le=4)], ...] = Field(
        (), description="The quarters in which the stock feeds here. Default: those of [predator], or all four."
    )
    fill_years: bool = Field(
        True, description="Let each response fill the years that have a stock and a prey field, but no stomachs."
    )

    field: str | None = Field(
        None, description="A scenario of the kind field, by whose settings the predator and its diet are mapped too."
    )
    predator_field: PredatorFieldSettings | None = Field(
        None, description="In place of `field`, where the hauls hold the predator but not its prey."
    )
    catchability: dict[str, PositiveFloat] = Field(
        default_factory=dict,
        description="The share that the survey sees, such as predator = 0.8. Its field then gives its stock.",
    )

    @field_validator("catchability", mode="before")
    @classmethod
    def _one_number_is_the_predators(cls, given: object) -> object:
        return {PREDATOR: given} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _has_the_fields_that_it_needs(self) -> Self:
        if self.field and self.predator_field:
            raise ValueError("give either `field` or `predator_field`")
        if self.catchability and not (self.field or (self.predator_field and set(self.catchability) == {PREDATOR})):
            raise ValueError("`catchability` needs `field`")
        return self
