"""Rows given in memory, as forms and the API have them, through the same rules and the same store as files.

`tables` maps a plain table's name to its rows, each a mapping of column to text or number. In findings, `file` is the
table's name and `line` is the row's place, from 0. A decimal comma or point is always a decimal mark.
"""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from catalog.records import Status
from exchange.cells.notation import Notation
from exchange.findings import ImportFindings, shown
from exchange.loading.load import check, load
from exchange.loading.policy import Policy
from exchange.readers.base import PlainRows
from exchange.report import ImportReport
from exchange.tables import TABLES

Tables = Mapping[str, Sequence[Mapping[str, object]]]


def rows_check(*, dataset: Dataset, tables: Tables) -> ImportReport:
    """The errors and warnings that storing would give. It stores nothing, and waits for no other writer."""
    return check(as_rows(tables), dataset=dataset)


def rows_store(
    *,
    dataset: Dataset,
    tables: Tables,
    status: Status = Status.APPROVED,
    row_ids: Mapping[str, Sequence[int | None]] | None = None,
) -> ImportReport:
    """Stores all the rows or, if `ImportReport.refused`, none.

    A station or sample keeps its id, and the values of columns that are left out. Its rows in each table that is given
    are replaced, even by none. New and changed records get `status`, or their own `status` cell where that is lower.
    """
    policy = Policy(status=status, row_ids=row_ids or {})
    return load(as_rows(tables), dataset=dataset, findings=ImportFindings(), policy=policy)


def as_rows(tables: Tables) -> Iterator[PlainRows]:
    for table, rows in tables.items():
        if table not in TABLES:
            raise PreyfieldError(f'There is no table "{shown(table)}". The tables are {", ".join(TABLES)}.')
        columns = list(dict.fromkeys(column for row in rows for column in row))
        if unknown := [column for column in columns if column not in TABLES[table].by_name]:
            raise PreyfieldError(f'"{shown(unknown[0])}" is not a column of {table}.')
        cells = {column: pd.array([_text(row.get(column)) for row in rows], dtype="str") for column in columns}
        yield PlainRows(table, table, pd.DataFrame(cells, index=range(len(rows))), Notation(no_thousands=True))


def _text(value: object) -> str:
    text = "" if value is None else str(value)
    return text.encode(errors="replace").decode()
