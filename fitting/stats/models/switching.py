"""Rindorf's test for switching: log(n_i / n_j) = log alpha_ij + b log(N_i / N_j)."""

from dataclasses import replace
from math import inf
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import CONDITION, Covariate
from fitting.stats.engine.parameters import Parameter
from fitting.stats.models.share import PowerShares
from fitting.stats.shares.likelihood import Coefficient, ShareDesign


class Switching(PowerShares):
    """Whether the ratio of two prey in the diet rises faster or slower than their ratio in the sea."""

    kind: Literal["switching"] = "switching"
    condition: bool = Field(
        False, description="Let preference depend on the predator's condition, 100 weight / length^3."
    )

    preference_stem: ClassVar[str] = "alpha"
    exponent_stem: ClassVar[str] = "b"
    # Error in density flattens b, and so fakes the very finding that this model is for.
    corrects_density_by_default: ClassVar[bool] = True

    def design(self, observations: Observations) -> ShareDesign:
        design = super().design(observations)
        if not self.condition:
            return design
        condition = Covariate.of(CONDITION, observations)
        slopes = [
            Coefficient(
                Parameter(f"condition[{name}]", condition.unit(), spread=1.0, lower=-inf, scale=1 / condition.sd),
                [(prey, 1 + len(observations.prey))],
            )
            for prey, name in enumerate(observations.prey)
            if prey != self.baseline_of(observations)
        ]
        return replace(
            design,
            coefficients=[*design.coefficients, *slopes],
            covariates=[condition.feature],
            warnings=(*design.warnings, *condition.warnings()),
        )

    @model_validator(mode="after")
    def _has_condition_once(self) -> Self:
        if self.condition and CONDITION in self.covariates:
            raise ValueError("give `condition = true` or `condition` among the `covariates`, not both")
        return self

    def covariates_used(self) -> list[str]:
        return [*super().covariates_used(), *([CONDITION] if self.condition else [])]
