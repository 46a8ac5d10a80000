"""The `dynamics` kind of model: its keys, and its data."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from catalog.errors import PreyfieldError
from catalog.wording import in_order
from diets.stats.journal import Journal
from fitting.scenarios.base import Scenario
from fitting.standalone.abundances import INDICES, abundance_table
from fitting.standalone.base import Context, Frames, ModelData, StandaloneModel
from fitting.standalone.diet_shares import mixing_diets, mixing_sources, station_weights, stored_shares
from fitting.standalone.mixing import Mixing
from fitting.stats.contract import FitResult, Progress
from fitting.stats.dynamics.diets import Diets, YearDiet, diets_from_shares, diets_from_stations
from fitting.stats.dynamics.estimation import Sampling
from fitting.stats.dynamics.fit import fit_dynamics
from fitting.stats.dynamics.series import Series
from fitting.stats.dynamics.system import TYPES, ResponseType, System
from fitting.stats.engine.estimable import Priors
from fitting.stats.engine.parameters import Space
from fitting.stats.engine.priors import prior_problems
from fitting.stats.mixing.sources import require_known

STOMACHS, TABLE = "stomachs", "diet_shares"
# A stomach holds about the last day's food.
_STOMACH_HALF_LIFE_DAYS = 1.0
_LEAST_DIET_YEARS = 3


class Dynamics(StandaloneModel):
    """Attack rates from yearly abundances of the predator and its prey, with and without diet. Needs no scenario."""

    kind: Literal["dynamics"] = "dynamics"
    time: Literal["discrete", "continuous"] = Field(
        "discrete", description="discrete predicts prey and predator by the year; continuous, only the prey."
    )
    type: Literal["best", "I", "II"] = Field("best", description="Of the response. best fits both and chooses by BIC.")
    diet_from: str | None = Field(
        None,
        description="stomachs, diet_shares (the table), or a mixing model by year. Blank for abundances alone.",
    )
    prey_from: str = Field(INDICES, description="indices (the table), or the name of an area scenario.")
    predator_from: str = Field(INDICES, description="The same for the predator's abundance.")
    prey: tuple[str, ...] = Field((), description="The prey to model. Blank for all but the rest.")
    half_life_days: PositiveFloat | None = Field(
        None, description="Of the tracer in the tissue, in continuous time. Blank weighs the past year evenly."
    )
    mass: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="By prey, the mass of one unit of its abundance. Blank if those are alike."
    )
    digestibility: dict[str, Annotated[float, Field(gt=0, le=1)]] = Field(
        default_factory=dict, description="By prey, the share of its mass that is taken up. Default: 1."
    )
    least_share: float | None = Field(
        None, gt=0, le=0.2, description="Stands in for any lower diet share, such as one of 0."
    )
    survey_errors: bool = Field(True, description="Allow for the surveys' standard errors.")
    max_efficiency: PositiveFloat | None = Field(
        None, description="The most predator that a unit of prey can make. Default: 1, if they have one unit."
    )
    method: Literal["bayes", "ml"] = Field(
        "bayes", description="bayes samples the posterior by NUTS; ml finds the maximum likelihood, without priors."
    )
    priors: Priors = Field(default_factory=dict, description='By parameter name, such as "c" = "lognormal(-8, 2)".')
    draws: int = Field(1000, ge=100, le=100_000, description="Posterior draws in each of the four chains.")

    @model_validator(mode="after")
    def _every_key_would_be_used(self) -> Self:
        is_continuous = self.time == "continuous"
        of_diet = self.mass or self.digestibility or self.half_life_days or self.least_share
        faults = {
            "`mass`, `digestibility`, `half_life_days` and `least_share` need `diet_from`": of_diet
            and not self.diet_from,
            '`half_life_days` needs `time = "continuous"`': self.half_life_days and not is_continuous,
            '`max_efficiency` needs `time = "discrete"`': self.max_efficiency and is_continuous,
            "stomachs hold what was just swallowed, so leave `half_life_days` and `digestibility` out": (
                self.diet_from == STOMACHS and (self.half_life_days or self.digestibility)
            ),
            "a mixing model gives no share of 0, so leave `least_share` out": self.least_share and self.waits_for(),
            'maximum likelihood uses no `priors`: remove them, or set `method = "bayes"`': (
                self.priors and self.method == "ml"
            ),
        }
        if found := [fault for fault, is_found in faults.items() if is_found]:
            raise ValueError("; ".join(found))
        return self

    def needs_prey(self) -> bool:
        return True

    def needs_stomachs(self) -> bool:
        return self.diet_from == STOMACHS

    def waits_for(self) -> str | None:
        return self.diet_from if self.diet_from not in ("", STOMACHS, TABLE) else None

    def require_beside(self, models: Sequence[StandaloneModel], scenarios: Sequence[Scenario]) -> None:
        by_year = [model.name for model in models if isinstance(model, Mixing) and model.by == "year"]
        if self.waits_for() not in (None, *by_year):
            raise ValueError(
                f'`diet_from` of "{self.name}" is "{self.diet_from}", but must be "{STOMACHS}", "{TABLE}", or the name '
                'of a mixing model with `by = "year"`'
            )
        areas = [scenario.name for scenario in scenarios if scenario.kind == "area"]
        for key, name in {"prey_from": self.prey_from, "predator_from": self.predator_from}.items():
            if name not in (INDICES, *areas):
                raise ValueError(
                    f'`{key}` of "{self.name}" is "{name}", but must be "{INDICES}" or the name of an area scenario'
                )

    def prepare(self, context: Context) -> ModelData:
        assert context.predator
        journal, prey = Journal(), self._prey(context)
        abundance = abundance_table(
            context, prey, prey_from=self.prey_from, predator_from=self.predator_from, journal=journal
        )
        inputs = {"species": pd.DataFrame({"species": [*prey, context.predator.taxon]}), "abundance": abundance}
        if self.diet_from == TABLE:
            inputs[TABLE] = stored_shares(context, prey, journal)
        elif self.diet_from == STOMACHS:
            inputs[STOMACHS] = station_weights(context, prey)
        diets = self._diets(inputs, prey)
        if awaited := self.waits_for():
            if mixing_sources(context, awaited, prey)["digestibility"].nunique() > 1 and self.digestibility:
                raise PreyfieldError(f'The shares of "{awaited}" already allow for `digestibility`. Leave it out here.')
            # Only its years are known yet, and they are all that the refusals need.
            unknown = YearDiet(np.zeros(len(prey)), np.eye(len(prey)))
            diets = dict.fromkeys(context.prepared[awaited].inputs["consumers"]["year"], unknown)
        system = self._system(inputs, diets)
        if problems := list(self._problems(system)):
            raise PreyfieldError("\n".join(problems))
        return ModelData(inputs=inputs, warnings=(*journal.warnings, *self._warnings(system, abundance, diets)))

    def fit(self, given: Frames, *, seed: int, progress: Progress) -> FitResult:
        prey = list(given["species"]["species"])[:-1]
        system = self._system(given, mixing_diets(given, prey) if self.waits_for() else self._diets(given, prey))
        sampling = Sampling(self.priors, self.draws) if self.method == "bayes" else None
        return fit_dynamics(system, self._types(system), sampling, seed=seed, progress=progress)

    def _prey(self, context: Context) -> list[str]:
        require_known("prey", self.prey, context.study.prey_names)
        prey = list(dict.fromkeys(self.prey)) or [group.name for group in context.study.prey if not group.rest]
        if len(prey) < 2:
            raise PreyfieldError(f"It needs two or more [[prey]], and has {len(prey)}.")
        require_known("mass", self.mass, prey)
        require_known("digestibility", self.digestibility, prey)
        if self.mass and (lacking := [name for name in prey if name not in self.mass]):
            raise PreyfieldError(f"`mass` lacks {', '.join(lacking)}. Give it for every prey or for none.")
        return prey

    def _diets(self, inputs: Frames, prey: Sequence[str]) -> Diets:
        if self.diet_from == TABLE:
            return diets_from_shares(inputs[TABLE], prey, self.least_share)
        return diets_from_stations(inputs[STOMACHS], prey, self.least_share) if self.diet_from == STOMACHS else {}

    def _system(self, inputs: Frames, diets: Diets) -> System:
        abundance = inputs["abundance"] if self.survey_errors else inputs["abundance"].assign(se=np.nan)
        series = Series.of(abundance, list(inputs["species"]["species"]))
        return System(
            series,
            {year: diet for year, diet in diets.items() if year in series.years},
            type="II" if self.type == "II" else "I",
            is_continuous=self.time == "continuous",
            half_life_days=_STOMACH_HALF_LIFE_DAYS if self.diet_from == STOMACHS else self.half_life_days or math.inf,
            worth=np.array([self.mass.get(name, 1.0) * self.digestibility.get(name, 1.0) for name in series.prey]),
            max_efficiency=self.max_efficiency or (1.0 if len(set(series.units)) == 1 else math.inf),
        )

    def _types(self, system: System) -> Sequence[ResponseType]:
        return TYPES if self.type == "best" and not replace(system, type="II").shortfalls() else [system.type]

    def _problems(self, system: System) -> Iterator[str]:
        yield from system.shortfalls()
        series = system.series
        if self.diet_from and len(system.diets) < _LEAST_DIET_YEARS:
            yield (
                f"The diet series is too short: a joint fit needs {_LEAST_DIET_YEARS} years with a diet, and from "
                f"{series.years[0]} to {series.years[-1]}, when there are surveys, it has {len(system.diets)}."
            )
        if self.diet_from and not self.mass and len(units := sorted(set(series.units[:-1]) - {""})) > 1:
            yield f"The prey are in different units ({', '.join(units)}), so give the `mass` of one unit of each."
        widest = replace(system, type=self._types(system)[-1])
        yield from prior_problems(Space([parameter for *_, parameter in widest.parameters()]), self.priors)

    def _warnings(self, system: System, abundance: pd.DataFrame, diets: Mapping[int, YearDiet]) -> Iterator[str]:
        years = system.series.years
        if self.type == "best" and len(self._types(system)) == 1:
            yield "The series is too short for type II, so only type I is fitted."
        if outside := in_order({*abundance["year"], *diets} - set(years)):
            yield f"The series overlap only from {years[0]} to {years[-1]}. Not fitted: {outside}."
        for species, errors in abundance.groupby("species")["se"] if self.survey_errors else ():
            if errors.isna().all():
                yield f"The surveys of {species} have no standard errors, so they are taken as exact."
            elif errors.isna().any():
                yield f"Surveys of {species} that have no standard error are given the median CV of the others."
        if self.time == "continuous" and self.diet_from not in (None, "", STOMACHS) and not self.half_life_days:
            yield "With no `half_life_days`, each diet is taken as the even mean of the year before it."
