"""Lines as the user's files have them: looked up to be held, and replaced once they are mended.

Both happen below the readers, so a mended file gives exactly what a corrected one would, in every format.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

# A line's number, and its cells.
Record = tuple[int, list[str]]
# A file's name in messages, and a line of it.
Place = tuple[str, int]
Lines = Mapping[str, set[int]]


@dataclass(frozen=True)
class SourceLine:
    """In XML, a line is a record, and its fields are the cells."""

    header: list[str]
    cells: list[str]


LookUp = Callable[[Lines], Mapping[Place, SourceLine]]


@dataclass
class SourceLines:
    """What one reading of the files changes in them, and what it is to bring back from them."""

    mended: dict[str, dict[int, SourceLine]] = field(default_factory=dict)
    dismissed: dict[str, set[int]] = field(default_factory=dict)
    wanted: Lines = field(default_factory=dict)
    found: dict[Place, SourceLine] = field(default_factory=dict)

    def as_mended(self, file: str, records: Callable[[], Iterator[Record]]) -> Iterator[Record]:
        return self._each(file, records()) if file in self.mended or file in self.wanted else records()

    def note(self, file: str, header: list[str], records: Iterable[Record]) -> None:
        if wanted := self.wanted.get(file):
            self.found |= {(file, line): SourceLine(header, cells) for line, cells in records if line in wanted}

    def is_dismissed(self, file: str, line: int | None) -> bool:
        return line in self.dismissed.get(file, ())

    def _each(self, file: str, records: Iterator[Record]) -> Iterator[Record]:
        mended, wanted = self.mended.get(file, {}), self.wanted.get(file, ())
        for line, written in records:
            cells = mended[line].cells if line in mended else written
            if line in wanted:
                # A line that belongs to no table never gets a header.
                self.found.setdefault((file, line), SourceLine([], cells))
            yield line, cells


def by_file(places: Iterable[Place]) -> dict[str, set[int]]:
    lines: dict[str, set[int]] = {}
    for file, line in places:
        lines.setdefault(file, set()).add(line)
    return lines
