"""What every response model takes and gives back."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from pydantic import Field

from catalog.settings_model import SettingsModel

Progress = Callable[[float], None]
"""Told the share of a fit that is done, from 0 to 1. It may raise, to stop a cancelled fit."""


@dataclass(frozen=True)
class Diets:
    """Samples without their prey field. The arrays are as in `Observations`."""

    eaten: np.ndarray
    stomachs: np.ndarray
    station: np.ndarray
    year: np.ndarray


@dataclass(frozen=True)
class Observations:
    """The samples of one run, with the prey that one scenario says they had around them.

    A site is a place and time with its own prey field. Draw d of every site belongs to the same possible world,
    so the samples of one station share each draw.
    """

    prey: tuple[str, ...]
    eaten: np.ndarray
    """(sample, prey): content in `unit`; for a pool, the mean of its stomachs."""
    stomachs: np.ndarray
    """(sample,): how many stomachs the sample stands for."""
    station: np.ndarray
    """(sample,): the haul that the sample came from, numbered from 0. A sample without one is its own."""
    site: np.ndarray
    """(sample,): its row of `density`."""
    density: np.ndarray
    """(site, draw, prey): equally likely draws of availability; one draw where it is taken as known."""
    unit: str
    density_units: tuple[str, ...]
    measure: str = "weight"
    hours: float = 1.0
    year: np.ndarray | None = None
    fold: np.ndarray | None = None
    """(sample,): which held-out fold its station is in; None without validation."""
    covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    """Each (sample,), NaN where not measured: length_cm, weight_g, temperature_c, depth_m, predator_density."""
    pooled: np.ndarray | None = None
    """(sample,): whether it is a pool. A single stomach too may stand for several, if others were regurgitated."""
    undetected: np.ndarray | None = None
    """(site, prey): where the scenario found none, so that `density` holds its detection floor."""
    smoothed: bool = False
    """Whether the densities are a smoother's predictions, and not measurements."""
    unsurveyed: Diets | None = None
    """The samples of years for which the scenario has no prey field. They are not fitted."""
    constant_prey: tuple[str, ...] = ()
    """Those with `surveyed = false`. Their density is 1 everywhere."""
    position: np.ndarray | None = None
    """(sample, 2): longitude and latitude, NaN where not known."""
    prey_lengths: np.ndarray | None = None
    """(sample, prey, 3): how many of its prey were measured, and the sums of their log cm and of its square."""
    peels: int = 0
    """How many of the last years to leave out, one more at a time, for a retrospective."""
    part_of: "Observations | None" = None
    """The samples that set the covariates' reference values, where a fit must be comparable with theirs."""
    scale_log_sd: float = 0.0
    """The error of the log of a factor that all densities of one prey share, as from its target strength."""

    def absent(self) -> np.ndarray:
        """(sample, prey): where none of the prey was found."""
        zero = np.count_nonzero(self.density, axis=1) == 0
        return (zero if self.undetected is None else zero | self.undetected)[self.site]

    def has_whole_fields(self) -> bool:
        """Whether each draw of the densities is one map, so that its errors at different sites go together."""
        return self.smoothed and self.density.shape[1] > 1

    def pools(self) -> int:
        return int(np.count_nonzero(self.stomachs >= 2 if self.pooled is None else self.pooled))

    def subset(self, keep: np.ndarray) -> "Observations":
        """The samples that a mask or a list of rows picks, with only their own stations and sites."""
        sites, site = np.unique(self.site[keep], return_inverse=True)
        return replace(
            self,
            eaten=self.eaten[keep],
            stomachs=self.stomachs[keep],
            station=np.unique(self.station[keep], return_inverse=True)[1],
            site=site,
            density=self.density[sites],
            year=None if self.year is None else self.year[keep],
            fold=None if self.fold is None else self.fold[keep],
            pooled=None if self.pooled is None else self.pooled[keep],
            undetected=None if self.undetected is None else self.undetected[sites],
            position=None if self.position is None else self.position[keep],
            prey_lengths=None if self.prey_lengths is None else self.prey_lengths[keep],
            covariates={name: values[keep] for name, values in self.covariates.items()},
        )

    def comparable(self) -> "Observations":
        """The same, such that a fit to any subset of it measures its parameters from the same reference values."""
        return replace(self, part_of=self.part_of or self)

    def prey_field_of_station(self) -> np.ndarray:
        """Numbered from 0. Stations that have the very same densities share a number."""
        first = np.unique(self.station, return_index=True)[1]
        return np.unique(np.nan_to_num(self.mean_density()[first]), axis=0, return_inverse=True)[1]

    def mean_density(self) -> np.ndarray:
        """(sample, prey): availability averaged over its draws."""
        return self.density.mean(axis=1)[self.site]


@dataclass(frozen=True)
class Estimate:
    """A parameter with its 95% interval. None marks an open end, or a spread that can't be worked out."""

    estimate: float
    sd: float | None
    lower: float | None
    upper: float | None
    unit: str


@dataclass(frozen=True)
class Check:
    """One named test of a fit, in plain words. A failed check says what to try next."""

    passed: bool
    message: str


@dataclass(frozen=True)
class FitResult:
    parameters: dict[str, Estimate]
    checks: dict[str, Check]
    log_likelihood: float | None = None
    aicc: float | None = None
    fitted: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    """(sample, prey): the expected value of `Observations.eaten`. Empty for a model that predicts no stomachs."""
    held_out: np.ndarray | None = None
    """The same, each row from the fit without its fold."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Kept with the run and shown on its page: `draws`, `curves`, `priors` and whatever else the model has."""
    warnings: tuple[str, ...] = ()


class Model(SettingsModel):
    """A `[[model]]` table of an assessment."""

    name: str = Field(min_length=1, max_length=100)
    kind: str


class ResponseModel(Model):
    """A model that is fitted under each scenario. Each kind subclasses this, adds its keys and fits itself."""

    @abstractmethod
    def problems(self, observations: Observations) -> list[str]:
        """Why this model can't be fitted to these data, in terms of the user's file. Asked before any sampling."""

    @abstractmethod
    def fit(self, observations: Observations, *, seed: int, progress: Progress) -> FitResult:
        """Fit, check and cross-validate. The same seed gives the same result."""
