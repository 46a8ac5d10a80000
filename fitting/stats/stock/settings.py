"""The `[stock]` table of an assessment."""

from typing import Annotated, Literal

from pydantic import Field

from catalog.settings_model import SettingsModel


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
