"""A profile from TOML, with mistakes told in the terms of that file."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import ValidationError
from pydantic_core import ErrorDetails

from catalog.errors import PreyfieldError
from fitting.spec.text import toml_definition
from reports.exports.profile import Profile

LARGEST_BYTES = 2_000_000
SHEETS = {
    "rpath": ("model", "diet"),
    "sms": ("age_length_key",),
    "rceattle": ("age_length_key",),
    "mizer": ("species_params", "interaction"),
}


def profile_from_text(text: str) -> Profile:
    definition = toml_definition(text.encode())
    for table, key in _named_files(definition):
        raise PreyfieldError(
            f"[{table}] `{key}` names a file that didn't come with the profile. Put the table itself there, between "
            "lines of '''."
        )
    try:
        return Profile.model_validate(definition)
    except ValidationError as error:
        # A list whose only entry is wrong is also reported as too short, which would mislead.
        details = [detail for detail in error.errors() if detail["type"] != "too_short" or not detail["input"]]
        raise PreyfieldError("\n".join(_explain(detail, definition) for detail in details or error.errors())) from error


def profile_file_text(file: Path) -> str:
    return with_its_tables(_read(file), lambda name: _read(file.parent / name))


def with_its_tables(text: str, read: Callable[[str], str]) -> str:
    """A profile that is whole in itself: the tables that it names as files are put in."""
    definition = toml_definition(text.encode())
    named = list(_named_files(definition))
    for table, key in named:
        definition[table][key] = read(definition[table][key]).rstrip("\n") + "\n"
    return tomli_w.dumps(definition, multiline_strings=True) if named else text


def text_of(content: bytes, name: str) -> str:
    if len(content) > LARGEST_BYTES:
        raise PreyfieldError(f"{name} is larger than {LARGEST_BYTES // 10**6} MB.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise PreyfieldError(f"{name} is not UTF-8 text. Save it as UTF-8.") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _read(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            return text_of(opened.read(LARGEST_BYTES + 1), str(file))
    except (OSError, ValueError) as error:
        raise PreyfieldError(f"{file}: {getattr(error, 'strerror', error)}.") from error


def _named_files(definition: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for table, keys in SHEETS.items():
        for key in keys if isinstance(definition.get(table), dict) else ():
            if isinstance(value := definition[table].get(key), str) and "\n" not in value:
                yield table, key


def _explain(detail: ErrorDetails, definition: Mapping[str, Any]) -> str:
    match detail["loc"]:
        case ("area" | "group" as key, int(index), *keys):
            table = definition[str(key)][index]
            label = table.get("label") if isinstance(table, dict) else None
            title = f'[[{key}]] "{label}"' if label else f"[[{key}]] number {index + 1}"
        case (key, *keys) if key in (*SHEETS, "gadget"):
            title = f"[{key}]"
        case _:
            title, keys = "", list(detail["loc"])
    place = ", ".join(filter(None, [title, *(f"`{key}`" for key in keys[:1])]))
    if detail["type"] == "missing":
        return f"{place} is {'too short' if keys[1:] else 'missing'}."
    message = detail["msg"].removeprefix("Value error, ").replace("Input should", "should").replace("tuple", "list")
    return f"{place}: {message}." if place else f"{message[0].upper()}{message[1:]}."
