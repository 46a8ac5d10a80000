"""What every model that needs no scenario takes and gives back."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from catalog.scope import StageOutput
from diets.spec import PredatorSettings
from diets.stats.records import Diet
from fitting.scenarios.base import Scenario
from fitting.stats.contract import FitResult, Model, Progress
from fitting.study import Study

Frames = Mapping[str, pd.DataFrame]
PARTS = "parts"


@dataclass(frozen=True, kw_only=True)
class ModelData(StageOutput):
    """Its `inputs` are all that the model's fit will see of the database."""

    samples: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Any samples that it selected itself, with the columns of `Diet.samples`."""


@dataclass(frozen=True)
class Context:
    """The rest of the run, as far as it has been prepared."""

    study: Study
    predator: PredatorSettings | None
    diet: Diet
    scenarios: Mapping[str, Scenario]
    prepared: Mapping[str, ModelData]
    """By model name. A model is prepared after the one that it waits for."""


class StandaloneModel(Model):
    """A `[[model]]` that reads its own data, and is fitted once in a run, whatever the scenarios."""

    def needs_predator(self) -> bool:
        return True

    def needs_prey(self) -> bool:
        return False

    def needs_stomachs(self) -> bool:
        return False

    def waits_for(self) -> str | None:
        """The model of the same run whose result tables it reads. That one may not wait for another."""
        return None

    def require_beside(self, models: Sequence["StandaloneModel"], scenarios: Sequence[Scenario]) -> None:
        """Raise ValueError if it names a model or a scenario that the assessment lacks."""

    def part_count(self) -> int:
        """How many pieces of its work go to the queue as tasks of their own, ahead of the fit."""
        return 0

    def part(self, index: int, *, seed: int) -> pd.DataFrame:
        raise NotImplementedError

    @abstractmethod
    def prepare(self, context: Context) -> ModelData:
        """Read its data. Every mistake that can be found without fitting raises PreyfieldError here."""

    @abstractmethod
    def fit(self, given: Frames, *, seed: int, progress: Progress) -> FitResult:
        """`given` holds its inputs, the tables of the fit that it waited for, and under PARTS the rows of its parts."""
