"""Mistakes in a valid definition that a few quick queries show, so that the form can tell them before a run does."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from typing import NamedTuple

import numpy as np
from django.db.models import F, QuerySet
from pydantic import ValidationError

from catalog.errors import PreyfieldError
from catalog.frames import bulk_reads
from catalog.wording import in_spans
from diets.conditions import sample_conditions, why_none_are_left
from diets.models import PreyItem, StockSize
from diets.models.samples import Kind
from diets.selectors import abundance_indices, samples_placed, supplied_prey
from diets.stats.grouping import size_bands
from fitting.fit_data import COVARIATES
from fitting.mapped_stock import scenario_of_predator
from fitting.scenarios.base import Scenario
from fitting.scenarios.field import FieldScenario
from fitting.scenarios.supplied import SuppliedScenario
from fitting.scenarios.survey import SurveyScenario
from fitting.spec.assessment import AssessmentSpec
from fitting.stats.contract import Observations
from fitting.stats.engine.covariates import CONDITION
from fitting.stats.engine.estimable import Estimable
from fitting.stats.stock.settings import PREDATOR
from fitting.study import Study
from surveys.environment import environment_variables, require_usable
from surveys.grids import grid_cells
from surveys.polygons import polygon_of

# Whether a model has these parameters depends on the samples, so only a run can tell.
_KEYS_THAT_ADD_PARAMETERS = ("covariates", "place", "size_preference", "estimate_floor", "interference")


class Mistake(NamedTuple):
    path: str
    message: str
    blocks: bool = True
    """Otherwise a run would only warn of it."""


@bulk_reads()
def data_mistakes(spec: AssessmentSpec, study: Study) -> list[Mistake]:
    found = [*_unknown_areas(spec, study), *_refused("prey", partial(size_bands, study))]
    if spec.predator and spec.needs_stomachs and not found:
        found += _of_samples(spec, study)
    for index, scenario in enumerate(spec.scenario):
        found += _of_scenario(scenario, f"scenario.{index}", spec, study)
    return [*found, *_unknown_prey(spec), *_of_priors(spec), *_of_covariates(spec, study), *_of_stock(spec, study)]


def _refused(path: str, attempt: Callable[[], object]) -> Iterator[Mistake]:
    try:
        attempt()
    except PreyfieldError as refusal:
        yield Mistake(path, str(refusal))


def _unknown_areas(spec: AssessmentSpec, study: Study) -> Iterator[Mistake]:
    given = [("predator.area", spec.predator and spec.predator.area), *(("diet.areas", a) for a in spec.diet.areas)]
    for index, scenario in enumerate(spec.scenario):
        given.append((f"scenario.{index}.polygon", getattr(scenario, "polygon", None)))
        given += [(f"scenario.{index}.strata", name) for name in getattr(scenario, "strata", ())]
    for path, area in given:
        if area:
            yield from _refused(path, partial(polygon_of, area, key="This area", dataset_ids=study.dataset_ids))


def _of_samples(spec: AssessmentSpec, study: Study) -> Iterator[Mistake]:
    assert spec.predator
    everything = samples_placed(study.dataset_ids)
    conditions = list(sample_conditions(study, spec.predator, [Kind.STOMACH, Kind.DELIVERY]))
    of_any_year = everything.filter(*(each.keeps for each in conditions if each.needs != "year"))
    if not (sampled := set(of_any_year.annotate(own=F("year")).values_list("own", flat=True).distinct())):
        yield Mistake("predator", why_none_are_left(everything, conditions))
        return
    missing = set(study.years) - sampled
    if missing:
        years = in_spans(sampled - {None})
        held = f"The samples are from {years}." if years else "No sample has a date."
        yield Mistake("years", f"There are no samples from {in_spans(missing)}. {held}", missing == set(study.years))
    if spec.response_models and not (missing and missing == set(study.years)):
        yield from _never_eaten(spec, study, everything.filter(*(each.keeps for each in conditions)))


def _never_eaten(spec: AssessmentSpec, study: Study, samples: QuerySet) -> Iterator[Mistake]:
    eaten = set(PreyItem.objects.filter(sample__in=samples.values("pk")).values_list("taxon_id", flat=True).distinct())
    for index, group in enumerate(spec.prey):
        if not group.rest and eaten.isdisjoint(study.prey_ids[group.name]):
            yield Mistake(f"prey.{index}.taxa", "No selected sample holds this prey. Check the names, or remove it.")


def _of_scenario(scenario: Scenario, path: str, spec: AssessmentSpec, study: Study) -> Iterator[Mistake]:
    if grid := getattr(scenario, "grid", None):
        yield from _refused(f"{path}.grid", partial(grid_cells, study.dataset_ids, grid))
    if isinstance(scenario, FieldScenario):
        yield from _refused(f"{path}.covariates", partial(require_usable, study.dataset_ids, [*scenario.covariates]))
    if isinstance(scenario, SurveyScenario):
        yield from _refused(path, partial(_require_survey, scenario, spec, study))
    elif isinstance(scenario, SuppliedScenario):
        names = supplied_prey(study)
        indexed = set(abundance_indices(replace(study, years=()))["taxon"])
        for group in study.surveyed_only().prey:
            if not (group.rest or group.name.casefold() in map(str.casefold, names) or indexed & set(group.taxa)):
                held = f"It has: {', '.join(names)}." if names else "It is empty in these datasets."
                yield Mistake(path, f'The availability table has no prey "{group.name}". {held}')


def _require_survey(scenario: SurveyScenario, spec: AssessmentSpec, study: Study) -> None:
    records = study.survey_records(study, scenario)
    surveyed = set(records.years())
    # A sample may take a survey of another year, so only a run knows whether one is near enough.
    if not surveyed or (study.years and not spec.predator and surveyed.isdisjoint(study.years)):
        raise scenario.nothing_found(records, f"in {in_spans(study.years) or 'any year'}")


def _unknown_prey(spec: AssessmentSpec) -> Iterator[Mistake]:
    named: dict[str, Iterable[str]] = {"diet.fasting_hours": spec.diet.fasting_hours}
    for key in ("energy_kj_g", "prey_factors"):
        named[f"diet.evacuation.{key}"] = getattr(spec.diet.evacuation, key, ())
    for index, scenario in enumerate(spec.scenario):
        named[f"scenario.{index}.detection_floor"] = scenario.detection_floor
    prey = [group.name for group in spec.prey]
    for index, model in enumerate(spec.model):
        if isinstance(model, Estimable):
            for key in ("other_food", "baseline"):
                named[f"model.{index}.{key}"] = filter(None, [getattr(model, key, None)])
            named[f"model.{index}.priors"] = _prey_in(model.priors, prey)
    for index, alternative in enumerate(spec.sensitivity.alternative):
        named[f"sensitivity.alternative.{index}.priors"] = _prey_in(alternative.priors, prey)
    for path, names in named.items():
        yield from (Mistake(path, _none_such("prey", name, prey)) for name in names if name not in prey)


def _prey_in(parameters: Iterable[str], prey: list[str]) -> Iterator[str]:
    """The names in their brackets: one prey, or a pair of them."""
    pairs = {f"{first}, {second}" for first in prey for second in prey}
    for parameter in parameters:
        if (inside := re.search(r"\[(.*)\]", parameter)) and inside[1] not in pairs:
            yield inside[1]


def _of_priors(spec: AssessmentSpec) -> Iterator[Mistake]:
    prey = [group.name for group in spec.prey]
    for index, model in enumerate(spec.model):
        if not (isinstance(model, Estimable) and model.priors):
            continue
        is_plain = model.kind == "holling" and not any(getattr(model, key) for key in _KEYS_THAT_ADD_PARAMETERS)
        if is_plain and getattr(model, "other_food", None) is None and all(group.surveyed for group in spec.prey):
            known = list(dict.fromkeys(name.partition("[")[0] for name in model.likelihood(_any(prey)).space.names))
            for stem in {name.partition("[")[0] for name in model.priors} - set(known):
                yield Mistake(f"model.{index}.priors", _none_such("parameter", stem, known))


def _any(prey: list[str]) -> Observations:
    """Made-up samples, from which a model can list its parameters."""
    rows = np.arange(20)
    amounts = 1.0 + rows[:, None] + np.arange(len(prey))
    return Observations(tuple(prey), amounts, np.ones(20), rows, rows, amounts[:, None], "g", ("",) * len(prey))


def _none_such(noun: str, name: str, known: list[str]) -> str:
    guess = "".join(f' Did you mean "{near}"?' for near in get_close_matches(name, known, n=1))
    return f'There is no {noun} "{name}".{guess} Choose from: {", ".join(known)}.'


def _of_covariates(spec: AssessmentSpec, study: Study) -> Iterator[Mistake]:
    known = list(dict.fromkeys([*COVARIATES, CONDITION, *environment_variables(study.dataset_ids)]))
    for index, model in enumerate(spec.model):
        for name in getattr(model, "covariates", ()):
            if name not in known:
                yield Mistake(f"model.{index}.covariates", _none_such("covariate", name, known))


def _of_stock(spec: AssessmentSpec, study: Study) -> Iterator[Mistake]:
    if spec.stock is None:
        return
    if spec.stock.predator_field:
        try:
            scenario = scenario_of_predator(spec)
        except ValidationError as error:
            yield Mistake("stock.predator_field", error.errors()[0]["msg"].removeprefix("Value error, "))
        else:
            assert scenario
            yield from _of_scenario(scenario, "stock.predator_field", spec, study)
    rows = StockSize.objects.filter(dataset__in=study.dataset_ids, taxon__in=study.predator_ids)
    rows = rows.filter(year__in=study.years) if study.years else rows
    # With a catchability, the predator's stock comes from its field, and so has no ration.
    is_surveyed = PREDATOR in spec.stock.catchability
    has_ration = not is_surveyed and rows.exclude(ration_g_day=None).exists()
    if not (is_surveyed or rows.exists()):
        yield Mistake("stock", "The stocks table has no numbers of this predator in these datasets and years.")
    elif not (spec.diet.evacuation or spec.diet.hours != 1 or has_ration):
        instead = "A stock from `catchability` has no ration." if is_surveyed else "Or give the stocks table a ration."
        yield Mistake("stock", f"Tonnes eaten need a rate: add `evacuation` or set `hours` under [diet]. {instead}")
