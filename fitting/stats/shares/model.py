"""The base of the models of diet shares."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import exp, inf
from typing import ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from fitting.stats.contract import Estimate, Observations
from fitting.stats.effects import ModelWithEffects
from fitting.stats.engine.covariates import Covariate
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.parameters import Parameter
from fitting.stats.engine.place import PlaceBasis
from fitting.stats.engine.size_kernel import SizeKernel
from fitting.stats.shares.likelihood import Coefficient, ShareDesign, ShareLikelihood

INTERCEPT_SPREAD = 3.0


@dataclass(frozen=True)
class Odds:
    """The odds of `prey` against `versus` are multiplied by exp(`step` * `parameter`) when `change` happens."""

    prey: str
    versus: str
    change: str
    parameter: str
    step: float


class ShareModel(ModelWithEffects):
    baseline: str | None = Field(
        None, description="The prey that the others are measured against; by default the first."
    )

    uses_log_density: ClassVar[bool] = True

    @abstractmethod
    def design(self, observations: Observations) -> ShareDesign: ...

    @abstractmethod
    def odds(self, observations: Observations) -> Iterator[Odds]: ...

    def likelihood(self, observations: Observations) -> Likelihood:
        return ShareLikelihood(self._with_effects(self.design(observations), observations), observations)

    def _with_effects(self, design: ShareDesign, observations: Observations) -> ShareDesign:
        """Each acts on a prey's log odds against the baseline."""
        coefficients, features, warnings = list(design.coefficients), list(design.covariates), list(design.warnings)
        others = [pair for pair in enumerate(observations.prey) if pair[0] != self.baseline_of(observations)]

        def added(feature: Callable[[Observations], np.ndarray]) -> int:
            features.append(feature)
            return len(observations.prey) + len(features)

        for name, form in self.covariates.items():
            covariate = Covariate.of(name, observations)
            warnings += covariate.warnings()
            for degree in (1, 2) if form == "dome" else (1,):
                column = added(partial(covariate.feature, degree=degree))
                slope = Parameter("", covariate.unit(degree), spread=covariate.spread(degree), lower=-inf)
                coefficients += [
                    Coefficient(replace(slope, name=f"{covariate.label(degree)}[{own}]"), [(prey, column)])
                    for prey, own in others
                ]
        if self.size_preference:
            sizes = SizeKernel.of(observations)
            cells = [(prey, added(partial(sizes.feature, prey=prey))) for prey in sizes.measured_prey]
            coefficients.append(Coefficient(sizes.parameter, cells))
        if self.place:
            basis = PlaceBasis(observations)
            columns = [added(partial(basis.feature, term=term)) for term in range(basis.size)]
            for (prey, own), term in product(others, range(basis.size)):
                coefficients.append(Coefficient(basis.parameter(own, term), [(prey, columns[term])]))
        return replace(design, coefficients=coefficients, covariates=features, warnings=tuple(warnings))

    def can_fall_with_density(self) -> bool:
        return True

    def baseline_of(self, observations: Observations) -> int:
        return observations.prey.index(self.baseline) if self.baseline else 0

    def prey_not_inferred(self, observations: Observations) -> tuple[str, ...]:
        return self.constant_prey(observations) or (observations.prey[self.baseline_of(observations)],)

    def data_problems(self, observations: Observations) -> list[str]:
        if len(observations.prey) < 2:
            return ["Diet shares need at least two [[prey]]."]
        if self.baseline and self.baseline not in observations.prey:
            return [f'`baseline` is "{self.baseline}", but the prey are {", ".join(observations.prey)}.']
        if observations.fold is not None and len(np.unique(observations.fold[observations.eaten.any(axis=1)])) < 2:
            return ["All stomachs with food are in one fold, so none can be held out. Remove [validation]."]
        return super().data_problems(observations)

    def tables(self, observations: Observations, estimates: Mapping[str, Estimate]) -> dict[str, pd.DataFrame]:
        rows = [
            {"prey": odds.prey, "versus": odds.versus, "change": odds.change}
            | self._ratio(estimates[odds.parameter], odds.step)
            for odds in self.odds(observations)
            if odds.parameter in estimates
        ]
        return super().tables(observations, estimates) | ({"odds_ratios": pd.DataFrame(rows)} if rows else {})

    def _ratio(self, estimate: Estimate, step: float) -> dict[str, float]:
        """With Wald's interval under maximum likelihood, and the posterior's otherwise."""
        ends = estimate.lower, estimate.upper
        if self.method == "ml" and estimate.sd is not None:
            ends = estimate.estimate - 1.96 * estimate.sd, estimate.estimate + 1.96 * estimate.sd
        ratios = [np.nan if value is None else exp(step * value) for value in (estimate.estimate, *ends)]
        return dict(zip(("odds_ratio", "lower", "upper"), ratios, strict=True))


def log_about(centres: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """log(density) - centre, and 0 for a density of zero."""
    return lambda density: np.where(density > 0, np.log(np.where(density > 0, density, 1)) - centres, 0.0)
