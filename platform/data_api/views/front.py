"""Where to begin: the list of addresses, the OpenAPI schema and its page."""

from functools import cache
from typing import Any

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from accounts.models import ApiToken
from api.views import ApiView


class TokenSerializer(serializers.ModelSerializer[ApiToken]):
    class Meta:
        model = ApiToken
        fields = read_only_fields = ["prefix", "can_write", "expires_at"]


class IndexSerializer(serializers.Serializer[Any]):
    user = serializers.CharField()
    token = TokenSerializer(allow_null=True, help_text="Null in a browser that is logged in.")
    links = serializers.DictField(child=serializers.URLField())


class IndexApi(ApiView):
    """Who you are, what your token may do, and the addresses to begin from."""

    @extend_schema(responses=IndexSerializer, tags=["index"])
    def get(self, request: Request) -> Response:
        root = request.path
        paths = [path for path, has in openapi_schema()["paths"].items() if "get" in has and _needs_nothing(has["get"])]
        names = [path.removeprefix(root).strip("/") for path in paths]
        links = {name: request.build_absolute_uri(f"{root}{name}/") for name in names if name.isidentifier()}
        links |= {name: reverse(f"api:{name}", request=request) for name in ("schema", "docs")}
        return Response(IndexSerializer({"user": self.user.username, "token": request.auth, "links": links}).data)


def _needs_nothing(operation: dict[str, Any]) -> bool:
    return not any(parameter.get("required") for parameter in operation.get("parameters", []))


@extend_schema(exclude=True)
class SchemaApi(ApiView):
    """It holds no data, and client generators expect it without a token."""

    authentication_classes = ()
    permission_classes = ()

    def get(self, request: Request) -> Response:
        return Response(openapi_schema())


@login_not_required
@require_safe
def docs(request: HttpRequest) -> HttpResponse:
    return render(request, "data_api/docs.html")


@cache
def openapi_schema() -> dict[str, Any]:
    return dict(SchemaGenerator().get_schema(public=True))
