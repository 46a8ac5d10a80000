"""A mend reads the import's files again with the mended lines, and stores only the records that those concern."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import pandas as pd
from django.db.models import QuerySet

from exchange import sql
from exchange.findings import Finding
from exchange.loading.staging import Stage
from exchange.models import HeldRow
from exchange.readers.base import PlainRows
from exchange.source_lines import Place, by_file
from exchange.targets import NAME_COLUMNS, TARGETS

_ON_A_HELD_LINE = "(_file, _line) IN (SELECT * FROM unnest(%(files)s::int4[], %(lines)s::int8[]))"


@dataclass
class Mend:
    # All that it settles. What is still wrong in them is held anew.
    held: QuerySet[HeldRow]
    edited: set[Place]
    # Called once the dataset is locked. It raises if somebody else has settled the lines meanwhile.
    confirm: Callable[[], None]
    # By table and name of record, how much its rows differ between two readings.
    _differences: Counter[tuple[str, str]] = field(default_factory=Counter)

    def compared(self, before: Iterable[PlainRows], after: Iterable[PlainRows]) -> Iterator[PlainRows]:
        """`after`. A mended line may move to another record, and be added up there with no trace of its number."""
        for rows in before:
            self._differences.subtract(_fingerprints(rows))
        for rows in after:
            self._differences.update(_fingerprints(rows))
            yield rows

    def narrow(self, stage: Stage) -> None:
        """Drops the staged rows of all other records, which somebody may have edited since."""
        self.confirm()
        held = list(self.held.values_list("file", "line", "table", "owner"))
        places = {(file, line) for file, line, _, _ in held}
        numbered = [(stage.files.index(file), line) for file, line in places if file in stage.files]
        on_lines = {"files": [file for file, _ in numbered], "lines": [line for _, line in numbered]}
        records = {(_owners_of(table), owner.lower()) for _, _, table, owner in held}
        records |= {record for record, difference in self._differences.items() if difference}
        for table in stage.columns:
            if owners := _owners_of(table):
                named = f"SELECT lower({NAME_COLUMNS[owners]}) FROM staged_{table} WHERE {_ON_A_HELD_LINE}"
                records |= {(owners, name) for (name,) in sql.fetch(named, **on_lines)}
        for table in stage.columns:
            names = [name for owners, name in records if owners == _owners_of(table)]
            sql.execute(
                f"DELETE FROM staged_{table} s WHERE ({_concerned(table)}) IS NOT TRUE", names=names, **on_lines
            )
            kept = sql.fetch(f"SELECT _row, _file, _line FROM staged_{table}")
            places |= {(stage.files[file], line) for _, file, line in kept}
            stage.row_counts[table], rows = len(kept), {row for row, _, _ in kept}
            stage.bad_rows = {key: bad for key, bad in stage.bad_rows.items() if key[0] != table or key[1] in rows}
        stage.findings.restrict(by_file(places))

    def require_sound(self, stage: Stage) -> None:
        """Lines that were not touched may stay held, but a mend that is wrong itself is not stored."""
        if any((error.file, error.line) in self.edited for error in stage.findings.listed("error")):
            stage.findings.refuse(Finding("error", "still-wrong", "A mended line still has an error."))


def _owners_of(table: str) -> str:
    """The table of named records that these rows are, or are part of."""
    return table if table in NAME_COLUMNS else (table in TARGETS and TARGETS[table].part_of) or ""


def _concerned(table: str) -> str:
    conditions = [_ON_A_HELD_LINE]
    if owners := _owners_of(table):
        conditions.append(f"lower({NAME_COLUMNS[owners]}) IN (SELECT unnest(%(names)s::text[]))")
    if table in TARGETS and TARGETS[table].set_key and table not in NAME_COLUMNS:
        key = sql.as_one(TARGETS[table].set_key)
        conditions.append(f"{key} IN (SELECT {key} FROM staged_{table} WHERE {_ON_A_HELD_LINE})")
    return " OR ".join(conditions)


def _fingerprints(rows: PlainRows) -> dict[tuple[str, str], int]:
    owners = _owners_of(rows.table)
    if not owners or NAME_COLUMNS[owners] not in rows.frame:
        return {}
    names = rows.frame[NAME_COLUMNS[owners]].astype("str").str.strip().str.lower().to_numpy()
    # Cut short, so that their sums don't overflow.
    hashes = pd.util.hash_pandas_object(rows.frame.astype("str"), index=False) // 2**28
    return {(owners, str(name)): int(total) for name, total in hashes.groupby(names).sum().items()}
