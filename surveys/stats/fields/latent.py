"""The Gaussian part of the model, and how the observations see it.

    log E[catch] = terms + lasting(place) + yearly(period, place)

The latent vector holds each period's yearly field at the nodes, then the lasting field, then the terms' coefficients.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from surveys.stats.fields.arrowhead import Arrowhead, BlockCovariance, BlockRow
from surveys.stats.fields.matern import Matern
from surveys.stats.fields.mesh import Mesh, interpolation
from surveys.stats.fields.problem import FieldProblem
from surveys.stats.fields.terms import Terms
from surveys.stats.fields.tuning import Tuning, TuningSpace
from surveys.stats.fields.water import Water
from surveys.stats.projection import LocalProjection


@dataclass(frozen=True)
class Located:
    """Places, each in one period, by the parts of the latent vector that make their log density."""

    period: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray
    terms: np.ndarray

    def __getitem__(self, rows: np.ndarray) -> "Located":
        return Located(self.period[rows], self.nodes[rows], self.weights[rows], self.terms[rows])

    def by_period(self) -> Iterator[tuple[int, np.ndarray]]:
        """Each period that has places, with their rows."""
        return ((period, np.flatnonzero(self.period == period)) for period in np.unique(self.period))

    def patches(self) -> np.ndarray:
        """Numbered from 0. Places that have the same nearest and second nearest node share one."""
        second, first = np.take_along_axis(self.nodes, self.weights.argsort(axis=1)[:, -2:], axis=1).T
        return np.unique(first * (self.nodes.max() + 1) + second, return_inverse=True)[1]

    def variance_of(self, covariance: np.ndarray) -> np.ndarray:
        """Of a field with this covariance between its nodes."""
        nearby = covariance[self.nodes[:, :, None], self.nodes[:, None]]
        return (np.einsum("pij,pj->pi", nearby, self.weights) * self.weights).sum(axis=1)


class LatentPrior(NamedTuple):
    """The precision of the latent vector. That of the yearly fields is a tridiagonal matrix in time by one in space."""

    in_time: np.ndarray
    to_next_in_time: np.ndarray
    yearly: np.ndarray
    lasting: np.ndarray
    terms: np.ndarray
    log_determinant: float


class PeriodCovariance(NamedTuple):
    """Of one period's two fields together, and of the terms' coefficients."""

    fields: np.ndarray
    fields_with_terms: np.ndarray
    terms: np.ndarray

    def variance_at(self, places: Located) -> np.ndarray:
        between = interpolation(places.nodes, places.weights, len(self.fields)) @ self.fields_with_terms
        return places.variance_of(self.fields) + ((2 * between + places.terms @ self.terms) * places.terms).sum(axis=1)


class LatentModel:
    def __init__(self, problem: FieldProblem) -> None:
        rows, cells = problem.observations, problem.cells
        self.projection = LocalProjection.around(*pd.concat([cells, rows])[["lon", "lat"]].to_numpy().T)
        self.mesh = Mesh.over(Water.around(self.nmi(cells), self.nmi(rows), self.projection), problem.nodes)
        self.matern, self.terms = Matern(self.mesh), Terms(problem)
        self.space = TuningSpace(problem, self.mesh.width_nmi)
        self.period_count, self._walks = len(problem.periods), problem.years_linked == "walk"
        self._goes_on = np.diff(problem.periods.quarter.fillna(0).to_numpy(float), append=np.inf) == 0
        of_season = problem.periods.groupby("quarter", dropna=False).cumcount().to_numpy()
        self._steps = 1 + self._walks * of_season

    def nmi(self, places: pd.DataFrame) -> np.ndarray:
        return self.projection.to_nmi(places.lon.to_numpy(float), places.lat.to_numpy(float))

    def located(self, rows: pd.DataFrame) -> Located:
        """Observations, with their catchability."""
        return Located(rows.period.to_numpy(), *self.mesh.at(self.nmi(rows)), self.terms.of_catch(rows))

    def parts(self, latent: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The yearly fields as (period, node), the lasting field, and the coefficients. Further axes are kept."""
        nodes, periods = len(self.mesh), self.period_count
        yearly, lasting, terms = np.split(latent, [periods * nodes, (periods + 1) * nodes])
        return yearly.reshape(periods, nodes, *latent.shape[1:]), lasting, terms

    def design(self, places: Located) -> tuple[sparse.csr_array, sparse.csr_array]:
        """The matrix that gives their log densities: its columns for the yearly fields, and for the rest."""
        count = len(self.mesh)
        yearly = interpolation(places.nodes + count * places.period[:, None], places.weights, count * self.period_count)
        shared = [interpolation(places.nodes, places.weights, count), sparse.csr_array(places.terms)]
        return yearly, sparse.hstack(shared, format="csr")

    def unresolved(self, tuning: Tuning, places: Located) -> np.ndarray:
        """The variance that interpolation loses between the nodes: that of patches too small for the mesh.

        They multiply the expected density by exp(variance / 2). Without that, a map would show a bump at every node.
        """
        lasting = 1 - places.variance_of(self.matern.correlation(tuning.lasting_range_nmi))
        yearly = 1 - places.variance_of(self.matern.correlation(tuning.yearly_range_nmi))
        return (tuning.lasting_sd**2 * lasting + tuning.yearly_sd**2 * self._steps[places.period] * yearly).clip(0)

    def prior(self, tuning: Tuning) -> LatentPrior:
        # Each yearly field is `kept` times the one before, plus news of variance 1 / `surprise`.
        kept = self._goes_on * (1.0 if self._walks else tuning.correlation)
        surprise = np.ones(self.period_count) if self._walks else 1 / (1 - np.roll(kept, 1) ** 2)
        yearly, yearly_log_determinant = self.matern.precision(tuning.yearly_range_nmi, tuning.yearly_sd)
        lasting, lasting_log_determinant = self.matern.precision(tuning.lasting_range_nmi, tuning.lasting_sd)
        terms = np.linalg.inv(self.terms.covariance(tuning.step_sd, tuning.bend_sds))
        in_time = self.period_count * yearly_log_determinant + len(self.mesh) * np.log(surprise).sum()
        return LatentPrior(
            in_time=surprise + kept**2 * np.roll(surprise, -1),
            to_next_in_time=-kept * np.roll(surprise, -1),
            yearly=yearly,
            lasting=lasting,
            terms=terms,
            log_determinant=in_time + lasting_log_determinant + np.linalg.slogdet(terms)[1],
        )

    def pull(self, prior: LatentPrior, latent: np.ndarray) -> np.ndarray:
        """The prior's precision times the latent vector."""
        yearly, lasting, terms = self.parts(latent)
        to_next = prior.to_next_in_time[:, None]
        mixed = prior.in_time[:, None] * yearly + to_next * np.roll(yearly, -1, 0) + np.roll(to_next * yearly, 1, 0)
        of_yearly, of_lasting = mixed @ self.matern.matrix(prior.yearly), self.matern.matrix(prior.lasting) @ lasting
        return np.concatenate([of_yearly.ravel(), of_lasting, prior.terms @ terms])

    def posterior(
        self, prior: LatentPrior, design: tuple[sparse.csr_array, sparse.csr_array], information: np.ndarray
    ) -> Arrowhead:
        """Its precision is the prior's, plus what each observation tells of its own log density."""
        count, in_space = len(self.mesh), self.matern.matrix(prior.yearly)
        informed = sparse.diags_array(information) @ design[1]
        between, corner = (design[0].T @ informed).tocsr(), (design[1].T @ informed).toarray()
        corner[:count, :count] += self.matern.matrix(prior.lasting)
        corner[count:, count:] += prior.terms

        def rows() -> Iterator[BlockRow]:
            for period, (own, to_next) in enumerate(zip(prior.in_time, prior.to_next_in_time, strict=True)):
                seen = between[period * count : (period + 1) * count]
                yield BlockRow(
                    own * in_space + seen.toarray()[:, :count], to_next * in_space if to_next else None, seen
                )

        return Arrowhead(rows(), corner)

    def period_covariance(self, block: BlockCovariance, border: np.ndarray) -> PeriodCovariance:
        count = len(self.mesh)
        with_border = block.with_border + border[:count]
        fields = block.own + block.with_border[:, :count].T + with_border[:, :count]
        return PeriodCovariance(fields, with_border[:, count:], border[count:, count:])
