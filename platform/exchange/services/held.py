"""The review of lines that quarantine held back. A mend is an import of its own: previewed, stored and undoable."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
from django.db.models import QuerySet

from catalog.errors import EditedMeanwhileError
from exchange.cells.notation import Notation
from exchange.detection import look_up_lines, read_files
from exchange.findings import ImportFindings
from exchange.inputs import InputFile
from exchange.loading.load import Progress
from exchange.loading.mending import Mend
from exchange.loading.policy import Policy
from exchange.models import Batch, HeldRow
from exchange.options import Options
from exchange.readers.base import PlainRows, Reading
from exchange.report import ImportReport
from exchange.selectors import mendable_rows
from exchange.services.imports import batch_load
from exchange.source_lines import SourceLine, SourceLines


@dataclass(frozen=True)
class Edit:
    """A held line's new cells; with none, it is dismissed."""

    row: HeldRow
    cells: list[str] | None


def mend_load(*, batch: Batch, files: list[InputFile], policy: Policy, progress: Progress) -> ImportReport:
    origin = batch.origin
    assert origin, "only a mend is loaded so"
    earlier = list(origin.mends.filter(state=Batch.State.STORED).order_by("stored_at"))
    held = mendable_rows(origin)
    seen = set(held.values_list("pk", flat=True))

    def confirm() -> None:
        edited = {edit["row"] for edit in batch.edits}
        if not seen or not edited <= seen or seen != set(mendable_rows(origin).values_list("pk", flat=True)):
            raise EditedMeanwhileError("These lines have been mended, dismissed or replaced in the meantime.")

    confirm()
    edits = _edits_of(batch)
    mend = Mend(held, {(edit.row.file, edit.row.line) for edit in edits if edit.cells}, confirm)
    load = partial(batch_load, batch=batch, progress=progress, mend=mend)
    if not held.filter(source__isnull=False).exists():
        return load(rows=_plain_rows(held, edits), findings=ImportFindings(), policy=replace(policy, append=True))
    stored = [edit for each in earlier for edit in _edits_of(each)]
    before = _reading(earlier[-1] if earlier else origin, stored)
    after = _reading(batch, stored + edits)
    rows = mend.compared(read_files(files, before), read_files(files, after))
    return load(rows=rows, findings=after.findings, policy=policy, look_up=partial(look_up_lines, files, after))


def _edits_of(batch: Batch) -> list[Edit]:
    rows = HeldRow.ever_held.in_bulk([edit["row"] for edit in batch.edits])
    return [Edit(rows[edit["row"]], edit["cells"]) for edit in batch.edits]


def _reading(batch: Batch, edits: list[Edit]) -> Reading:
    lines = SourceLines()
    for edit in (edit for edit in edits if edit.row.source):
        if edit.cells is None:
            lines.dismissed.setdefault(edit.row.file, set()).add(edit.row.line)
        else:
            lines.mended.setdefault(edit.row.file, {})[edit.row.line] = SourceLine(edit.row.written.header, edit.cells)
    return Reading(Options.model_validate(batch.options), ImportFindings(lines))


def _plain_rows(held: QuerySet[HeldRow], edits: list[Edit]) -> Iterator[PlainRows]:
    """Of a format that has no lines, or from before source lines were kept: each is a row of its plain table."""
    edited = {edit.row.pk: edit.cells for edit in edits}
    groups: dict[tuple[str, str], list[tuple[int, dict[str, str]]]] = defaultdict(list)
    for row in held.exclude(table=""):
        if (cells := edited.get(row.pk, row.written.cells)) is not None:
            groups[row.table, row.file].append((row.line, dict(zip(row.written.header, cells, strict=False))))
    for (table, file), rows in groups.items():
        frame = pd.DataFrame([cells for _, cells in rows], [line for line, _ in rows], dtype="str")
        yield PlainRows(table, file, frame, Notation(no_thousands=True))
