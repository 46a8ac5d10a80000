"""How a run's tables are declared, and the check that each passes when it is stored."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import pandas as pd
from pandas.api import types


class TableRole(StrEnum):
    INPUT = "input"
    WORKING = "working"
    RESULT = "result"


_JSON_TYPES = {"text": "string", "whole": "integer", "number": "number", "flag": "boolean", "time": "string"}
_HOLDS: dict[str, Callable[[pd.Series], bool]] = {
    "text": lambda values: types.is_string_dtype(values.astype(object)),
    "whole": lambda values: types.is_numeric_dtype(values) and bool((values % 1 == 0).all()),
    "number": lambda values: types.is_numeric_dtype(values) and not types.is_bool_dtype(values),
    "flag": types.is_bool_dtype,
    "time": types.is_datetime64_any_dtype,
}


@dataclass(frozen=True)
class DeclaredColumn:
    name: str
    type: str
    unit: str
    meaning: str
    is_key: bool
    is_optional: bool


@dataclass(frozen=True, eq=False)
class DeclaredTable:
    name: str
    role: TableRole
    of: tuple[str, ...]
    """Which of `scenario` and `model` it belongs to. They lead its columns when several are read as one."""
    meaning: str
    columns: Mapping[str, DeclaredColumn]
    more: str = ""
    """What any further columns hold, where those are named by the assessment."""

    def empty(self) -> pd.DataFrame:
        return pd.DataFrame(columns=[*self.of, *(name for name, each in self.columns.items() if not each.is_optional)])

    def row_schema(self) -> dict[str, Any]:
        """In OpenAPI's terms."""
        properties = {name: {"type": "string"} for name in self.of} | {
            name: {"type": _JSON_TYPES[each.type], "nullable": True, "description": each.meaning, "x-unit": each.unit}
            for name, each in self.columns.items()
        }
        return {"title": self.name, "description": self.meaning, "type": "object", "properties": properties}

    def check(self, frame: pd.DataFrame) -> None:
        """A fault here is Preyfield's own, and stops the run before a wrong table is kept."""
        if len(frame) and (faults := list(self._faults(frame))):
            raise TypeError(f"The {self.role} table `{self.name}` is not as declared: {'; '.join(faults)}.")

    def _faults(self, frame: pd.DataFrame) -> Iterator[str]:
        if not self.more:
            yield from (f"`{name}` is not declared" for name in frame if name not in self.columns)
        for name, column in self.columns.items():
            if name not in frame:
                yield from [] if column.is_optional else [f"`{name}` is missing"]
            elif len(values := frame[name].dropna().infer_objects()) and not _HOLDS[column.type](values):
                yield f"`{name}` holds {values.dtype}, not {column.type}"
        key = [name for name, column in self.columns.items() if column.is_key and name in frame]
        if key and frame.duplicated(key).any():
            yield f"two rows have the same {', '.join(key)}"


class Declarations(dict[tuple[TableRole, str], DeclaredTable]):
    def __init__(self, shared_columns: str) -> None:
        self._shared: dict[str, DeclaredColumn] = {}
        self._shared = self._columns(shared_columns.strip().splitlines())

    def declare(self, role: TableRole, of: tuple[str, ...], text: str) -> DeclaredTable:
        title, *lines = text.strip().splitlines()
        name, meaning = title.split(": ", 1)
        more = lines.pop().strip(" .") if lines and lines[-1].strip().startswith("...") else ""
        return self.setdefault((role, name), DeclaredTable(name, role, of, meaning, self._columns(lines), more))

    def _columns(self, lines: list[str]) -> dict[str, DeclaredColumn]:
        columns = {}
        for names, *about in ([part.strip() for part in line.split("|")] for line in lines):
            for marked in names.split():
                name, marks = marked.strip("*?±"), ("*" in marked, "?" in marked)
                kind, unit, meaning = about or ((same := self._shared[name]).type, same.unit, same.meaning)
                columns[name] = DeclaredColumn(name, kind, unit, meaning, *marks)
                for end in ("lower", "upper") if "±" in marked else ():
                    bound = f"The ends of the 95% interval of `{name}`."
                    columns[f"{name}_{end}"] = DeclaredColumn(f"{name}_{end}", kind, unit, bound, *marks)
        return columns
