"""What an import did, or would do."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from catalog.errors import PreyfieldError
from exchange.account import Account
from exchange.findings import FileError, Finding, ImportFindings


@dataclass(frozen=True)
class Counts:
    added: int = 0
    changed: int = 0
    removed: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{count:,} {what}" for what, count in asdict(self).items() if count) or "no change"


@dataclass(frozen=True)
class RowDifference:
    """One stored row that changes or goes. Each cell is its column, its value before, and its value after."""

    table: str
    action: Literal["changed", "removed"]
    record: str
    cells: list[tuple[str, str, str]]
    file: str = ""
    line: int | None = None

    def __str__(self) -> str:
        if self.action == "removed":
            return f"{self.table}: {self.record}: removed"
        cells = "; ".join(f"{column} {before or 'blank'} -> {after or 'blank'}" for column, before, after in self.cells)
        return f"{self.table}: {self.record}: {cells}"


@dataclass
class ImportReport:
    errors: list[Finding]
    warnings: list[Finding]
    # Nothing was stored, nor would be. Under quarantine there can be errors without a refusal.
    refused: bool
    counts: dict[str, Counts] = field(default_factory=dict)
    # The first few of each table.
    differences: list[RowDifference] = field(default_factory=list)
    # How many lines are in quarantine.
    held: int = 0
    account: Account | None = None
    batch: int | None = None

    @classmethod
    def of(cls, findings: ImportFindings, **outcome: Any) -> Self:
        """With no outcome, a refusal."""
        return cls(findings.listed("error"), findings.listed("warning"), not outcome, **outcome)

    @classmethod
    def refusing(cls, refusal: PreyfieldError) -> Self:
        finding = refusal.finding if isinstance(refusal, FileError) else Finding("error", "refused", str(refusal))
        return cls([finding], [], refused=True)

    @property
    def stored(self) -> dict[str, int]:
        """By table, the rows added or changed."""
        return {table: count.added + count.changed for table, count in self.counts.items()}

    def as_dict(self) -> dict[str, Any]:
        return {
            "account": self.account and self.account.as_dict(),
            "stored": self.stored,
            "warnings": [finding.as_dict() for finding in self.warnings],
            "errors": [finding.as_dict() for finding in self.errors],
            "counts": {table: asdict(count) for table, count in self.counts.items()},
            "differences": [asdict(difference) for difference in self.differences],
            "held": self.held,
            "batch": self.batch,
        }
