"""The names in an assessment, looked up."""

from collections.abc import Iterable, Mapping
from functools import partial

import diets.selectors
from catalog.errors import PreyfieldError, about
from catalog.models import Dataset
from catalog.records import Status
from catalog.settings_model import did_you_mean
from catalog.snapshots import Aside
from catalog.taxa import taxon_ids_under
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError, table_title
from fitting.study import FieldsAwaitedError, Study
from surveys.kept_fields import field_get_or_fit, field_is_kept
from surveys.selectors import SurveySelector
from surveys.stats.fields.estimation import FieldEstimates
from surveys.stats.fields.problem import FieldProblem
from surveys.surfaces import surface_get_or_fit

MOST_FITS = 1_000


def datasets_named(names: Iterable[str], among: Iterable[Dataset]) -> list[Dataset]:
    known = {dataset.name: dataset for dataset in among}
    names = list(dict.fromkeys(names))
    if unknown := [name for name in names if name not in known]:
        held = f"The datasets are: {', '.join(known)}." if known else "Import some data first."
        raise AssessmentError(
            f'`datasets`: there is no dataset "{name}"{did_you_mean(name, known)}. {held}' for name in unknown
        )
    return [known[name] for name in names]


def study_of(spec: AssessmentSpec, aside: Aside = lambda work: work(), *, queues_fields: bool = False) -> Study:
    """Surfaces and fields are kept through `aside`, so that other runs can use them at once."""
    mistakes = []
    scenarios, models = len(spec.swept_scenarios), len(spec.response_models)
    if scenarios * models > MOST_FITS:
        mistakes.append(
            f"{scenarios:,} scenarios by {models:,} models, with those that [sensitivity] adds, make "
            f"{scenarios * models:,} fits. One run holds at most {MOST_FITS:,}: sweep fewer, or split the assessment."
        )

    def taxon_ids(place: str, names: Iterable[str]) -> frozenset[int]:
        try:
            return frozenset(taxon_ids_under(names))
        except PreyfieldError as error:
            mistakes.append(f"{place}: {error}")
            return frozenset()

    study = Study(
        dataset_ids=tuple(dataset.pk for dataset in datasets_named(spec.datasets, Dataset.objects.all())),
        statuses=tuple(Status.values) if spec.include_unapproved else (Status.APPROVED.value,),
        years=tuple(sorted(set(spec.years))),
        predator_ids=taxon_ids("[predator], `taxon`", [spec.predator.taxon] if spec.predator else []),
        prey=spec.prey,
        prey_ids={
            group.name: taxon_ids(f"{table_title('prey', group.name)}, `taxa`", group.taxa) for group in spec.prey
        },
        seed=spec.seed,
        taxa=diets.selectors.taxon_table(),
        diet_records=diets.selectors,
        survey_records=SurveySelector,
        surface_for=lambda **inputs: aside(partial(surface_get_or_fit, **inputs)),
        fields_for=lambda problems: aside(partial(_fields_for, problems, queues=queues_fields)),
        folds=spec.validation.folds,
    )
    if mistakes:
        raise AssessmentError(mistakes)
    return study


def _fields_for(problems: Mapping[str, FieldProblem], *, queues: bool) -> dict[str, FieldEstimates]:
    if queues and (missing := [problem for problem in problems.values() if not field_is_kept(problem)]):
        raise FieldsAwaitedError(missing)
    estimates = {}
    for name, problem in problems.items():
        with about(f'"{name}"'):
            estimates[name] = field_get_or_fit(problem)
    return estimates
