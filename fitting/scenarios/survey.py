"""The base of the scenarios that draw on trawl catches or acoustic tracks.

Such a scenario first asks for `points`, a light table of hauls or intervals, and chooses among them. It then
`measure`s those alone, so that its inputs and warnings speak only of what it used.
"""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.wording import in_order
from diets.stats.grouping import prey_classes
from fitting.scenarios.base import Scenario
from fitting.study import Study
from surveys.spec import Region, SurveySettings
from surveys.stats.densities import Densities, described
from surveys.stats.prey_field import PreyField
from surveys.stats.records import SurveyRecords
from surveys.stats.timing import TAKE_THE_ONE_BEFORE, late_warning
from surveys.stats.tracks import track_densities
from surveys.stats.trawl import trawl_densities


class SurveyScenario(SurveySettings, Scenario):
    def prey_field(self, study: Study, samples: pd.DataFrame) -> PreyField:
        field = replace(super().prey_field(study, samples), scale_log_sd=self.scale_log_sd * self.uncertainty)
        lags = field.tables.get("coverage", pd.DataFrame()).get("lag_days", pd.Series())
        pooled = "A year's hauls are pooled: choose among them with `surveys`."
        late = late_warning(lags, pooled if self.survey_before else TAKE_THE_ONE_BEFORE)
        return replace(field, warnings=(*field.warnings, *late))

    @property
    def noun(self) -> str:
        return "hauls" if self.source == "trawl" else "acoustic intervals"

    @property
    def shares_its_error(self) -> bool:
        return self.uncertainty and self.scale_log_sd > 0

    def method(self) -> str:
        """The first sentence of its description."""
        return f"Availability comes from the {self.noun}."

    def description(self) -> list[str]:
        index = "A catch rate is an index of density, so it mixes how much prey there was with how well it is caught."
        return [self.method(), *([index] if self.source == "trawl" else []), *super().description()]

    def hauls(self, study: Study) -> list[int]:
        records = study.survey_records(study, self)
        return (self.points(records, study.years) if self.source == "trawl" else records.hauls(study.years)).id.tolist()

    def points(self, records: SurveyRecords, years: Sequence[int], region: Region | None = None) -> pd.DataFrame:
        points = described(records.points(years, region))
        return points[points.night == float(self.light == "night")].reset_index(drop=True) if self.light else points

    def measure(self, study: Study, records: SurveyRecords, points: pd.DataFrame) -> Densities:
        """Each prey's density at the chosen points, whose `survey` says which are checked and pooled together."""
        densities_at = trawl_densities if self.source == "trawl" else track_densities
        densities = densities_at(points.reset_index(drop=True), records, self, study, prey_classes(study))
        densities.require_every_prey(study.prey, self.noun)
        return densities

    def nothing_found(self, records: SurveyRecords, where: str) -> PreyfieldError:
        """The error for a selection that came back empty, with what there is to choose from."""
        narrowed, years = [f"`{key}`" for key in ("surveys", "gears", "light") if getattr(self, key)], records.years()
        held = f"The datasets have them in {in_order(years)}" if years else "The datasets have none at all"
        check = f" Check {' and '.join(narrowed)} too." if narrowed else ""
        return PreyfieldError(f"There are no usable {self.noun} {where}. {held}.{check}")
