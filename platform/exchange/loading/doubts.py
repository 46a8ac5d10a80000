"""Keeps what the files said twice about a record, and not alike, for the runs that will use it."""

from django.db.models.expressions import RawSQL

from exchange import sql
from exchange.loading.staging import Stage
from exchange.models import Batch
from exchange.targets import NAME_COLUMNS, TARGETS
from surveys.models import Doubt


def keep(stage: Stage, dataset_id: int, batch: Batch | None) -> None:
    """A record's earlier doubts end when a file gives its catches or prey anew, or a form changes them."""
    for table in ("stations", "samples"):
        target, column = TARGETS[table], NAME_COLUMNS[table]
        parts = [part.name for part in TARGETS.values() if part.part_of == table and part.name in stage]
        if not parts:
            continue
        staged = " UNION ".join(f"SELECT {column} FROM staged_{name}" for name in [table, *parts] if name in stage)
        given = f"SELECT id FROM {target.db_table} WHERE dataset_id = {dataset_id} AND name IN ({staged})"
        changed = f"""SELECT (coalesce(after, before) ->> '{column}_id')::int8 FROM staged_journal
            WHERE "table" = ANY (ARRAY{parts})"""
        earlier = Doubt.objects.filter(dataset_id=dataset_id, table=table, ended_by=None)
        if earlier.exists():
            earlier = earlier.filter(record_id__in=RawSQL(given if batch else changed, ()))
            earlier.update(ended_by=batch.pk) if batch else earlier.delete()
        doubts = {name: found for (of, name), found in stage.findings.doubts.items() if of == table}
        if doubts and batch:
            records = sql.fetch(f"{given.replace('id', 'id, name', 1)} AND name = ANY (%(names)s)", names=list(doubts))
            Doubt.objects.bulk_create(
                Doubt(dataset_id=dataset_id, table=table, record_id=pk, code=code, message=message, raised_by=batch.pk)
                for pk, name in records
                for code, message in doubts[name].items()
            )


def take_back(batch: Batch) -> None:
    Doubt.objects.filter(dataset=batch.dataset, raised_by=batch.pk).delete()
    Doubt.objects.filter(dataset=batch.dataset, ended_by=batch.pk).update(ended_by=None)
