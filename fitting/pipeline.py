"""The stages of a run, in order, from its settings to the data for each fit. No Django here."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pandas as pd

from diets.stats.availability import beside_the_diet
from diets.stats.description import diet_describe, no_diet
from diets.stats.details import sampling_table
from diets.stats.records import Diet
from fitting.environment import with_environment
from fitting.fit_data import FitData
from fitting.mapped_stock import stock_mapped
from fitting.mistakes import diet_mistakes, fit_mistakes, refuse, told_under
from fitting.spec.assessment import AssessmentSpec
from fitting.standalone.base import Context, ModelData
from fitting.stock_stage import PreparedStock, stock_prepare
from fitting.study import FieldsAwaitedError, Study, gathering
from surveys.stats.fields.problem import FieldProblem
from surveys.stats.prey_field import PreyField


@dataclass(frozen=True)
class Prepared:
    diet: Diet
    samples: int
    """How many were selected: the diet's, and those that a model chose itself."""
    fields: dict[str, PreyField]
    fit_data: dict[str, FitData]
    """Both by scenario name."""
    model_data: dict[str, ModelData]
    """By the name of a model that needs no scenario."""
    stock: PreparedStock

    @property
    def warnings(self) -> list[str]:
        of_scenarios = [f'Scenario "{name}": {text}' for name, field in self.fields.items() for text in field.warnings]
        of_models = [f'Model "{name}": {text}' for name, data in self.model_data.items() for text in data.warnings]
        return [*self.diet.warnings, *of_scenarios, *of_models, *self.stock.warnings]


def prepare(spec: AssessmentSpec, study: Study, announce: Callable[[str], None]) -> Prepared:
    diet = no_diet(study)
    if spec.predator and spec.needs_stomachs:
        diet = diet_describe(study, study.diet_records.stomachs(study, spec.predator, spec.diet), spec.diet)
        diet = with_environment(spec, study, diet)
    model_data = _model_data(spec, study, diet)
    refuse(diet_mistakes(spec, diet))

    awaited, mapped = list[FieldProblem](), None
    with gathering(awaited):
        mapped = stock_mapped(spec, study, diet)
    fields = _prey_fields(spec, study, diet, announce, awaited)
    fit_data = {name: FitData.of(diet, field) for name, field in fields.items()}
    refuse([mistake for name, data in fit_data.items() for mistake in fit_mistakes(spec, name, data, diet)])

    stock = stock_prepare(spec, study, diet, fields, mapped)
    fields |= {name: fields[name].also_reading(inputs) for name, inputs in stock.survey_inputs.items()}

    selected = [samples for samples in (diet.samples, *(data.samples for data in model_data.values())) if len(samples)]
    samples = pd.concat(selected).drop_duplicates("sample_id") if selected else diet.samples
    diet = replace(diet, tables={"sampling": sampling_table(samples)} | diet.tables)
    return Prepared(diet, len(samples), fields, fit_data, model_data, stock)


def _model_data(spec: AssessmentSpec, study: Study, diet: Diet) -> dict[str, ModelData]:
    prepared, mistakes = dict[str, ModelData](), list[str]()
    context = Context(study, spec.predator, diet, {scenario.name: scenario for scenario in spec.scenario}, prepared)
    for model in spec.standalone_models:
        if model.waits_for() in (None, *prepared):
            with told_under("model", model.name, mistakes):
                prepared[model.name] = model.prepare(context)
    refuse(mistakes)
    return prepared


def _prey_fields(
    spec: AssessmentSpec, study: Study, diet: Diet, announce: Callable[[str], None], awaited: list[FieldProblem]
) -> dict[str, PreyField]:
    fields, mistakes = dict[str, PreyField](), list[str]()
    for scenario in spec.swept_scenarios:
        announce(f'Working out the prey field for "{scenario.name}"')
        with gathering(awaited), told_under("scenario", scenario.name, mistakes):
            fields[scenario.name] = beside_the_diet(study, diet, scenario.prey_field(study, diet.samples))
    refuse(mistakes)
    if awaited:
        raise FieldsAwaitedError(awaited)
    for variant in spec.sensitivity.scenario_variants(spec.scenario):
        fields[variant.table.name] = fields[variant.table.name].without_repeats_of(fields[variant.of])
    return fields
