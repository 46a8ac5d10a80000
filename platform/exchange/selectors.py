from django.contrib.auth.models import AnonymousUser
from django.db.models import Min, Q, QuerySet

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Dataset, Role
from catalog.records import Status
from catalog.selectors import datasets_for
from exchange.findings import shown
from exchange.mappings.matching import lacking
from exchange.mappings.spec import parse_mapping
from exchange.models import Batch, HeldRow, SavedMapping
from exchange.sheets import Sheet

# The share of a saved mapping's columns that a sheet must have for it to be offered.
LEAST_FIT = 0.7


def dataset_named(name: str) -> Dataset:
    datasets = {dataset.name: dataset for dataset in Dataset.objects.all()}
    if name.strip() not in datasets:
        raise PreyfieldError(f'There is no dataset "{shown(name)}". There are: {", ".join(datasets) or "none yet"}.')
    return datasets[name.strip()]


def may_approve(user: User | AnonymousUser, dataset: Dataset) -> bool:
    return datasets_for(user, Role.REVIEWER).filter(pk=dataset.pk).exists()


def status_given_by(user: User | None, dataset: Dataset) -> Status:
    """A reviewer's import counts as approved, and so does one from the command line."""
    return Status.APPROVED if user is None or may_approve(user, dataset) else Status.SUBMITTED


def batches_for(user: User | AnonymousUser) -> QuerySet[Batch]:
    return Batch.objects.filter(dataset__in=datasets_for(user, Role.ENTRY)).select_related("dataset", "user")


def batches_managed_by(user: User | AnonymousUser) -> QuerySet[Batch]:
    """Those that the user may store, change or undo: their own, and as a reviewer anyone's."""
    return batches_for(user).filter(Q(user=user.pk) | Q(dataset__in=datasets_for(user, Role.REVIEWER)))


def held_rows_for(user: User | AnonymousUser, role: Role = Role.ENTRY) -> QuerySet[HeldRow]:
    return HeldRow.objects.filter(dataset__in=datasets_for(user, role)).select_related("dataset")


def mendable_rows(origin: Batch) -> QuerySet[HeldRow]:
    """What an import and its mends still hold. Rows that have no source line are mended by themselves, afterwards."""
    rows = HeldRow.objects.filter(Q(batch=origin) | Q(batch__origin=origin))
    with_source = rows.filter(source__isnull=False)
    return with_source if with_source.exists() else rows


def one_for_each_line(rows: QuerySet[HeldRow]) -> QuerySet[HeldRow]:
    first = rows.filter(source__isnull=False).values("batch", "file", "line").annotate(first=Min("pk")).values("first")
    return rows.filter(Q(source__isnull=True) | Q(pk__in=first))


def saved_mappings_for(user: User | AnonymousUser, role: Role = Role.ENTRY) -> QuerySet[SavedMapping]:
    return SavedMapping.objects.filter(dataset__in=datasets_for(user, role)).select_related("dataset")


def saved_mapping_for(dataset: Dataset, sheets: list[Sheet]) -> SavedMapping | None:
    """The latest of those that fit these sheets best. One that lacks a few columns is still worth starting from."""

    def fit(saved: SavedMapping) -> float:
        parts = [part for part in parse_mapping(saved.text) if part.needed_headers]
        shares = (
            max((1 - len(lacking(part, sheet)) / len(part.needed_headers) for part in parts), default=0)
            for sheet in sheets
        )
        return sum(share for share in shares if share >= LEAST_FIT)

    return max(filter(fit, dataset.mappings.all()), key=fit, default=None)
