"""What every kind of scenario takes and gives back."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar

import pandas as pd
from pydantic import Field, PositiveFloat

from catalog.errors import PreyfieldError
from catalog.settings_model import SettingsModel
from fitting.study import Study
from surveys.stats.prey_field import PreyField


class Scenario(SettingsModel):
    """A `[[scenario]]` table of an assessment. Each kind subclasses this and adds its keys."""

    name: str = Field(min_length=1, max_length=100, description="What the results call this scenario.")
    kind: str
    uncertainty: bool = Field(True, description="Pass the error of the prey field on to the fits.")
    draws: int = Field(
        32,
        ge=4,
        le=1024,
        description="How many possible densities represent that error. Twice as many take twice as long.",
    )
    survey_before: bool = Field(False, description="Take the latest survey before each sample, and never a later one.")
    detection_floor: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="The fits raise any lower density to this one, as in capelin = 0.01."
    )

    error_passed_on: ClassVar[str] = "Its error is passed on to the fits."

    def prey_field(self, study: Study, samples: pd.DataFrame) -> PreyField:
        """For `Diet.samples`. What the user must mend raises PreyfieldError, in terms of the assessment file."""
        if not (surveyed := study.surveyed_only()).prey:
            raise PreyfieldError("Every [[prey]] has `surveyed = false`, so there is no prey field to work out.")
        surveyed.require_prey("`detection_floor`", self.detection_floor)
        field = self.estimate(surveyed, samples).with_floors(surveyed.prey_names, self.detection_floor)
        return field.among([group.surveyed for group in study.prey])

    @abstractmethod
    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        """The prey field with its zeros still in it, and the floor that suits it."""

    def description(self) -> list[str]:
        """How it arrives at its prey field, as sentences for the run's page and the annual report."""
        error = self.error_passed_on if self.uncertainty else "The fits take it as known exactly."
        return ["Each sample takes the latest survey before it."] * self.survey_before + [error]

    def hauls(self, study: Study) -> Iterable[int]:
        """The ids of the hauls that it may draw on, for a preview. A query of the stations will do."""
        return []

    @property
    def shares_its_error(self) -> bool:
        """Whether the fits are given an error that is common to many stations."""
        return False

    @property
    def draw_count(self) -> int:
        return self.draws if self.uncertainty else 1
