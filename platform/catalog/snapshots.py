"""Reading many tables as they stood at one instant."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from django.db import connection, connections, transaction

Aside = Callable[[Callable[[], Any]], Any]
"""Does some work at once, outside the snapshot, and gives its result."""


@contextmanager
def one_snapshot() -> Iterator[None]:
    """Inside the block, this connection sees nothing that others commit meanwhile."""
    is_outermost = not connection.in_atomic_block
    with transaction.atomic():
        if is_outermost:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        yield


@contextmanager
def second_connection() -> Iterator[Aside]:
    """For what others must see while a snapshot lasts, such as progress. Enter it first."""
    if connection.in_atomic_block:
        # Another connection would not see the rows that this transaction has made.
        yield lambda work: work()
        return
    # Django gives each thread a connection of its own.
    with ThreadPoolExecutor(1) as thread:
        try:
            yield lambda work: thread.submit(work).result()
        finally:
            thread.submit(connections.close_all)
