"""Files into a dataset."""

import getpass
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import IO, Any

import pghistory
from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from catalog.errors import PreyfieldError
from catalog.models import Dataset
from exchange.detection import look_up_lines, read_files
from exchange.findings import FileError
from exchange.inputs import InputFile, files_under
from exchange.loading.load import Progress, load, quietly
from exchange.loading.policy import Policy
from exchange.models import Batch, UploadPiece
from exchange.options import Options
from exchange.readers.base import PlainRows, Reading
from exchange.report import ImportReport
from exchange.targets import TARGETS

PIECE_BYTES = 4 * 1024**2


def import_paths(
    paths: Iterable[Path],
    *,
    dataset_name: str,
    options: Options | None = None,
    policy: Policy | None = None,
    progress: Progress = quietly,
) -> ImportReport:
    """Imports files, folders and zips as one batch. The dataset is made if it is new and anything is stored."""
    options, policy = options or Options(), policy or Policy()
    try:
        files = files_under(paths)
    except FileError as error:
        return ImportReport.refusing(error)
    with transaction.atomic():
        batch = Batch.objects.create(
            dataset=_dataset(dataset_name),
            account=_account(),
            state=Batch.State.STORING,
            options=options.model_dump(exclude_defaults=True),
            quarantine=policy.quarantine,
            replace=policy.replace,
        )
        policy = replace(policy, overwrite=policy.overwrite or options.overwrite)
        report = files_load(batch=batch, files=files, policy=policy, progress=progress)
        if report.batch:
            batch.files = [{"name": file.name, "bytes": file.size, "sha256": file.sha256} for file in files]
            batch.save(update_fields=["files"])
            for number, file in enumerate(files if report.held else ()):
                with file.open() as stream:
                    file_keep(batch=batch, number=number, stream=stream)
        else:
            transaction.set_rollback(True)
    return report


def files_load(*, batch: Batch, files: list[InputFile], policy: Policy, progress: Progress) -> ImportReport:
    reading = Reading(Options.model_validate(batch.options))
    rows, look_up = read_files(files, reading), partial(look_up_lines, files, reading)
    return batch_load(
        batch=batch, rows=rows, findings=reading.findings, policy=policy, progress=progress, look_up=look_up
    )


def file_keep(*, batch: Batch, number: int, stream: IO[bytes]) -> str:
    """Returns its SHA-256."""
    digest = sha256()
    while piece := stream.read(PIECE_BYTES):
        digest.update(piece)
        UploadPiece.objects.create(batch=batch, file_number=number, content=piece)
    return digest.hexdigest()


def batch_load(*, batch: Batch, rows: Iterable[PlainRows], policy: Policy, **how: Any) -> ImportReport:
    """If the rows are stored, the batch records that in the same transaction. `how` is passed on to `load`."""
    with transaction.atomic(), pghistory.context(user=batch.user_id, source=f"import {batch.pk}"):
        report = load(rows, dataset=batch.dataset, policy=policy, batch=batch, **how)
        if not (report.refused or policy.dry_run):
            report.batch = batch.pk
            batch.state, batch.stored_at, batch.last_ids = Batch.State.STORED, timezone.now(), _last_ids()
            batch.report, batch.rows_stored = report.as_dict(), sum(report.stored.values())
            batch.save()
    return report


def _last_ids() -> dict[str, int]:
    return {name: t.model._default_manager.aggregate(last=Max("pk", default=0))["last"] for name, t in TARGETS.items()}


def _dataset(name: str) -> Dataset:
    name, longest = name.strip(), Dataset._meta.get_field("name").max_length or 0
    if not name or len(name) > longest or not name.isprintable():
        raise PreyfieldError(f"A dataset's name must have from 1 to {longest} printable characters.")
    return Dataset.objects.get_or_create(name=name)[0]


def _account() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"
