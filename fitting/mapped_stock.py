"""`[stock]` with a field of the predator: what is mapped, and what follows from the maps. No Django here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from catalog.errors import PreyfieldError, about
from catalog.scope import PreyGroup, StageOutput
from catalog.wording import in_spans
from diets.spec import PredatorSettings
from diets.stats.records import Diet
from diets.stats.tabulating import without_the_empty
from fitting.scenarios.field import FieldScenario, fitted_fields
from fitting.spec.assessment import AssessmentSpec
from fitting.stats.stock import surveyed_stocks
from fitting.stats.stock.on_the_grid import places_on_grid, raising_by_field
from fitting.stats.stock.settings import PREDATOR
from fitting.stats.stock.standard_diet import MappedStomachs, predation_cells_table, standard_diet_table
from fitting.stats.stock.whole_stock import WholeStock
from fitting.study import Study
from surveys.stats.densities import Densities
from surveys.stats.fields.field import FittedField
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.fields.overlap import overlap_table
from surveys.stats.prey_field import PreyField

_OWN_TABLES = ("totals", "cells", "checks")


@dataclass(frozen=True, kw_only=True)
class MappedStock(StageOutput):
    predator: FittedField
    stomachs: MappedStomachs | None
    contents: dict[str, FittedField]
    """By prey, the field of what the stomachs hold. None of them if the diet can't be mapped."""

    def reweighted(self, diet: Diet) -> Diet:
        return replace(diet, samples=diet.samples.assign(raising=raising_by_field(diet.samples, self.predator)))

    def stock_rows(self, spec: AssessmentSpec, diet: Diet, fields: Mapping[str, PreyField]) -> list[pd.DataFrame]:
        """For the predator and each prey that has a `catchability`."""
        assert spec.stock
        assert spec.predator
        groups, rows = {group.name: group for group in spec.prey}, []
        for name, catchability in spec.stock.catchability.items():
            with about(f'[stock] `catchability` of "{name}"'):
                if name == PREDATOR:
                    totals = self.tables["predator_totals"]
                    rows.append(surveyed_stocks.predator_rows(totals, catchability, spec.predator.taxon, diet.samples))
                else:
                    totals = fields[str(spec.stock.field)].tables["field_totals"]
                    rows.append(surveyed_stocks.prey_rows(totals[totals["prey"] == name], catchability, groups[name]))
        return rows

    def results(self, stock: WholeStock, predation: pd.DataFrame, prey: PreyField | None) -> dict[str, pd.DataFrame]:
        rng, tables = np.random.default_rng(stock.seed), dict(self.tables)
        with threadpool_limits(1):
            if prey:
                tables["overlap"] = overlap_table(self.predator, prey.fields, rng)
            if self.stomachs:
                sizes = stock.demand.groupby("length_cm")["amount"].sum() if len(stock.classes) > 1 else None
                tables["standardised_diet"] = standard_diet_table(
                    self.stomachs, self.contents, self.predator, sizes, rng
                )
                tables["predation_cells"] = predation_cells_table(self.contents, self.predator, predation)
        return without_the_empty(tables)

    def grid_frames(self, scenario: FieldScenario, prey: PreyField, study: Study) -> dict[str, pd.DataFrame]:
        """The working tables by which the grid's cells stand for the stock in that scenario's fits."""
        with threadpool_limits(1):
            places, factors = places_on_grid(self.predator, prey.fields, np.random.default_rng(study.seed))
            if places.empty:
                return {}
            drawn = scenario.drawn_at(list(prey.fields.values()), places, study.seed).density
        density = pd.DataFrame(drawn.reshape(-1, len(prey.fields)), columns=list(prey.fields))
        density = density.reindex(columns=study.prey_names, fill_value=1.0).clip(lower=prey.floor, axis=1)
        numbers = pd.DataFrame({"factor": factors.ravel()})
        return {"grid_places": places.drop(columns="period"), "grid_density": density, "grid_numbers": numbers}


def stock_mapped(spec: AssessmentSpec, study: Study, diet: Diet) -> MappedStock | None:
    if not (spec.predator and (scenario := scenario_of_predator(spec))):
        return None
    name = spec.predator.taxon
    with about(f"[stock], the field of {name}"), threadpool_limits(1):
        densities, frame, warnings = _surveyed(scenario, spec.predator, study, diet)
        wanted, stomachs = {name: (frame, densities.density[:, 0])}, None
        try:
            stomachs = MappedStomachs.of(diet, frame)
            for prey, fullness in stomachs.fullness.items():
                with about(f'"{prey}"'):
                    stomachs.frame.problem(fullness.to_numpy())
            wanted |= {
                f"{prey} in the stomachs": (stomachs.frame, each.to_numpy()) for prey, each in stomachs.fullness.items()
            }
        except PreyfieldError as why:
            stomachs, warnings = None, [*warnings, f"There is no standardised diet, and no map of predation. {why}"]
        predator, *contents = fitted_fields(study, wanted).values()
        described = scenario.described({name: predator}, densities.unit, study.seed)
    if unmapped := set(diet.samples["year"].dropna()) - set(frame.periods.year):
        warnings.append(f"{name} has no field in {in_spans(unmapped)}, so there its samples stand for the stock.")
    return MappedStock(
        predator=predator,
        stomachs=stomachs,
        contents=dict(zip(stomachs.fullness.columns, contents, strict=True)) if stomachs else {},
        inputs=densities.inputs,
        tables={f"predator_{part}": described.tables[f"field_{part}"].drop(columns="prey") for part in _OWN_TABLES},
        warnings=(*warnings, *described.warnings),
    )


def scenario_of_predator(spec: AssessmentSpec) -> FieldScenario | None:
    """Echoes are turned into prey alone, so the predator of an acoustic scenario is mapped from its hauls."""
    if spec.stock is None or not (spec.stock.field or spec.stock.predator_field):
        return None
    given = spec.stock.predator_field or spec.scenario_named(str(spec.stock.field))
    if spec.stock.field and getattr(given, "source", "") == "acoustic":
        keys = given.model_dump(include={"gears", "grid", "covariates", "years_linked", "surface_per", "nodes"})
    else:
        keys = given.model_dump(exclude={"detection_floor"})
    return FieldScenario.model_validate(keys | {"name": PREDATOR, "density": "weight"})


def _surveyed(
    scenario: FieldScenario, predator: PredatorSettings, study: Study, diet: Diet
) -> tuple[Densities, SurveyFrame, list[str]]:
    """Of the assessment's lengths if the hauls have lengths, and else of all."""

    def of_lengths(*limits_cm: float | None) -> tuple[Densities, SurveyFrame]:
        shortest, longest = (None if limit is None else 10 * limit for limit in limits_cm)
        group = PreyGroup(name=predator.taxon, taxa=(predator.taxon,), min_length_mm=shortest, max_length_mm=longest)
        alone = replace(study, prey=(group,), prey_ids={group.name: study.predator_ids}, unsurveyed=(), folds=None)
        densities, frame = scenario.surveyed(alone, diet.samples)
        if unmeasured := set(frame.points.survey) - set(frame.points.survey[~np.isnan(densities.density[:, 0])]):
            raise PreyfieldError(f"Its density is unknown in all the hauls of {', '.join(sorted(unmeasured))}.")
        return densities, frame

    try:
        densities, frame = of_lengths(predator.min_length_cm, predator.max_length_cm)
        return densities, frame, [*densities.warnings, *frame.warnings]
    except PreyfieldError:
        densities, frame = of_lengths(None, None)
    every_length = f"Some surveys give no lengths of {predator.taxon}, so its field is of all its lengths."
    return densities, frame, [every_length, *densities.warnings, *frame.warnings]
