"""The refusals that endpoints raise, beside `PreyfieldError` (400) and `Http404`, and the shape of them all."""

from typing import Any

from rest_framework import exceptions, serializers


class ApiError(exceptions.APIException):
    """A refusal with a code of its own, and perhaps details for a program to read."""

    status_code = 400
    default_code = "refused"

    def __init__(self, message: str, *, code: str | None = None, details: dict[str, Any] | None = None) -> None:
        super().__init__(message, code)
        self.details = details


class Conflict(ApiError):
    """The request is sound, but the thing that it names is in the wrong state for it."""

    status_code = 409
    default_code = "conflict"


class PreconditionFailed(ApiError):
    status_code = 412


class ErrorBodySerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text="A stable word for programs, such as `invalid` or `not_found`.")
    message = serializers.CharField(help_text="The cause, for people.")
    details = serializers.DictField(allow_null=True, help_text="For `invalid`, the messages by field.")


class ErrorSerializer(serializers.Serializer[Any]):
    error = ErrorBodySerializer()
