"""Mistakes in an assessment that only its data show. All are found before any sampling."""

from collections.abc import Iterator
from contextlib import contextmanager

from catalog.errors import PreyfieldError
from diets.stats.records import Diet
from fitting.fit_data import FitData
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError, table_title


def diet_mistakes(spec: AssessmentSpec, diet: Diet) -> list[str]:
    if not spec.response_models:
        return []
    measured = diet.eaten.dropna()
    if measured.empty:
        lacking = f'[diet]: none of the {len(diet.samples)} samples has what `measure = "{spec.diet.measure}"` needs.'
        return [lacking, *diet.warnings]
    return [
        f"{table_title('prey', group.name)} was never eaten: it is in none of the {len(measured)} samples that can be "
        "fitted. Check its `taxa` and lengths, or remove it."
        for group in spec.prey
        if not (measured[group.name] > 0).any()
    ]


def fit_mistakes(spec: AssessmentSpec, scenario: str, data: FitData, diet: Diet) -> Iterator[str]:
    if not spec.response_models:
        return
    under = table_title("scenario", scenario)
    stations = data.samples["station"].nunique()
    if stations == 0:
        yield f"{under} gives a prey field for none of the samples that can be fitted."
        return
    if spec.validation.folds is not None and spec.validation.folds > stations:
        yield f"[validation], `folds`: {spec.validation.folds} folds need as many stations, and {under} has {stations}."
        return
    observations = data.observations(spec, lambda: diet.tables.get("corrected_prey"))
    for model in spec.response_models:
        for problem in model.problems(observations):
            yield f"{table_title('model', model.name)} under {under}: {problem}"


def refuse(mistakes: list[str]) -> None:
    if mistakes:
        raise AssessmentError(mistakes)


@contextmanager
def told_under(key: str, name: str, mistakes: list[str]) -> Iterator[None]:
    """A refusal is added to the mistakes under that table's title, so that the next table is tried too."""
    try:
        yield
    except PreyfieldError as error:
        mistakes += [f"{table_title(key, name)}: {line}" for line in str(error).splitlines()]
