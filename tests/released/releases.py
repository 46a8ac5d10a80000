"""The releases that are pinned here: see pin.py."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tests.released import answers


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    @cached_property
    def contents(self):
        """The token, and the numbers of the records, that its backup holds."""
        return json.loads((self.folder / "contents.json").read_text())

    @cached_property
    def offered(self):
        return json.loads((self.folder / "offered.json").read_text())

    @cached_property
    def answers(self):
        return answers.load(self.folder / "answers.json.xz")


RELEASES = [Release(folder) for folder in sorted(Path(__file__).parent.glob("format-*"))]
