"""Keeps some of the web server's threads free, whatever writers and downloads are waiting for."""

import socket
import struct
from collections import Counter
from collections.abc import Callable
from http import HTTPStatus
from threading import Lock
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase

from accounts.held_forms import offer_again
from api.error_handling import API_ROOT, error_response
from catalog.errors import BusyError
from catalog.locks import MOST_WAITING, in_a_request
from preyfield.errors import RETRY_AFTER_S

# In each process.
MOST_DOWNLOADS, MOST_DOWNLOADS_EACH = 8, 4
THREADS = MOST_WAITING + MOST_DOWNLOADS + 8
# A client that takes nothing for this long is hung up on.
STALLED_S = 60
# A shorter answer fits in the system's buffers, so no client can make a thread wait for it.
LONG_BYTES = 1_000_000


class SharedThreadsMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self._respond = respond
        self._downloads: Counter[int | None] = Counter()
        self._counting = Lock()

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        # A script has no device on which its save could wait.
        with in_a_request(outwaits_jobs=request.path_info.startswith(API_ROOT)):
            response = self._respond(request)
        # Only gunicorn has threads to lose.
        connection = request.META.get("gunicorn.socket")
        is_long = not isinstance(response, HttpResponse) or len(response.content) > LONG_BYTES
        if not (connection and is_long and request.method == "GET"):
            return response
        if not self._admit(response, request.user.pk):
            response.close()
            return _busy(request, "Too many downloads are under way.")
        # Unlike Python's own timeout, this one starts afresh with each byte, so a slow line is no stalled one.
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDTIMEO, struct.pack("ll", STALLED_S, 0))
        return response

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponseBase | None:
        return _busy(request, str(error)) if isinstance(error, BusyError) else None

    def _admit(self, response: Any, user_id: int | None) -> bool:
        """Counts the download until the server closes the response."""
        with self._counting:
            if self._downloads.total() >= MOST_DOWNLOADS or self._downloads[user_id] >= MOST_DOWNLOADS_EACH:
                return False
            self._downloads[user_id] += 1
        close = response.close

        def close_and_count() -> None:
            response.close = close
            with self._counting:
                self._downloads[user_id] -= 1
            close()

        response.close = close_and_count
        return True


def _busy(request: HttpRequest, cause: str) -> HttpResponseBase:
    status, advice = HTTPStatus.SERVICE_UNAVAILABLE, f"{cause} Nothing was done. Try again in a minute."
    if request.path_info.startswith(API_ROOT):
        response: HttpResponseBase = error_response("busy", advice, status)
    else:
        response = offer_again(request, heading="Preyfield is busy", cause=advice, status=status)
    response["Retry-After"] = str(RETRY_AFTER_S)
    return response
