"""What the fields of all prey in one scenario share: the observed points, the periods, the grid and its habitat."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.wording import counted
from surveys.spec import FieldSettings
from surveys.stats.fields.habitat import interpolated, stored_values
from surveys.stats.fields.periods import labels, listed
from surveys.stats.fields.problem import FieldProblem
from surveys.stats.projection import KM_PER_NMI, LocalProjection
from surveys.stats.region import sea_grid, surveyed_region
from surveys.stats.surface_fit import FEWEST_PLACES, count_places

_FEWEST_POSITIVE_PLACES = 4
_FEWEST_NODES, _MOST_NODES, _NODES_PER_OBSERVATION = 150, 400, 0.8


@dataclass(frozen=True)
class SurveyFrame:
    settings: FieldSettings
    points: pd.DataFrame
    """lon, lat, year, quarter, period, weight, fold, the covariates and catchability, and the `pool` that it is in."""
    periods: pd.DataFrame
    """year, quarter, surveyed and label."""
    cells: pd.DataFrame
    """cell, lat, lon and area_km2."""
    habitat: dict[str, np.ndarray]
    """(period, cell), by covariate."""
    nodes: int
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls,
        points: pd.DataFrame,
        settings: FieldSettings,
        *,
        cells: pd.DataFrame | None = None,
        environment: pd.DataFrame | None = None,
        is_track: bool = False,
    ) -> "SurveyFrame":
        """`points` needs no `period` or `pool` yet. On a track it has the `cluster` of each.

        `environment` has cell, variable, year, quarter and value.
        """
        if (places := count_places(points.lon.to_numpy(), points.lat.to_numpy())) < FEWEST_PLACES:
            raise PreyfieldError(f"A field needs at least {FEWEST_PLACES} different positions, and there are {places}.")
        periods = listed(points, with_gaps=settings.years_linked != "independent")
        periods["label"] = labels(periods)
        points = points.assign(survey=labels(points))
        points["period"] = pd.Index(periods.label).get_indexer(pd.Index(points.survey))
        warnings = list(_fill_covariates(points, settings))
        points = points.assign(**{name: _as_levels(points[name]) for name in settings.catchability})
        has_own_grid, cells = cells is not None, _laid_over(points) if cells is None else cells

        habitat = {}
        for name in settings.covariates:
            habitat[name], guessed = _habitat(name, points, periods, cells, environment)
            if guessed and has_own_grid:
                warnings.append(f'The grid lacks {guessed:.0%} of the values of "{name}", so the stations supply them.')
        usual = np.median(np.bincount(points.period)[periods.surveyed])
        nodes = settings.nodes or int(np.clip(_NODES_PER_OBSERVATION * usual, _FEWEST_NODES, _MOST_NODES))
        pool = _stretches(points, cells, nodes) if is_track else np.arange(len(points))
        return cls(settings, points.assign(pool=pool), periods, cells, habitat, nodes, tuple(warnings))

    def problem(self, density: np.ndarray) -> FieldProblem:
        """For the density at each point. Points where it is NaN are left out. Observations are indexed by pool."""
        settings, points = self.settings, self.points.assign(density=density)[~np.isnan(density)]
        if not np.all(np.isfinite(points.density) & (points.density >= 0)):
            raise PreyfieldError("Densities for a field must be finite and not negative.")
        found = points[points.density > 0]
        if (places := count_places(found.lon.to_numpy(), found.lat.to_numpy())) < _FEWEST_POSITIVE_PLACES:
            raise PreyfieldError(
                f"It was found at {counted(places, 'position')}, and a field needs {_FEWEST_POSITIVE_PLACES}. "
                "Give it `surveyed = false`, or pool it with another prey."
            )
        pools, averaged = points.groupby("pool"), ["density", *settings.covariates]
        weight = pools.weight.sum()
        means = points[averaged].mul(points.weight, axis=0).groupby(points.pool).sum().div(weight, axis=0)
        middle = points[pools.cumcount() == pools.pool.transform("size") // 2].set_index("pool")
        observations = middle[["lon", "lat", "period", "fold", *settings.catchability]].join(means).sort_index()
        if same := [name for name in settings.covariates if np.ptp(observations[name]) < 1e-9]:
            raise PreyfieldError(f'"{same[0]}" is the same everywhere, so leave it out of `covariates`.')
        return FieldProblem(
            # The intervals of a stretch are alike, so a long one tells hardly more than a usual one.
            observations=observations.assign(
                weight=(weight / weight.median()).clip(upper=1 if self.is_pooled else None)
            ),
            periods=self.periods[["year", "quarter"]],
            cells=self.cells[["lon", "lat"]],
            covariates=dict(settings.covariates),
            catchability=settings.catchability,
            years_linked=settings.years_linked,
            nodes=self.nodes,
        )

    @property
    def is_pooled(self) -> bool:
        return bool(self.points.pool.duplicated().any())

    def covariates_of_cells(self, period: int) -> dict[str, np.ndarray]:
        return {name: values[period] for name, values in self.habitat.items()}


def _fill_covariates(points: pd.DataFrame, settings: FieldSettings) -> Iterator[str]:
    for name in settings.covariates:
        if (missing := points[name].isna()).all():
            raise PreyfieldError(f'`covariates` names "{name}", but no observation has a value of it.')
        if missing.any():
            points.loc[missing, name] = interpolated(name, points, points[missing])
            lacking = counted(int(missing.sum()), "observation")
            yield f'For {lacking} with no "{name}", the value is interpolated from the neighbours.'


def _as_levels(values: pd.Series) -> pd.Series:
    return values.astype("string").fillna("").replace("", "not recorded").astype("str")


def _laid_over(points: pd.DataFrame) -> pd.DataFrame:
    lon, lat = points.lon.to_numpy(), points.lat.to_numpy()
    projection = LocalProjection.around(lon, lat)
    region = surveyed_region(projection.to_nmi(lon, lat))
    # Many years at the same stations leave gaps between them that no single survey would count as gaps.
    spacing_nmi = np.sqrt(region.area / points.groupby("period").size().max())
    centres_nmi, side_nmi = sea_grid(region.buffer(spacing_nmi).buffer(-spacing_nmi), projection)
    lon, lat = projection.to_degrees(centres_nmi)
    names = (1 + np.arange(len(lon))).astype(str)
    return pd.DataFrame({"cell": names, "lat": lat, "lon": lon, "area_km2": (side_nmi * KM_PER_NMI) ** 2})


def _habitat(
    name: str, points: pd.DataFrame, periods: pd.DataFrame, cells: pd.DataFrame, environment: pd.DataFrame | None
) -> tuple[np.ndarray, float]:
    """With the share of it that was interpolated."""
    values = np.full((len(periods), len(cells)), np.nan)
    if environment is not None and len(own := environment[environment.variable == name]):
        values = stored_values(own, cells, periods)
    if name in cells:
        values = np.where(np.isnan(values), cells[name].to_numpy(float), values)
    period, cell = np.nonzero(np.isnan(values))
    if len(cell):
        places = cells[["lon", "lat"]].iloc[cell].reset_index(drop=True).join(periods.iloc[period].reset_index())
        values[period, cell] = interpolated(name, points, places)
    return values, len(cell) / values.size


def _stretches(points: pd.DataFrame, cells: pd.DataFrame, nodes: int) -> np.ndarray:
    """Intervals are averaged over squares of half the nodes' spacing, since their likeness is not the field's."""
    lon, lat = points.lon.to_numpy(), points.lat.to_numpy()
    side_nmi = np.sqrt(cells.area_km2.sum() / nodes) / KM_PER_NMI / 2
    squares = LocalProjection.around(lon, lat).to_nmi(lon, lat) // side_nmi
    return points.groupby(["period", "cluster", *squares.T]).ngroup().to_numpy()
