"""The `study-design` kind of model: its keys, and how its replicates are shared out."""

from itertools import product
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from fitting.standalone.base import PARTS, Context, Frames, ModelData, StandaloneModel
from fitting.stats.contract import FitResult, Progress
from fitting.stats.dynamics.design import design_findings, replicates
from fitting.stats.dynamics.system import TYPES, ResponseType, Row
from fitting.stats.dynamics.truth import Truth

REPLICATES_IN_A_PART = 25
_MOST_REPLICATES = 50_000
_BY_PREY = ("r", "s", "e", "h", "c_type_1", "c_type_2", "prey_start")

ByPrey = Annotated[tuple[PositiveFloat, ...], Field(min_length=1, max_length=10)]


class StudyDesign(StandaloneModel):
    """How often simulated series would show the type of the response, with and without diet. Needs no data."""

    kind: Literal["study-design"] = "study-design"
    years: tuple[Annotated[int, Field(le=200)], ...] = Field(
        (10,), min_length=1, description="Each length of series to try."
    )
    sigma: tuple[Annotated[float, Field(gt=0, le=2)], ...] = Field(
        (0.1,), min_length=1, description="Each process error to try: the sd of a year's log abundance."
    )
    survey_cv: float = Field(0.0, ge=0, le=2, description="Of each survey.")
    diet_sd: float = Field(0.001, gt=0, le=0.2, description="Of each diet share. A mixing model gives 0.05 or so.")
    replicates: int = Field(200, ge=1, description="Series to simulate of each type, for each length and sigma.")
    # The system of Ferguson, Hopkins and Witteveen (2018).
    c_type_1: ByPrey = Field((0.0002, 0.00024), description="Each prey's attack rate, if the response is of type I.")
    c_type_2: ByPrey = Field((0.001, 0.003), description="The same if it is of type II.")
    h: ByPrey = Field((5.0,), description="Handling time under type II: one for all the prey, or one for each.")
    r: ByPrey = Field((1.8,), description="The factor by which a scarce prey grows in a year.")
    s: ByPrey = Field((0.001,), description="Its density dependence.")
    e: ByPrey = Field((0.6,), description="Predators made from one prey eaten.")
    mu: PositiveFloat = Field(0.1, description="The predator's yearly death rate.")
    prey_start: ByPrey = Field((500.0, 550.0), description="Abundances when the simulation begins.")
    predator_start: PositiveFloat = Field(380.0, description="The same for the predator.")
    burn_in: int = Field(500, ge=0, le=10_000, description="Years simulated before the first survey.")

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        prey, shortest = self._prey_count(), self._prey_count() + 5
        if prey < 2:
            raise ValueError("it needs two or more prey: give `c_type_1` and `c_type_2` a value for each")
        if odd := [key for key in _BY_PREY if len(getattr(self, key)) not in (1, prey)]:
            raise ValueError(f"there are {prey} prey, so `{odd[0]}` needs one value or {prey}")
        if min(self.years) < shortest:
            raise ValueError(f"a series of {min(self.years)} `years` is too short: the fits need {shortest}")
        if min(*self.prey_start, self.predator_start) < 1:
            raise ValueError("a population below 1 counts as extinct, so each must start at 1 or more")
        if (total := len(self._cases()) * self.replicates) > _MOST_REPLICATES:
            raise ValueError(
                f"these `years`, `sigma` and `replicates` make {total:,}; the most is {_MOST_REPLICATES:,}"
            )
        return self

    def needs_predator(self) -> bool:
        return False

    def prepare(self, context: Context) -> ModelData:
        return ModelData()

    def part_count(self) -> int:
        return len(self._parts())

    def part(self, index: int, *, seed: int) -> pd.DataFrame:
        (years, sigma), first = self._parts()[index]
        numbers = range(first, min(first + REPLICATES_IN_A_PART, self.replicates))
        return pd.DataFrame(row for each in TYPES for row in replicates(self.truth(each, sigma), years, numbers, seed))

    def fit(self, given: Frames, *, seed: int, progress: Progress) -> FitResult:
        return design_findings(given[PARTS])

    def truth(self, response_type: ResponseType, sigma: float) -> Truth:
        rates, start = np.zeros((len(Row), self._prey_count() + 1)), np.empty(self._prey_count() + 1)
        response = {Row.C: self.c_type_1} if response_type == "I" else {Row.C: self.c_type_2, Row.H: self.h}
        for row, values in ({Row.R: self.r, Row.S: self.s, Row.E: self.e} | response).items():
            rates[row, :-1] = values
        rates[Row.MU, -1], start[:-1], start[-1] = self.mu, self.prey_start, self.predator_start
        max_efficiency = 1.0 if max(self.e) < 1 else np.inf
        return Truth(response_type, rates, start, sigma, self.burn_in, self.survey_cv, self.diet_sd, max_efficiency)

    def _prey_count(self) -> int:
        return max(len(getattr(self, key)) for key in _BY_PREY)

    def _cases(self) -> list[tuple[int, float]]:
        return list(product(sorted(set(self.years)), sorted(set(self.sigma))))

    def _parts(self) -> list[tuple[tuple[int, float], int]]:
        return list(product(self._cases(), range(0, self.replicates, REPLICATES_IN_A_PART)))
