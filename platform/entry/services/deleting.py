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
from entry.kinds import Kind, Record
from entry.selectors import changed_since, may
from entry.values import Stored, names_of


@transaction.atomic
def record_delete(*, kind: Kind, record: Record, seen: list[int], user: User) -> None:
    lock_dataset(record.dataset_id)
    if changed_since(kind, seen, [record.pk]):
        raise EditedMeanwhileError(f"{record.name} has changed since you opened it, so it was not deleted.")
    if kind.is_reviewed and record.status == Status.APPROVED and not may(user, Role.REVIEWER, record.dataset_id):
        raise PreyfieldError(f"{record.name} is approved, so only a reviewer may delete it.")
    try:
        record.delete()
    except (ProtectedError, RestrictedError) as error:
        users = sorted({str(row._meta.verbose_name_plural) for row in error.args[1]})
        raise PreyfieldError(f"{record.name} still has {' and '.join(users)}. Move or delete those first.") from None


@transaction.atomic
def record_restore(*, kind: Kind, pk: int, dataset_id: int, user: User) -> Record:
    """Only a reviewer brings a record back as approved: it would go straight into assessments."""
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
    return record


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
