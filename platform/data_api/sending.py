"""Samples that a script sends. They go through the services of web entry, so the rules and the history are the same."""

import hashlib
import json
import uuid
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.db import transaction

from accounts.models import User
from api.errors import Conflict
from catalog.errors import EditedMeanwhileError
from catalog.locks import lock_dataset
from catalog.models import Dataset
from catalog.records import Status
from diets.models import Sample
from entry.kinds import SAMPLE
from entry.models import Receipt
from entry.selectors import history_marks
from entry.services.deleting import record_delete
from entry.services.reviewing import ReviewSelection, records_submit
from entry.services.saving import Draft, draft_save
from entry.values import Values, values_of, without_identity

ANY_VERSION = "*"


@dataclass(frozen=True)
class Sending:
    user: User
    values: Values
    """The cells that were given. A table of rows that was not given is absent."""
    reasons: Mapping[str, str]
    idempotency_key: str | None


def version_of(pk: int) -> str:
    """Changes with the sample's values, its rows and its status."""
    values = {table: list(map(without_identity, rows)) for table, rows in values_of(SAMPLE, pk).items()}
    return _digest(pk, Sample.objects.values_list("status").get(pk=pk), values)


@transaction.atomic
def sample_add(*, dataset: Dataset, sending: Sending) -> int:
    """The id of the new draft."""
    lock_dataset(dataset.pk)
    keys = _receipt_keys(sending, f"dataset {dataset.pk}")
    return _stored_before(sending.user, keys) or _save(dataset, sending, keys, Draft(values=sending.values))


@transaction.atomic
def sample_change(*, sample: Sample, version: str, sending: Sending) -> None:
    """Cells and tables that were not given stay as they are."""
    lock_dataset(sample.dataset_id)
    keys = _receipt_keys(sending, f"sample {sample.pk}")
    if _stored_before(sending.user, keys):
        return
    _require_version(sample, version)
    base = values_of(SAMPLE, sample.pk)
    values = base | sending.values | {SAMPLE.table: [base[SAMPLE.table][0] | sending.values[SAMPLE.table][0]]}
    _save(sample.dataset, sending, keys, Draft(values=values, record=sample.pk, base=base))


@transaction.atomic
def sample_submit(*, sample: Sample, version: str, user: User) -> str | None:
    """What holds it back, if anything. That is no exception, because the warnings that it raises must be kept."""
    lock_dataset(sample.dataset_id)
    if not Sample.objects.filter(pk=sample.pk).exclude(status=Status.DRAFT).exists():
        _require_version(sample, version)
    outcome = records_submit(
        selection=ReviewSelection(sample.dataset, SAMPLE, [sample.pk], history_marks(SAMPLE)), user=user
    )
    return next(iter(outcome.left), None)


@transaction.atomic
def sample_delete(*, sample: Sample, version: str, user: User) -> None:
    lock_dataset(sample.dataset_id)
    _require_version(sample, version)
    record_delete(kind=SAMPLE, record=sample, seen=history_marks(SAMPLE), user=user)


def _require_version(sample: Sample, version: str) -> None:
    try:
        sample.refresh_from_db()
    except Sample.DoesNotExist:
        raise EditedMeanwhileError(f"{sample.name} has just been deleted.") from None
    if version not in (ANY_VERSION, version_of(sample.pk)):
        raise EditedMeanwhileError(f"{sample.name} has changed since you read it. Read it again for its new version.")


def _save(dataset: Dataset, sending: Sending, keys: list[str], draft: Draft) -> int:
    whole = draft.model_copy(
        update={"attempts": keys, "reasons": sending.reasons, "base_reasons": {}, "leave_open": True}
    )
    return draft_save(dataset=dataset, kind=SAMPLE, draft=whole, user=sending.user).pk


def _receipt_keys(sending: Sending, target: str) -> list[str]:
    """One for the client's key, and one for that key with this very request. A save leaves a receipt for both."""
    key = sending.idempotency_key or uuid.uuid4().hex
    return [_digest(key), _digest(key, target, sending.values, sending.reasons)]


def _stored_before(user: User, keys: list[str]) -> int | None:
    receipts = dict(Receipt.objects.filter(user=user, key__in=keys).values_list("key", "record_id"))
    if not receipts:
        return None
    if keys[-1] not in receipts:
        raise Conflict("This Idempotency-Key was used for another request, so nothing is stored.", code="key_reused")
    if not Sample.objects.filter(pk=receipts[keys[-1]]).exists():
        raise Conflict("This was stored before, and the sample has since been deleted.", code="deleted")
    return receipts[keys[-1]]


def _digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
