"""A posted form as a definition. An input's name is its path there, such as "scenario.0.radius_km"."""

from itertools import count, takewhile
from typing import Any

from django.http import QueryDict

from fitting.editor.notations import FlagNotation
from fitting.editor.schema import Key, Settings, Tables, parts_of
from fitting.spec.assessment import AssessmentSpec

Definition = dict[str, Any]


def definition_from(posted: QueryDict) -> Definition:
    """With the table added or removed that the pressed button asks for."""
    return _table(AssessmentSpec, posted, "") | {"datasets": posted.getlist("datasets")}


def _table(settings: Settings, posted: QueryDict, prefix: str) -> Definition:
    table = {}
    for part in parts_of(settings):
        path = prefix + part.name
        value = _value(part, posted, path) if isinstance(part, Key) else _tables(part, posted, path)
        if value is not None:
            table[part.name] = value
    return table


def _value(key: Key, posted: QueryDict, path: str) -> Any:
    """None for the default, which an assessment file leaves out too."""
    text = posted.get(path, "").replace("\0", "").strip()
    if isinstance(key.notation, FlagNotation):
        text = text or "false"  # A box that isn't ticked isn't sent.
    value = key.notation.read(text) if text else None
    return None if value == key.default else value


def _tables(part: Tables, posted: QueryDict, path: str) -> list[Definition] | Definition | None:
    if not (part.many or part.optional):
        return _table(part.kinds[""], posted, f"{path}.") or None
    # Each table on the form has a hidden input under its own path, which holds its kind.
    paths = (f"{path}.{index}" for index in count()) if part.many else [path]
    tables = [
        _kind_key(posted[own]) | _table(part.kinds[str(posted[own])], posted, f"{own}.")
        for own in takewhile(lambda own: posted.get(own) in part.kinds, paths)
        if posted.get("remove") != own
    ]
    tables += [_kind_key(kind) for kind in part.kinds if posted.get("add") == f"{path}:{kind}"]
    if not tables:
        return None
    return tables if part.many else tables[0]


def _kind_key(kind: object) -> Definition:
    return {"kind": kind} if kind else {}
