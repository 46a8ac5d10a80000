"""Doing a queued job exactly once, however often its message is delivered."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from django.db.models import F
from django.db.models.functions import Coalesce, Now

from catalog.errors import PreyfieldError
from catalog.faults import attempt
from catalog.locks import advisory_lock_if_free
from fitting.models import Fit, Run, RunStatus
from fitting.models.runs import UNDER_WAY

AnyJob = TypeVar("AnyJob", Run, Fit)
logger = logging.getLogger(__name__)


class JobEndedError(PreyfieldError):
    """The job was cancelled while it was being worked on. Failing it then changes nothing."""


def job_update(job: Run | Fit, **values: Any) -> None:
    """Change a job that is still under way, or else stop working on it."""
    if not type(job).objects.filter(pk=job.pk, status__in=UNDER_WAY).update(**values):
        raise JobEndedError


def job_fail(job: Run | Fit, error: str, traceback: str = "") -> None:
    job_update(job, status=RunStatus.FAILED, ended_at=Now(), error=error, traceback=traceback)
    logger.warning("%s failed: %s", job.label, error)


def job_attempt(job: AnyJob, work: Callable[[AnyJob], None]) -> None:
    """Do the work, unless it is over or someone else is at it. If it fails, the job ends with the cause."""
    with advisory_lock_if_free(job.label) as is_mine, suppress(JobEndedError):
        if not is_mine:
            return
        job_update(job, status=RunStatus.RUNNING, attempts=F("attempts") + 1, started_at=Coalesce("started_at", Now()))
        job.refresh_from_db()
        if failure := attempt(lambda: work(job), number=job.attempts, label=job.label, what=str(job)):
            blame = "A fault in Preyfield, not in the assessment: " if failure.traceback else ""
            job_fail(job, blame + failure.cause, failure.traceback)
