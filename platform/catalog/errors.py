"""The errors that are no bugs."""

from collections.abc import Iterator
from contextlib import contextmanager


class PreyfieldError(Exception):
    """A refusal whose message names the cause. Commands, pages and the API show it without a traceback."""


class EditedMeanwhileError(PreyfieldError):
    """Someone changed the thing after this user had opened it, so acting now would lose their edit."""


class BusyError(Exception):
    """Nothing was done, and nothing needs mending: the same request will work a little later."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """A refusal in the block is told with this in front of it."""
    try:
        yield
    except PreyfieldError as error:
        raise PreyfieldError(f"{subject}: {error}") from error
