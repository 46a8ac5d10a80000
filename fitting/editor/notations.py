"""How a value of each type is typed into a form."""

import csv
import json
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin


class TextNotation:
    widget = "text"
    hint = ""

    def read(self, text: str) -> Any:
        """Gives back the text itself where it isn't a value of this type."""
        return text

    def write(self, value: Any) -> str:
        return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


class Anything(TextNotation):
    """A word, or a list as JSON writes it."""

    def read(self, text: str) -> Any:
        with suppress(ValueError, RecursionError):
            if text.startswith(("[", "{")) and isinstance(value := json.loads(text), list | dict):
                json.dumps(value, allow_nan=False)
                return value
        return text


class NumberNotation(TextNotation):
    """Also for a number or a word, such as an exponent."""

    def read(self, text: str) -> Any:
        # A decimal comma will do, unless it may as well part the thousands.
        plain = text if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text) else text.replace(",", ".")
        with suppress(ValueError):
            if math.isfinite(number := float(plain.replace("−", "-"))):
                return int(number) if number.is_integer() and abs(number) < 2**53 else number
        return text.strip('"')

    def write(self, value: Any) -> str:
        return repr(value).removesuffix(".0") if isinstance(value, float) else super().write(value)


@dataclass
class ChoiceNotation(TextNotation):
    options: tuple[Any, ...]
    widget = "select"

    def read(self, text: str) -> Any:
        return next((option for option in self.options if self.write(option) == text), text.strip('"'))


class FlagNotation(ChoiceNotation):
    widget = "checkbox"


@dataclass
class Several(TextNotation):
    entry: TextNotation
    hint = "Separate several with commas."

    def read(self, text: str) -> Any:
        try:
            parts = next(csv.reader([text.removeprefix("[").removesuffix("]")], skipinitialspace=True))
        except csv.Error:
            return text
        return [value for part in parts if part.strip() for value in self._values(part.strip())]

    def write(self, value: Any) -> str:
        if not isinstance(value, list | tuple):
            return super().write(value)
        return ", ".join(_quoted(self.entry.write(entry)) for entry in value)

    def _values(self, part: str) -> Iterator[Any]:
        yield self.entry.read(part)


class WholeNumbers(Several):
    hint = "Separate several with commas; a dash gives a span."

    def _values(self, part: str) -> Iterator[Any]:
        span = re.fullmatch(r"(\d{1,4})\s*[-–]\s*(\d{1,4})", part)
        if span and int(span[1]) <= int(span[2]):
            yield from range(int(span[1]), int(span[2]) + 1)
        else:
            yield from super()._values(part)


@dataclass
class Named(TextNotation):
    entry: TextNotation
    widget = "textarea"
    hint = "Write each on its own line, as name = value."

    def read(self, text: str) -> Any:
        pairs = [line.rpartition("=")[::2] for line in text.splitlines() if line.strip()]
        named = {_unquoted(name): self.entry.read(_unquoted(value)) for name, value in pairs}
        return named if len(named) == len(pairs) and "" not in named else text

    def write(self, value: Any) -> str:
        if not isinstance(value, dict):
            return super().write(value)
        return "\n".join(f"{name} = {self.entry.write(entry)}" for name, entry in value.items())


def notation_of(annotation: Any) -> TextNotation:
    types = alternatives(annotation)
    if all(get_origin(each) is Literal for each in types):
        return ChoiceNotation(tuple(option for each in types for option in get_args(each)))
    if {int, float} & set(types) and all(each in (int, float, str) or get_origin(each) is Literal for each in types):
        return NumberNotation()
    if types == [bool]:
        return FlagNotation((True, False)) if annotation is bool else ChoiceNotation((True, False))
    if types == [str]:
        return TextNotation()
    return _collection(types[0]) if len(types) == 1 else Anything()


def alternatives(annotation: Any) -> list[Any]:
    """The plain types that an annotation allows, besides None."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [each for part in get_args(annotation) for each in alternatives(part)]
    return [] if annotation is NoneType else [annotation]


def _collection(annotation: Any) -> TextNotation:
    container, arguments = get_origin(annotation), get_args(annotation)
    if container is dict:
        entry = notation_of(arguments[1])
        return Anything() if isinstance(entry, Named) else Named(entry)
    if container in (tuple, list) and type(entry := notation_of(arguments[0])) in (
        TextNotation,
        NumberNotation,
        ChoiceNotation,
    ):
        return WholeNumbers(entry) if alternatives(arguments[0]) == [int] else Several(entry)
    return Anything()


def _quoted(text: str) -> str:
    return '"{}"'.format(text.replace('"', '""')) if re.search(r'[,"\[\]]', text) else text


def _unquoted(text: str) -> str:
    """People copy lines from an assessment file, quotes and all."""
    return re.sub(r'^"([^",]*|[^"]*\))"$', r"\1", text.strip())
