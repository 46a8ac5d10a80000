"""The base of every response model that has a likelihood."""

from catalog.errors import PreyfieldError
from fitting.stats.contract import FitResult, Observations, Progress
from fitting.stats.engine.estimable import Estimable, Exponent, Priors, eaten_at_zero

__all__ = ["Exponent", "LikelihoodModel", "Priors", "eaten_at_zero"]


class LikelihoodModel(Estimable):
    """A subclass adds its keys and `likelihood`. Estimation, checks, what-if and exports all follow from that."""

    def fit(self, observations: Observations, *, seed: int, progress: Progress) -> FitResult:
        from fitting.stats.fit import fit_model  # Reading an assessment must not load Numba.

        if problems := self.problems(observations):
            raise PreyfieldError("\n".join(problems))
        return fit_model(self, observations, seed, progress)
