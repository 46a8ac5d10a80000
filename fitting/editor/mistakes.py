"""What keeps a definition from running, each mistake with the path of the input that it is about."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.models import Dataset
from fitting.editor.data_mistakes import Mistake, data_mistakes
from fitting.lookup import datasets_named, study_of
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError, table_title

_PLAIN_WORDS = {
    "missing": "This is needed.",
    "too_short": "At least one is needed.",
    "dict_type": "Write each name once, on its own line, as name = value.",
    "float_parsing": "Write a number, such as 1500 or 2.5.",
    "int_parsing": "Write a whole number, such as 1500.",
}


def mistakes_in(definition: Mapping[str, Any], datasets: Iterable[Dataset]) -> list[Mistake]:
    try:
        spec = AssessmentSpec.model_validate(definition)
        datasets_named(spec.datasets, datasets)
        study = study_of(spec)
    except ValidationError as error:
        # A list whose only entry is wrong is also reported as too short, which would mislead.
        details = [detail for detail in error.errors() if detail["type"] != "too_short" or not detail["input"]]
        return [Mistake(".".join(map(str, detail["loc"])), _message(detail)) for detail in details or error.errors()]
    except AssessmentError as error:
        return [_placed(message, spec) for message in error.mistakes]
    return [mistake._replace(message=_sentence(mistake.message)) for mistake in data_mistakes(spec, study)]


def _placed(message: str, spec: AssessmentSpec) -> Mistake:
    """A message that begins by naming its key goes beside that input."""
    paths = {"`datasets`: ": "datasets", "[predator], `taxon`: ": "predator.taxon"}
    paths |= {f"{table_title('prey', each.name)}, `taxa`: ": f"prey.{i}.taxa" for i, each in enumerate(spec.prey)}
    start = next((start for start in paths if message.startswith(start)), "")
    return Mistake(paths.get(start, ""), _sentence(message.removeprefix(start)))


def _message(detail: ErrorDetails) -> str:
    message = _PLAIN_WORDS.get(detail["type"], detail["msg"])
    return _sentence(message.removeprefix("Value error, ").replace("Input should", "It should"))


def _sentence(message: str) -> str:
    message = re.sub(r"^This area: ", "", message)
    return message[0].upper() + message[1:] + ("" if message.endswith((".", "?")) else ".")
