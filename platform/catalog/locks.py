"""Named locks that hold across processes and hosts, and that the database releases when their holder dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from threading import BoundedSemaphore

from django.db import Error, connection

from catalog.errors import BusyError

MOST_WAITING = 8
"""Requests that wait for a job, in each process."""

_places_to_wait = BoundedSemaphore(MOST_WAITING)
# None outside a request.
_outwaits_jobs: ContextVar[bool | None] = ContextVar("outwaits_jobs", default=None)

_HELD = """SELECT FROM pg_locks WHERE locktype = 'advisory' AND granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""


@contextmanager
def advisory_lock(name: str) -> Iterator[None]:
    """Wait for the lock, and hold it for the length of the block."""
    _call("pg_advisory_lock", name)
    try:
        yield
    finally:
        _release(name)


@contextmanager
def advisory_lock_if_free(name: str) -> Iterator[bool]:
    """Hold the lock if nobody else does, and say whether that worked."""
    taken = bool(_call("pg_try_advisory_lock", name))
    try:
        yield taken
    finally:
        if taken:
            _release(name)


@contextmanager
def in_a_request(*, outwaits_jobs: bool) -> Iterator[None]:
    """The block holds one of the web server's few threads, so `lock_until_commit` won't keep it waiting for long."""
    before = _outwaits_jobs.set(outwaits_jobs)
    try:
        yield
    finally:
        _outwaits_jobs.reset(before)


def lock_until_commit(name: str) -> None:
    """Wait for the lock, and hold it to the end of the transaction.

    Requests hold it for a moment, and a job such as an import for minutes. So a job first shuts a gate, at which a
    request is turned away with `BusyError`. A few that may outwait jobs wait there instead.
    """
    gate, outwaits_jobs = f"gate of {name}", _outwaits_jobs.get()
    if outwaits_jobs is None:
        _call("pg_advisory_xact_lock", gate)
        _call("pg_advisory_xact_lock", name)
        return
    if _call("pg_try_advisory_xact_lock_shared", gate):
        _call("pg_advisory_xact_lock", name)
        return
    if not (outwaits_jobs and _places_to_wait.acquire(blocking=False)):
        raise BusyError("An import is being checked or stored.")
    try:
        _call("pg_advisory_xact_lock_shared", gate)
        _call("pg_advisory_xact_lock", name)
    finally:
        _places_to_wait.release()


def lock_dataset(dataset_id: int) -> None:
    """Whoever writes field data holds this until they commit, so that writers to one dataset take turns."""
    lock_until_commit(f"dataset {dataset_id}")


def is_locked(name: str) -> bool:
    """Only looks: taking it for an instant could turn away the one who came to do the work."""
    return _finds(f"{_HELD} AND (classid::bigint << 32 | objid::bigint) = hashtextextended(%s, 0)", name)


def is_anything_locked() -> bool:
    """Whoever works on a job holds a lock, so one in another session is a sign of life."""
    return _finds(f"{_HELD} AND pid <> pg_backend_pid()")


def _finds(query: str, *values: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT EXISTS ({query})", values)
        return bool(cursor.fetchone()[0])


def _release(name: str) -> None:
    # A broken connection has released it already, and its error would hide the one that broke it.
    with suppress(Error):
        _call("pg_advisory_unlock", name)


def _call(function: str, name: str) -> object:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(hashtextextended(%s, 0))", [name])
        return cursor.fetchone()[0]
