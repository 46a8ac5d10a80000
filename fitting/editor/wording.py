"""Messages and help texts name keys as an assessment file does. The form names them by their labels."""

import re
from collections.abc import Iterator
from functools import cache

from django.utils.html import escape

from fitting.editor.schema import Settings, Tables, label_of, parts_of
from fitting.spec.assessment import AssessmentSpec

_MARKED = re.compile(r"`([^`]+)`|(?<![\w\]])\[\[?([a-z_.]+)\]\]?")


def in_labels(text: str) -> str:
    """As HTML. `[[prey]]` becomes Prey, `rest = true` becomes Rest ticked, and any other backticks become code."""
    pieces, end = [], 0
    for marked in _MARKED.finditer(text):
        pieces += [escape(text[end : marked.start()]), _setting(marked[1]) if marked[1] else _table(marked)]
        end = marked.end()
    return "".join([*pieces, escape(text[end:])])


def _table(marked: re.Match[str]) -> str:
    names = marked[2].split(".")
    return ", ".join(map(_label, names)) if set(names) <= _keys() else escape(marked[0])


def _setting(written: str) -> str:
    key, _, value = (part.strip() for part in written.partition("="))
    if key not in _keys():
        return f"<code>{escape(written)}</code>"
    state = {"": "", "true": " ticked", "false": " unticked"}.get(value)
    return _label(key) + (f" set to {escape(value.strip('[]'))}" if state is None else state)


def _label(key: str) -> str:
    return f"<i>{escape(label_of(key))}</i>"


@cache
def _keys() -> frozenset[str]:
    return frozenset({"kind", *_keys_of(AssessmentSpec)})


def _keys_of(settings: Settings) -> Iterator[str]:
    for part in parts_of(settings):
        yield part.name
        for inner in part.kinds.values() if isinstance(part, Tables) else ():
            yield from _keys_of(inner)
