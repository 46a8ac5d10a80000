"""Deleting a record, and bringing it back from its history with its rows and its id."""

from typing import Any

from django.db import transaction
from django.db.models import CASCADE, ForeignKey, ProtectedError, RestrictedError

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.locks import lock_dataset
from catalog.models import Role, Taxon
from catalog.records import Status
from catalog.taxa import TaxonRef, taxa_resolve
from entry.history import deletion_of, rows_deleted_with
from entry.kinds import SAMPLE, STATION, Record, RecordKind
from entry.selectors import changed_since, ever_approved, may
from entry.values import Stored, names_of


@transaction.atomic
def record_delete(
    *, kind: RecordKind, record: Record, seen: list[int], user: User, samples_seen: list[int] | None = None
) -> None:
    """A station's samples go with it if `samples_seen` is given: their `history_marks` when the user was asked."""
    lock_dataset(record.dataset_id)
    _require_deletable(kind, record, [record.pk], seen, user)
    if kind is STATION and samples_seen is not None:
        _require_deletable(SAMPLE, record, list(record.samples.values_list("pk", flat=True)), samples_seen, user)
        record.samples.all().delete()
    try:
        record.delete()
    except (ProtectedError, RestrictedError) as error:
        users = sorted({str(row._meta.verbose_name_plural) for row in error.args[1]})
        raise PreyfieldError(f"{record.name} still has {' and '.join(users)}. Move or delete those first.") from None


@transaction.atomic
def record_restore(*, kind: RecordKind, pk: int, dataset_id: int, user: User) -> Record:
    """Only a reviewer brings a record back as approved: it would go straight into assessments.

    A station brings the samples that were deleted with it.
    """
    lock_dataset(dataset_id)
    deletion = deletion_of(kind, pk)
    if deletion is None:
        raise PreyfieldError(f"This {kind.name} has already been restored.")
    if kind.model.objects.filter(dataset=dataset_id, name=deletion["name"]).exists():
        raise PreyfieldError(f'Another {kind.name} is now called "{deletion["name"]}". Rename that one first.')
    if deletion.get("status") == Status.APPROVED and not may(user, Role.REVIEWER, dataset_id):
        deletion = {**deletion, "status": Status.SUBMITTED}
    [record] = _revive(kind.model, [deletion], dataset_id)
    for relation in kind.model._meta.related_objects:
        if relation.on_delete is CASCADE and hasattr(relation.related_model, "pgh_event_model"):
            rows = rows_deleted_with(deletion, relation.related_model, relation.field.attname)
            _revive(relation.related_model, rows, dataset_id)
    if kind is STATION:
        for sample in rows_deleted_with(deletion, SAMPLE.model, "station_id"):
            # One that has been restored and deleted again since then was not wanted.
            if deletion_of(SAMPLE, sample["id"]) == sample:
                record_restore(kind=SAMPLE, pk=sample["id"], dataset_id=dataset_id, user=user)
    return record


def _require_deletable(kind: RecordKind, record: Record, pks: list[int], seen: list[int], user: User) -> None:
    """`pks` are the record's own id, or those of its samples."""
    what = record.name if isinstance(record, kind.model) else f"A sample of {record.name}"
    if changed_since(kind, seen, pks):
        raise EditedMeanwhileError(f"{what} has changed since you opened the page, so it was not deleted.")
    if ever_approved(kind, pks) and not may(user, Role.REVIEWER, record.dataset_id):
        raise PreyfieldError(f"{what} has been approved, so only a reviewer may delete it.")


def _revive(model: Any, rows: list[Stored], dataset_id: int) -> list[Any]:
    fields = [field for field in model._meta.concrete_fields if not field.generated]
    revived = [model(**{field.attname: row[field.attname] for field in fields}) for row in rows]
    for field in fields:
        if isinstance(field, ForeignKey):
            successors = _successors(field.related_model, {row[field.attname] for row in rows}, dataset_id)
            for row in revived:
                setattr(row, field.attname, successors.get(pk := getattr(row, field.attname), pk))
    return model.objects.bulk_create(revived)


def _successors(model: Any, pks: set[int | None], dataset_id: int) -> dict[int | None, int]:
    """For each row that has gone since, the one that now has its name: a merged taxon, a station imported again."""
    gone = pks - {None, *model.objects.filter(pk__in=pks).values_list("pk", flat=True)}
    if not gone:
        return {}
    names = names_of(model, gone)
    if model is Taxon:
        found = {ref.name: pk for ref, pk in taxa_resolve([TaxonRef(names[pk]) for pk in gone]).ids.items()}
    else:
        found = dict(model.objects.filter(dataset=dataset_id, name__in=names.values()).values_list("name", "pk"))
    if missing := [names[pk] for pk in gone if names[pk] not in found]:
        raise PreyfieldError(f'Its {model._meta.verbose_name}, "{missing[0]}", is deleted too. Restore that first.')
    return {pk: found[names[pk]] for pk in gone}
