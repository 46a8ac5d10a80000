"""A form that could not act, because the login had lapsed or the site was busy, is handed back to be sent again.

It travels in the page, so the server stores nothing for someone who isn't logged in.
"""

from http import HTTPStatus
from typing import TypedDict
from urllib.parse import urlsplit

from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.middleware import LoginRequiredMiddleware
from django.contrib.auth.views import redirect_to_login
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.views import csrf

_TOKEN = "csrfmiddlewaretoken"


class HeldForm(TypedDict):
    action: str
    # The page that it was on.
    page: str
    fields: list[tuple[str, str]]
    # What can't be held: "files", "passwords".
    dropped: list[str]


class LoginKeepingFormsMiddleware(LoginRequiredMiddleware):
    def handle_no_permission(self, request: HttpRequest, view_func: object) -> HttpResponse:  # type: ignore[override]
        if request.method in ("GET", "HEAD") and "HX-Request" not in request.headers:
            return super().handle_no_permission(request, view_func)  # type: ignore[arg-type]
        if "HX-Request" in request.headers:
            # htmx would put the login page inside the page that asked.
            return HttpResponse(status=HTTPStatus.FORBIDDEN, headers={"HX-Refresh": "true"})
        if not is_form(request):
            # After the login comes a GET, which the address of an action doesn't answer.
            return redirect_to_login(_page_of(request))
        return _log_in_first(request)


def is_form(request: HttpRequest) -> bool:
    return (
        request.content_type in ("application/x-www-form-urlencoded", "multipart/form-data") and _TOKEN in request.POST
    )


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Logging in again, in any tab, outdates the token of every open page. Only our own forms are handed back."""
    is_ours = urlsplit(request.headers.get("Origin", "")).netloc == request.get_host()
    if not (is_ours and is_form(request) and request.path != reverse("accounts:login")):
        return csrf.csrf_failure(request, reason)
    if not request.user.is_authenticated:
        return _log_in_first(request)
    cause = "Someone has logged in again in this browser since the page was opened, so nothing was done yet."
    return offer_again(request, heading="Send it again", cause=cause, status=HTTPStatus.FORBIDDEN)


def offer_again(
    request: HttpRequest, *, heading: str, cause: str, status: int = HTTPStatus.OK, held: HeldForm | None = None
) -> HttpResponse:
    """The page that offers the held form, or else the one in this request."""
    held = held or (_held(request) if is_form(request) else None)
    return render(
        request, "accounts/send_again.html", {"heading": heading, "cause": cause, "held": held}, status=status
    )


def held_through_login(request: HttpRequest) -> HeldForm | None:
    try:
        return signing.loads(request.POST.get("held", ""), salt=__name__)
    except signing.BadSignature:
        return None


def _log_in_first(request: HttpRequest) -> HttpResponse:
    held = signing.dumps(_held(request), salt=__name__, compress=True)
    context = {"form": AuthenticationForm(request), "held": held}
    return render(request, "registration/login.html", context, status=HTTPStatus.FORBIDDEN)


def _held(request: HttpRequest) -> HeldForm:
    secret = [name for name in request.POST if "password" in name]
    return HeldForm(
        action=request.get_full_path(),
        page=_page_of(request),
        fields=[
            (name, text) for name, texts in request.POST.lists() if name not in (_TOKEN, *secret) for text in texts
        ],
        dropped=[what for what, given in (("files", request.FILES), ("passwords", secret)) if given],
    )


def _page_of(request: HttpRequest) -> str:
    page = request.headers.get("Referer", "")
    return page if url_has_allowed_host_and_scheme(page, {request.get_host()}) else reverse("home")
