"""A record as the form sees it: its plain tables, with every cell as text and the blank ones left out."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db.models import ForeignKey

from catalog.records import TimePrecision
from entry.fields import fields_of
from entry.kinds import RecordKind, events_of

Cells = dict[str, str]
Values = dict[str, list[Cells]]
# A row as `QuerySet.values()` gives it, from a model or from its history.
Stored = Mapping[str, Any]

ROW = "row"
"""The cell by which a row of prey, say, stays itself through any edit: its id or, until it is stored, a form's key."""


def without_identity(cells: Cells) -> Cells:
    return {name: text for name, text in cells.items() if name != ROW}


def name_in(kind: RecordKind, values: Values) -> str:
    return values[kind.table][0].get(kind.name, "")


def values_of(kind: RecordKind, pk: int) -> Values:
    return values_by_record(kind, [pk])[pk]


def values_by_record(kind: RecordKind, pks: Collection[int]) -> dict[int, Values]:
    found: dict[int, Values] = {pk: {table: [] for table in kind.models} for pk in pks}
    for table, model in kind.models.items():
        link = kind.link(table)
        rows = list(model.objects.filter(**{f"{link}__in": pks}).order_by("pk").values())
        for row, cells in zip(rows, cells_of(kind, table, rows), strict=True):
            found[row[link]][table].append(cells)
    return found


def digest_of(values: Values) -> str:
    """The same for as long as the record's values are."""
    rows = {table: sorted(sorted(without_identity(row).items()) for row in values[table]) for table in values}
    return hashlib.sha256(json.dumps(rows, sort_keys=True).encode()).hexdigest()[:32]


def cells_of(kind: RecordKind, table: str, rows: list[Stored]) -> list[Cells]:
    model_fields = {field.name: field for field in kind.models[table]._meta.fields}
    cells: list[Cells] = [{} if table == kind.table else {ROW: str(row["id"])} for row in rows]
    for column in fields_of(table):
        source = model_fields["name" if column == kind.name else column]
        for row_cells, text in zip(cells, _texts(source, rows), strict=True):
            if text:
                row_cells[column] = text
    return cells


def names_of(model: Any, pks: Iterable[int | None]) -> dict[int | None, str]:
    """Names by id. A row that is gone, such as a taxon merged into another, has the name that it last had."""
    wanted = set(pks) - {None}
    names = defaultdict(str, model.objects.filter(pk__in=wanted).values_list("pk", "name"))
    gone = events_of(model).filter(pgh_obj_id__in=wanted - names.keys()).order_by("pgh_id")
    names.update(gone.values_list("pgh_obj_id", "name"))
    return names


def number_text(number: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(number)).removesuffix(".0")


def time_text(time: datetime, precision: str) -> str:
    if precision == TimePrecision.YEAR:
        return str(time.year)
    if precision == TimePrecision.DAY:
        return time.date().isoformat()
    return time.replace(tzinfo=None).isoformat(" ", "auto" if time.second or time.microsecond else "minutes")


def _texts(source: Any, rows: list[Stored]) -> list[str]:
    stored = [row[source.attname] for row in rows]
    if isinstance(source, ForeignKey):
        names = names_of(source.related_model, stored)
        return [names[pk] for pk in stored]
    return [_text(value, row) for value, row in zip(stored, rows, strict=True)]


def _text(value: Any, row: Stored) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return number_text(value)
    if isinstance(value, datetime):
        return time_text(value, row["time_precision"])
    return "" if value is None else str(value)
