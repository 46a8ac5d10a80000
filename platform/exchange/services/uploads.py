"""Imports that come over the web: kept in the database, previewed, and stored by a worker if they are large."""

import math
import zipfile
from collections.abc import Mapping, Sequence
from datetime import timedelta
from io import BytesIO
from pathlib import PureWindowsPath
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.models import Dataset
from exchange import limits
from exchange.findings import shown
from exchange.inputs import ZIP_ERRORS, label
from exchange.models import Batch
from exchange.options import Options
from exchange.selectors import may_approve, mendable_rows
from exchange.services.imports import file_keep
from exchange.services.work import batch_task, batch_work, batches_give_up

State = Batch.State

# Up to these, the work takes about as long as a page does, so the user gets the outcome at once.
SMALL_BYTES, SMALL_ROWS = 200_000, 5_000
UNSTORED_UPLOADS_KEPT = timedelta(days=30)
NOT_STORED = (State.NEEDS_MAPPING, State.REFUSED, State.PREVIEWED, State.FAILED)


def upload_start(
    *,
    dataset: Dataset,
    user: User,
    files: Sequence[File],
    options: Options,
    quarantine: bool = False,
    replace: bool = False,
    preview: bool = True,
) -> Batch:
    limits.require_within(sum(file.size for file in files), limits.MAX_BYTES, "bytes")
    names = [label(PureWindowsPath(file.name or "upload").name) for file in files]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise PreyfieldError(f'Two of the files are called "{shown(repeated[0])}". Rename one, or upload a zip.')
    Batch.objects.filter(state__in=NOT_STORED, created_at__lt=timezone.now() - UNSTORED_UPLOADS_KEPT).delete()
    with transaction.atomic():
        batch = Batch.objects.create(dataset=dataset, user=user, state=State.CHECKING if preview else State.STORING)
        batch.files = [_keep(batch, number, name, files[number]) for number, name in enumerate(names)]
        _choose(batch, user, options, quarantine, replace)
    return _carry_out(batch)


def upload_check_again(
    *, batch: Batch, user: User, options: Options, quarantine: bool, replace: bool, mapping_name: str | None = None
) -> Batch:
    """Previews the same files, read in another way. If they are then stored, a named mapping is saved."""
    with transaction.atomic():
        batch = _moved(batch, NOT_STORED, State.CHECKING)
        if batch.origin_id:
            # A mend reads the files as its import did. Only its answers can change.
            answers = {"repeats": options.repeats, "overwrite": options.overwrite}
            options, quarantine, replace = Options.checked(**batch.options | answers), True, False
        if mapping_name is not None:
            batch.mapping_name = label(mapping_name.strip()[:200])
        _choose(batch, user, options, quarantine, replace)
    return _carry_out(batch)


def mend_start(
    *, origin: Batch, user: User, edits: Mapping[int, list[str] | None], answers: Mapping[str, Any] | None = None
) -> Batch:
    """Previews what an import holds, with these held rows' lines given new cells, or dismissed where they have none."""
    if None in edits.values() and not may_approve(user, origin.dataset):
        raise PreyfieldError("It takes a reviewer to dismiss a line.")
    if not set(edits) <= set(mendable_rows(origin).values_list("pk", flat=True)):
        raise EditedMeanwhileError("Some of these lines have been mended, dismissed or replaced in the meantime.")
    latest = origin.mends.filter(state=State.STORED).order_by("stored_at").last() or origin
    options = Options.checked(**latest.options | {"overwrite": False, **(answers or {})})
    with transaction.atomic():
        # One person needs only one preview of a mend, however often they go back to the lines.
        origin.mends.filter(user=user, state__in=NOT_STORED).delete()
        batch = Batch.objects.create(
            dataset=origin.dataset,
            user=user,
            state=State.CHECKING,
            origin=origin,
            edits=[{"row": row, "cells": cells} for row, cells in edits.items()],
            files=[{"name": f"held lines of import {origin.pk}"}],
            options=options.model_dump(exclude_defaults=True),
            quarantine=True,
        )
    return _carry_out(batch)


def upload_store(*, batch: Batch) -> Batch:
    """Stores what was previewed. If the outcome would now be another, that is previewed instead."""
    with transaction.atomic():
        batch = _moved(batch, [State.PREVIEWED], State.STORING)
    return _carry_out(batch)


def upload_discard(*, batch: Batch) -> None:
    with transaction.atomic():
        _moved(batch, NOT_STORED, State.REFUSED).delete()


def batch_undo_start(*, batch: Batch, user: User) -> Batch:
    with transaction.atomic():
        batch = _moved(batch, [State.STORED], State.UNDOING)
        batch.undone_by = user
        batch.save(update_fields=["undone_by"])
    return _carry_out(batch)


def _keep(batch: Batch, number: int, name: str, file: File) -> dict[str, object]:
    file.seek(0)
    return {"name": name, "bytes": file.size, "sha256": file_keep(batch=batch, number=number, stream=file)}


def _choose(batch: Batch, user: User, options: Options, quarantine: bool, replace: bool) -> None:
    if replace and not may_approve(user, batch.dataset):
        raise PreyfieldError("It takes a reviewer to replace whole surveys.")
    batch.options, batch.quarantine, batch.replace = options.model_dump(exclude_defaults=True), quarantine, replace
    batch.save()


def _moved(batch: Batch, allowed: Sequence[State], state: State) -> Batch:
    """A second click finds the batch already moved on, and is refused."""
    if not Batch.objects.filter(pk=batch.pk, state__in=allowed).update(
        state=state, progress="", problem="", attempts=0
    ):
        now = Batch.objects.filter(pk=batch.pk).first()
        raise PreyfieldError(
            f"That can't be done now: {batch} is {now.get_state_display().lower() if now else 'gone'}."
        )
    return Batch.objects.get(pk=batch.pk)


def _carry_out(batch: Batch) -> Batch:
    if _is_small(batch):
        batch_work(batch.pk)
    else:
        transaction.on_commit(lambda: _queue(batch))
    batch.refresh_from_db()
    return batch


def _queue(batch: Batch) -> None:
    try:
        batch_task.delay(batch.pk)
    except OperationalError:
        batches_give_up("The queue is not running. Try again later.", Batch.objects.filter(pk=batch.pk))


def _is_small(batch: Batch) -> bool:
    if batch.state == State.UNDOING:
        return sum(sum(counts.values()) for counts in batch.report["counts"].values()) <= SMALL_ROWS
    kept = batch.origin or batch
    if sum(file.get("bytes", 0) for file in kept.files) > SMALL_BYTES:
        return False
    return sum(_unpacked_bytes(bytes(piece.content)) for piece in kept.pieces.all()) <= SMALL_BYTES


def _unpacked_bytes(content: bytes) -> float:
    """By what the file is, whatever it is called. A zip within a zip may hold any amount."""
    try:
        with zipfile.ZipFile(BytesIO(content)) as archive:
            entries = archive.infolist()
            is_nested = any(archive.open(entry).read(2) == b"PK" for entry in entries)
    except (*ZIP_ERRORS, ValueError):
        return math.inf if content.startswith(b"PK") and zipfile.is_zipfile(BytesIO(content)) else len(content)
    return math.inf if is_nested else max(len(content), sum(entry.file_size for entry in entries))
