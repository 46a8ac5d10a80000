"""The Laplace approximation: the likelihood of a tuning with the latent vector integrated out, and its gradient."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse
from scipy.optimize import approx_fprime

from catalog.stats import tweedie
from surveys.stats.families import TweedieLog
from surveys.stats.fields.arrowhead import Arrowhead
from surveys.stats.fields.latent import LatentModel, LatentPrior
from surveys.stats.fields.posterior import Sightings
from surveys.stats.fields.tuning import Tuning

_NEWTON_STEPS, _SETTLED, _STALE_STEPS = 100, 1e-5, 4
_LONGEST_STEP = 5.0
_DIFFERENCE = 1e-6
_SWEEPS, _SWEPT = 30, 0.02


@dataclass(frozen=True)
class _Spread:
    """The posterior's variance at each observation, and its covariances where the prior's precision has entries."""

    observed: np.ndarray
    yearly: np.ndarray
    yearly_with_next: np.ndarray
    lasting: np.ndarray
    terms: np.ndarray


class Laplace:
    """Remembers its last mode, and starts the next search there."""

    def __init__(self, model: LatentModel, sightings: Sightings, start: np.ndarray | None = None) -> None:
        self._model, self._places = model, sightings.places
        self._catch, self._weight = sightings.relative, sightings.weight
        self._design = model.design(sightings.places)
        self._whole_design = sparse.hstack(self._design, format="csr")
        self.mode = np.zeros(self._whole_design.shape[1]) if start is None else start
        self.summary = np.zeros(0)
        """At the last call: the latent mean to first order, and then the mean log of its error at the observations."""
        self._posterior: Arrowhead | None = None
        self._offset = np.zeros(len(self._catch))

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log of the marginal likelihood times the prior, and its gradient.

        The tuning also acts by moving the mode and the weights in the determinant. Once the mode is moved to the
        posterior mean, to first order, all of that is the gradient of a cheap function with the moments held fixed.
        """
        space, tuning = self._model.space, self._model.space.tuning(point)
        prior = self._model.prior(tuning)
        height, posterior = self._find_mode(tuning, prior)
        predictor, spread = self._whole_design @ self.mode, self._spread(posterior)
        shift = self._shift(tuning, posterior, spread)
        self.summary = np.append(self.mode + shift, np.log(spread.observed).mean() / 2)
        moments, moved = self._moments(spread, shift), self._whole_design @ shift

        normaliser = cache(self._normaliser)

        def expected(at: np.ndarray) -> float:
            tried = space.tuning(at)
            loss, slope, bend = self._loss(tried, predictor + self._model.unresolved(tried, self._places) / 2)
            of_catches = (loss + slope * moved + bend * spread.observed / 2).sum()
            of_prior = _expected_energy(self._model.prior(tried), moments)
            return float(of_catches - normaliser(tried.dispersion, tried.power) + of_prior + space.penalty(at))

        volume = (posterior.log_determinant - prior.log_determinant) / 2
        value = height - normaliser(tuning.dispersion, tuning.power) + volume + space.penalty(point)
        return value, approx_fprime(point, expected, _DIFFERENCE)

    def settled(self, tuning: Tuning) -> tuple[np.ndarray, np.ndarray]:
        """The latent mean, and what each observation adds to the precision, of the nearest Gaussian to the posterior.

        It is nearest in the variational sense (Opper and Archambeau 2009). The posterior is skewed, most of all where
        nothing was caught, and a Gaussian about its mode would give far too high an expected density there.
        """
        prior = self._model.prior(tuning)
        posterior = self._find_mode(tuning, prior)[1]
        mean, variance = self.mode, self._spread(posterior).observed
        for _ in range(_SWEEPS):
            mean = self._descend(tuning, prior, mean, posterior, variance)
            information = self._loss(tuning, self._predictor(mean), variance)[2]
            posterior = self._model.posterior(prior, self._design, information)
            change = self._spread(posterior).observed - variance
            variance = variance + change * np.where(variance < 4, 1, 0.6)
            if np.abs(change / (1 + variance)).max() < _SWEPT:
                break
        return self._descend(tuning, prior, mean, posterior, variance), information

    def _find_mode(self, tuning: Tuning, prior: LatentPrior) -> tuple[float, Arrowhead]:
        """By Newton's method, with each costly factorisation used for several steps."""
        mode, posterior, self._offset = self.mode, self._posterior, self._model.unresolved(tuning, self._places) / 2
        for _ in range(_NEWTON_STEPS):
            if posterior is not None:
                mode = self._descend(tuning, prior, mode, posterior)
            posterior = self._model.posterior(prior, self._design, self._loss(tuning, self._predictor(mode))[2])
            height, gradient = self._height(tuning, prior, mode)
            if gradient @ posterior.solve(gradient) < _SETTLED:
                self.mode, self._posterior = mode, posterior
                return height, posterior
        raise np.linalg.LinAlgError("The search for the fields' mode did not settle.")

    def _descend(
        self,
        tuning: Tuning,
        prior: LatentPrior,
        latent: np.ndarray,
        posterior: Arrowhead,
        variance: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        """A few Newton steps, with the curvature of a posterior that may be out of date."""
        height, gradient = self._height(tuning, prior, latent, variance)
        for _ in range(_STALE_STEPS):
            step = posterior.solve(gradient)
            if not gradient @ step > _SETTLED / 100:  # Also if it is not a number.
                break
            step *= min(1, _LONGEST_STEP / np.abs(self._whole_design @ step).max())
            while (tried := self._height(tuning, prior, latent - step, variance))[0] > height + 1e-9:
                step /= 2
            latent, (height, gradient) = latent - step, tried
        return latent

    def _height(
        self, tuning: Tuning, prior: LatentPrior, latent: np.ndarray, variance: np.ndarray | float = 0.0
    ) -> tuple[float, np.ndarray]:
        loss, slope, _ = self._loss(tuning, self._predictor(latent), variance)
        pull = self._model.pull(prior, latent)
        return float(loss.sum() + latent @ pull / 2), slope @ self._whole_design + pull

    def _loss(self, tuning: Tuning, predictor: np.ndarray, variance: np.ndarray | float = 0.0) -> np.ndarray:
        """(3, observation): the loss and two derivatives, each averaged over a normal error of the predictor."""
        rates = np.array([[1 - tuning.power], [2 - tuning.power]])
        parts = np.exp(np.minimum(rates * predictor + rates**2 * variance / 2, 300)) * self._weight / tuning.dispersion
        parts[0] *= -self._catch
        return (rates.T ** np.arange(-1, 2)[:, None]) @ parts

    def _predictor(self, latent: np.ndarray) -> np.ndarray:
        return self._whole_design @ latent + self._offset

    def _normaliser(self, dispersion: float, power: float) -> float:
        return float(tweedie.log_normaliser(self._catch, dispersion / self._weight, power).sum())

    def _shift(self, tuning: Tuning, posterior: Arrowhead, spread: _Spread) -> np.ndarray:
        caught, expected = TweedieLog(tuning.power).terms(self._catch, self._predictor(self.mode))
        precision = self._weight / tuning.dispersion
        skew = precision * ((2 - tuning.power) ** 2 * expected - (1 - tuning.power) ** 2 * caught)
        return -posterior.solve((skew * spread.observed) @ self._whole_design) / 2

    def _spread(self, posterior: Arrowhead) -> _Spread:
        model, border, count = self._model, posterior.border_covariance, len(self._model.mesh)
        pattern, observed = model.matern.pattern, np.empty(len(self._catch))
        yearly, with_next = np.zeros((2, model.period_count, len(pattern[0])))
        for period, block in posterior.covariances():
            rows = np.flatnonzero(self._places.period == period)
            observed[rows] = model.period_covariance(block, border).variance_at(self._places[rows])
            yearly[period] = block.own[pattern]
            if block.with_next is not None:
                with_next[period] = block.with_next[pattern]
        return _Spread(observed, yearly, with_next, border[pattern], border[count:, count:])

    def _moments(self, spread: _Spread, shift: np.ndarray) -> _Spread:
        """Second moments about zero, to first order in the shift. Each meets a symmetric matrix."""
        left, right = self._model.matern.pattern
        (yearly, lasting, terms), moved = self._model.parts(self.mode), self._model.parts(self.mode + 2 * shift)
        following = (
            yearly[:, left] * np.roll(moved[0], -1, 0)[:, right] + moved[0][:, left] * np.roll(yearly, -1, 0)[:, right]
        )
        return _Spread(
            observed=spread.observed,
            yearly=spread.yearly + yearly[:, left] * moved[0][:, right],
            yearly_with_next=spread.yearly_with_next + following / 2,
            lasting=spread.lasting + lasting[left] * moved[1][right],
            terms=spread.terms + np.outer(terms, moved[2]),
        )


def _expected_energy(prior: LatentPrior, moments: _Spread) -> float:
    """Minus the expected log density of the latent vector under its prior."""
    yearly = prior.in_time @ moments.yearly + 2 * prior.to_next_in_time @ moments.yearly_with_next
    squares = yearly @ prior.yearly + moments.lasting @ prior.lasting + (moments.terms * prior.terms).sum()
    return float(squares - prior.log_determinant) / 2
