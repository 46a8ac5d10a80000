"""What an assessment is about, and what a stage of its run gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import pandas as pd
from pydantic import Field, model_validator

from catalog.errors import PreyfieldError
from catalog.settings_model import SettingsModel


class PreyGroup(SettingsModel):
    """A `[[prey]]` table of an assessment."""

    name: str = Field(min_length=1, max_length=100, description="What the results call this prey.")
    taxa: tuple[str, ...] = Field((), description="Scientific names. Each takes in its descendants.")
    min_length_mm: float | None = Field(None, ge=0, description="Only prey at least this long.")
    max_length_mm: float | None = Field(None, ge=0, description="Only prey at most this long.")
    rest: bool = Field(False, description="Take all prey that no other group takes.")
    surveyed: bool = Field(True, description="Untick for a prey with no survey: it is equally available everywhere.")

    @model_validator(mode="after")
    def _is_one_kind_of_group(self) -> "PreyGroup":
        if self.rest == bool(self.taxa):
            raise ValueError("give either `taxa` or `rest = true`")
        if self.rest and self.has_size_limits:
            raise ValueError("`rest = true` takes prey of every length")
        if self.max_length_mm is not None and (self.min_length_mm or 0) > self.max_length_mm:
            raise ValueError("`min_length_mm` is above `max_length_mm`")
        return self

    @property
    def has_size_limits(self) -> bool:
        return self.min_length_mm is not None or self.max_length_mm is not None


@dataclass(frozen=True)
class Scope:
    """An assessment's names, looked up in the database."""

    dataset_ids: tuple[int, ...]
    statuses: tuple[str, ...]
    """The review statuses of the stations and samples that may be used."""
    years: tuple[int, ...]
    """Empty for all years."""
    predator_ids: frozenset[int]
    prey: tuple[PreyGroup, ...]
    prey_ids: dict[str, frozenset[int]]
    """By group name, its taxa with their descendants. Empty for the `rest` group."""
    seed: int
    taxa: pd.DataFrame
    """Every taxon by its id: name, parent_id, length_weight_a, length_weight_b and energy_density_kj_g."""

    unsurveyed: tuple[PreyGroup, ...] = field(default=(), kw_only=True)
    """Groups that `surveyed_only` has taken out of `prey`. They still keep their animals out of the other groups."""

    def surveyed_only(self) -> Self:
        surveyed, others = (tuple(group for group in self.prey if group.surveyed == kept) for kept in (True, False))
        return replace(self, prey=surveyed, unsurveyed=(*self.unsurveyed, *others))

    @property
    def prey_names(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.prey)

    def require_prey(self, key: str, names: Iterable[str]) -> None:
        if unknown := [name for name in names if name not in self.prey_names]:
            raise PreyfieldError(f'{key} names "{unknown[0]}", but the prey are: {", ".join(self.prey_names)}.')


@dataclass(frozen=True, kw_only=True)
class StageOutput:
    """What a stage leaves with the run."""

    inputs: dict[str, pd.DataFrame] = field(default_factory=dict)
    """The records that it read, frozen and hashed: in a fixed order, and by name, never by database id."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Its results. Each becomes a result file of that name, a table in the API, and is there for the run's page."""
    warnings: tuple[str, ...] = ()
