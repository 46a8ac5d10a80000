"""Why a queued job failed: the user's mistake, the machine, or a bug."""

import errno
import logging
import time
import traceback
from collections.abc import Callable
from typing import NamedTuple

import psycopg
from django.db import InterfaceError, OperationalError

from catalog.errors import PreyfieldError

logger = logging.getLogger(__name__)

# A job that is cut short is started again, but one that kills its worker mustn't do so for ever.
MAX_ATTEMPTS = 3
TOO_OFTEN_INTERRUPTED = (
    f"It was interrupted {MAX_ATTEMPTS} times. Its worker may have run out of memory: the worker's log will say."
)

_CONNECTION_ENDED = ("08", "57P")  # SQLSTATE classes
_DISK_FULL = "53100"
# Django wraps the driver's errors, but not those of a COPY.
_CONNECTION_ERRORS = (OperationalError, InterfaceError, psycopg.OperationalError, psycopg.InterfaceError)


class Failure(NamedTuple):
    cause: str
    traceback: str = ""
    """Only where the fault is Preyfield's own."""


def attempt(work: Callable[[], object], *, number: int, label: str, what: str) -> Failure | None:
    """Do a queued job's work, and say why it failed if it did. With the database lost, it is left to be tried again."""
    started = time.monotonic()
    try:
        if number > MAX_ATTEMPTS:
            raise PreyfieldError(TOO_OFTEN_INTERRUPTED)
        logger.info("%s started (%s), attempt %d", label, what, number)
        work()
    except PreyfieldError as refusal:
        return Failure(str(refusal))
    except Exception as crash:
        if is_database_lost(crash):
            raise
        if cause := outside_cause(crash):
            return Failure(cause)
        logger.exception("%s crashed", label)
        return Failure(f"{type(crash).__name__}: {crash}", traceback.format_exc())
    logger.info("%s took %.1f s", label, time.monotonic() - started)
    return None


def is_database_lost(error: BaseException) -> bool:
    """Whether the connection ended, and with it any transaction and lock."""
    if not isinstance(error, _CONNECTION_ERRORS):
        return False
    state = _sqlstate(error)
    return state is None or state.startswith(_CONNECTION_ENDED)


def outside_cause(error: BaseException) -> str | None:
    """What to tell the user, if the machine failed."""
    if isinstance(error, MemoryError):
        return "The machine ran out of memory."
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT):
        return f"The disk is full{f' at {error.filename}' if error.filename else ''}."
    if _sqlstate(error) == _DISK_FULL:
        return "The database's disk is full."
    if is_database_lost(error):
        return f"The database stopped answering ({str(error).partition(chr(10))[0]})."
    return None


def _sqlstate(error: BaseException) -> str | None:
    return getattr(error, "sqlstate", None) or getattr(error.__cause__, "sqlstate", None)
