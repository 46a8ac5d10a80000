"""Validated rows wait in temporary tables, so that an import of any size needs the memory of one chunk."""

import io
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from django.db import connection
from pyarrow import csv

from exchange import limits, sql
from exchange.findings import Finding, ImportFindings
from exchange.loading.validation import validated
from exchange.readers.base import PlainRows
from exchange.tables import TABLES

SQL_TYPES = {
    "number": "float8",
    "lat": "float8",
    "lon": "float8",
    "integer": "int8",
    "time": "timestamptz",
    "date": "date",
}


@dataclass
class BadRow:
    cause: Finding
    # As the file had them, where they could not be typed.
    cells: dict[str, str] = field(default_factory=dict)


class Stage:
    """`staged_<table>` has the table's columns, and each row's number (`_row`), `_file`, `_line` and `_bad`."""

    def __init__(self, findings: ImportFindings) -> None:
        self.findings = findings
        self.files: list[str] = []
        # By table and file number: the columns that were given at all.
        self.columns: dict[str, dict[int, set[str]]] = {}
        self.row_counts: Counter[str] = Counter()
        self.bad_rows: dict[tuple[str, int], BadRow] = {}

    def __contains__(self, table: str) -> bool:
        return table in self.columns

    def add(self, rows: PlainRows) -> None:
        if rows.file not in self.files:
            self.files.append(rows.file)
        self.create(rows.table)
        self.columns[rows.table].setdefault(self.files.index(rows.file), set()).update(rows.frame.columns)
        for start in range(0, len(rows.frame), limits.CHUNK_ROWS):
            self._add_chunk(replace(rows, frame=rows.frame[start : start + limits.CHUNK_ROWS].assign(**rows.defaults)))

    def create(self, table: str) -> None:
        if table not in self:
            columns = ", ".join(f'"{c.name}" {SQL_TYPES.get(c.kind, "text")}' for c in TABLES[table].columns)
            own = "_row int8, _file int4, _line int8, _bad bool DEFAULT false, _taxon_id int8, time_precision text"
            sql.execute(f"CREATE TEMPORARY TABLE staged_{table} ({own}, {columns})")
            self.columns[table] = {}

    def finish(self) -> None:
        """Marks the rows from lines on which a reader found an error, whether before or after it yielded them."""
        for table, files in self.columns.items():
            for file in files:
                if causes := self.findings.causes(self.files[file]):
                    statement = f"""UPDATE staged_{table} SET _bad = true
                        WHERE _file = %(file)s AND _line IN (SELECT unnest(%(lines)s::int8[])) RETURNING _row, _line"""
                    for row, line in sql.fetch(statement, file=file, lines=list(causes)):
                        self.bad_rows.setdefault((table, row), BadRow(causes[line]))

    def reject(self, table: str, causes: dict[int, Finding], *, report: bool = True) -> None:
        """Marks rows, by number, as bad. With `report` off, their fault is already listed against another row."""
        if causes:
            statement = f"UPDATE staged_{table} SET _bad = true WHERE _row IN (SELECT unnest(%(rows)s::int8[]))"
            sql.execute(statement, rows=list(causes))
        for row, cause in causes.items():
            self.bad_rows.setdefault((table, row), BadRow(cause))
            if report:
                self.findings.add(cause, spoils_line=False)

    def warn(self, code: str, column: str, rows: Iterable[tuple[Any, ...]], message: Callable[..., str]) -> None:
        """A warning for each of `rows`: file number, line, the value at fault, and whatever else `message` takes."""
        for file, line, value, *others in rows:
            text = f"{value:.10g}" if isinstance(value, float) else str(value)
            self.findings.add(Finding("warning", code, message(value, *others), self.files[file], line, column, text))

    def _add_chunk(self, rows: PlainRows) -> None:
        first = self.row_counts[rows.table]
        self.row_counts[rows.table] += len(rows.frame)
        limits.require_within(self.row_counts.total(), limits.MAX_ROWS, "rows")
        checked = validated(rows, self.findings)
        given = (
            rows.frame.iloc[list(checked.causes)].astype("str").fillna("").to_dict("records") if checked.causes else []
        )
        for (position, cause), cells in zip(checked.causes.items(), given, strict=True):
            self.bad_rows[rows.table, first + position] = BadRow(cause, {str(k): v for k, v in cells.items()})
        positions = np.arange(len(rows.frame))
        frame = checked.frame.assign(
            _row=first + positions,
            _file=self.files.index(rows.file),
            _line=rows.frame.index.to_numpy(dtype="int64"),
            _bad=np.isin(positions, list(checked.causes)),
        )
        _copy(frame, f"staged_{rows.table}")


def _copy(frame: pd.DataFrame, into: str) -> None:
    text = io.BytesIO()
    csv.write_csv(
        pa.Table.from_pandas(frame, preserve_index=False, nthreads=1), text, csv.WriteOptions(include_header=False)
    )
    with (
        connection.cursor() as cursor,
        cursor.copy(f"COPY {into} ({sql.listed(frame.columns)}) FROM STDIN CSV") as copy,
    ):
        copy.write(text.getbuffer())
