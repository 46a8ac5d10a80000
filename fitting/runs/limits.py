"""The time and memory that a worker gives one job."""

import logging
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil
from django.conf import settings
from django.db import connection

from fitting.models import Fit, Run
from fitting.runs.jobs import JobEndedError, job_fail

CHECK_INTERVAL_S = 0.25
# The watchdog needs Python to be running. This long after it should have acted, Celery and PostgreSQL do.
GRACE_S = 60

logger = logging.getLogger(__name__)


@contextmanager
def within_limits(job: Run | Fit) -> Iterator[None]:
    """Past a limit, the job fails with that cause and this process ends: nothing less stops compiled code.

    So it is only for a worker's own processes, which Celery replaces.
    """
    with connection.cursor() as cursor:
        # A frozen or unreachable worker would hold the job's lock for ever.
        idle_ms = min(round((settings.FIT_MINUTES * 60 + GRACE_S) * 1000), 2**31 - 1)
        for timeout in ("idle_session_timeout", "idle_in_transaction_session_timeout"):
            cursor.execute("SELECT pg_backend_pid(), set_config(%s, %s, false)", [timeout, str(idle_ms)])
        session = cursor.fetchone()[0]
    over = threading.Event()
    watchdog = threading.Thread(target=_watch, args=(job, session, over))
    watchdog.start()
    try:
        yield
    finally:
        over.set()
        watchdog.join()


def _watch(job: Run | Fit, session: int, over: threading.Event) -> None:
    process, started = psutil.Process(), time.monotonic()
    while not over.wait(CHECK_INTERVAL_S):
        if process.memory_info().rss > settings.FIT_MEMORY_MB * 2**20:
            _stop(job, session, f"{settings.FIT_MEMORY_MB:,.0f} MB of memory (PREYFIELD_FIT_MEMORY_MB)")
        if time.monotonic() - started > settings.FIT_MINUTES * 60:
            _stop(job, session, f"{settings.FIT_MINUTES:g} minutes (PREYFIELD_FIT_MINUTES)")


def _stop(job: Run | Fit, session: int, limit: str) -> None:
    try:
        # The job's own session may have locked the row, in a transaction that will never end.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_terminate_backend(%s)", [session])
        with suppress(JobEndedError):
            job_fail(job, f"It passed the limit of {limit}. Simplify it, or have the limit raised and retry.")
    except Exception:
        logger.exception("%s passed the limit of %s, and that couldn't be recorded", job.label, limit)
    finally:
        os._exit(1)
