"""The field data as they stood earlier, worked out from the change history."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

from django.apps import apps
from django.db import connection, transaction
from django.db.models import BooleanField, Exists, Func, Max, Model, OuterRef, Q, QuerySet, Value

from catalog.snapshots import Aside, one_snapshot


@dataclass(frozen=True)
class Snapshot:
    """Which rows and changes could be seen at one instant. Unlike a transaction's id, it survives a backup."""

    last_ids: Mapping[str, int]
    """By table."""
    gaps: Mapping[str, Sequence[Sequence[int]]] = field(default_factory=dict)
    """By table, ranges of lower ids that could not be seen, such as those of an import that had yet to commit."""

    @classmethod
    def now(cls) -> Self:
        """To compare an earlier one with. It also sees whatever commits later with a lower id."""
        tables = [table for model in _tracked() for table in (model, _events(model).model)]
        return cls(
            {each._meta.db_table: each._base_manager.aggregate(last=Max("pk", default=0))["last"] for each in tables}
        )

    @classmethod
    def of_this_transaction(cls, aside: Aside) -> Self:
        """Exactly what the `one_snapshot` around the call sees."""
        seen, ours = cls.now().last_ids, _transactions_seen()
        # With nobody writing, and nothing committed since, no gap can ever be filled.
        if aside(lambda: not is_being_written() and _transactions_seen() == ours):
            return cls(seen)
        tables = [_events(model).model for model in _tracked()] + [
            each for each in _tracked() if not _logs_inserts(each)
        ]
        return cls(seen, {table._meta.db_table: gaps for table in tables if (gaps := _gaps(table))})

    def misses(self, model: type[Model], column: str = "pk") -> Q:
        """The rows whose `column` is an id of that model which could not be seen."""
        table = model._meta.db_table
        later = Q(**{f"{column}__gt": self.last_ids.get(table, 0)})
        if not (gaps := self.gaps.get(table)):
            return later
        ranges = Value("{" + ",".join(f"[{first},{last}]" for first, last in gaps) + "}")
        template = "(%(expressions)s::int8multirange)"
        return later | Q(
            Func(column, ranges, arg_joiner="::bigint <@ ", template=template, output_field=BooleanField())
        )

    def _age(self) -> tuple[int, int]:
        """Rises with time, as far as any change tells."""
        unseen = sum(last - first + 1 for gaps in self.gaps.values() for first, last in gaps)
        return sum(self.last_ids.get(_events(model).model._meta.db_table, 0) for model in _tracked()), -unseen


def is_being_written() -> bool:
    """Whether someone else has changes to the field data that are not yet committed."""
    tables = [table._meta.db_table for model in _tracked() for table in (model, _events(model).model)]
    held = "mode = 'RowExclusiveLock' AND pid <> pg_backend_pid() AND relation = ANY(%s::regclass[])"
    return bool(_rows(f"SELECT 1 FROM pg_locks WHERE {held} LIMIT 1", tables))


def rows_changed(model: type[Model], scope: Q, columns: Sequence[str], one: Snapshot, other: Snapshot) -> int:
    """How many rows in the scope were added, removed or edited in these columns. An edit that was undone is none."""
    (since, until), events = sorted((one, other), key=Snapshot._age), _events(model)
    touched = events.filter(since.misses(events.model)).exclude(until.misses(events.model))
    if not _logs_inserts(model):
        added = model._base_manager.filter(scope, one.misses(model) | other.misses(model))
        edited = touched.filter(scope).exclude(since.misses(model, "id"))
        return added.exclude(one.misses(model) & other.misses(model)).count() + edited.values("id").distinct().count()
    if not touched.exists():
        return 0
    before, after = (_versions(model, touched, each).filter(scope).values(*columns) for each in (since, until))
    return max(_count_surplus(before, after), _count_surplus(after, before))


@contextmanager
def as_it_stood(snapshot: Snapshot) -> Iterator[None]:
    """Inside the block, this connection reads the field data of that snapshot, and must not write them.

    PostgreSQL looks among a connection's temporary views first, so each hides the table whose name it bears.
    """
    with one_snapshot():
        with connection.cursor() as cursor:
            for model in _tracked():
                query, parameters = _rows_at(model, snapshot).query.sql_with_params()
                cursor.execute(f'CREATE TEMPORARY VIEW "{model._meta.db_table}" AS {query}', parameters)
        yield
        transaction.set_rollback(True)


def logged_columns(model: type[Model]) -> list[str]:
    return [field.attname for field in _events(model).model._meta.fields if not field.name.startswith("pgh_")]


def _rows_at(model: type[Model], snapshot: Snapshot) -> QuerySet[Any, Any]:
    columns, later = logged_columns(model), _events(model).filter(snapshot.misses(_events(model).model))
    untouched = model._base_manager.filter(~Exists(later.filter(pgh_obj_id=OuterRef("pk"))), ~snapshot.misses(model))
    return untouched.order_by().values(*columns).union(_versions(model, later, snapshot).values(*columns), all=True)


def _versions(model: type[Model], touched: QuerySet[Any], snapshot: Snapshot) -> QuerySet[Any]:
    """The rows that these events touched, as they were in the snapshot."""
    events = _events(model)
    own, is_later = events.filter(pgh_obj_id__in=touched.values("id")), snapshot.misses(events.model)
    if _logs_inserts(model):
        newest = own.exclude(is_later).order_by("id", "-pgh_id").distinct("id")
        return events.filter(pgh_id__in=newest.values("pgh_id")).exclude(pgh_label="delete")
    # Here an edit or a deletion logs the row as it was before, so the first one after the snapshot has it.
    later = own.filter(is_later, ~snapshot.misses(model, "id")).exclude(pgh_label="update")
    return events.filter(pgh_id__in=later.order_by("id", "pgh_id").distinct("id").values("pgh_id"))


def _count_surplus(rows: QuerySet[Any, Any], others: QuerySet[Any, Any]) -> int:
    """Django's `difference` would take two equal rows for one."""
    (first, first_parameters), (second, second_parameters) = (each.query.sql_with_params() for each in (rows, others))
    query = f"SELECT count(*) FROM (({first}) EXCEPT ALL ({second})) AS surplus"
    return int(_rows(query, *first_parameters, *second_parameters)[0][0])


def _gaps(model: type[Model]) -> list[tuple[int, int]]:
    key, table = model._meta.pk.column, model._meta.db_table
    pairs = f"SELECT lag({key}, 1, 0) OVER (ORDER BY {key}) AS before, {key} AS next FROM {table}"
    return _rows(f"SELECT before + 1, next - 1 FROM ({pairs}) AS pairs WHERE next > before + 1")


def _transactions_seen() -> str:
    return str(_rows("SELECT pg_current_snapshot()::text")[0][0])


def _rows(query: str, *parameters: Any) -> list[Any]:
    with connection.cursor() as cursor:
        cursor.execute(query, parameters)
        return list(cursor.fetchall())


def _tracked() -> list[type[Model]]:
    return [model for model in apps.get_models() if hasattr(model, "pgh_event_models")]


def _event_models(model: Any) -> dict[str, type[Model]]:
    return dict(model.pgh_event_models)


def _events(model: type[Model]) -> QuerySet[Any]:
    return _event_models(model)["update"]._base_manager.order_by()


def _logs_inserts(model: type[Model]) -> bool:
    return "insert" in _event_models(model)
