"""A definition laid out for the template."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from fitting.editor.data_mistakes import Mistake
from fitting.editor.notations import ChoiceNotation
from fitting.editor.schema import Key, Settings, Tables, label_of, parts_of, summary_of
from fitting.scenarios.base import Scenario
from fitting.spec.assessment import AssessmentSpec

# The keys that most assessments set. The others fold away until they are given a value.
_USUAL = {"years", "min_length_cm", "max_length_cm", "area", "measure", "unit", "hours", "taxa", "rest", "folds"}
_USUAL |= {"source", "effort", "density", "kernel_nmi", "centre", "radius_km", "polygon", "min_count"}
_USUAL |= {"field", "grid", "covariates", "catchability", "years_linked"}
_USUAL |= {"exponent", "error", "method", "priors", "intake", "intake_cv", "preset", "rate"}
_USUAL |= {"by", "time", "type", "diet_from", "half_life_days", "mass", "sigma", "survey_cv", "diet_sd", "replicates"}


@dataclass(kw_only=True)
class FormNode:
    path: str
    label: str
    errors: list[str] = field(default_factory=list)

    def walk(self, trail: tuple[str, ...] = ()) -> Iterator[tuple["FormNode", tuple[str, ...]]]:
        """Itself and all within it, each with the labels that lead to it."""
        yield self, (*trail, self.label)


@dataclass(kw_only=True)
class FormInput(FormNode):
    key: Key
    text: str

    @property
    def default_text(self) -> str:
        return "" if self.key.default in (None, [], {}) else self.key.notation.write(self.key.default)

    @property
    def options(self) -> list[str]:
        """A value that is none of the choices stays on offer, or the browser would quietly swap it for the first."""
        notation = self.key.notation
        choices = map(notation.write, notation.options) if isinstance(notation, ChoiceNotation) else []
        return list(dict.fromkeys([self.default_text, *choices, self.text or self.default_text]))

    @property
    def is_ticked(self) -> bool:
        return (self.text or self.default_text) == "true"

    @property
    def is_folded(self) -> bool:
        return not (
            self.key.required or self.key.name in _USUAL or self.errors or self.text not in ("", self.default_text)
        )


@dataclass(kw_only=True)
class FormTable(FormNode):
    settings: Settings
    kind: str
    inputs: list[FormInput]
    groups: list["FormGroup"]

    @property
    def summary(self) -> str:
        return self.kind and summary_of(self.settings)

    @property
    def draws_on_hauls(self) -> bool:
        return issubclass(self.settings, Scenario) and self.settings.hauls is not Scenario.hauls

    @property
    def open_inputs(self) -> list[FormInput]:
        """Those that take a whole row come last, where they leave no gaps."""
        shown = (each for each in self.inputs if not each.is_folded)
        return sorted(shown, key=lambda each: each.key.notation.widget == "textarea")

    @property
    def folded_inputs(self) -> list[FormInput]:
        return [each for each in self.inputs if each.is_folded]

    @property
    def folded_groups(self) -> list["FormGroup"]:
        return [group for group in self.groups if not (group.tables or group.errors)]

    @property
    def open_groups(self) -> list["FormGroup"]:
        return [group for group in self.groups if group.tables or group.errors]

    def walk(self, trail: tuple[str, ...] = ()) -> Iterator[tuple[FormNode, tuple[str, ...]]]:
        yield from super().walk(trail)
        for child in (*self.inputs, *self.groups):
            yield from child.walk((*trail, self.label))


@dataclass(kw_only=True)
class FormGroup(FormNode):
    part: Tables
    tables: list[FormTable]

    @property
    def is_removable(self) -> bool:
        return self.part.many or self.part.optional

    @property
    def addable(self) -> dict[str, str]:
        """The kinds that can be added now, each with its summary."""
        has_room = self.part.many or not self.tables
        return {kind: kind and summary_of(settings) for kind, settings in self.part.kinds.items() if has_room}

    def walk(self, trail: tuple[str, ...] = ()) -> Iterator[tuple[FormNode, tuple[str, ...]]]:
        yield from super().walk(trail)
        for table in self.tables:
            yield from table.walk(trail)


@dataclass(frozen=True)
class FormLayout:
    top: FormTable
    mistakes: list[tuple[str, str, str]]
    """The path to link to, the place in words, and what is wrong."""
    can_run: bool


def layout_of(definition: Mapping[str, Any], mistakes: list[Mistake]) -> FormLayout:
    top = _table(AssessmentSpec, definition, path="", label="")
    nodes = {node.path: (node, trail) for node, trail in top.walk()}
    listed = []
    for path, message, _ in mistakes:
        while path not in nodes:
            path = path.rpartition(".")[0]
        node, trail = nodes[path]
        if message not in node.errors:
            node.errors.append(message)
            listed.append((path, ", ".join(filter(None, trail)), message))
    return FormLayout(top, listed, can_run=not any(mistake.blocks for mistake in mistakes))


def _table(settings: Settings, values: Mapping[str, Any], *, path: str, label: str, kind: str = "") -> FormTable:
    inputs, groups = [], []
    for part in parts_of(settings):
        own_path, value = f"{path}.{part.name}".lstrip("."), values.get(part.name)
        if isinstance(part, Key):
            text = "" if value is None else part.notation.write(value)
            inputs.append(FormInput(path=own_path, label=label_of(part.name), key=part, text=text))
        else:
            groups.append(_group(part, value, own_path))
    return FormTable(path=path, label=label, settings=settings, kind=kind, inputs=inputs, groups=groups)


def _group(part: Tables, value: Any, path: str) -> FormGroup:
    label = label_of(part.name)
    if part.many:
        entries = [(f"{path}.{index}", f"{label} {index + 1}", table) for index, table in enumerate(value or [])]
    else:
        entries = [] if value is None and part.optional else [(path, label, value or {})]
    tables = []
    for own_path, own_label, table in entries:
        kind = "" if "" in part.kinds else table["kind"]
        tables.append(_table(part.kinds[kind], table, path=own_path, label=own_label, kind=kind))
    return FormGroup(path=path, label=label, part=part, tables=tables)
