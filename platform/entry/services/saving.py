"""One press of Save: stored once, only over the version that its author saw, and only with no errors."""

from dataclasses import dataclass
from typing import Annotated

from django.db import transaction
from pydantic import BaseModel, Field, StringConstraints

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.locks import lock_dataset
from catalog.models import Dataset, Role
from catalog.records import Status
from entry.checking import Problem, name_taken, placed, plain_tables, problems_of
from entry.differences import differences, stored_ids
from entry.kinds import Record, RecordKind
from entry.models import Flag, Receipt
from entry.selectors import may, records_called
from entry.services.flags import flags_update, reasons_given
from entry.tidying import tidied
from entry.values import ROW, Values, name_in, values_of
from exchange.services.rows import rows_store

Key = Annotated[str, StringConstraints(pattern=r"^[0-9a-f]{32}$")]
Id = Annotated[int, Field(gt=0, lt=2**63)]


class Draft(BaseModel):
    """What is in a form."""

    values: Values
    # The record that is being edited, if it is stored, and its values when the form was opened.
    record: Id | None = None
    base: Values | None = None
    # The keys of this form's saves whose answer never came, oldest first. In a save, the last is its own.
    attempts: list[Key] = []
    reasons: dict[Key, Annotated[str, StringConstraints(max_length=Flag.REASON_LENGTH)]] = {}
    # The reasons that the form opened with. Forms kept from an older release don't say.
    base_reasons: dict[str, str] | None = None
    # A draft may be stored with warnings that nobody has answered. It cannot be submitted with them.
    leave_open: bool = False


class InvalidError(PreyfieldError):
    def __init__(self, problems: list[Problem]) -> None:
        super().__init__("There are errors, or warnings that have no reason.")
        self.problems = problems


class ConflictError(EditedMeanwhileError):
    """It carries the three versions, for the form to combine."""

    def __init__(self, record: Record, *, base: Values, theirs: Values, yours: Values) -> None:
        super().__init__(f"{record.name} has been changed since you opened it.")
        self.record, self.base, self.theirs, self.yours = record, base, theirs, yours


class GoneError(PreyfieldError):
    def __init__(self, pk: int) -> None:
        super().__init__("This record has been deleted since you opened it. Restore it, and then save again.")
        self.pk = pk


@dataclass(frozen=True)
class Saved:
    pk: int
    name: str
    open_warnings: int


def draft_check(*, dataset: Dataset, kind: RecordKind, draft: Draft, user: User) -> list[Problem]:
    receipt = _latest_receipt(dataset, kind, draft, user)
    return _problems(dataset, kind, receipt.record_id if receipt else draft.record, tidied(kind, draft.values))


@transaction.atomic
def draft_save(*, dataset: Dataset, kind: RecordKind, draft: Draft, user: User) -> Saved:
    lock_dataset(dataset.pk)
    receipt = _latest_receipt(dataset, kind, draft, user)
    if receipt and receipt.key == draft.attempts[-1]:
        return _saved(kind, receipt)
    pk, base = (receipt.record_id, receipt.values) if receipt else (draft.record, draft.base or {})
    row_ids = receipt.row_ids if receipt else {}
    values = _with_ids(tidied(kind, draft.values), row_ids)
    record = _as_last_seen(dataset, kind, pk, base, values) if pk else None
    problems = _problems(dataset, kind, pk, values)
    typed = {key: " ".join(reason.replace("\0", " ").split()) for key, reason in draft.reasons.items()}
    reasons = reasons_given(kind=kind, pk=pk, typed=typed, opened_with=draft.base_reasons)
    may_stay_open = draft.leave_open and getattr(record, "status", Status.DRAFT) == Status.DRAFT
    if any(problem.level == "error" or not (may_stay_open or reasons.get(problem.key)) for problem in problems):
        raise InvalidError(problems)
    pk, stored, new_ids = _store(dataset, kind, record, values, user)
    flags_update(dataset=dataset, kind=kind, warnings={pk: problems}, reasons=reasons, user=user)
    # Earlier attempts get a receipt too, in case one is still on its way.
    same = {"dataset": dataset, "user": user, "kind": kind.name, "record_id": pk, "values": stored}
    same["row_ids"] = {key: new_ids.get(old, old) for key, old in row_ids.items()} | new_ids
    receipts = Receipt.objects.bulk_create([Receipt(key=key, **same) for key in draft.attempts], ignore_conflicts=True)
    return _saved(kind, receipts[-1])


def _latest_receipt(dataset: Dataset, kind: RecordKind, draft: Draft, user: User) -> Receipt | None:
    receipts = Receipt.objects.filter(dataset=dataset, kind=kind.name, user=user, key__in=draft.attempts)
    return max(receipts, key=lambda receipt: draft.attempts.index(receipt.key), default=None)


def _with_ids(values: Values, row_ids: dict[str, str]) -> Values:
    """A form that never heard the answer to its last save still knows the rows that it added by its own keys."""
    return {
        table: [row | {ROW: row_ids[row[ROW]]} if row.get(ROW) in row_ids else row for row in rows]
        for table, rows in values.items()
    }


def _as_last_seen(dataset: Dataset, kind: RecordKind, pk: int, base: Values, yours: Values) -> Record:
    record = kind.model.objects.filter(dataset=dataset, pk=pk).first()
    if record is None:
        raise GoneError(pk)
    if differences(kind, base, theirs := values_of(kind, pk)):
        raise ConflictError(record, base=base, theirs=theirs, yours=yours)
    return record


def _problems(dataset: Dataset, kind: RecordKind, pk: int | None, values: Values) -> list[Problem]:
    [problems] = problems_of(dataset, kind, [values], replacing=pk is not None)
    namesakes = set(records_called(kind, [dataset], name_in(kind, values)).values_list("pk", "name"))
    # Imports may store names that differ only in case, and each of those can still be edited.
    if (pk, name_in(kind, values)) not in namesakes and any(other != pk for other, _ in namesakes):
        problems.insert(0, name_taken(kind, values))
    return problems


def _store(
    dataset: Dataset, kind: RecordKind, record: Record | None, values: Values, user: User
) -> tuple[int, Values, dict[str, str]]:
    """The id of the record, its values as stored, and the ids of its new rows by their keys in the form."""
    name, status = name_in(kind, values), _status_after_edit(record, user)
    if record and record.name != name:
        # The loader knows records by name, and would add a second one.
        changes = {"name": name, "status": status} if kind.is_reviewed else {"name": name}
        kind.model.objects.filter(pk=record.pk).update(**changes)
    tables = plain_tables(kind, [values], replacing=record is not None)
    before = values_of(kind, record.pk) if record else {}
    row_ids = {table: stored_ids(before.get(table, []), values[table]) for table in kind.row_tables}
    report = rows_store(dataset=dataset, tables=tables, status=status, row_ids=row_ids)
    if report.refused:
        raise InvalidError(placed(kind, [values], report.errors)[0])
    pk = kind.model.objects.get(dataset=dataset, name=name).pk
    stored, new_ids = values_of(kind, pk), dict[str, str]()
    for table, ids in row_ids.items():
        # New rows are stored in the order that they were given in.
        added = [row[ROW] for row in stored[table] if int(row[ROW]) not in ids]
        keys = [row.get(ROW) for row, known in zip(values[table], ids, strict=True) if known is None]
        new_ids |= {key: new for key, new in zip(keys, added, strict=False) if key}
    return pk, stored, new_ids


def _status_after_edit(record: Record | None, user: User) -> Status:
    """Nothing reaches an assessment that a reviewer has not seen, so anyone else's edit withdraws an approval."""
    status = Status(getattr(record, "status", Status.DRAFT))
    if record and status == Status.APPROVED and not may(user, Role.REVIEWER, record.dataset_id):
        return Status.SUBMITTED
    return status


def _saved(kind: RecordKind, receipt: Receipt) -> Saved:
    unanswered = Flag.objects.filter(kind=kind.name, record_id=receipt.record_id, reason="")
    return Saved(receipt.record_id, name_in(kind, receipt.values), unanswered.count())
