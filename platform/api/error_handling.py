"""One shape for every error of the API: {"error": {"code", "message", "details"}}."""

from collections.abc import Callable
from http import HTTPStatus
from typing import Any

from django.http import Http404, HttpRequest, HttpResponseBase, JsonResponse
from rest_framework import exceptions, views
from rest_framework.response import Response

from api.errors import ApiError, Conflict, PreconditionFailed
from catalog.errors import EditedMeanwhileError, PreyfieldError

API_ROOT = "/api/"
_OUTSIDE_A_VIEW = {
    404: ("not_found", "There is no such address. /api/v1/ lists them."),
    500: ("server_error", "Preyfield failed, through no fault of the request. The server's log has the cause."),
}


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, EditedMeanwhileError):
        # HTTP keeps 412 for a version that came in a header.
        if "If-Match" in context["request"].headers:
            error = PreconditionFailed(str(error), code="changed_meanwhile")
        else:
            error = Conflict(str(error), code="edited_meanwhile")
    elif isinstance(error, PreyfieldError):
        error = ApiError(str(error))
    elif isinstance(error, Http404):
        error = exceptions.NotFound("There is none such, or none that your roles reach.")
    response = views.exception_handler(error, context)
    if response is None:
        return None
    if isinstance(error, exceptions.ValidationError):
        details = response.data if isinstance(response.data, dict) else {"request": response.data}
        response.data = _shaped("invalid", _first_fault(details), details)
    else:
        detail = response.data["detail"]
        response.data = _shaped(detail.code, str(detail), getattr(error, "details", None))
    return response


def error_middleware(respond: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    """Gives that shape also to what goes wrong outside a view: an unknown address, a bad host, a crash."""

    def shaping(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        if not request.path_info.startswith(API_ROOT):
            return response
        status = response.status_code
        if status == HTTPStatus.MOVED_PERMANENTLY:
            # After a 301 for a missing slash, clients repeat a POST as a GET, whose 200 looks like success.
            response.status_code = HTTPStatus.PERMANENT_REDIRECT
        if status < HTTPStatus.BAD_REQUEST or isinstance(response, Response | JsonResponse):
            return response
        named = HTTPStatus(status)
        code, message = _OUTSIDE_A_VIEW.get(status, (named.name.lower(), f"{named.description}."))
        kept = {name: response[name] for name in ("Allow", "Retry-After") if name in response}
        return JsonResponse(_shaped(code, message), status=status, headers=kept)

    return shaping


def error_response(code: str, message: str, status: int) -> JsonResponse:
    return JsonResponse(_shaped(code, message), status=status)


def _shaped(code: str, message: str, details: dict[str, Any] | None = None) -> dict[str, Any]:
    return {"error": {"code": code, "message": message, "details": details}}


def _first_fault(details: Any, path: tuple[str, ...] = ()) -> str:
    """As "prey.2.count: A valid number is required."."""
    if isinstance(details, str):
        return f"{'.'.join(path)}: {details}"
    key, inner = next(
        item for item in (details.items() if isinstance(details, dict) else enumerate(details)) if item[1]
    )
    return _first_fault(inner, path if isinstance(inner, str) and isinstance(key, int) else (*path, str(key)))
