"""Draft, submitted, approved, and back. Each step acts only on records that its author has seen as they now are."""

from dataclasses import dataclass, field
from typing import Any

import pghistory
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.locks import lock_dataset
from catalog.models import Dataset
from catalog.records import Status
from entry.checking import problems_of, review_warnings
from entry.kinds import RecordKind
from entry.models import Flag, Remark
from entry.selectors import changed_since, flagged, unchanged_since_sent_back
from entry.services.flags import flags_accept, flags_raise, flags_update
from entry.values import digest_of, values_by_record

# One request handles at most this many, so that it answers within seconds.
MOST_AT_ONCE = 2_000


@dataclass(frozen=True)
class ReviewSelection:
    dataset: Dataset
    kind: RecordKind
    # None stands for all that the step applies to.
    pks: list[int] | None
    # `history_marks` when the page was drawn.
    seen: list[int]


@dataclass
class Outcome:
    done: list[int]
    # The names of those that were passed over, by cause.
    left: dict[str, list[str]] = field(default_factory=dict)
    more_remain: bool = False

    def leave(self, pks: set[int], names: dict[int, str], cause: str) -> None:
        if pks:
            self.left[cause] = [names[pk] for pk in self.done if pk in pks]
            self.done = [pk for pk in self.done if pk not in pks]


@transaction.atomic
def records_submit(*, selection: ReviewSelection, user: User) -> Outcome:
    """Checks each draft again: it may have come from an import, and its station or survey may have changed."""
    dataset, kind = selection.dataset, selection.kind
    # Drafts that are known to be stuck go last, or enough of them would hold up all the others.
    is_stuck = Exists(Flag.objects.filter(kind=kind.name, record_id=OuterRef("pk"), reason=""))
    was_sent_back = Exists(Remark.objects.filter(kind=kind.name, record_id=OuterRef("pk")))
    outcome, names = _chosen(selection, _records(selection, Status.DRAFT).order_by(is_stuck, was_sent_back, "pk"))
    if selection.pks is None:
        cause = "a reviewer's note, since which nothing has changed (tick it to submit it as it is)"
        outcome.leave(unchanged_since_sent_back(kind, outcome.done), names, cause)
    if not outcome.done:
        return outcome
    values = values_by_record(kind, outcome.done)
    problems = dict(zip(values, problems_of(dataset, kind, list(values.values())), strict=True))
    warnings = {pk: [problem for problem in found if problem.level == "warning"] for pk, found in problems.items()}
    unanswered = flags_update(dataset=dataset, kind=kind, warnings=warnings, reasons={}, user=user)
    spoilt = {pk for pk in problems if len(warnings[pk]) < len(problems[pk])}
    outcome.leave(spoilt, names, "an error, which its form shows")
    outcome.leave(unanswered - spoilt, names, "a warning to answer")
    Remark.objects.filter(kind=kind.name, record_id__in=outcome.done).update(answered=True)
    return _moved(kind, outcome, Status.SUBMITTED)


@transaction.atomic
def records_approve(*, selection: ReviewSelection, user: User) -> Outcome:
    """A flagged record is approved only by name, never as one of "all".

    An import submits its records without flags. One that turns out to have a warning is flagged now, and waits.
    """
    dataset, kind, records = selection.dataset, selection.kind, _records(selection, Status.SUBMITTED)
    outcome, names = _chosen(selection, records if selection.pks else flagged(records, kind, wanted=False))
    if not outcome.done:
        return outcome
    values = values_by_record(kind, outcome.done)
    warnings = dict(zip(values, review_warnings(dataset, kind, list(values.values())), strict=True))
    outcome.leave(flags_raise(dataset=dataset, kind=kind, warnings=warnings), names, "a warning, now listed with it")
    flags_accept(kind=kind, pks=outcome.done, reason="Approved in review", user=user)
    Remark.objects.filter(kind=kind.name, record_id__in=outcome.done).delete()
    return _moved(kind, outcome, Status.APPROVED)


@transaction.atomic
def records_send_back(*, selection: ReviewSelection, note: str, user: User) -> Outcome:
    note = " ".join(note.replace("\0", " ").split())
    if not 0 < len(note) <= Flag.REASON_LENGTH:
        raise PreyfieldError(f"Say what needs another look, in at most {Flag.REASON_LENGTH} characters.")
    outcome, _ = _chosen(selection, _records(selection, Status.SUBMITTED, Status.APPROVED))
    about = {"dataset": selection.dataset, "kind": selection.kind.name, "text": note, "author": user}
    Remark.objects.bulk_create(
        Remark(**about, record_id=pk, digest=digest_of(values))
        for pk, values in values_by_record(selection.kind, outcome.done).items()
    )
    with pghistory.context(user=user.pk, note=note):
        return _moved(selection.kind, outcome, Status.DRAFT)


def _records(selection: ReviewSelection, *statuses: Status) -> QuerySet[Any]:
    records = selection.kind.model.objects.filter(dataset=selection.dataset, status__in=statuses).order_by("pk")
    return records if selection.pks is None else records.filter(pk__in=selection.pks)


def _chosen(selection: ReviewSelection, records: QuerySet[Any]) -> tuple[Outcome, dict[int, str]]:
    lock_dataset(selection.dataset.pk)
    names = dict(records.values_list("pk", "name")[: MOST_AT_ONCE + 1])
    outcome = Outcome(list(names)[:MOST_AT_ONCE], more_remain=len(names) > MOST_AT_ONCE)
    outcome.leave(changed_since(selection.kind, selection.seen, outcome.done), names, "a change since you saw it")
    return outcome, names


def _moved(kind: RecordKind, outcome: Outcome, status: Status) -> Outcome:
    kind.model.objects.filter(pk__in=outcome.done).update(status=status)
    return outcome
