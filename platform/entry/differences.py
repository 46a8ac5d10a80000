"""What differs between versions of a record, and how two people's edits of one version combine."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from entry.fields import fields_of
from entry.kinds import RecordKind
from entry.values import ROW, Cells, Values, without_identity

_ROW_NOUNS = {"prey": "Prey", "tracers": "Tracer", "catches": "Catch", "lengths": "Length class"}
_NAMING_COLUMNS = ("taxon", "tracer")


class ValueDifference(NamedTuple):
    place: str
    before: str
    after: str


@dataclass(frozen=True)
class Divergence:
    place: str
    before: str
    theirs: str
    yours: str

    @property
    def clash(self) -> bool:
        return len({self.before, self.theirs, self.yours}) == 3


def differences(kind: RecordKind, before: Values, after: Values) -> list[ValueDifference]:
    """Rows count as a set: their order, and rows that were taken out and put back, are no difference."""
    return [ValueDifference(one.place, one.before, one.theirs) for one in divergences(kind, before, after, before)]


def divergences(kind: RecordKind, base: Values, theirs: Values, yours: Values) -> list[Divergence]:
    """Every field and row that either edit has changed."""
    versions = (base, theirs, yours)
    found = [
        Divergence(field.title, *(field.shown(_own_cells(kind, values).get(name, "")) for values in versions))
        for name, field in fields_of(kind.table).items()
    ]
    for table in kind.row_tables:
        for rows in _aligned(*(values.get(table, []) for values in versions)):
            found.append(Divergence(row_noun(table), *(row_text(table, row) for row in rows)))
    return [one for one in found if not one.before == one.theirs == one.yours]


def combined(kind: RecordKind, base: Values, theirs: Values, yours: Values) -> Values:
    """The changes of both. Where both changed one value, yours stands."""
    versions = (base, theirs, yours)
    values = {kind.table: [_combined_cells(*(_own_cells(kind, values) for values in versions))]}
    for table in kind.row_tables:
        aligned = _aligned(*(version.get(table, []) for version in versions))
        values[table] = [row for rows in aligned if (row := _combined_row(*rows))]
    return values


def stored_ids(stored: list[Cells], typed: list[Cells]) -> list[int | None]:
    """For each typed row, the id of the stored row that it is, or None if it is new."""
    became, _ = _followed(stored, typed)
    ids = {id(row): int(before[ROW]) for before, row in zip(stored, became, strict=True)}
    return [ids.get(id(row)) for row in typed]


def row_noun(table: str) -> str:
    return _ROW_NOUNS[table]


def row_text(table: str, cells: Cells) -> str:
    """Such as: Mallotus villosus, weight 12.5 g, count 3."""
    parts = ["Unidentified"] if cells and table == "prey" and "taxon" not in cells else []
    for name, field in fields_of(table).items():
        if name in cells:
            unit = field.wording.unit if field.wording.unit.isalpha() else ""
            label = "" if name in _NAMING_COLUMNS else field.wording.label.lower()
            parts.append(f"{label} {field.shown(cells[name])} {unit}".strip())
    return ", ".join(parts)


def _own_cells(kind: RecordKind, values: Values) -> Cells:
    return next(iter(values.get(kind.table, [])), {})


def _combined_row(base: Cells, theirs: Cells, yours: Cells) -> Cells:
    if base and theirs and yours:
        # Theirs is what is stored, so its identity is the one that the next save must name.
        return _combined_cells(base, theirs, yours) | ({ROW: theirs[ROW]} if ROW in theirs else {})
    if base:
        return theirs if _are_equal(yours, base) else yours
    return theirs or yours


def _combined_cells(base: Cells, theirs: Cells, yours: Cells) -> Cells:
    chosen = {name: (theirs if yours.get(name) == base.get(name) else yours).get(name) for name in theirs | yours}
    return {name: text for name, text in chosen.items() if text}


def _aligned(base: list[Cells], theirs: list[Cells], yours: list[Cells]) -> Iterator[tuple[Cells, Cells, Cells]]:
    """Each row in all three versions, empty where a version lacks it. A row that both added comes once."""
    their_rows, they_added = _followed(base, theirs)
    your_rows, you_added = _followed(base, yours)
    yield from zip(base, their_rows, your_rows, strict=True)
    for row in they_added:
        twin = next((index for index, other in enumerate(you_added) if _are_equal(row, other)), None)
        yield {}, row, {} if twin is None else you_added.pop(twin)
    for row in you_added:
        yield {}, {}, row


def _followed(before: list[Cells], after: list[Cells]) -> tuple[list[Cells], list[Cells]]:
    """What became of each earlier row, and the rows that are new.

    Rows are followed by their identity. Those of a script, or of a form kept from an older release, have none, and
    only those are paired with the most alike.
    """
    became: list[Cells] = [{} for _ in before]
    left = list(after)
    likenesses: tuple[Callable[[Cells, Cells], bool], ...] = (_are_one, _are_equal, _differ_in_one_cell, _name_the_same)
    for alike in likenesses:
        for index, row in enumerate(before):
            if not became[index]:
                match = next((place for place, other in enumerate(left) if alike(row, other)), None)
                became[index] = {} if match is None else left.pop(match)
    return became, left


def _are_one(one: Cells, other: Cells) -> bool:
    return ROW in one and one[ROW] == other.get(ROW)


def _are_equal(one: Cells, other: Cells) -> bool:
    return bool(one) == bool(other) and without_identity(one) == without_identity(other)


def _differ_in_one_cell(one: Cells, other: Cells) -> bool:
    same = [one.get(name) == other.get(name) for name in without_identity(one | other)]
    return not _are_both_known(one, other) and same.count(False) == 1 and any(same)


def _name_the_same(one: Cells, other: Cells) -> bool:
    return not _are_both_known(one, other) and all(one.get(name) == other.get(name) for name in _NAMING_COLUMNS)


def _are_both_known(one: Cells, other: Cells) -> bool:
    return ROW in one and ROW in other
