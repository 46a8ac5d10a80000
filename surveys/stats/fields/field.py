"""A fitted field on its grid."""

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from surveys.stats.fields.estimation import FieldEstimates
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.fields.latent import LatentModel, Located
from surveys.stats.fields.posterior import DensityLaw, FieldPosterior, Sightings
from surveys.stats.fields.problem import FieldProblem

_SAME_PLACE_NMI = 1.0


class FittedField:
    def __init__(
        self, frame: SurveyFrame, density: np.ndarray, problem: FieldProblem, estimates: FieldEstimates
    ) -> None:
        """`density` is at the frame's points, and `problem` is the frame's for it."""
        self.frame, self.density, self.observations, self.estimates = frame, density, problem.observations, estimates
        self.model = LatentModel(problem)
        self.tuning = self.model.space.tuning(estimates.point)
        self.sightings = Sightings.of(self.model, problem.observations)
        self.posterior = FieldPosterior(
            self.model, self.sightings, self.tuning, estimates.mean, estimates.information, estimates.by_tuning
        )
        self.cells_nmi = self.model.nmi(frame.cells)
        self._cells_on_mesh, self._cell_tree = self.model.mesh.at(self.cells_nmi), KDTree(self.cells_nmi)

    @cached_property
    def is_observed(self) -> np.ndarray:
        """(period,): a survey may have taken place, and yet not have recorded this density."""
        return np.isin(self.frame.periods.index, self.observations.period)

    @property
    def is_known(self) -> np.ndarray:
        """(period,): whether anything but the prior speaks for its field."""
        return self.is_observed | (self.frame.settings.years_linked != "independent")

    def period_like(self, year: float, quarter: float) -> int | None:
        """That year's known period whose quarter is the nearest, if the year has any."""
        own = self.frame.periods[(self.frame.periods.year == year) & self.is_known]
        return int(own.index.to_numpy()[(own.quarter - quarter).abs().fillna(0).argmin()]) if len(own) else None

    def cells_in(self, period: int) -> Located:
        periods = np.full(len(self.cells_nmi), period)
        terms = self.model.terms.of_density(periods, self.frame.covariates_of_cells(period))
        return Located(periods, *self._cells_on_mesh, terms)

    @cached_property
    def maps(self) -> list[DensityLaw]:
        """Of the cells, by period."""
        return [self.posterior.at(self.cells_in(period)) for period in range(len(self.frame.periods))]

    @cached_property
    def expected(self) -> np.ndarray:
        """(period, cell)."""
        return np.array([law.mean for law in self.maps])

    @cached_property
    def fitted(self) -> np.ndarray:
        """(observation,): with its own catchability."""
        return self.posterior.at(self.sightings.places).mean

    def places_in(self, period: int, given: pd.DataFrame) -> tuple[Located, np.ndarray]:
        """From their lon and lat, with whether each is in the field's water.

        A covariate that isn't given is that of a haul on the spot, or else that of the nearest cell.
        """
        points_nmi, periods = self.model.nmi(given), np.full(len(given), period)
        cell = self._cell_tree.query(points_nmi)[1]
        covariates = pd.DataFrame(
            {name: values[cell] for name, values in self.frame.covariates_of_cells(period).items()}
        )
        if len(covariates) and len(hauls := self.frame.points[self.frame.points.period == period]):
            haul = KDTree(self.model.nmi(hauls)).query(points_nmi, distance_upper_bound=_SAME_PLACE_NMI)[1]
            covariates.update(hauls.reset_index(drop=True).reindex(np.asarray(haul)).reset_index(drop=True))
        covariates.update(given.reset_index(drop=True))
        places = Located(periods, *self.model.mesh.at(points_nmi), self.model.terms.of_density(periods, covariates))
        return places, self.model.mesh.reaches(points_nmi)

    def at_points(self, of_observations: np.ndarray) -> np.ndarray:
        """For each point of the frame, the value of the observation that it went into."""
        return pd.Series(of_observations, self.observations.index).reindex(self.frame.points.pool).to_numpy()
