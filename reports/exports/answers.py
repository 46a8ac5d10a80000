"""Finding the questions that a profile leaves open for some runs, and writing the answers into its text."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import tomlkit

from catalog.errors import PreyfieldError
from reports.exports.export import export_make
from reports.exports.profile import Area, Group
from reports.exports.profile_text import SHEETS, profile_from_text
from reports.exports.questions import Question, UnansweredError
from reports.exports.sources import ExportSource

DIET_ONLY = Question(None, ("parameters",), "false exports only the diet.")
_OPTIONAL_TABLES = {
    ("rpath", "model"): "your model's table, which gives the groups their order and lets each EE be checked.",
    ("rpath", "diet"): "your diet matrix, into which the predators' columns go.",
    ("mizer", "interaction"): "your interaction matrix. Without it, the other species' entries are 1.",
    ("sms", "age_length_key"): "the model's ALK_stom_list.dat. With it, a size class that it lacks is refused.",
}


def questions_open(text: str, sources: Sequence[ExportSource], format: str) -> list[Question]:
    """Empty if the export can be made, or if what stops it is a mistake and not a gap."""
    try:
        export_make(sources, format, profile_from_text(text))
    except UnansweredError as refusal:
        # Without steps an export stops early, but what else it needs doesn't depend on them.
        steps = [(each, [12]) for each in refusal.questions if each.key == ("step_months",)]
        return refusal.questions + (questions_open(answered(text, steps), sources, format) if steps else [])
    except PreyfieldError:
        pass
    return []


def questions_of_a_draft(text: str, format: str) -> Iterator[Question]:
    """A draft guesses the model's names, and has none of its tables."""
    try:
        groups = profile_from_text(text).group
    except PreyfieldError:
        return
    for group in groups:
        takes = [group.predator, *(group.prey or ()), "all other food" * group.other_food]
        yield Question(group, ("label",), f"it stands for {', '.join(filter(None, takes)) or group.label}.")
    if format == "sam":
        yield Question(None, ("years",), "the model's. Without them, the file has those of the runs.")
        eaten = [group for group in groups if group.prey and not group.other_food]
        yield from (
            Question(group, ("ages",), "the model's. Without them, the file has those of the run.") for group in eaten
        )
    for key in SHEETS.get(format, ()):
        yield Question(None, (format, key), _OPTIONAL_TABLES.get((format, key), "one of your model's tables."))


def answered(text: str, answers: Iterable[tuple[Question, Any]]) -> str:
    """The same text, comments and all, with these keys set."""
    if not (answers := list(answers)):
        return text
    # It must be a profile for its tables to be found.
    profile_from_text(text)
    document = tomlkit.parse(text)
    # Every table is found before any gets a new label.
    placed = [(_table_of(document, question.table), question.key, value) for question, value in answers]
    for table, (*outer, key), value in placed:
        for name in outer:
            table = table.setdefault(name, tomlkit.table() if table is document else tomlkit.inline_table())
        table[key] = tomlkit.string(value, multiline=True) if isinstance(value, str) and "\n" in value else value
    return tomlkit.dumps(document)


def _table_of(document: tomlkit.TOMLDocument, wanted: Group | Area | None) -> Any:
    """The one area, and a format's own other food, need not have been written."""
    if wanted is None:
        return document
    tables = document.setdefault("group" if isinstance(wanted, Group) else "area", tomlkit.aot())
    if not any(table["label"] == wanted.label for table in tables):
        tables.append({"label": wanted.label} | ({"other_food": True} if isinstance(wanted, Group) else {}))
    return next(table for table in tables if table["label"] == wanted.label)
