"""Keeps a record's flags in step with its warnings."""

from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone

from accounts.models import User
from catalog.models import Dataset
from entry.checking import Problem
from entry.kinds import RecordKind
from entry.models import Flag

# By the id of their record.
Warnings = Mapping[int, list[Problem]]


def reasons_given(
    *, kind: RecordKind, pk: int | None, typed: Mapping[str, str], opened_with: Mapping[str, str] | None
) -> dict[str, str]:
    """The stored reasons, but for those that this person changed. One that they only had in front of them may be old.

    Without `opened_with`, any reason that the warning has had before is taken to be such a one.
    """
    flags = list(Flag.objects.filter(kind=kind.name, record_id=pk or 0).exclude(reason=""))
    stored = {flag.key: flag.reason for flag in flags if flag.stands}
    seen = {(flag.key, flag.reason) for flag in flags} if opened_with is None else set(opened_with.items())
    changed = {key: text for key, text in typed.items() if text and (key, text) not in seen}
    return {**typed, **stored, **changed}


def flags_update(
    *, dataset: Dataset, kind: RecordKind, warnings: Warnings, reasons: Mapping[str, str], user: User
) -> set[int]:
    """`warnings` are all that the records now have. Returns the records with one that nobody has accepted."""
    standing = _standing(kind, warnings)
    wanted = {(pk, warning.key) for pk, found in warnings.items() for warning in found}
    outdated = [
        flag.pk
        for flag in standing.all()
        if (flag.record_id, flag.key) not in wanted or reasons.get(flag.key, "") not in ("", flag.reason)
    ]
    standing.filter(pk__in=outdated, reason="").delete()
    standing.filter(pk__in=outdated).update(stands=False)
    flags_raise(dataset=dataset, kind=kind, warnings=warnings)
    for key in {key for _, key in wanted if reasons.get(key)}:
        standing.filter(key=key, reason="").update(**_acceptance(reasons[key], user))
    return set(standing.filter(reason="").values_list("record_id", flat=True))


def flags_raise(*, dataset: Dataset, kind: RecordKind, warnings: Warnings) -> set[int]:
    """Adds a flag for each warning that has none. Returns the records that gained one."""
    known = set(_standing(kind, warnings).values_list("record_id", "key"))
    new = {(pk, one.key): one for pk, found in warnings.items() for one in found if (pk, one.key) not in known}
    Flag.objects.bulk_create(
        Flag(
            dataset=dataset,
            kind=kind.name,
            record_id=pk,
            key=key,
            code=warning.code,
            place=warning.place,
            value=warning.value,
            message=warning.message,
        )
        for (pk, key), warning in new.items()
    )
    return {pk for pk, _ in new}


def flags_accept(*, kind: RecordKind, pks: Collection[int], reason: str, user: User) -> None:
    """Accepts whatever is still open on these records."""
    _standing(kind, pks).filter(reason="").update(**_acceptance(reason, user))


def _standing(kind: RecordKind, pks: Collection[int]) -> QuerySet[Flag]:
    return Flag.objects.filter(kind=kind.name, record_id__in=list(pks), stands=True)


def _acceptance(reason: str, user: User) -> dict[str, Any]:
    return {"reason": reason, "accepted_by": user, "accepted_at": timezone.now()}
