"""Query results as tables, at the speed of COPY."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd
import pyarrow as pa
from django.core.exceptions import EmptyResultSet
from django.db import connection, connections, transaction
from django.db.models import F, Field, QuerySet
from pyarrow import csv

_ARROW_TYPES = {"FloatField": pa.float64(), "BooleanField": pa.bool_(), "DateTimeField": pa.timestamp("us", "UTC")}
_CHUNK_BYTES = 1 << 24


@contextmanager
def bulk_reads() -> Iterator[None]:
    """Join by hashing. The planner takes a dataset newer than its statistics for one row, and loops for hours."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('enable_nestloop'), set_config('enable_nestloop', 'off', true)")
        before = cursor.fetchone()[0]
        yield
        cursor.execute("SELECT set_config('enable_nestloop', %s, true)", [before])


def frame_of(rows: QuerySet, *fields: str, **expressions: Any) -> pd.DataFrame:
    """A column for each field, then one for each expression or lookup, in the queryset's order.

    Types follow the fields even when there are no rows. Integers are nullable (Int64), and a null float is NaN.
    """
    wanted = {name: name for name in fields} | expressions
    # Numbered aliases, since a column may be given the name of a field that it doesn't come from.
    columns = {f"column_{i}": F(value) if isinstance(value, str) else value for i, value in enumerate(wanted.values())}
    query = rows.values(**columns).query
    types = {
        name: _arrow_type(query.annotations[alias].output_field) for name, alias in zip(wanted, columns, strict=True)
    }
    try:
        text = _copy(rows.db, *query.sql_with_params())
    except EmptyResultSet:
        text = b""
    table = _parse(text, types) if text else pa.table({name: pa.array([], kind) for name, kind in types.items()})
    return table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)


def _arrow_type(field: Field) -> pa.DataType:
    kind = field.get_internal_type()
    is_integer = kind.endswith(("IntegerField", "AutoField", "ForeignKey"))
    return pa.int64() if is_integer else _ARROW_TYPES.get(kind, pa.string())


def _copy(database: str, sql: str, parameters: tuple) -> bytes:
    text = io.BytesIO()
    # Through the driver's own cursor: while Django logs queries, its wrapper's `copy` takes no parameters.
    statement = f"COPY ({sql}) TO STDOUT CSV"
    with connections[database].cursor() as cursor, cursor.cursor.copy(statement, parameters) as copy:
        text.writelines(copy)
    return text.getvalue()


def _parse(text: bytes, types: dict[str, pa.DataType]) -> pa.Table:
    return csv.read_csv(
        pa.BufferReader(text),
        csv.ReadOptions(column_names=list(types), block_size=_CHUNK_BYTES),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types=types,
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
            true_values=["t"],
            false_values=["f"],
        ),
    )
