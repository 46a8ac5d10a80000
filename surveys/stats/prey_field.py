"""What a scenario gives back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import StageOutput
from surveys.stats.fields.field import FittedField

NO_SITE = -1


@dataclass(frozen=True, kw_only=True)
class PreyField(StageOutput):
    """What each sample had around it."""

    density: np.ndarray
    """(site, draw, prey): equally likely draws; one where availability is taken as known."""
    site: np.ndarray
    """(sample,): its row of `density`, or NO_SITE where the scenario has nothing for it and a warning says why."""
    units: tuple[str, ...]
    """Of each prey's density."""
    floor: np.ndarray
    """(prey,): the detection floor. A prey that was eaten can't have been absent, whatever the survey found."""
    before_floor: np.ndarray | None = None
    """`density` as it was estimated, once the floor has been put in it."""
    surface_ids: tuple[int, ...] = ()
    """The stored surfaces that it was drawn from."""
    fields: Mapping[str, FittedField] = field(default_factory=dict)
    """By prey, the fields that it was drawn from."""
    smoothed: bool = False
    """Whether the densities are a model's predictions. Draw d of all sites is then one draw of the whole map."""
    scale_log_sd: float = 0.0
    """The error of the log of a factor that all densities of one prey share, as from its target strength."""

    @property
    def estimated(self) -> np.ndarray:
        """(site, draw, prey), with any zeros."""
        return self.density if self.before_floor is None else self.before_floor

    @property
    def undetected(self) -> np.ndarray:
        """(site, prey): where the estimate is below the floor, so that `density` holds the floor instead."""
        return self.estimated.mean(axis=1) < self.floor

    def without_repeats_of(self, other: "PreyField") -> "PreyField":
        """Keeps only the tables and warnings that tell something which the other's don't."""
        same = [name for name, table in other.tables.items() if name in self.tables and table.equals(self.tables[name])]
        return replace(
            self,
            tables={name: table for name, table in self.tables.items() if name not in same},
            warnings=tuple(warning for warning in self.warnings if warning not in other.warnings),
        )

    def also_reading(self, inputs: Mapping[str, pd.DataFrame]) -> "PreyField":
        """With those records too among its inputs."""
        merged = dict(self.inputs)
        for name, more in inputs.items():
            both = pd.concat([self.inputs.get(name), more], ignore_index=True)
            merged[name] = both[~both.duplicated() | (both.index < len(both) - len(more))].reset_index(drop=True)
        return replace(self, inputs=merged)

    def among(self, surveyed: Sequence[bool]) -> "PreyField":
        """With a column for each other prey too, in which the density is 1 and has no unit."""
        places = [sum(surveyed[:prey]) for prey, has_survey in enumerate(surveyed) if not has_survey]
        units = iter(self.units)
        return replace(
            self,
            density=np.insert(self.density, places, 1.0, axis=2),
            before_floor=np.insert(self.estimated, places, 1.0, axis=2),
            floor=np.insert(self.floor, places, 0.0),
            units=tuple(next(units) if has_survey else "" for has_survey in surveyed),
        )

    def with_floors(self, prey: Sequence[str], given: Mapping[str, float]) -> "PreyField":
        """With the floor in place of anything lower: the one `given` for a prey, or else the field's own."""
        floor = np.array([given.get(name, default) for name, default in zip(prey, self.floor, strict=True)])
        undetected = replace(self, floor=floor).undetected
        samples = undetected[self.site[self.site != NO_SITE]].sum(axis=0)
        floors = pd.DataFrame({"prey": prey, "floor": floor, "unit": self.units, "samples": samples})
        tables = self.tables | ({"detection_floors": floors} if len(self.site) else {})
        return replace(
            self,
            density=np.where(undetected[:, None], floor, self.density),
            floor=floor,
            before_floor=self.density,
            tables={name: table for name, table in tables.items() if len(table)},
        )


def half_the_least(density: np.ndarray) -> np.ndarray:
    """(prey,): half of the smallest value above zero in each column, the usual stand-in for a non-detection."""
    return np.fmin.reduce(np.where(density > 0, density, np.nan), axis=0, initial=np.nan) / 2


def left_out(site: np.ndarray, why: str) -> tuple[str, ...]:
    """A warning for the samples that have no site. If none has one, an error."""
    count = int(np.sum(site == NO_SITE))
    if count and count == len(site):
        raise PreyfieldError(f"No sample has a prey field: {why}.")
    return (f"Left {count:,} of {len(site):,} samples out of the fits: {why}.",) if count else ()
