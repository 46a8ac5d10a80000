"""What every stage of a run starts from: the assessment's names looked up, and the ways to its records."""

from collections.abc import Callable
from dataclasses import dataclass

from catalog.scope import Scope
from diets.stats.records import DietRecords
from surveys.spec import SurveySettings
from surveys.stats.records import SurfaceFitter, SurveyRecords


@dataclass(frozen=True)
class Study(Scope):
    """The stages reach the database through these three alone, so they need no Django."""

    diet_records: DietRecords
    survey_records: Callable[[Scope, SurveySettings], SurveyRecords]
    surface_for: SurfaceFitter
