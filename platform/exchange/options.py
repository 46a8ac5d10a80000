"""What a user can say about files that don't say it themselves."""

import codecs
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import ValidationError, field_validator

from catalog.errors import PreyfieldError
from catalog.settings_model import SettingsModel

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Repeats = Literal["once", "keep"]


class Options(SettingsModel):
    format: str | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    # `--set KEY=VALUE`. Each reader declares the keys that it takes, in `Reader.settings`.
    settings: dict[str, str] = {}
    # The text of a mapping file, for a sheet of one's own.
    mapping: str | None = None
    # What a line means that is the same as an earlier one.
    repeats: Repeats | None = None
    # The user's word that stored records may be overwritten, where the import would otherwise ask.
    overwrite: bool = False

    @classmethod
    def checked(cls, **given: Any) -> Self:
        try:
            return cls(**{key: value for key, value in given.items() if value})
        except ValidationError as error:
            first = error.errors()[0]
            raise PreyfieldError(f"{first['loc'][0]}: {first['msg'].removeprefix('Value error, ')}.") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "".encode(name)
            return codecs.lookup(name).name
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not a text encoding; try utf-8, cp1252 or mac-roman") from None


def settings_from(assignments: Iterable[str]) -> dict[str, str]:
    pairs = [assignment.partition("=") for assignment in assignments]
    if not all(key.strip() and value.strip() for key, _, value in pairs):
        raise PreyfieldError("A setting is written KEY=VALUE.")
    return {key.strip(): value.strip() for key, _, value in pairs}
