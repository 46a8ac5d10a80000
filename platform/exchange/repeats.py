"""Lines that are the same as an earlier one: pasted twice, or two things that were alike. Only the user knows which."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from exchange.findings import ImportFindings, Level
from exchange.options import Repeats

REPEATED_LINE = "repeated-line"
LEFT_OUT = "Repeats of an earlier line"
_HOW = "Count such lines once with --repeats once, or each time with --repeats keep."


@dataclass
class RepeatedLines:
    """Goes through one sheet."""

    file: str
    findings: ImportFindings
    answer: Repeats | None
    # An error stops the import until it is answered. After a warning, each line counts.
    level: Level
    _first: dict[int, int] = field(default_factory=dict)
    _count: int = 0

    def to_drop(self, lines: Iterable[tuple[int, Iterable[object]]]) -> list[int]:
        if self.answer == "keep":
            return []
        firsts = ((line, self._first.setdefault(hash(tuple(cells)), line)) for line, cells in lines)
        repeats = {line: first for line, first in firsts if first != line}
        if self.answer == "once":
            return list(repeats)
        if self.level == "error":
            for line, first in repeats.items():
                self.findings.error(
                    REPEATED_LINE, f"This is the same as line {first}. {_HOW}", file=self.file, line=line
                )
        elif repeats and not self._count:
            line, first = next(iter(repeats.items()))
            more = f", and {len(repeats) - 1:,} more lines repeat others" * (len(repeats) > 1)
            cause = f"This is the same as line {first}{more}. Each was counted. {_HOW}"
            self.findings.warning(REPEATED_LINE, cause, file=self.file, line=line)
        self._count += len(repeats)
        return []
