"""The review of rows that quarantine held back."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import pandas as pd
from django.db import transaction

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.locks import lock_dataset
from catalog.records import Status
from exchange.cells.notation import Notation
from exchange.findings import Findings
from exchange.loading.links import OWNER_IS_BAD
from exchange.loading.load import check
from exchange.loading.policy import Policy
from exchange.models import Batch, HeldRow
from exchange.readers.base import Rows
from exchange.report import Report
from exchange.selectors import status_given_by
from exchange.services.imports import batch_load
from exchange.targets import NAME_COLUMNS, TARGETS


@transaction.atomic
def held_row_mend(*, row: HeldRow, cells: Mapping[str, str], user: User) -> Report:
    """Stores the corrected row, and those that only waited for it, as an import of their own."""
    lock_dataset(row.dataset_id)
    held = HeldRow.objects.filter(dataset=row.dataset)
    if not held.filter(pk=row.pk).exists():
        raise PreyfieldError("This row has been mended, dismissed or replaced in the meantime.")
    if row.owner_table and held.filter(table=row.owner_table, owner=row.owner).exists():
        raise PreyfieldError(f'Its {NAME_COLUMNS[row.owner_table]}, "{row.owner}", is held too. Mend that first.')
    row.cells = dict(cells)
    if (checked := check(_as_rows([row]), dataset=row.dataset)).refused:
        return checked
    rows = [row, *_waiting_for(row)]
    held.filter(pk__in=[each.pk for each in rows]).delete()
    files = [{"name": f"{row.file}, line {row.line}, mended"}]
    batch = Batch.objects.create(
        dataset=row.dataset, user=user, state=Batch.State.STORING, quarantine=True, files=files
    )
    status = status_given_by(user, row.dataset)
    policy = Policy(status=status, quarantine=True, mending=True, append=row.table not in NAME_COLUMNS)
    return batch_load(batch=batch, rows=_as_rows(rows), findings=Findings(), policy=policy)


@transaction.atomic
def held_row_dismiss(*, row: HeldRow) -> None:
    """A reviewer's word that the row is not wanted. A record that lacked nothing else is then whole, and approved."""
    lock_dataset(row.dataset_id)
    HeldRow.objects.filter(pk=row.pk).delete()
    others = HeldRow.objects.filter(dataset=row.dataset, owner_table=row.owner_table, owner=row.owner)
    if row.owner_table and not others.exists():
        records = TARGETS[row.owner_table].model._default_manager
        records.filter(dataset=row.dataset, name=row.owner, status=Status.DRAFT).update(status=Status.APPROVED)


def _waiting_for(row: HeldRow) -> list[HeldRow]:
    """Held only for naming this record, or one that does. While two held records share a name, they wait on."""
    column = NAME_COLUMNS.get(row.table)
    held = HeldRow.objects.filter(dataset=row.dataset)
    if not column or row.cells.get(column) != row.owner or held.filter(table=row.table, owner=row.owner).count() > 1:
        return []
    waiting = list(held.filter(code=OWNER_IS_BAD, **{f"cells__{column}": row.owner}).exclude(table=row.table))
    return waiting + [further for each in waiting for further in _waiting_for(each)]


def _as_rows(held: list[HeldRow]) -> Iterator[Rows]:
    groups = defaultdict(list)
    for row in held:
        groups[row.table, row.file].append(row)
    for (table, file), rows in groups.items():
        frame = pd.DataFrame([row.cells for row in rows], [row.line for row in rows], dtype="str")
        yield Rows(table, file, frame, Notation(no_thousands=True))
