"""What every stage of a run starts from: the assessment's names looked up, and the ways to its records."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from catalog.scope import Scope
from diets.stats.records import DietRecords
from surveys.spec import SurveySettings
from surveys.stats.fields.estimation import FieldEstimates
from surveys.stats.fields.problem import FieldProblem
from surveys.stats.records import SurfaceFitter, SurveyRecords


class FieldsAwaitedError(Exception):
    """Raised by `Study.fields_for` where the queue is to estimate these first. The run then starts again."""

    def __init__(self, problems: Sequence[FieldProblem]) -> None:
        self.problems = problems


@contextmanager
def gathering(awaited: list[FieldProblem]) -> Iterator[None]:
    """The block's missing fields are added to the list, so that a run can queue all of its fields at once."""
    try:
        yield
    except FieldsAwaitedError as missing:
        awaited += missing.problems


@dataclass(frozen=True)
class Study(Scope):
    """The stages reach the database through the first four alone, so they need no Django."""

    diet_records: DietRecords
    survey_records: Callable[[Scope, SurveySettings], SurveyRecords]
    surface_for: SurfaceFitter

    fields_for: Callable[[Mapping[str, FieldProblem]], dict[str, FieldEstimates]]
    folds: int | None = None
    """How many folds of hauls to hold out from each surface or field."""
