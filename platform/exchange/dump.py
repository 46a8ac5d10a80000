"""Stored records as plain tables."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import shapely
from django.db.models import Expression, F, QuerySet

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from catalog.snapshots import one_snapshot
from catalog.taxa import taxa_rows
from exchange.cells.polygons import DECIMALS
from exchange.cells.times import format_time
from exchange.tables import FLAGS, LINEAGE, TABLES
from exchange.targets import TARGETS, Target

Header = list[str]
Row = Sequence[Any]

ROWS_PER_CHUNK = 5_000
# What a spreadsheet would run, with any apostrophes already before it. The plain reader takes one off again.
FORMULA = re.compile(r"'*[-=+@\t\r]")


def dataset_dump(*, dataset: Dataset, folder: Path) -> dict[str, int]:
    """Writes every table, even an empty one, all from one moment. Returns the number of rows in each."""
    counts = {}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with one_snapshot(), _all_or_none(folder) as drafts:
            for table, (header, rows) in dataset_tables(dataset):
                counts[table] = _write(drafts[table], header, rows)
    except OSError as error:
        raise PreyfieldError(f"Could not write to {folder}: {error.strerror}.") from None
    return counts


def dataset_tables(dataset: Dataset) -> Iterator[tuple[str, tuple[Header, Iterator[Row]]]]:
    """Each table in an order that depends on its values alone, so that equal datasets give equal files."""
    yield "taxa", _taxa(dataset)
    for target in TARGETS.values():
        columns = [*target.key, *(column for column in target.fields if column not in (*target.key, "geometry"))]
        ordered = _rows_of(target, dataset).order_by(*(_lookup(target, column) for column in columns))
        yield target.name, table_rows(target.name, ordered)


def table_rows(
    table: str, rows: QuerySet, extra: Mapping[str, Expression | F] | None = None
) -> tuple[Header, Iterator[Row]]:
    """Any queryset of the table's model as plain rows, streamed, with `extra` columns last. Blanks are None or "".

    An extra that has a plain column's name takes its place. A `time` among them needs its `time_precision`.
    """
    target, extra = TARGETS[table], dict(extra or {})
    header = [name for name in target.table.by_name if name in target.fields or name == "aphia_id"]
    precision = extra.pop("time_precision", "time_precision")
    lookups = {name: _lookup(target, name) for name in header} | extra
    values = rows.values_list(*lookups.values(), *[precision] * ("time" in lookups)).iterator(ROWS_PER_CHUNK)
    return list(lookups), _plain(list(lookups), values)


def csv_chunks(header: Header, rows: Iterable[Row]) -> Iterator[str]:
    """CSV text in which nothing is a formula to a spreadsheet."""
    remaining, chunk = iter(rows), [header]
    while chunk:
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows([_cell(value) for value in row] for row in chunk)
        yield text.getvalue()
        chunk = list(islice(remaining, ROWS_PER_CHUNK))  # type: ignore[arg-type]


def _rows_of(target: Target, dataset: Dataset) -> QuerySet:
    return target.model._default_manager.filter(**{target.dataset_path: dataset})


def _lookup(target: Target, column: str) -> str:
    if column == "aphia_id":
        return f"{target.table.taxon}__aphia_id"
    field = target.fields[column]
    return f"{field.name}__name" if field.is_relation else field.name


def _plain(header: Header, values: Iterable[Row]) -> Iterator[Row]:
    time, geometry = (header.index(name) if name in header else None for name in ("time", "geometry"))
    flags = [header.index(name) for name in FLAGS if name in header]
    for stored in values:
        row = list(stored)
        if time is not None:
            precision = row.pop()
            row[time] = row[time] and format_time(row[time], precision)
        for flag in flags:
            row[flag] = "yes" if row[flag] else "no"
        if geometry is not None and row[geometry]:
            row[geometry] = shapely.to_wkt(shapely.from_wkb(bytes(row[geometry].wkb)), rounding_precision=DECIMALS)
        yield row


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def _taxa(dataset: Dataset) -> tuple[Header, Iterator[Row]]:
    ids = {
        taxon_id
        for target in TARGETS.values()
        if target.table.taxon
        for taxon_id in _rows_of(target, dataset).order_by().values_list(target.table.taxon, flat=True).distinct()
    }
    header = [name for name in TABLES["taxa"].by_name if name not in (*LINEAGE, "synonyms")]
    return header, ([getattr(row, name) for name in header] for row in taxa_rows(ids - {None}))


def _write(path: Path, header: Header, rows: Iterator[Row]) -> int:
    count = 0

    def counted() -> Iterator[Row]:
        nonlocal count
        for row in rows:
            count += 1
            yield row

    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_chunks(header, counted()))
    return count


@contextmanager
def _all_or_none(folder: Path) -> Iterator[dict[str, Path]]:
    """Half a prey table would read as stomachs with fewer prey, so files get their names only once all are whole."""
    drafts = {table: folder / f".{table}.csv.part" for table in TABLES}
    try:
        yield drafts
        for table, draft in drafts.items():
            draft.replace(folder / f"{table}.csv")
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
