"""The fields that a run needs, each estimated by a task of its own.

A run prepares until it meets fields that are not kept yet. It leaves a job for each, and prepares again from the start
once they are over. Whatever is missing then, because a job failed or the data changed, it estimates itself.
"""

from collections.abc import Iterable
from contextlib import suppress

from django.db import transaction
from django.db.models import F

from catalog.errors import PreyfieldError
from catalog.faults import MAX_ATTEMPTS
from catalog.locks import advisory_lock_if_free
from catalog.wording import counted
from fitting.models import FieldJob, Run
from fitting.runs.jobs import job_update
from surveys.kept_fields import field_get_or_fit
from surveys.stats.fields.problem import FieldProblem


@transaction.atomic
def field_jobs_create(run: Run, problems: Iterable[FieldProblem]) -> None:
    distinct = {problem.digest(): problem for problem in problems}.values()
    job_update(run, activity=f"Fitting {counted(len(distinct), 'field')}", attempts=0)
    FieldJob.objects.bulk_create(FieldJob(run=run, problem=problem.to_bytes()) for problem in distinct)


def field_jobs_open(run: Run) -> list[FieldJob]:
    return list(run.field_jobs.exclude(problem=None).defer("problem")) if run.is_under_way else []


def field_job_perform(job: FieldJob) -> None:
    """Unless someone else is at it. A field that can't be estimated is left for the run, which reports the cause."""
    jobs = FieldJob.objects.filter(pk=job.pk).exclude(problem=None)
    with advisory_lock_if_free(job.label) as is_mine:
        if not (is_mine and jobs.update(attempts=F("attempts") + 1)):
            return
        job.refresh_from_db()
        try:
            if job.problem and job.attempts <= MAX_ATTEMPTS:
                with suppress(PreyfieldError):
                    field_get_or_fit(FieldProblem.from_bytes(bytes(job.problem)))
        finally:
            jobs.update(problem=None)
