"""The account of an import: what became of every filled cell, in the user's terms."""

from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any, Self

from catalog.wording import counted


class Why(StrEnum):
    """Why cells were left out."""

    DISMISSED = "dismissed"
    IMPLIED = "implied"
    NOT_UNDERSTOOD = "not-understood"
    NOT_IN_USE = "not-in-use"
    UNREADABLE = "unreadable"
    NO_ROW = "no-row"
    LINES = "lines"


REASONS = {
    Why.DISMISSED: "the mapping says to ignore it",
    Why.IMPLIED: "other columns say the same",
    Why.NOT_UNDERSTOOD: "it was not understood",
    Why.NOT_IN_USE: "Preyfield has no use for this field of the format",
    Why.UNREADABLE: "these cells could not be read",
    Why.NO_ROW: "their lines name no taxon and give no amount",
}


@dataclass(frozen=True)
class LeftOut:
    """Cells of one column; or else whole lines, of which `what` says what they are."""

    file: str
    what: str
    why: Why
    cells: int
    total: float | None = None
    lines: int = 0

    def __str__(self) -> str:
        return f"{self.what}, {self.amount}"

    @property
    def amount(self) -> str:
        if self.lines:
            return counted(self.lines, "line")
        return counted(self.cells, "value") + ("" if self.total is None else f" totalling {figure(self.total)}")

    @property
    def reason(self) -> str:
        return REASONS.get(self.why, "")


@dataclass
class Account:
    # Such as "412 stomachs, 37 empty, 1,290 prey weighing 8.4 kg."
    summary: str = ""
    # The figures behind the summary, by name.
    totals: dict[str, float] = field(default_factory=dict)
    filled_cells: int = 0
    held_cells: int = 0
    left_out: list[LeftOut] = field(default_factory=list)

    @classmethod
    def from_dict(cls, kept: dict[str, Any]) -> Self:
        left_out = [LeftOut(**entry | {"why": Why(entry["why"])}) for entry in kept["left_out"]]
        return cls(kept["summary"], kept["totals"], kept["cells"]["filled"], kept["cells"]["held"], left_out)

    @property
    def cells(self) -> dict[str, int]:
        left_out = sum(entry.cells for entry in self.left_out)
        stored = self.filled_cells - self.held_cells - left_out
        return {"filled": self.filled_cells, "stored": stored, "held": self.held_cells, "left_out": left_out}

    @property
    def notable(self) -> list[LeftOut]:
        return [entry for entry in self.left_out if entry.why != Why.NOT_IN_USE]

    @property
    def unused_fields(self) -> list[LeftOut]:
        return [entry for entry in self.left_out if entry.why == Why.NOT_IN_USE]

    def sentences(self) -> list[str]:
        said = [self.summary]
        several = len({entry.file for entry in self.left_out}) > 1
        for entry in self.notable:
            where, why = f" in {entry.file}" * several, f" ({entry.reason})" * bool(entry.reason)
            said.append(f"Left out{where}: {entry}{why}.")
        for file in dict.fromkeys(entry.file for entry in self.unused_fields):
            fields = "; ".join(str(entry) for entry in self.unused_fields if entry.file == file)
            said.append(f"Fields of {file} that Preyfield has no use for: {fields}.")
        if self.filled_cells:
            tally = "Of {filled:,} filled cells, {stored:,} are read, {held:,} held and {left_out:,} left out."
            said.append(tally.format(**self.cells))
        return said

    def as_dict(self) -> dict[str, Any]:
        left_out = [asdict(entry) for entry in self.left_out]
        return {"summary": self.summary, "totals": self.totals, "cells": self.cells, "left_out": left_out}


def figure(number: float) -> str:
    """Enough digits to check against a spreadsheet's sum."""
    return f"{number:,.2f}".rstrip("0").rstrip(".") if 1 <= abs(number) < 1e15 else f"{number:.3g}"
