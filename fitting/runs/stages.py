"""What the workers do. Each stage stores all that it made in one transaction, or nothing."""

import math
import time
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd
from django.db import transaction
from django.db.models.functions import Now
from threadpoolctl import threadpool_limits

from catalog.errors import PreyfieldError
from catalog.history import Snapshot
from catalog.snapshots import one_snapshot, second_connection
from fitting.declaring import TableRole
from fitting.lookup import study_of
from fitting.models import Fit, Run, RunStatus, RunTable
from fitting.models.runs import UNDER_WAY
from fitting.pipeline import prepare
from fitting.provenance import software_versions
from fitting.results import Results
from fitting.runs.fields import field_jobs_create
from fitting.runs.jobs import job_update
from fitting.runs.waiting import standalone_model, tables_for
from fitting.signals import run_ended
from fitting.stats.contract import FitResult, Progress
from fitting.stats.model import LikelihoodModel
from fitting.stats.response import FittedResponse
from fitting.stock_stage import with_predation
from fitting.storage import inputs_sha256, table_rows
from fitting.study import FieldsAwaitedError

PROGRESS_INTERVAL_S = 0.5


def run_prepare_or_await_fields(run: Run) -> None:
    try:
        run_prepare(run, queues_fields=not run.field_jobs.exists())
    except FieldsAwaitedError as awaited:
        field_jobs_create(run, awaited.problems)


def run_prepare(run: Run, *, queues_fields: bool = False) -> None:
    """Work out the diet and the prey fields, and make a job of each fit."""
    if run.is_prepared:
        return
    spec = Results(run).spec
    job_update(run, activity="Selecting samples")
    with second_connection() as aside, one_snapshot():
        tables = table_rows(run, TableRole.WORKING, _snapshot_frames(run, Snapshot.of_this_transaction(aside)))
        study = study_of(spec, aside, queues_fields=queues_fields)
        prepared = prepare(spec, study, lambda doing: aside(partial(job_update, run, activity=doing)))
    for scenario, output in [("", prepared.diet), ("", prepared.stock), *prepared.fields.items()]:
        tables += table_rows(run, TableRole.INPUT, output.inputs, scenario=scenario)
        tables += table_rows(run, TableRole.RESULT, output.tables, scenario=scenario)
    for scenario, data in prepared.fit_data.items():
        tables += table_rows(run, TableRole.WORKING, data.frames(), scenario=scenario)
    for scenario, frames in prepared.stock.working.items():
        tables += table_rows(run, TableRole.WORKING, frames, scenario=scenario)
    for model, of_model in prepared.model_data.items():
        tables += table_rows(run, TableRole.INPUT, of_model.inputs, model=model)
    outputs = [prepared.diet, *prepared.fields.values(), *prepared.model_data.values(), prepared.stock]
    fits = [(scenario.name, model.name) for scenario in spec.swept_scenarios for model in spec.response_models]
    fits += [("", model.name) for model in spec.standalone_models]
    with transaction.atomic():
        job_update(
            run,
            activity="Fitting",
            samples=prepared.samples,
            diet_unit=prepared.diet.unit,
            warnings=prepared.warnings,
            inputs_sha256=inputs_sha256(output.inputs for output in outputs),
            versions=software_versions(),
        )
        RunTable.objects.bulk_create(tables, batch_size=1)
        run.surfaces.set({pk for field in prepared.fields.values() for pk in field.surface_ids})
        Fit.objects.bulk_create(Fit(run=run, scenario=scenario, model=model) for scenario, model in fits)


def fit_perform(fit: Fit) -> None:
    result = _fitted(fit)
    if lost := [name for name, value in result.parameters.items() if not math.isfinite(value.estimate)]:
        raise PreyfieldError(f"The fit gave no finite estimate of {', '.join(lost)}. Try a simpler model, or priors.")
    with transaction.atomic():
        job_update(
            fit,
            status=RunStatus.DONE,
            ended_at=Now(),
            progress=1,
            log_likelihood=_storable(result.log_likelihood),
            aicc=_storable(result.aicc),
            parameters=[_named(name, estimate) for name, estimate in result.parameters.items()],
            checks=[_named(name, check) for name, check in result.checks.items()],
            warnings=[*result.warnings, *_version_warnings(fit.run)],
        )
        tables = table_rows(fit.run, TableRole.RESULT, result.tables, scenario=fit.scenario, model=fit.model)
        RunTable.objects.bulk_create(tables)


def _snapshot_frames(run: Run, snapshot: Snapshot) -> dict[str, pd.DataFrame]:
    """So that the run can be bundled, and later edits told, long afterwards."""
    gaps = [(table, *gap) for table, own in snapshot.gaps.items() for gap in own]
    return {
        "history_marks": pd.DataFrame(snapshot.last_ids.items(), columns=["table", "last_id"]),
        "history_gaps": pd.DataFrame(gaps, columns=["table", "first_id", "last_id"]),
        "dataset_names": pd.DataFrame(list(run.datasets.values_list("pk", "name")), columns=["id", "name"]),
    }


def _fitted(fit: Fit) -> FitResult:
    results = Results(fit.run)
    spec, progress = results.spec, _progress_of(fit)
    if model := standalone_model(fit):
        return model.fit(tables_for(fit, model), seed=spec.seed, progress=progress)
    data = results.fit_data(fit.scenario)
    response_model, observations = spec.model_named(fit.model), results.observations(data)
    result = data.fitted(response_model, observations, spec.seed, progress)
    if not (isinstance(response_model, LikelihoodModel) and results.scales_up(fit)):
        return result
    response = FittedResponse(response_model, observations, result.tables["draws"], result.tables.get("modes"))
    with threadpool_limits(1):
        return with_predation(result, results.stock_response(fit, response), spec, str(fit))


@transaction.atomic
def run_end_if_finished(run_id: int) -> None:
    # The row lock makes two fits that end together take turns, so the second sees that it is the last.
    run = Run.objects.select_for_update(no_key=True).get(pk=run_id)
    if not (run.is_under_way and run.is_prepared) or run.fits.filter(status__in=UNDER_WAY).exists():
        return
    error = "\n".join(f"{fit}: {fit.error}" for fit in run.fits.exclude(status=RunStatus.DONE))
    job_update(run, status=RunStatus.FAILED if error else RunStatus.DONE, error=error, activity="", ended_at=Now())
    transaction.on_commit(lambda: run_ended.send(Run, run_id=run_id), robust=True)


def _version_warnings(run: Run) -> list[str]:
    """Workers may differ, or have been upgraded since the run began."""
    others = [f"{name} {here}" for name, here in software_versions().items() if run.versions.get(name, here) != here]
    return [f"This fit was made with other versions than the run records: {', '.join(others)}."] if others else []


def _progress_of(fit: Fit) -> Progress:
    last_told = -math.inf

    def progress(share: float) -> None:
        nonlocal last_told
        if time.monotonic() - last_told >= PROGRESS_INTERVAL_S:
            last_told = time.monotonic()
            job_update(fit, progress=float(share))

    return progress


def _named(name: str, entry: Any) -> dict[str, Any]:
    return {"name": name} | {key: _storable(value) for key, value in asdict(entry).items()}


def _storable(value: Any) -> Any:
    """JSON holds neither NumPy's numbers nor infinities; an infinite bound is an open one."""
    plain = value.item() if hasattr(value, "item") else value
    return None if isinstance(plain, float) and not math.isfinite(plain) else plain
