"""The keys by which a response also depends on the predator and its surroundings."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd
from pydantic import Field

from fitting.stats.contract import Estimate, Observations
from fitting.stats.engine.likelihood import Likelihood
from fitting.stats.engine.penalised import PenalisedLikelihood
from fitting.stats.engine.place import FEWEST_PLACES, places_of
from fitting.stats.engine.size_kernel import FEWEST_MEASURED, SizeKernel, measured_ratios, size_kernel_table
from fitting.stats.model import LikelihoodModel


class ModelWithEffects(LikelihoodModel):
    covariates: dict[str, Literal["linear", "dome"]] = Field(
        default_factory=dict,
        description='Effects on each prey, such as length_cm = "dome" or temperature_c = "linear".',
    )
    place: bool = Field(False, description="A smooth effect of position on each prey, beside its density.")
    size_preference: bool = Field(
        False, description="Let the predator prefer prey of some fraction of its own length. It needs measured prey."
    )

    def covariates_used(self) -> list[str]:
        return list(dict.fromkeys([*self.covariates, *(["length_cm"] if self.size_preference else [])]))

    def effects_named(self) -> list[str]:
        return [*self.covariates_used(), *(["place"] if self.place else [])]

    def set_up(self, observations: Observations) -> Likelihood:
        likelihood = super().set_up(observations)
        if not self.place:
            return likelihood
        return PenalisedLikelihood(likelihood, self.model_copy(update={"place": False}).likelihood(observations))

    def tables(self, observations: Observations, estimates: Mapping[str, Estimate]) -> dict[str, pd.DataFrame]:
        return {"size_kernel": size_kernel_table(observations)} if self.size_preference else {}

    def data_problems(self, observations: Observations) -> list[str]:
        problems = []
        if self.place and (places := len(places_of(observations))) < FEWEST_PLACES:
            problems.append(f"`place` needs samples from {FEWEST_PLACES} positions, and these come from {places}.")
        measured = measured_ratios(observations)[:, 0].sum()
        if self.size_preference and not (measured >= FEWEST_MEASURED and SizeKernel.of(observations).measured_prey):
            problems.append(
                f"`size_preference` needs {FEWEST_MEASURED} of one prey with a length, in predators with a length. "
                f"These samples have {measured:.0f} of all prey together."
            )
        return problems
