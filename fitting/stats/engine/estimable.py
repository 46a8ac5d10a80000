"""All that the engine asks of a model. A model subclasses `fitting.stats.model.LikelihoodModel`, which adds `fit`."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import (
    AfterValidator,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from fitting.stats.contract import Estimate, Observations, ResponseModel
from fitting.stats.engine.covariates import PREDATOR_DENSITY, covariate_problems
from fitting.stats.engine.density_error import calibrated
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.priors import FAMILY_LIST, parse_prior, prior_problems


def _read_exponent(value: Any, read: ValidatorFunctionWrapHandler) -> Any:
    """One message, where pydantic would give one for each side of the union."""
    try:
        return read(value)
    except ValidationError:
        raise ValueError('The exponent must be a number above 0 and at most 20, "common" or "free".') from None


def _readable(priors: dict[str, str]) -> dict[str, str]:
    for name, text in priors.items():
        try:
            parse_prior(text)
        except ValueError as error:
            raise ValueError(f"Prior for {name}: {error}") from None
    return priors


Priors = Annotated[dict[str, str], AfterValidator(_readable)]
Exponent = Annotated[Annotated[float, Field(gt=0, le=20)] | Literal["common", "free"], WrapValidator(_read_exponent)]


class Estimable(ResponseModel):
    method: Literal["bayes", "ml"] = Field(
        "bayes", description="bayes samples the posterior by NUTS; ml finds the maximum likelihood, without priors."
    )
    priors: Priors = Field(
        default_factory=dict,
        description=f'Priors by parameter name, such as "cmax[capelin]" = "gamma(31, 0.3)". Families: {FAMILY_LIST}. '
        "Any other parameter gets a weak prior scaled to the data.",
    )
    draws: int | None = Field(
        None,
        ge=100,
        le=100_000,
        description="Posterior draws in each of the four chains: by default 1,000, or 4,000 in a small fit.",
    )
    clustering: bool = Field(
        True, description="Widen the intervals for the likeness of stomachs from one haul. Turn off only to compare."
    )
    density_error: Literal["auto", "measurement", "prediction"] = Field(
        "auto",
        description="measurement corrects for the way that noisy densities flatten a response; prediction takes the "
        "scenario's draws as they are. auto corrects only in a switching model, and never on a smooth surface.",
    )
    inverse: bool = Field(False, description="Also infer each year's prey availability from its diet.")
    aggregative_response: bool = Field(False, description="Also fit the predator's catch rate to each prey's density.")

    exponent_stem: ClassVar[str] = ""
    """Parameters with this name, before any bracket, are exponents: 1 means no switching."""
    uses_log_density: ClassVar[bool] = False
    corrects_density_by_default: ClassVar[bool] = False

    @model_validator(mode="after")
    def _priors_would_be_used(self) -> Self:
        if self.priors and self.method == "ml":
            raise ValueError('Maximum likelihood uses no priors. Remove them, or set method = "bayes".')
        return self

    @abstractmethod
    def likelihood(self, observations: Observations) -> Likelihood:
        """Called for all the data, and again for what is left of them without each held-out fold."""

    def data_problems(self, observations: Observations) -> list[str]:
        """Why `likelihood` can't be set up for these data, beyond what holds for every model."""
        return []

    def unsurveyed_prey(self) -> tuple[str, ...]:
        """The prey whose density the model's own keys tell it not to use."""
        return ()

    def constant_prey(self, observations: Observations) -> tuple[str, ...]:
        """Those, and the prey that have no survey. All are taken as equally available everywhere."""
        named = {*self.unsurveyed_prey(), *observations.constant_prey}
        return tuple(name for name in observations.prey if name in named)

    def effects_named(self) -> list[str]:
        """All that its response depends on beside the prey's densities."""
        return self.covariates_used()

    def can_fall_with_density(self) -> bool:
        """Whether it allows that less of a prey is eaten where there is more of it."""
        return False

    def covariates_used(self) -> list[str]:
        return []

    def prey_not_inferred(self, observations: Observations) -> tuple[str, ...]:
        """The prey whose density a diet says nothing about."""
        return self.constant_prey(observations)

    def tables(self, observations: Observations, estimates: Mapping[str, Estimate]) -> dict[str, pd.DataFrame]:
        """Any result tables of the model's own."""
        return {}

    def densities_fitted(self, observations: Observations, estimates: Mapping[str, float]) -> np.ndarray:
        """(site, prey): the mean densities as the fit takes them, with 1 for a prey that has none."""
        return np.where(
            np.isin(observations.prey, self.constant_prey(observations)), 1.0, observations.density.mean(axis=1)
        )

    def corrects_density(self, observations: Observations) -> bool:
        if self.density_error == "auto":
            return self.corrects_density_by_default and not observations.smoothed
        return self.density_error == "measurement"

    def prepared(self, observations: Observations) -> Observations:
        """The observations as they are fitted."""
        return calibrated(observations) if self.corrects_density(observations) else observations

    def set_up(self, observations: Observations) -> Likelihood:
        likelihood = self.likelihood(observations)
        likelihood.clustered &= self.clustering
        return likelihood

    def problems(self, observations: Observations) -> list[str]:
        problems = _unusable(observations, self.constant_prey(observations)) or self.data_problems(observations)
        needed = [*self.covariates_used(), *([PREDATOR_DENSITY] if self.aggregative_response else [])]
        problems += covariate_problems(needed, observations) + self._inverse_problems(observations)
        if not problems:
            likelihood = self.likelihood(observations)
            problems = prior_problems(likelihood.space, self.priors) + self._too_many_parameters(likelihood)
        return problems

    def _inverse_problems(self, observations: Observations) -> list[str]:
        if self.inverse and observations.year is None:
            return ["`inverse` needs the year of every sample."]
        if self.inverse and self.effects_named():
            return ["`inverse` needs a model without covariates, interference or place, which also move a year's diet."]
        return []

    def _too_many_parameters(self, likelihood: Likelihood) -> list[str]:
        fields, unknowns = likelihood.fields, int(likelihood.space.of_response.sum())
        if self.method == "bayes" or unknowns <= fields * likelihood.responses:
            return []
        return [
            f"The samples come from only {fields} different prey field(s), which can't determine {unknowns} "
            "parameters. Add years, use a scenario that varies from station to station, or fit fewer parameters."
        ]


def eaten_at_zero(observations: Observations, unsurveyed: tuple[str, ...] = ()) -> list[str]:
    """Problems for a model under which a prey can't be eaten at a density of zero."""
    counts = np.count_nonzero(observations.eaten * (observations.mean_density() == 0), axis=0)
    return [
        f'"{name}" was eaten in {count} samples where its density is zero, which this model can\'t explain. '
        "Use a `surface` scenario, or give the scenario a `detection_floor`."
        for name, count in zip(observations.prey, counts, strict=True)
        if count and name not in unsurveyed
    ]


def _unusable(observations: Observations, unsurveyed: tuple[str, ...]) -> list[str]:
    if len(observations.eaten) == 0:
        return ["No samples are left to fit. Check `years`, [predator] and [diet]."]
    problems = []
    if len(unsurveyed) == len(observations.prey) and observations.constant_prey:
        problems.append("No prey is surveyed, which leaves no density to respond to.")
    if (
        observations.peels
        and (years := 0 if observations.year is None else len(set(observations.year))) < observations.peels + 2
    ):
        problems.append(
            f"[validation] `peels = {observations.peels}` needs {observations.peels + 2} years, and a year for every "
            f"sample. These samples have {years}."
        )
    if not np.all(observations.stomachs > 0):
        problems.append("Some samples stand for no stomachs.")
    columns = observations.eaten.T, observations.absent().T, observations.mean_density().T
    for name, eaten, absent, density in zip(observations.prey, *columns, strict=True):
        if not np.all(np.isfinite(eaten) & (eaten >= 0)):
            problems.append(f'Some contents of "{name}" are missing or negative.')
        elif not eaten.any():
            problems.append(f'"{name}" was never eaten in these samples. Check its `taxa`, or remove that [[prey]].')
        if name in unsurveyed:
            continue
        if not np.all(np.isfinite(density) & (density >= 0)):
            problems.append(f'The density of "{name}" is missing or negative for some samples. Check the [[scenario]].')
        elif absent.all():
            problems.append(
                f'"{name}" was never caught: its density is zero for every sample. '
                "Check its `taxa` and the [[scenario]], or remove that [[prey]]."
            )
    if observations.fold is not None and len(np.unique(observations.fold)) < 2:
        problems.append("All samples come from one station, so none can be held out. Remove [validation].")
    return problems
