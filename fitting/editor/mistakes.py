"""What keeps a definition from running, each mistake with the path of the input that it is about."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.models import Dataset
from fitting.lookup import datasets_named, study_of
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError

_PLAIN_WORDS = {
    "missing": "This is needed.",
    "too_short": "At least one is needed.",
    "dict_type": "Write each name once, on its own line, as name = value.",
    "float_parsing": "Write a number, such as 1500 or 2.5.",
    "int_parsing": "Write a whole number, such as 1500.",
}


class Mistake(NamedTuple):
    path: str
    message: str


def mistakes_in(definition: Mapping[str, Any], datasets: Iterable[Dataset]) -> list[Mistake]:
    try:
        spec = AssessmentSpec.model_validate(definition)
        datasets_named(spec.datasets, datasets)
        study_of(spec)
    except ValidationError as error:
        # A list whose only entry is wrong is also reported as too short, which would mislead.
        details = [detail for detail in error.errors() if detail["type"] != "too_short" or not detail["input"]]
        return [Mistake(".".join(map(str, detail["loc"])), _message(detail)) for detail in details or error.errors()]
    except AssessmentError as error:
        return [Mistake("", message) for message in error.mistakes]
    return []


def _message(detail: ErrorDetails) -> str:
    message = _PLAIN_WORDS.get(detail["type"], detail["msg"])
    message = message.removeprefix("Value error, ").replace("Input should", "It should").rstrip(".")
    return f"{message[0].upper()}{message[1:]}."
