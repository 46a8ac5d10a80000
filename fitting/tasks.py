"""The queue's side of a run."""

from collections.abc import Callable

from celery import shared_task
from django.conf import settings

from catalog.locks import is_locked
from fitting.models import FieldJob, Fit, Run
from fitting.models.runs import UNDER_WAY
from fitting.runs.fields import field_job_perform, field_jobs_open
from fitting.runs.jobs import AnyJob, job_attempt
from fitting.runs.limits import within_limits
from fitting.runs.stages import fit_perform, run_end_if_finished, run_prepare_or_await_fields
from fitting.runs.waiting import fits_waiting_for, is_waiting, part_lock, part_perform, parts_missing


@shared_task
def run_task(run_id: int) -> None:
    """Take a run on from wherever it stands."""
    run = Run.objects.filter(pk=run_id).first()
    if run is None:
        return
    if not (run.is_prepared or field_jobs_open(run)):
        _attempt(run, run_prepare_or_await_fields)
    for job in field_jobs_open(run):
        if not is_locked(job.label):
            field_task.delay(job.pk)
    fits = list(run.fits.filter(status__in=UNDER_WAY))
    for fit in fits:
        _queue(fit, beside=len(fits) - 1)
    run_end_if_finished(run_id)


@shared_task
def field_task(job_id: int) -> None:
    """The last of a run's fields to end sets the run going again."""
    if job := FieldJob.objects.filter(pk=job_id, run__status__in=UNDER_WAY).defer("problem").first():
        try:
            with within_limits(job.run):
                field_job_perform(job)
        finally:
            if not field_jobs_open(job.run):
                run_task.delay(job.run_id)


@shared_task
def fit_task(fit_id: int) -> None:
    if fit := Fit.objects.filter(pk=fit_id).first():
        _attempt(fit, fit_perform)
        for follower in fits_waiting_for(fit):
            _queue(follower)
        run_end_if_finished(fit.run_id)


@shared_task
def part_task(fit_id: int, index: int) -> None:
    """The last part to end queues the fit. So does one that fails: the fit then meets the cause, and reports it."""
    if fit := Fit.objects.filter(pk=fit_id, status__in=UNDER_WAY).first():
        try:
            with within_limits(fit):
                part_perform(fit, index)
        except Exception:
            fit_task.delay(fit_id)
            raise
        if not parts_missing(fit):
            fit_task.delay(fit_id)


def _attempt(job: AnyJob, work: Callable[[AnyJob], None]) -> None:
    def limited(job: AnyJob) -> None:
        with within_limits(job):
            work(job)

    job_attempt(job, limited)


def _queue(fit: Fit, beside: int = 0) -> None:
    """Whatever of it can be done now, and isn't being done. `beside` is how many other fits its run has left."""
    if is_locked(fit.label) or is_waiting(fit):
        return
    missing = parts_missing(fit)
    # Workers take the lowest number first, so a run passes any that has twice as much work.
    priority = min((beside + max(len(missing), 1)).bit_length() - 1, settings.QUEUE_PRIORITIES - 1)
    for index in missing:
        if not is_locked(part_lock(fit, index)):
            part_task.apply_async((fit.pk, index), priority=priority)
    if not missing:
        fit_task.apply_async((fit.pk,), priority=priority)
