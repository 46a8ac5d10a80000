"""The work that waits for one user, by their role in each dataset."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Exists, OuterRef
from django.urls import reverse

from accounts.models import User
from catalog.models import Dataset, Role
from catalog.records import Status
from catalog.selectors import datasets_for
from catalog.wording import counted
from entry.selectors import counts_by_dataset
from exchange.models import Batch
from exchange.selectors import batches_for, held_rows_for, one_for_each_line
from fitting.models import Run, RunStatus
from fitting.selectors import runs_for
from reports.annual.selectors import drafts_for

MOST_OF_A_KIND = 5
_UNFINISHED = {
    Batch.State.NEEDS_MAPPING: "needs its columns mapped",
    Batch.State.PREVIEWED: "is previewed, but not stored",
    Batch.State.REFUSED: "has errors, so nothing was stored",
    Batch.State.FAILED: "failed",
}


class Chore(NamedTuple):
    text: str
    address: str


def waiting_for(user: User) -> list[Chore]:
    return [*_records(user), *_imports(user), *_assessments(user)]


def _records(user: User) -> Iterator[Chore]:
    for dataset, count in _counted(user, Role.REVIEWER, Status.SUBMITTED):
        address = f"{reverse('entry:review')}?dataset={dataset.pk}"
        yield Chore(f"Review {counted(count, 'submitted record')} in {dataset}", address)
    for dataset, count in _counted(user, Role.ENTRY, Status.DRAFT):
        yield Chore(f"Submit {counted(count, 'draft')} in {dataset}", reverse("entry:drafts", args=[dataset.pk]))


def _counted(user: User, role: Role, status: Status) -> list[tuple[Dataset, int]]:
    datasets = list(datasets_for(user, role))
    counts = counts_by_dataset(datasets, status)
    return [(dataset, count) for dataset in datasets if (count := sum(counts[dataset.pk].values()))]


def _imports(user: User) -> Iterator[Chore]:
    own = batches_for(user).filter(user=user, state__in=_UNFINISHED).defer("report", "sheets")
    for batch in own[:MOST_OF_A_KIND]:
        state = _UNFINISHED[Batch.State(batch.state)]
        yield Chore(f"Your import {batch.pk} into {batch.dataset} {state}", batch.get_absolute_url())
    if held := one_for_each_line(held_rows_for(user)).count():
        yield Chore(f"Mend {counted(held, 'imported line')} held for review", reverse("exchange:held"))


def _assessments(user: User) -> Iterator[Chore]:
    later = Run.objects.filter(assessment=OuterRef("assessment"), pk__gt=OuterRef("pk"))
    for run in runs_for(user, Role.ADMIN).filter(~Exists(later), status=RunStatus.FAILED)[:MOST_OF_A_KIND]:
        yield Chore(f"See why run {run.pk} of {run.name} failed", run.get_absolute_url())
    for draft in drafts_for(user).filter(published_as=None)[:MOST_OF_A_KIND]:
        yield Chore(f"Finish and publish the report {draft}", draft.get_absolute_url())
