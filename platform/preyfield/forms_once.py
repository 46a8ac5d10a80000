"""Any form that is sent twice, by a double click or a reload, acts once.

Django masks a page's CSRF token anew each time that it draws the page. So the same token with the same fields is the
same sending, and no form has to do anything to be covered.
"""

import hashlib
import json
from collections.abc import Callable
from datetime import timedelta
from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponseBase, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac

from accounts.held_forms import is_form
from accounts.models import SentForm
from catalog.locks import advisory_lock

REMEMBERED = timedelta(days=14)
# Its cause may be mended, and the form sent again on purpose.
REFUSAL_REMEMBERED = timedelta(seconds=10)
_HAS_ACTED = (HTTPStatus.CREATED, HTTPStatus.FOUND, HTTPStatus.SEE_OTHER)


class FormsOnceMiddleware:
    def __init__(self, respond: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self._respond = respond

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        if not (request.method == "POST" and request.user.is_authenticated and is_form(request)):
            return self._respond(request)
        user, key = request.user, _key_of(request)
        with advisory_lock(f"form {key}"):
            SentForm.objects.filter(user=user, expires_at__lt=timezone.now()).delete()
            if sent := SentForm.objects.filter(key=key).first():
                return _answer_again(request, sent)
            response = self._respond(request)
            if response.status_code in _HAS_ACTED:
                told = _told(request)
                was_refused = any(level == messages.ERROR for level, _ in told)
                until = timezone.now() + (REFUSAL_REMEMBERED if was_refused else REMEMBERED)
                SentForm.objects.create(
                    user=user, key=key, location=response["Location"], messages=told, expires_at=until
                )
        return response


def _key_of(request: HttpRequest) -> str:
    files = [(name, file.name, _digest(file)) for name, uploads in request.FILES.lists() for file in uploads]
    sending = json.dumps([request.user.pk, request.get_full_path(), list(request.POST.lists()), files])
    # Keyed, because the fields may hold a password.
    return salted_hmac(__name__, sending, algorithm="sha256").hexdigest()


def _digest(file: Any) -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


def _told(request: HttpRequest) -> list[list[Any]]:
    """The messages that wait for the next page. They stay waiting."""
    waiting: Any = messages.get_messages(request)
    told = [[message.level, str(message)] for message in waiting]
    waiting.used = False
    return told


def _answer_again(request: HttpRequest, sent: SentForm) -> HttpResponseBase:
    """After a double click the browser drops the first answer, and its messages with it."""
    waiting = _told(request)
    sent.messages.append([messages.INFO, "That form was sent twice. It has acted only once."])
    for level, text in sent.messages:
        if [level, text] not in waiting:
            messages.add_message(request, level, text)
    return HttpResponseRedirect(sent.location)
