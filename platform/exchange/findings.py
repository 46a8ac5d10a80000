"""Errors and warnings, each with a stable code, a place and a cause."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any, Literal, Protocol

import pandas as pd

from catalog.errors import PreyfieldError
from exchange.ledger import Ledger
from exchange.source_lines import Lines, SourceLines

Level = Literal["error", "warning"]

# Past these, findings of one code in one file are counted, so that memory doesn't grow with a bad file.
LISTED_PER_CODE: dict[Level, int] = {"error": 10_000, "warning": 200}
SHOWN_CHARACTERS = 60
# A line that is sound itself, and waits for another: its station's, its sample's, or one of the same catch.
OWNER_IS_BAD = "owner-is-bad"


@dataclass(frozen=True)
class Finding:
    """An error with a line spoils that row. An error without one spoils the whole import, even under quarantine."""

    level: Level
    code: str
    message: str
    file: str = ""
    line: int | None = None
    column: str = ""
    value: str = ""
    # What the file calls the column, where a mapping gave it another name.
    header: str = ""

    def __str__(self) -> str:
        place = [self.file, f"line {self.line}" if self.line is not None else "", self.header or self.column]
        return ": ".join(filter(None, [", ".join(filter(None, place)), self.message]))

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


class FileError(PreyfieldError):
    """A file can't be read any further. The loader lists it as an error and goes on to the next reader."""

    def __init__(self, code: str, message: str, *, file: str, line: int | None = None) -> None:
        self.finding = Finding("error", code, message, file, line)
        super().__init__(str(self.finding))


class Reporter(Protocol):
    def each(
        self, level: Level, code: str, message: str, *, file: str, values: pd.Series, column: str = ""
    ) -> None: ...

    def note_read(self, file: str, key: str) -> None: ...


class ImportFindings:
    """Collects the findings of one import. It goes wherever cells are read, so it carries their ledger and mends."""

    def __init__(self, lines: SourceLines | None = None) -> None:
        self.ledger, self.lines = Ledger(), lines or SourceLines()
        # What the files say twice about a record, and not alike. By table and name: each doubt's code and message.
        self.doubts: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        self._listed: dict[Finding, None] = {}
        self._counts: Counter[tuple[Level, str, str]] = Counter()
        self._causes: dict[str, dict[int, Finding]] = defaultdict(dict)
        self.fatal = False

    def error(self, code: str, message: str, *, file: str = "", line: int | None = None, column: str = "") -> None:
        self.add(Finding("error", code, message, file, line, column))

    def warning(self, code: str, message: str, *, file: str = "", line: int | None = None, column: str = "") -> None:
        self.add(Finding("warning", code, message, file, line, column))

    def each(self, level: Level, code: str, message: str, *, file: str, values: pd.Series, column: str = "") -> None:
        """One finding for each of `values`, which are indexed by line. `{value}` in the message is filled in."""
        for finding in findings_for(level, code, message, file, values, column):
            self.add(finding)

    def note_read(self, file: str, key: str) -> None:
        self.ledger[file].read.add(key)

    def doubt(self, table: str, record: str, code: str, message: str, *, file: str, line: int) -> None:
        """A warning that is kept with the station or sample, so that a run which uses it can repeat it."""
        self.warning(code, message, file=file, line=line)
        self.doubts[table, record].setdefault(code, message)

    def wait(self, file: str, line: int, other: int, message: str) -> None:
        """Spoils a line whose fault is listed against another."""
        self._causes[file].setdefault(line, Finding("error", OWNER_IS_BAD, message, file, line, value=str(other)))

    def restrict(self, lines: Lines) -> None:
        """Forgets whatever is about other lines than these."""
        kept = [finding for finding in self._listed if finding.line in lines.get(finding.file, ())]
        self._listed, self._counts = dict.fromkeys(kept), Counter((f.level, f.code, f.file) for f in kept)
        for file, causes in self._causes.items():
            self._causes[file] = {line: cause for line, cause in causes.items() if line in lines.get(file, ())}

    def refuse(self, finding: Finding) -> None:
        """Adds an error after which nothing can be stored, whatever line it names."""
        self.add(finding)
        self.fatal = True

    def add(self, finding: Finding, *, spoils_line: bool = True) -> None:
        if finding in self._listed or self.lines.is_dismissed(finding.file, finding.line):
            return
        if finding.level == "error":
            if finding.line is None:
                self.fatal = True
            elif spoils_line:
                self._causes[finding.file].setdefault(finding.line, finding)
        kind = (finding.level, finding.code, finding.file)
        self._counts[kind] += 1
        if self._counts[kind] <= LISTED_PER_CODE[finding.level]:
            self._listed[finding] = None

    def causes(self, file: str) -> dict[int, Finding]:
        """The first error of each bad line of a file."""
        return self._causes[file]

    def all_causes(self) -> Iterator[Finding]:
        return (cause for causes in self._causes.values() for cause in causes.values())

    def count(self, level: Level) -> int:
        return sum(count for (counted, _, _), count in self._counts.items() if counted == level)

    def listed(self, level: Level) -> list[Finding]:
        """The findings by file and line, and then a count of those that were too many to list."""
        found = sorted((f for f in self._listed if f.level == level), key=lambda f: (f.file, f.line or 0))
        for (counted, code, file), count in self._counts.items():
            if counted == level and count > LISTED_PER_CODE[level]:
                found.append(Finding(level, code, f"{count - LISTED_PER_CODE[level]:,} more like this ({code}).", file))
        return found


def findings_for(level: Level, code: str, message: str, file: str, values: pd.Series, column: str) -> Iterator[Finding]:
    for line, value in zip(values.index.tolist(), values.tolist(), strict=True):
        text = shown(value)
        yield Finding(level, code, message.replace("{value}", text), file, int(line), column, text)


def shown(value: Any) -> str:
    """A cell as it appears in a message: short, and with nothing that a terminal would act on."""
    if value is None or value is pd.NA or value is pd.NaT or value != value:
        return ""
    text = f"{value:.10g}" if isinstance(value, float) else str(value)
    if len(text) > SHOWN_CHARACTERS:
        text = text[:SHOWN_CHARACTERS] + "…"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)
