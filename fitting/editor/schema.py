"""What a settings class holds: plain keys, and tables within it."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from catalog.settings_model import SettingsModel
from fitting.editor.notations import TextNotation, alternatives, notation_of
from fitting.scenarios import SCENARIO_KINDS
from fitting.scenarios.base import Scenario
from fitting.spec.assessment import ALL_MODEL_KINDS
from fitting.stats.contract import Model

Settings = type[SettingsModel]

_KINDS: dict[Settings, Mapping[str, Settings]] = {Scenario: SCENARIO_KINDS, Model: ALL_MODEL_KINDS}
_UNITS = {"cm": "cm", "mm": "mm", "m": "m", "km": "km", "km2": "km²", "nmi": "nmi", "g": "g", "kg": "kg"}
_UNITS |= {"khz": "kHz", "c": "°C", "days": "days", "hours": "hours"}


@dataclass(frozen=True)
class Key:
    name: str
    help: str
    notation: TextNotation
    required: bool
    default: Any


@dataclass(frozen=True)
class Tables:
    """A key that holds one table of keys, perhaps none, or many."""

    name: str
    help: str
    kinds: Mapping[str, Settings]
    """Under "" where there is only one sort."""
    many: bool
    optional: bool


@cache
def parts_of(settings: Settings) -> list[Key | Tables]:
    """The `kind` that picks a class is no key of its form."""
    has_kinds = issubclass(settings, tuple(_KINDS))
    fields = {field.alias or name: field for name, field in settings.model_fields.items()}
    return [_part(name, field) for name, field in fields.items() if not (has_kinds and name == "kind")]


def label_of(name: str) -> str:
    """`min_length_cm` is "Min length (cm)"."""
    words, _, last = name.rpartition("_")
    label = f"{words} ({_UNITS[last]})" if words and last in _UNITS else name
    return label[0].upper() + label[1:].replace("_", " ")


def summary_of(settings: Settings) -> str:
    return inspect.cleandoc(settings.__doc__ or "").partition("\n")[0]


def _part(name: str, field: FieldInfo) -> Key | Tables:
    held, *others = alternatives(field.annotation)
    many = get_origin(held) in (tuple, list)
    entry = alternatives(get_args(held)[0])[0] if many else held
    default = None if field.is_required() else field.get_default(call_default_factory=True)
    if not others and inspect.isclass(entry) and issubclass(entry, SettingsModel):
        optional = default is None and not field.is_required()
        return Tables(name, field.description or "", _KINDS.get(entry, {"": entry}), many, optional)
    notation = notation_of(field.annotation)
    return Key(name, field.description or "", notation, field.is_required(), to_jsonable_python(default))
