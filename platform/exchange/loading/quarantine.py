"""Bad lines are held for review, until they are mended, dismissed, or replaced by a later import."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.expressions import RawSQL

from exchange import sql
from exchange.cells.text import header_key
from exchange.cells.times import format_time
from exchange.findings import OWNER_IS_BAD, Finding, shown
from exchange.loading.staging import Stage
from exchange.models import Batch, HeldRow
from exchange.source_lines import LookUp, Place, SourceLine, by_file
from exchange.tables import TABLES
from exchange.targets import NAME_COLUMNS, TARGETS


@dataclass
class _Line:
    faults: dict[Finding, None] = field(default_factory=dict)
    # The rows that it gave: each one's table, record and plain cells.
    rows: list[tuple[str, str, dict[str, str]]] = field(default_factory=list)

    @property
    def own_faults(self) -> list[Finding]:
        return [fault for fault in self.faults if fault.code != OWNER_IS_BAD]


def replaced(stage: Stage, dataset_id: int) -> QuerySet[HeldRow]:
    """The held rows that this load gives anew: those of the records that it names, and of files that it sends again."""
    held, given = HeldRow.objects.filter(dataset_id=dataset_id), Q(pk__in=())
    for table in set(held.values_list("table", flat=True).distinct()):
        column = _naming_column(table)
        if column and table in stage:
            tables = [name for name in (table, TARGETS[table].part_of) if name and name in stage]
            names = " UNION ".join(f"SELECT {column} FROM staged_{name}" for name in tables)
            given |= Q(table=table, owner__in=RawSQL(names, ()))
        for same in [table] if table else stage.columns:
            if same in stage and _was_partly_stored(stage, same):
                given |= Q(table=table, file__in=[stage.files[file] for file in stage.columns[same]])
    return held.filter(given)


def _was_partly_stored(stage: Stage, table: str) -> bool:
    """Next year's file may have the same name. A corrected one also has rows that are stored already."""
    [(added,)] = sql.fetch(
        """SELECT coalesce(sum(last_id - first_id + 1), 0) FROM staged_journal
        WHERE "table" = %(table)s AND before IS NULL""",
        table=table,
    )
    return added == 0 or added < sql.fetch(f"SELECT count(*) FROM staged_{table} WHERE NOT _bad")[0][0]


def release(dataset_id: int, held: QuerySet[HeldRow], batch: Batch | None) -> dict[str, set[str]]:
    """Returns, by table, the records that lacked these rows."""
    released: dict[str, set[str]] = defaultdict(set)
    found = list(held.values_list("pk", "owner_table", "owner"))
    for _, owner_table, owner in found:
        released[owner_table].add(owner)
    if found:
        rows = HeldRow.objects.filter(dataset_id=dataset_id, pk__in=[pk for pk, _, _ in found])
        rows.update(settled_by=batch) if batch else rows.delete()
    return released


def hold(stage: Stage, dataset_id: int, batch: Batch, look_up: LookUp) -> dict[Place, SourceLine]:
    """Returns the lines that it held."""
    lines = _bad_lines(stage)
    if not lines:
        return {}
    sources = look_up(by_file(lines))
    _suspect_neighbours(stage, dataset_id, {place: line for place, line in lines.items() if place in sources})
    rows = (
        HeldRow(batch=batch, dataset_id=dataset_id, file=place[0], line=place[1], **fields)
        for place, line in sorted(lines.items())
        for fields in _held_fields(line, sources.get(place), stage.findings.ledger[place[0]].renamed)
    )
    HeldRow.objects.bulk_create(rows, batch_size=2_000)
    return {place: sources.get(place, SourceLine([], [])) for place in lines}


def _bad_lines(stage: Stage) -> dict[Place, _Line]:
    lines: dict[Place, _Line] = defaultdict(_Line)
    for fault in (*stage.findings.listed("error"), *stage.findings.all_causes()):
        if fault.line is not None:
            lines[fault.file, fault.line].faults[fault] = None
    for table in dict.fromkeys(table for table, _ in stage.bad_rows):
        names = list(TABLES[table].by_name)
        statement = f"SELECT _row, _file, _line, time_precision, {sql.listed(names)} FROM staged_{table} WHERE _bad"
        for row, file, number, precision, *values in sql.fetch(f"{statement} ORDER BY 1"):
            if bad := stage.bad_rows.get((table, row)):
                typed, line = dict(zip(names, values, strict=True)), lines[stage.files[file], number]
                # Typed values no longer depend on how the file wrote numbers and dates, so they are better to keep.
                cells = {
                    name: bad.cells.get(name, "").strip().replace("\0", "") if v is None else _text(v, precision)
                    for name, v in typed.items()
                    if name in stage.columns[table][file]
                }
                line.faults[bad.cause] = None
                line.rows.append((table, typed.get(_naming_column(table)) or "", cells))
    for (file, _), line in lines.items():
        # A waiting line that gave no row of its own is held for the same records as the one that it waits for.
        for other in (fault.value for fault in line.faults if fault.code == OWNER_IS_BAD and fault.value):
            line.rows = line.rows or list({row[:2]: row for row in lines.get((file, int(other)), line).rows}.values())
    return lines


def _suspect_neighbours(stage: Stage, dataset_id: int, lines: dict[Place, _Line]) -> None:
    """A line that names no known record most likely belongs to the one before or after it, so those stay drafts."""
    for target in TARGETS.values():
        if not (target.part_of and stage.row_counts[target.name]):
            continue
        column, owners = target.owner_column, TARGETS[target.part_of]
        names = f"SELECT name FROM {owners.db_table} WHERE dataset_id = {dataset_id}"
        names += f" UNION SELECT {column} FROM staged_{owners.name}" * (owners.name in stage)
        known = {name.lower() for (name,) in sql.fetch(names) if name}
        for file in stage.columns[target.name]:
            strays = {
                number: line
                for (name, number), line in lines.items()
                if name == stage.files[file] and line.own_faults and _is_stray(line, target.name, known)
            }
            if not strays:
                continue
            placed = sql.fetch(f"SELECT _line, {column} FROM staged_{target.name} WHERE _file = {file} ORDER BY 1")
            placed = [(number, name) for number, name in placed if name and name.lower() in known]
            in_order = (
                sql.fetch(f"SELECT {column} FROM staged_{owners.name} ORDER BY _row") if owners.name in stage else []
            )
            suspects = _Suspects(placed, [name for (name,) in in_order if name])
            for number, line in strays.items():
                line.rows += [(target.name, name, {}) for name in suspects.around(number)]


class _Suspects:
    def __init__(self, placed: list[tuple[int, str]], records: list[str]) -> None:
        """`placed` has the line and the record of each row that names one. `records` are in the order of their file."""
        self._placed, self._records, self._with_rows = placed, records, {name for _, name in placed}
        self._order = {name: place for place, name in enumerate(records)}
        self._gaps_seen: set[int] = set()

    def around(self, line: int) -> list[str]:
        """Those on the lines before and after, and any between the two that have no rows at all."""
        after = bisect(self._placed, line, key=lambda pair: pair[0])
        above, below = (self._placed[n][1] if 0 <= n < len(self._placed) else "" for n in (after - 1, after))
        around = [name for name in (above, below) if name]
        # Once for each gap, or a file of strays would hold every record for every line.
        if after not in self._gaps_seen:
            self._gaps_seen.add(after)
            between = self._records[self._order.get(above, 0) : self._order.get(below, len(self._records))]
            around += [name for name in between if name not in self._with_rows]
        return around


def _is_stray(line: _Line, table: str, known: set[str]) -> bool:
    owners = [owner.lower() for given, owner, _ in line.rows if given == table]
    return known.isdisjoint(owners) if owners else not line.rows


def _held_fields(line: _Line, source: SourceLine | None, renamed: dict[str, str]) -> Iterator[dict[str, Any]]:
    faults = line.own_faults or list(line.faults)[:1]
    cause = {
        "code": faults[0].code,
        "column": shown(faults[0].header or faults[0].column),
        "message": faults[0].message,
    }
    rows = list({row[:2]: row for row in line.rows}.values()) if source else line.rows
    for table, owner, cells in rows or [("", "", {})]:
        written = source or SourceLine(list(cells), list(cells.values()))
        yield cause | {
            "table": table,
            "owner_table": (table in TARGETS and TARGETS[table].part_of) or "",
            "owner": owner,
            "source": source and asdict(source),
            "cells": {} if source else cells,
            "faults": [{"message": f.message, "cells": _cells_at_fault(f, written, renamed)} for f in faults],
        }


def _cells_at_fault(fault: Finding, written: SourceLine, renamed: dict[str, str]) -> list[int]:
    """By their header; or else, since the loader knows only the plain column, by their value."""
    name = fault.header or fault.column
    keys = {header_key(part) for part in (name, *name.split(", ")) if part}
    keys = {key.replace("_", "") for key in keys | {renamed[key] for key in keys & renamed.keys()}}
    named = [place for place, header in enumerate(written.header) if header_key(header).replace("_", "") in keys]
    if fault.code == "too-many-cells":
        return list(range(len(written.header), len(written.cells)))
    valued = [place for place, cell in enumerate(written.cells) if fault.value and shown(cell.strip()) == fault.value]
    return [place for place in named if place in valued] or named or valued


def _naming_column(table: str) -> str:
    """The column that names the record which a row is, or is part of."""
    return (table in TARGETS and TARGETS[table].owner_column) or NAME_COLUMNS.get(table, "")


def _text(value: Any, precision: str) -> str:
    return (
        format_time(value, precision)
        if isinstance(value, datetime)
        else str(value).removesuffix(".0" * isinstance(value, float))
    )
