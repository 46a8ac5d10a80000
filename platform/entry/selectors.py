"""The records that wait for someone, and the ones that were deleted."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

from django.db.models import Count, Exists, F, Max, OuterRef, QuerySet
from django.db.models.functions import Upper

from accounts.models import User
from catalog.models import Dataset, Role
from catalog.records import Status
from catalog.selectors import datasets_for
from entry.history import authors_of
from entry.kinds import REVIEWED, SAMPLE, Record, RecordKind, events_of
from entry.models import Flag, Remark
from entry.values import digest_of, values_by_record
from surveys.models import Station

LABELS_TRIED = 500


@dataclass(frozen=True)
class Waiting:
    """One line of a list of drafts or of submitted records."""

    record: Record
    # Who typed or imported its values, the first of them first.
    authors: list[str]
    flags: list[Flag]
    remarks: list[Remark]
    # It was sent back, and its values are still the same.
    is_unchanged: bool


def may(user: User, role: Role, dataset_id: int) -> bool:
    return datasets_for(user, role).filter(pk=dataset_id).exists()


def records_in(dataset: Dataset, kind: RecordKind, status: Status) -> QuerySet[Any]:
    return kind.model.objects.filter(dataset=dataset, status=status)


def flagged(records: QuerySet[Any], kind: RecordKind, *, wanted: bool = True) -> QuerySet[Any]:
    """Those with a warning, or with a note from a reviewer who sent them back."""
    about = {"kind": kind.name, "record_id": OuterRef("pk")}
    has_flag, has_remark = Exists(Flag.objects.filter(**about, stands=True)), Exists(Remark.objects.filter(**about))
    if not wanted:
        return records.filter(~has_flag, ~has_remark)
    # Two joins and their union are far quicker than one test of either for each record.
    ids = records.order_by().values("pk")
    return records.filter(pk__in=ids.filter(has_flag).union(ids.filter(has_remark)))


def counts_by_dataset(datasets: list[Dataset], status: Status) -> dict[int, dict[str, int]]:
    counts = {dataset.pk: {kind.name: 0 for kind in REVIEWED} for dataset in datasets}
    for kind in REVIEWED:
        records = kind.model.objects.filter(dataset__in=datasets, status=status)
        for dataset_id, count in records.values_list("dataset").annotate(count=Count("*")):
            counts[dataset_id][kind.name] = count
    return counts


def waiting(kind: RecordKind, pks: list[int]) -> list[Waiting]:
    """The lines for one page of records, in a fixed number of queries."""
    records = kind.model.objects.filter(pk__in=pks)
    if kind is SAMPLE:
        records = records.select_related("station", "predator").prefetch_related("prey__taxon")
    else:
        records = records.select_related("survey").annotate(taxa=Count("catches"))
    about = {"kind": kind.name, "record_id__in": pks}
    flags = _by_record(Flag.objects.filter(**about, stands=True).select_related("accepted_by"))
    remarks = _by_record(Remark.objects.filter(**about).select_related("author").order_by("pk"))
    authors, unchanged = authors_of(kind, pks), unchanged_since_sent_back(kind, pks)
    return [
        Waiting(record, authors[record.pk], flags[record.pk], remarks[record.pk], record.pk in unchanged)
        for record in sorted(records, key=lambda record: pks.index(record.pk))
    ]


def unchanged_since_sent_back(kind: RecordKind, pks: Collection[int]) -> set[int]:
    latest = {one.record_id: one for one in Remark.objects.filter(kind=kind.name, record_id__in=pks).order_by("pk")}
    return {pk for pk, values in values_by_record(kind, latest).items() if latest[pk].is_about(digest_of(values))}


def history_marks(kind: RecordKind) -> list[int]:
    """How far each of the kind's histories has come. A page keeps these, to tell later what its reader has not seen."""
    return [events_of(model).aggregate(mark=Max("pgh_id", default=0))["mark"] for model in kind.models.values()]


def changed_since(kind: RecordKind, marks: list[int], pks: list[int]) -> set[int]:
    changed: set[int] = set()
    for (table, model), mark in zip(kind.models.items(), marks, strict=True):
        link = "pgh_obj_id" if table == kind.table else kind.link(table)
        changed.update(events_of(model).filter(pgh_id__gt=mark, **{f"{link}__in": pks}).values_list(link, flat=True))
    return changed


def deletions(dataset: Dataset, kind: RecordKind, name_part: str) -> QuerySet[Any]:
    """The records that are still deleted, latest first, as they last were."""
    events = events_of(kind.model)
    later = events.filter(pgh_obj_id=OuterRef("pgh_obj_id"), pgh_id__gt=OuterRef("pgh_id"))
    found = events.filter(~Exists(later), dataset=dataset, pgh_label="delete", name__icontains=name_part)
    return found.annotate(context=F("pgh_context__metadata")).order_by("-pgh_id")


def records_called(kind: RecordKind, datasets: Iterable[Dataset], name: str) -> QuerySet[Any]:
    """A scanner with Caps Lock on turns every letter round, so a name in one case or the other is the same name."""
    return kind.model.objects.filter(dataset__in=datasets, name__iexact=name)


def records_labelled(kind: RecordKind, datasets: Iterable[Dataset], label: str) -> list[Record]:
    """Those with just this spelling, or else those that differ from it in case."""
    found = list(records_called(kind, datasets, label).select_related("dataset"))
    return [record for record in found if record.name == label] or found


def label_after(dataset: Dataset, kind: RecordKind, label: str) -> str:
    """The first free label after this one, counting up its last number. Blank if there is none close by."""
    if not (parts := re.fullmatch(r"(.*?)([0-9]+)([^0-9]*)", label)):
        return ""
    start, digits, end = parts.groups()
    later = [f"{start}{int(digits) + step:0{len(digits)}}{end}" for step in range(1, LABELS_TRIED)]
    records = kind.model.objects.filter(dataset=dataset).annotate(label=Upper("name"))
    taken = set(records.filter(label__in=[one.upper() for one in later]).values_list("label", flat=True))
    return next((one for one in later if one.upper() not in taken), "")


def ever_approved(kind: RecordKind, pks: Collection[int]) -> bool:
    """An edit withdraws an approval, but doesn't make the record its editor's to delete."""
    return kind.is_reviewed and events_of(kind.model).filter(pgh_obj_id__in=pks, status=Status.APPROVED).exists()


def station_in_label(dataset: Dataset, label: str) -> str:
    """The longest station name that the label begins with, up to a separator: "2507" for "2507-6-1"."""
    starts = [label[:end] for end, character in enumerate(label[:-1]) if not character.isalnum()]
    spellings = {spelling for start in starts for spelling in (start, start.upper(), start.lower(), start.swapcase())}
    names = Station.objects.filter(dataset=dataset, name__in=spellings).values_list("name", flat=True)
    return max(names, key=len, default="")


def _by_record(rows: QuerySet[Any]) -> dict[int, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.record_id].append(row)
    return grouped
