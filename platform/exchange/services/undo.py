"""Taking an import back."""

import pghistory
from django.db import IntegrityError, connection, transaction
from django.db.models.expressions import RawSQL
from django.utils import timezone

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.locks import lock_dataset
from catalog.models import Taxon
from catalog.taxa import TaxonRef, taxa_resolve
from exchange import sql
from exchange.loading import doubts, journal, pruning
from exchange.models import Batch, Change, HeldRow
from exchange.selectors import may_approve
from exchange.targets import IN_CELLS, TARGETS, Target

CHANGES = Change._meta.db_table
LATER_FIRST = "Undo later imports first, or import a corrected file instead."


@transaction.atomic
def batch_undo(*, batch_id: int, user: User | None) -> Batch:
    """Puts every row back as it was. Refuses if that would lose anything done since. Taxa stay as they are."""
    lock_dataset(Batch.objects.get(pk=batch_id).dataset_id)
    batch = Batch.objects.select_for_update().get(pk=batch_id)
    if batch.state not in (Batch.State.STORED, Batch.State.UNDOING):
        raise PreyfieldError(f"{batch} is {batch.get_state_display().lower()}, so there is nothing to undo.")
    _refuse_if_lines_were_settled(batch)
    tables = set(batch.changes.values_list("table", flat=True).distinct())
    targets = [target for target in TARGETS.values() if target.name in tables]
    for target in targets:
        _follow_merged_taxa(batch, target)
        _refuse_if_edited(batch, target, approval_counts=user is not None and not may_approve(user, batch.dataset))
        _refuse_if_added_to(batch, target)
    with pghistory.context(user=user and user.pk, source=f"undoing import {batch.pk}"):
        try:
            for target in targets:
                _restore(batch, target)
            for target in reversed(targets):
                _remove_added(batch, target)
            connection.check_constraints()
            _refuse_if_cells_are_lost(batch)
        except IntegrityError:
            raise PreyfieldError(f"What {batch} replaced no longer fits the dataset. {LATER_FIRST}") from None
    HeldRow.ever_held.filter(batch=batch).delete()
    HeldRow.ever_held.filter(settled_by=batch).update(settled_by=None)
    batch.pieces.all().delete()
    doubts.take_back(batch)
    batch.state, batch.undone_at, batch.undone_by = Batch.State.UNDONE, timezone.now(), user
    batch.save()
    return batch


def _refuse_if_lines_were_settled(batch: Batch) -> None:
    if later := HeldRow.ever_held.filter(batch=batch, settled_by__isnull=False).values_list("settled_by").first():
        raise PreyfieldError(f"Import {later[0]} has since mended or replaced lines that {batch} held. {LATER_FIRST}")


def _refuse_if_cells_are_lost(batch: Batch) -> None:
    for target in IN_CELLS:
        if sql.fetch(f"{pruning.without_cell(target, batch.dataset_id)} LIMIT 1"):
            raise PreyfieldError(
                f"Undoing {batch} would leave rows of {target.name} without their cells. {LATER_FIRST}"
            )


def _changes(batch: Batch, target: Target) -> str:
    return f"""(SELECT * FROM {CHANGES} WHERE batch_id = {batch.pk} AND "table" = '{target.name}') c"""


def _follow_merged_taxa(batch: Batch, target: Target) -> None:
    """A taxon that was merged since is gone, but its name still leads to the one that took its place."""
    if not target.table.taxon:
        return
    column = target.db_column(target.table.taxon)
    for side in ("before", "after"):
        taxon = f"({side} ->> '{column}')::int8"
        gone = f"""SELECT {taxon} FROM {_changes(batch, target)} EXCEPT SELECT id FROM {Taxon._meta.db_table}"""
        events = Taxon.pgh_event_model.objects.filter(id__in=RawSQL(gone, ()), pgh_label="delete")  # type: ignore[attr-defined]
        for old_id, name in events.values_list("id", "name"):
            sql.execute(
                f"""UPDATE {CHANGES} SET {side} = jsonb_set({side}, '{{{column}}}', to_jsonb(%(new)s::int8))
                WHERE batch_id = {batch.pk} AND {taxon} = %(old)s""",
                old=old_id,
                new=taxa_resolve([TaxonRef(name)]).ids[TaxonRef(name)],
            )


def _refuse_if_edited(batch: Batch, target: Target, *, approval_counts: bool) -> None:
    expected = "c.after" if approval_counts else "c.after - 'status'"
    [(edited,)] = sql.fetch(
        f"""SELECT count(*) FROM {_changes(batch, target)} LEFT JOIN {target.db_table} t ON t.id = c.first_id
        WHERE c.after IS NOT NULL AND CASE WHEN t.id IS NULL THEN c.before IS NOT NULL
            ELSE NOT to_jsonb(t) @> ({expected}) END"""
    )
    if target.name == journal.ADDED_IN_BULK:
        edited += sql.fetch(
            f"""SELECT count(*) FROM {_changes(batch, target)}
            JOIN {CHANGES} later ON later."table" = c."table" AND later.first_id BETWEEN c.first_id AND c.last_id
            JOIN {Batch._meta.db_table} b ON b.id = later.batch_id AND b.state = '{Batch.State.STORED}'
            WHERE c.before IS NULL AND b.id <> c.batch_id AND b.dataset_id = {batch.dataset_id}"""
        )[0][0]
    if edited:
        raise PreyfieldError(f"Since {batch}, {edited:,} of its rows of {target.name} have been changed. {LATER_FIRST}")


def _refuse_if_added_to(batch: Batch, target: Target) -> None:
    """Old rows put back beside newer ones would make a stomach or a haul that never was."""
    key = [target.db_column(column) for column in ([target.owner_column] if target.owner_column else target.set_key)]
    if sql.fetch(
        f"""SELECT FROM {_changes(batch, target)},
            jsonb_populate_record(NULL::{target.db_table}, coalesce(c.before, c.after)) r, {target.db_table} t
        WHERE t.id > {batch.last_ids[target.name]} AND t."{key[0]}" = r."{key[0]}"
            AND {sql.as_one(key, "t")} = {sql.as_one(key, "r")}
            {f"AND t.dataset_id = {batch.dataset_id}" if target.set_key else ""} LIMIT 1"""
    ):
        raise PreyfieldError(f"Since {batch}, its records have gained rows of {target.name}. {LATER_FIRST}")


def _restore(batch: Batch, target: Target) -> None:
    first = batch.changes.filter(table=target.name, before__isnull=False).values_list("before", flat=True).first()
    if first is None:
        return
    # A column that was added since the import keeps its value, or gets its default.
    columns = [field.attname for field in target.model._meta.fields if field.attname in first]
    rows = f"{_changes(batch, target)}, jsonb_populate_record(NULL::{target.db_table}, c.before) r"
    sql.execute(
        f"""UPDATE {target.db_table} t SET ({sql.listed(columns)}) = ROW({sql.listed(columns, "r")})
        FROM {rows} WHERE t.id = c.first_id AND c.before IS NOT NULL AND c.after IS NOT NULL"""
    )
    sql.execute(
        f"""INSERT INTO {target.db_table} ({sql.listed(columns)})
        SELECT {sql.listed(columns, "r")} FROM {rows} WHERE c.before IS NOT NULL AND c.after IS NULL"""
    )


def _remove_added(batch: Batch, target: Target) -> None:
    added = f"SELECT generate_series(first_id, last_id) FROM {_changes(batch, target)} WHERE before IS NULL"
    rows = target.model._default_manager.filter(pk__in=RawSQL(added, ()))
    for other, column in journal.referrers(target):
        dependants = other.model._default_manager.filter(**{f"{column}__in": RawSQL(added, ())})
        if target.name == "surveys":
            rows = rows.exclude(pk__in=dependants.values(column))
        elif count := dependants.count():
            raise PreyfieldError(f"{count:,} later rows of {other.name} belong to its {target.name}. {LATER_FIRST}")
    rows.delete()
