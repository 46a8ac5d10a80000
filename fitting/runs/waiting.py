"""What a fit without a scenario may have to wait for: another fit, or parts of its own."""

from contextlib import suppress

import pandas as pd
from django.db import transaction
from django.db.models.functions import Coalesce, Now

from catalog.errors import PreyfieldError
from catalog.faults import MAX_ATTEMPTS, TOO_OFTEN_INTERRUPTED
from catalog.locks import advisory_lock
from fitting.declaring import TableRole
from fitting.models import Fit, RunStatus, RunTable
from fitting.models.runs import UNDER_WAY
from fitting.results import Results
from fitting.runs.jobs import JobEndedError, job_update
from fitting.standalone.base import PARTS, Frames, StandaloneModel
from fitting.storage import RunTables, table_rows


def standalone_model(fit: Fit) -> StandaloneModel | None:
    if fit.scenario:
        return None
    return next(model for model in Results(fit.run).spec.standalone_models if model.name == fit.model)


def is_waiting(fit: Fit) -> bool:
    awaited = _awaited(fit)
    return awaited is not None and awaited.is_under_way


def fits_waiting_for(fit: Fit) -> list[Fit]:
    return [other for other in fit.run.fits.filter(scenario="", status__in=UNDER_WAY) if _awaited(other) == fit]


def parts_missing(fit: Fit) -> list[int]:
    if (model := standalone_model(fit)) is None:
        return []
    stored = set(_table_names(fit, TableRole.WORKING))
    return [index for index in range(model.part_count()) if _part_name(index) not in stored]


def part_lock(fit: Fit, index: int) -> str:
    return f"part {index} of {fit.label}"


def part_perform(fit: Fit, index: int) -> None:
    """Work out one part and store it, unless that is done or the fit has ended."""
    model = standalone_model(fit)
    with advisory_lock(part_lock(fit, index)), suppress(JobEndedError):
        if model is None or index not in parts_missing(fit):
            return
        _begin_part(fit, index)
        rows = model.part(index, seed=Results(fit.run).spec.seed)
        with transaction.atomic():
            job_update(fit, progress=1 - (len(parts_missing(fit)) - 1) / model.part_count())
            RunTable.objects.bulk_create(
                table_rows(fit.run, TableRole.WORKING, {_part_name(index): rows}, model=fit.model)
            )


def tables_for(fit: Fit, model: StandaloneModel) -> Frames:
    """All that `model.fit` is given. A part that the queue didn't finish is done here."""
    given = _tables(fit, TableRole.INPUT)
    if awaited := _awaited(fit):
        if awaited.status != RunStatus.DONE:
            raise PreyfieldError(f'It needs the result of "{awaited}", which has none.')
        given |= _tables(awaited, TableRole.RESULT)
    if model.part_count():
        for index in parts_missing(fit):
            part_perform(fit, index)
        parts = _tables(fit, TableRole.WORKING)
        job_update(fit, progress=1)  # Stops here if it was cancelled, and so lacks parts.
        given[PARTS] = pd.concat([parts[_part_name(index)] for index in range(model.part_count())], ignore_index=True)
    return given


@transaction.atomic
def _begin_part(fit: Fit, index: int) -> None:
    job_update(fit, status=RunStatus.RUNNING, started_at=Coalesce("started_at", Now()))  # Locks the row.
    fit.refresh_from_db(fields=["part_attempts"])
    attempts = fit.part_attempts.get(str(index), 0) + 1
    if attempts > MAX_ATTEMPTS:
        raise PreyfieldError(TOO_OFTEN_INTERRUPTED)
    job_update(fit, part_attempts=fit.part_attempts | {str(index): attempts})


def _awaited(fit: Fit) -> Fit | None:
    model = standalone_model(fit)
    name = model.waits_for() if model else None
    return fit.run.fits.get(scenario="", model=name) if name else None


def _tables(fit: Fit, role: TableRole) -> dict[str, pd.DataFrame]:
    stored = RunTables(fit.run, role)
    return {name: stored.require(name, model=fit.model) for name in _table_names(fit, role)}


def _table_names(fit: Fit, role: TableRole) -> list[str]:
    return list(fit.run.tables.filter(role=role, scenario="", model=fit.model).values_list("name", flat=True))


def _part_name(index: int) -> str:
    return f"part {index}"
