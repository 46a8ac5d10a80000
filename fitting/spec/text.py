"""An assessment to and from TOML, with mistakes told in the terms of that file."""

import codecs
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.errors import PreyfieldError
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.versions import current_version, upgraded

_TABLES = ("predator", "diet", "stock", "validation", "sensitivity")
_REPEATED_TABLES = ("prey", "scenario", "model")


class AssessmentError(PreyfieldError):
    """Every mistake found in an assessment, a line for each."""

    def __init__(self, mistakes: Iterable[str]) -> None:
        self.mistakes = list(dict.fromkeys(mistakes))
        super().__init__("\n".join(self.mistakes))


def spec_from_toml(content: bytes) -> AssessmentSpec:
    return spec_from_definition(toml_definition(content))


def toml_definition(content: bytes) -> dict[str, Any]:
    # Windows editors add a byte-order mark, and some save as UTF-16.
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        definition = tomllib.loads(content.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"))
        holds_nul = _holds_nul(definition)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise AssessmentError([f"Line {line} is not UTF-8 text. Save the file as UTF-8."]) from error
    except tomllib.TOMLDecodeError as error:
        raise AssessmentError([f"This is not valid TOML: {error}."]) from error
    except (ValueError, RecursionError) as error:
        raise AssessmentError(["A number is too long to read, or lists are nested too deep."]) from error
    if holds_nul:
        raise AssessmentError(["A text holds the character NUL (\\u0000), which can't be stored."])
    return definition


def spec_from_definition(definition: Mapping[str, Any]) -> AssessmentSpec:
    """Keys that give no `version` are taken as written for this one."""
    keys = dict(definition)
    try:
        return AssessmentSpec.model_validate(definition := upgraded(keys, keys.pop("version", current_version())))
    except PreyfieldError as error:
        raise AssessmentError([str(error)]) from error
    except ValidationError as error:
        # A list whose only entry is wrong is also reported as too short, which would mislead.
        details = [detail for detail in error.errors() if detail["type"] != "too_short" or not detail["input"]]
        raise AssessmentError(_explain(detail, definition) for detail in details or error.errors()) from error


def spec_of_run(definition: Mapping[str, Any]) -> AssessmentSpec:
    """From what a run or a bundle kept. The first version wrote no `version`."""
    return spec_from_definition({"version": 1, **definition})


def definition_to_toml(definition: Mapping[str, Any]) -> str:
    """In the order of the manual, and with `[[prey]]` tables written out as people write them."""
    keys = ["version", *AssessmentSpec.model_fields]
    # [stock] with no keys still asks for something.
    top = {key: definition[key] for key in keys if definition.get(key) not in (None, [], *[{}] * (key != "stock"))}
    parts = [tomli_w.dumps({key: value for key, value in top.items() if key not in _TABLES + _REPEATED_TABLES})]
    for key, value in top.items():
        if key in _TABLES:
            parts.append(tomli_w.dumps({key: value}))
        elif key in _REPEATED_TABLES:
            parts += [_repeated_table(key, table) for table in value]
    return "\n".join(parts)


def table_title(key: str, name: str) -> str:
    """How a message points at one of the repeated tables."""
    return f'[[{key}]] "{name}"'


def _holds_nul(value: object) -> bool:
    if isinstance(value, dict):
        return _holds_nul([*value, *value.values()])
    return any(map(_holds_nul, value)) if isinstance(value, list) else isinstance(value, str) and "\0" in value


def _repeated_table(key: str, table: Mapping[str, Any]) -> str:
    name_first = {first: table[first] for first in ("name", "kind") if first in table} | dict(table)
    text = tomli_w.dumps({key: name_first}).removeprefix(f"[{key}]\n")
    return f"[[{key}]]\n{text}"


def _explain(detail: ErrorDetails, definition: Mapping[str, Any]) -> str:
    place = _place(detail["loc"], definition)
    if detail["type"] == "missing":
        return f"{place} is missing."
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should").rstrip(".")
    if detail["type"] == "tuple_type":
        repeated = detail["loc"][-1] in _REPEATED_TABLES and len(detail["loc"]) == 1
        message = "needs double square brackets" if repeated else "should be a list in square brackets"
    elif detail["type"] == "model_type":
        message = "should be a table of keys"
    if detail["type"] != "value_error" and isinstance(detail["input"], str | int | float):
        message += f", not {detail['input']!r}"
    return f"{place}: {message}." if place else f"{message[0].upper()}{message[1:]}."


def _place(location: tuple[int | str, ...], definition: Mapping[str, Any]) -> str:
    match location:
        case (str(key), int(index), *keys) if key in _REPEATED_TABLES:
            table = definition[key][index]
            name = table.get("name") if isinstance(table, dict) else None
            title = table_title(key, name) if name else f"[[{key}]] number {index + 1}"
        case (key, *keys) if key in _TABLES + _REPEATED_TABLES:
            title = f"[{key}]" if key in _TABLES else f"[[{key}]]"
        case _:
            title, keys = "", list(location)
    return ", ".join(filter(None, [title, *(f"`{key}`" for key in keys[:1])]))
