"""Saving assessments, and starting and stopping their runs. A `user` of None is the command line, which may do all."""

from collections.abc import Callable, Collection, Mapping
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import ProtectedError
from django.db.models.functions import Now
from kombu.exceptions import OperationalError as BrokerError

from accounts.models import User
from catalog.errors import EditedMeanwhileError, PreyfieldError
from catalog.models import Dataset, Role
from catalog.selectors import datasets_for
from catalog.taxa import TaxonRef, taxa_resolve
from catalog.taxa.names import name_key
from catalog.taxa.table import bundled_by_key
from fitting.lookup import datasets_named, study_of
from fitting.models import Assessment, Run, RunStatus
from fitting.models.runs import UNDER_WAY
from fitting.provenance import software_versions
from fitting.runs.jobs import job_fail
from fitting.runs.stages import fit_perform, run_prepare
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import spec_from_definition
from fitting.tasks import run_task

DOUBLE_CLICK = timedelta(seconds=5)
_NAME_LENGTH = 200


@transaction.atomic
def assessment_save(
    *, assessment: Assessment, definition: Mapping[str, Any], user: User | None, seen: str | None = None
) -> Assessment:
    """It needs a name and datasets. The rest may be unfinished: it is checked when a run starts.

    `seen` is the `edited_at`, in ISO form, of the version that the user was editing.
    """
    if not (definition.get("name") and definition.get("datasets")):
        raise PreyfieldError("An assessment needs a name and at least one dataset.")
    if len(definition["name"]) > _NAME_LENGTH:
        raise PreyfieldError(f"The name holds at most {_NAME_LENGTH} characters.")
    datasets = _managed_datasets(definition["datasets"], user)
    if assessment.pk and seen is not None:
        _take_turn(assessment)
        if seen != assessment.edited_at.isoformat() and definition != assessment.definition:
            raise EditedMeanwhileError(
                f"Not saved: {assessment.edited_by or 'the command line'} changed this assessment while you had it "
                "open. Save again to replace their version with yours."
            )
    assessment.name, assessment.definition, assessment.edited_by = definition["name"], dict(definition), user
    assessment.save()
    assessment.datasets.set(datasets)
    return assessment


def assessment_delete(*, assessment: Assessment) -> None:
    try:
        assessment.delete()
    except ProtectedError:
        raise PreyfieldError(f"“{assessment}” has runs, so it is kept.") from None


def assessment_from_file(*, spec: AssessmentSpec) -> Assessment:
    """A file updates the assessment that it made before, unless someone has since edited that one in the browser."""
    study_of(spec)
    earlier = Assessment.objects.filter(name=spec.name, definition__datasets=spec.datasets, edited_by=None).first()
    return assessment_save(assessment=earlier or Assessment(), definition=spec.definition(), user=None)


@transaction.atomic
def run_start(*, assessment: Assessment, user: User | None) -> Run:
    """Queue a run. A double click gives the same run twice."""
    _take_turn(assessment)
    spec = spec_from_definition(assessment.definition)
    datasets = _managed_datasets(spec.datasets, user)
    study_of(spec)
    _store_taxa_of_echoes(spec)
    run = _twin_under_way(assessment, spec.full_definition())
    if run is None:
        run = Run.objects.create(
            assessment=assessment,
            definition=spec.full_definition(),
            simulated=any(dataset.simulated for dataset in datasets),
            started_by=user,
        )
        run.datasets.set(datasets)
    _queue_on_commit(run)
    return run


@transaction.atomic
def run_cancel(*, run: Run) -> None:
    """A fit in progress notices within a few seconds. Fits that have finished are kept."""
    ended = {"status": RunStatus.CANCELLED, "ended_at": Now()}
    if Run.objects.filter(pk=run.pk, status__in=UNDER_WAY).update(activity="", **ended):
        run.fits.filter(status__in=UNDER_WAY).update(**ended)


@transaction.atomic
def run_retry(*, run: Run, user: User | None) -> Run:
    """A new run on the data that this one froze, which takes over its finished fits."""
    if run.status not in (RunStatus.FAILED, RunStatus.CANCELLED):
        raise PreyfieldError(f"Only a failed or cancelled run can be retried, and run {run.pk} is {run.status}.")
    _take_turn(run.assessment)
    retry = _twin_under_way(run.assessment, run.definition)
    if retry is None:
        # Numbers from two versions of the software don't belong in one run.
        resumable = run.is_prepared and run.versions == software_versions()
        kept = ["samples", "diet_unit", "warnings", "inputs_sha256", "versions"] if resumable else []
        retry = Run.objects.create(
            started_by=user,
            **{name: getattr(run, name) for name in ["assessment", "definition", "simulated", *kept]},
        )
        retry.datasets.set(run.datasets.all())
        if resumable:
            _take_over_finished_work(run, retry)
    _queue_on_commit(retry)
    return retry


def run_perform_here(*, spec: AssessmentSpec, fits: Collection[tuple[str, str]], tell: Callable[[str], None]) -> Run:
    """Without the queue, and with only these pairs of scenario and model: for repeating a run in a scratch database."""
    assessment = Assessment.objects.create(name=spec.name, definition=spec.definition())
    run = Run.objects.create(assessment=assessment, definition=spec.full_definition())
    run.datasets.set(Dataset.objects.all())
    tell("Working out the diet and the prey fields")
    run_prepare(run)
    run.refresh_from_db()
    for fit in run.fits.all():
        if (fit.scenario, fit.model) in fits:
            tell(f"Fitting {fit}")
            try:
                fit_perform(fit)
            except PreyfieldError as refusal:
                job_fail(fit, str(refusal))
    return run


def _managed_datasets(names: list[str] | tuple[str, ...], user: User | None) -> list[Dataset]:
    return datasets_named(names, Dataset.objects.all() if user is None else datasets_for(user, Role.ADMIN))


def _take_turn(assessment: Assessment) -> None:
    assessment.refresh_from_db(from_queryset=Assessment.objects.select_for_update())


def _twin_under_way(assessment: Assessment, definition: Mapping[str, Any]) -> Run | None:
    """Only a very recent one: a later start may be meant to pick up corrected data."""
    recent = assessment.runs.filter(queued_at__gte=Now() - DOUBLE_CLICK)
    return recent.filter(status__in=UNDER_WAY, definition=definition).first()


def _take_over_finished_work(run: Run, retry: Run) -> None:
    retry.surfaces.set(run.surfaces.all())
    for table in run.tables.order_by("pk").iterator(chunk_size=1):
        table.pk, table.run = None, retry
        table.save()
    for fit in run.fits.all():
        if fit.status == RunStatus.DONE:
            fit.pk, fit.run = None, retry
            fit.save()
        else:
            retry.fits.create(scenario=fit.scenario, model=fit.model)
    Run.objects.filter(pk=retry.pk).update(status=RunStatus.RUNNING, started_at=Now(), activity="Fitting")


def _queue_on_commit(run: Run) -> None:
    def queue() -> None:
        try:
            run_task.delay(run.pk)
        except BrokerError as error:
            cause = f"The queue doesn't answer: {error}"
            Run.objects.filter(pk=run.pk, status=RunStatus.QUEUED).update(
                status=RunStatus.FAILED, ended_at=Now(), error=cause
            )

    transaction.on_commit(queue)


def _store_taxa_of_echoes(spec: AssessmentSpec) -> None:
    """A run knows only stored taxa, and one that is merely heard may be in no record."""
    categories = (getattr(scenario, "categories", {}) for scenario in spec.scenario)
    names = {name for each in categories for taxa in each.values() for name in taxa}
    if bundled := [TaxonRef(name) for name in names if name_key(name) in bundled_by_key()]:
        taxa_resolve(bundled)
