"""What keeps work moving while a command runs: dead services are started again, and lost jobs queued again."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from django.db import connections

from catalog.errors import PreyfieldError
from catalog.faults import outside_cause
from catalog.locks import is_anything_locked
from exchange.services.recovery import batches_resume
from exchange.services.work import batches_give_up
from fitting.recovery import runs_give_up, runs_resume
from preyfield.embedded.service import Service
from preyfield.queues import BrokerError, Queue, waiting_messages

INTERVAL_S = 3
PATIENCE_MINUTES = 15
STOP_TIMEOUT_S = 30

logger = logging.getLogger(__name__)


class Recovery(NamedTuple):
    resume: Callable[[], None]
    give_up: Callable[[str], None]


RECOVERIES = {
    Queue.FITS: Recovery(runs_resume, runs_give_up),
    Queue.GENERAL: Recovery(batches_resume, batches_give_up),
}


class Sweeper:
    """Looks after one queue. Any number may do so at once, since a message too many does nothing."""

    def __init__(self, queue: Queue, clock: Callable[[], float] = time.monotonic) -> None:
        self._queue, self._clock = queue, clock
        self._stalled_since: float | None = None

    def sweep(self) -> None:
        stalled_since, self._stalled_since = self._stalled_since, None
        recovery = RECOVERIES[self._queue]
        try:
            if not waiting_messages(self._queue):
                # So the message of any job that nobody is working on has been lost.
                recovery.resume()
                return
            cause = "No worker took it up"
        except BrokerError:
            cause = "The broker didn't answer"
        if is_anything_locked():
            return
        if stalled_since is None:
            self._stalled_since = self._clock()
        elif self._clock() - stalled_since < PATIENCE_MINUTES * 60:
            self._stalled_since = stalled_since
        else:
            logger.error("Giving up the jobs of the %s queue. %s for %d minutes.", self._queue, cause, PATIENCE_MINUTES)
            recovery.give_up(f"{cause} for {PATIENCE_MINUTES} minutes. Try again once that is mended.")


@contextmanager
def upkeep(services: Sequence[Service], queues: Iterable[Queue] = Queue) -> Iterator[None]:
    chores = [service.keep_running for service in services] + [Sweeper(queue).sweep for queue in queues]
    over = threading.Event()
    thread = threading.Thread(target=_repeat, args=(chores, over), daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join(STOP_TIMEOUT_S)


def _repeat(chores: Sequence[Callable[[], None]], over: threading.Event) -> None:
    known_troubles: set[str | None] = {None}
    while not over.is_set():
        troubles = {_attempt(chore) for chore in chores if not over.is_set()}
        for trouble in troubles - known_troubles:
            logger.warning("%s Trying again every %d s.", trouble, INTERVAL_S)
        known_troubles = troubles | {None}
        over.wait(INTERVAL_S)
    connections.close_all()


def _attempt(chore: Callable[[], None]) -> str | None:
    """What went wrong, if anything. Nothing may end the upkeep."""
    try:
        chore()
    except Exception as error:
        connections.close_all()
        return str(error) if isinstance(error, PreyfieldError) else outside_cause(error) or f"{error!r}."
    return None
