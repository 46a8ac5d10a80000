"""What the diet stage is given, and what it gives back."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import pandas as pd

from catalog.scope import Scope, StageOutput
from diets.spec import DietSettings, PredatorSettings
from diets.stats.catch_rates import PredatorCatches
from diets.stats.contents import Contents
from diets.stats.intake import Intake


class SelectedStomachs(NamedTuple):
    samples: pd.DataFrame
    """In order of name: the columns of the input table `samples`, with sample_id, station_id and predator_id."""
    prey: pd.DataFrame
    """The columns of the input table `prey`, with sample_id and taxon_id for its names."""
    catches: PredatorCatches
    area_km2: pd.Series
    """The size of every stored area, by name."""
    indices: pd.DataFrame
    """The predator's abundance: year, value, se and unit."""
    warnings: list[str]
    links: pd.DataFrame
    """The input table `station_links`, with haul_id. In `samples`, that stands as such a station's station_id."""


class SelectedTissue(NamedTuple):
    samples: pd.DataFrame
    tracers: pd.DataFrame
    """sample_id, tracer and value."""
    has_other_consumers: bool
    warnings: list[str]


class DietRecords(Protocol):
    """What a run may ask of the stored samples. `diets.selectors` answers, and says what each table holds."""

    def stomachs(self, scope: Scope, predator: PredatorSettings, diet: DietSettings) -> SelectedStomachs: ...
    def tissue(self, scope: Scope, predator: PredatorSettings) -> SelectedTissue: ...
    def tracer_sources(self, scope: Scope) -> pd.DataFrame: ...
    def supplied_availability(self, scope: Scope) -> pd.DataFrame: ...
    def placed_availability(self, scope: Scope, places: pd.DataFrame) -> pd.DataFrame: ...
    def supplied_prey(self, scope: Scope) -> list[str]: ...
    def sample_environment(self, scope: Scope, samples: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame: ...
    def environment_names(self, scope: Scope) -> list[str]: ...
    def diet_shares(self, scope: Scope) -> pd.DataFrame: ...
    def abundance_indices(self, scope: Scope) -> pd.DataFrame: ...
    def stocks(self, scope: Scope, taxa: Iterable[str]) -> pd.DataFrame: ...


@dataclass(frozen=True, kw_only=True)
class Diet(StageOutput):
    samples: pd.DataFrame
    """One row for each selected sample, in order of name, with a plain index.

    sample_id, station_id (nullable): database ids, which are not kept with the run.
    sample, station: names, unique across the run's datasets. A sample without a station is its own.
    time (UTC), time_precision, year (nullable), lat, lon: its own, or else its station's.
    stomachs: how many it stands for in a fit. pooled: whether it holds more than one.
    length_cm, weight_g, temperature_c, depth_m: NaN where not measured.
    predator_density: the predator's catch rate at its station; NaN without one.
    """
    eaten: pd.DataFrame
    """The same rows, and a column for each prey: the measure per stomach. A row with a NaN stays out of the fits."""
    unit: str
    contents: Contents | None = None
    """The corrected records behind `eaten`. None in a run without a predator."""
    intake: Intake | None = None
    """What was leaving each stomach. None without [diet.evacuation]."""
