"""What a run may ask of the stored surveys."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from surveys.spec import Region
from surveys.stats.catches import Catches
from surveys.stats.surface import Surface
from surveys.stats.surface_fit import Method


class SelectedCatches(NamedTuple):
    completed: Catches
    """`haul` is a row number of the hauls that were asked for."""
    inputs: dict[str, pd.DataFrame]
    """The same records as they were stored, by name."""


class SurveyRecords(Protocol):
    """The records that one scenario's keys allow. `surveys.selectors.SurveySelector` answers."""

    @property
    def frequency_khz(self) -> float: ...
    def points(self, years: Sequence[int], region: Region | None = None) -> pd.DataFrame: ...
    def hauls(self, years: Sequence[int]) -> pd.DataFrame: ...
    def years(self) -> list[int]: ...
    def near(self, points: pd.DataFrame, sites: pd.DataFrame, radius_km: float) -> np.ndarray: ...
    def strata(self, points: pd.DataFrame, names: Sequence[str], region: Region) -> tuple[pd.Series, np.ndarray]: ...
    def catches(self, hauls: pd.DataFrame, taxa: Collection[str] | None) -> SelectedCatches: ...
    def doubts(self, hauls: pd.DataFrame, taxa: Collection[str] | None) -> list[str]: ...
    def layers(self, intervals: pd.DataFrame) -> pd.DataFrame: ...
    def grid(self, name: str) -> pd.DataFrame: ...
    def grid_environment(self, name: str, variables: Sequence[str]) -> pd.DataFrame: ...
    def environment(self, points: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame: ...
    def categories(self) -> set[str]: ...
    def names_under(self, taxa: Iterable[str]) -> frozenset[str]: ...


class KeptSurface(NamedTuple):
    spline: Surface
    id: int
    fingerprint: str


class SurfaceFitter(Protocol):
    def __call__(
        self,
        *,
        observations: np.ndarray,
        unit: str,
        method: Method,
        basis_size: int,
        block_nmi: float,
        mapped: bool = True,
    ) -> KeptSurface:
        """Fits a surface to the columns lon, lat, density and weight, or gives the one that was kept from the same."""
