"""The work on an uploaded batch, in a worker or in the request. Doing it twice does no harm."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from celery import shared_task
from django.db import connections, transaction
from django.db.models import F, QuerySet

from catalog.errors import PreyfieldError
from catalog.faults import attempt
from catalog.locks import advisory_lock
from exchange.detection import NEEDS_MAPPING, own_sheets
from exchange.findings import shown
from exchange.inputs import InputFile
from exchange.loading.load import Progress
from exchange.loading.policy import Policy
from exchange.mappings.matching import mapping_for, stand_ins
from exchange.mappings.preparing import UNREAD_NUMBERS
from exchange.mappings.spec import SheetMapping, format_mapping, parse_mapping
from exchange.mappings.suggesting import name_in_mapping, suggest_each_way, suggest_mapping
from exchange.models import Batch, UploadPiece
from exchange.options import Options
from exchange.report import ImportReport
from exchange.selectors import saved_mapping_for, status_given_by
from exchange.services.held import mend_load
from exchange.services.imports import files_load
from exchange.services.mappings import mapping_save
from exchange.services.undo import batch_undo
from exchange.sheets import Sheet

State = Batch.State

ROWS_SHOWN, SHEETS_SHOWN = 5, 30
MAPPING_MAY_HELP = {NEEDS_MAPPING, UNREAD_NUMBERS, "missing-column", "not-read", "unknown-column"}


def batch_lock(batch_id: int) -> str:
    """Held by whoever works on it."""
    return f"import {batch_id}"


def batch_work(batch_id: int) -> None:
    row = Batch.objects.filter(pk=batch_id)
    with advisory_lock(batch_lock(batch_id)):
        if not row.filter(state__in=Batch.BUSY).update(attempts=F("attempts") + 1):
            return
        batch = row.get()
        if failure := attempt(partial(_carry_out, batch), number=batch.attempts, label=str(batch), what=batch.state):
            bug = "Preyfield failed on this import. The server's log has the details."
            batches_give_up(f"{bug if failure.traceback else failure.cause} Nothing was changed.", row)


batch_task = shared_task(name="exchange.tasks.batch_task")(batch_work)


def batches_give_up(cause: str, batches: QuerySet[Batch] | None = None) -> None:
    """Nothing of theirs was changed, so one that was being undone is still stored."""
    batches = Batch.objects.all() if batches is None else batches
    batches.filter(state=State.UNDOING).update(state=State.STORED, problem=cause)
    batches.filter(state__in=Batch.BUSY).update(state=State.FAILED, problem=cause)


def _carry_out(batch: Batch) -> None:
    if batch.state == State.UNDOING:
        batch_undo(batch_id=batch.pk, user=batch.undone_by)
        return
    with _spooled(batch.origin or batch) as files, _progress_of(batch) as progress:
        _load(batch, files, progress)


def _load(batch: Batch, files: list[InputFile], progress: Progress) -> None:
    options = Options.model_validate(batch.options)
    previewed = batch.report.get("counts") if batch.state == State.STORING else None
    try:
        policy = Policy(
            status=status_given_by(batch.user, batch.dataset),
            dry_run=batch.state == State.CHECKING,
            quarantine=batch.quarantine,
            replace=batch.replace,
            overwrite=options.overwrite,
        )
        with transaction.atomic():
            load = mend_load if batch.origin_id else files_load
            report = load(batch=batch, files=files, policy=policy, progress=progress)
            if report.batch and previewed in (None, report.as_dict()["counts"]):
                if not report.held:
                    batch.pieces.all().delete()
                if batch.mapping_name and options.mapping:
                    mapping_save(batch=batch, name=batch.mapping_name)
                return
            transaction.set_rollback(True)
    except PreyfieldError as refusal:
        report = ImportReport.refusing(refusal)
    _keep_outcome(batch.pk, report, files, options)


def _keep_outcome(batch_id: int, report: ImportReport, files: list[InputFile], options: Options) -> None:
    """Of a load that stored nothing."""
    problem = (
        "The dataset changed after the preview, so nothing was stored. Check this new preview, and press Store again."
        if report.batch
        else ""
    )
    report.batch = None
    codes = {finding.code for finding in (*report.errors, *report.warnings)}
    state = (
        State.NEEDS_MAPPING
        if codes & {NEEDS_MAPPING, UNREAD_NUMBERS}
        else State.REFUSED
        if report.refused
        else State.PREVIEWED
    )
    batch = Batch.objects.filter(pk=batch_id)
    may_help = (options.mapping or codes & MAPPING_MAY_HELP) and not batch.get().origin_id
    sheets = _for_mapping(batch.get(), files, options) if may_help else {}
    batch.update(state=state, report=report.as_dict(), problem=problem, sheets=sheets)


def _for_mapping(batch: Batch, files: list[InputFile], options: Options) -> dict[str, Any]:
    """What the mapping page starts from, so that it needn't open the files."""
    try:
        with own_sheets(files, options) as found:
            sheets = found[:SHEETS_SHOWN]
            saved = saved_mapping_for(batch.dataset, sheets)
            suggested = suggest_mapping(sheets)
            parts = parse_mapping(saved.text) if saved else [part for part in suggested if part.blocks] or suggested
            for part in parts:
                for sheet in (
                    sheet for sheet in sheets if len(sheets) == 1 or mapping_for(sheet, parts, sheets) is part
                ):
                    part.renamed |= stand_ins(part, sheet)
            ways = suggest_each_way(sheets)
            glimpses = [_glimpse(sheet, sheets, each) for sheet, each in zip(sheets, ways, strict=True)]
            return (
                {"shown": glimpses, "mapping": format_mapping(parts), "saved": saved and saved.name} if sheets else {}
            )
    except PreyfieldError:
        return {}


def _glimpse(sheet: Sheet, sheets: list[Sheet], ways: dict[str, SheetMapping]) -> dict[str, Any]:
    rows = [cells[: len(sheet.columns)] for line, cells in sheet.top if line > sheet.header[0]][:ROWS_SHOWN]
    layouts = {line: format_mapping([part]) for line, part in ways.items() if part.blocks}
    return {
        "name": sheet.name,
        "file": name_in_mapping(sheet, sheets),
        "headers": sheet.names,
        "rows": [list(map(shown, cells)) for cells in rows],
        "layouts": layouts,
    }


@contextmanager
def _spooled(batch: Batch) -> Iterator[list[InputFile]]:
    with TemporaryDirectory(prefix="preyfield-import-") as folder:
        paths = [Path(folder, str(number)) for number in range(len(batch.files))]
        for path in paths:
            path.touch()
        for pk in batch.pieces.order_by("pk").values_list("pk", flat=True):
            piece = UploadPiece.objects.get(pk=pk)
            with paths[piece.file_number].open("ab") as file:
                file.write(piece.content)
        # Files chosen together are like a folder: a read-me among them is no error.
        named = len(paths) == 1
        yield [
            InputFile.from_path(path, file["name"], named=named) for path, file in zip(paths, batch.files, strict=True)
        ]


@contextmanager
def _progress_of(batch: Batch) -> Iterator[Progress]:
    """On a connection of its own, since nothing that the load's transaction writes is seen until it ends."""
    with closing(connections.create_connection("default")) as aside:

        def tell(message: str) -> None:
            with aside.cursor() as cursor:
                table = Batch._meta.db_table
                cursor.execute(
                    f"""UPDATE {table} SET progress = %s
                    WHERE id IN (SELECT id FROM {table} WHERE id = %s FOR NO KEY UPDATE SKIP LOCKED)""",
                    [message[:300], batch.pk],
                )

        yield tell
