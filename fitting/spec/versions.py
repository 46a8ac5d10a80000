"""Stored settings say which version wrote them, and are upgraded as they are read.

A new key with a default needs nothing here. Add a step when a key is renamed or its meaning changes, so that what was
stored still means what it did. Settings may be unfinished, so a step must not count on any key.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from catalog.errors import PreyfieldError

Definition = dict[str, Any]

UPGRADES: list[Callable[[Definition], Definition]] = []
"""The first turns version 1 into version 2, and so on."""


def current_version() -> int:
    return len(UPGRADES) + 1


def upgraded(definition: Mapping[str, Any], version: object) -> Definition:
    if type(version) is not int or not 1 <= version <= current_version():
        raise PreyfieldError(
            f"`version` is {version!r}, and this Preyfield reads settings up to version {current_version()}."
        )
    return reduce(lambda keys, step: step(keys), UPGRADES[version - 1 :], dict(definition))
