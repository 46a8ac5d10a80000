from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from api.inputs import Input
from api.schema import conflict
from api.views import ApiView, ListApi
from catalog.selectors import datasets_for
from reports.exports.profile_text import LARGEST_BYTES
from reports.exports.selectors import profiles_for, profiles_managed_by
from reports.exports.services import profile_create, profile_update
from reports.models import ExportProfile


class ProfileSerializer(serializers.ModelSerializer[ExportProfile]):
    url = serializers.HyperlinkedIdentityField("api:profile")
    dataset = serializers.CharField(source="dataset.name")

    class Meta:
        model = ExportProfile
        fields = ["id", "url", "name", "format", "dataset", "version", "edited_at", "text"]


class ProfileTextInput(Input):
    text = serializers.CharField(max_length=LARGEST_BYTES, trim_whitespace=False, help_text="TOML, with its tables.")


class NewProfileInput(ProfileTextInput):
    dataset = serializers.CharField(max_length=100, help_text="The name of the dataset whose members may use it.")


class ChangedProfileInput(ProfileTextInput):
    version = serializers.IntegerField(min_value=1, max_value=2**31 - 1, help_text="The one that you read.")


class ProfileListApi(ListApi[ExportProfile]):
    """The stored profiles of stock models."""

    serializer_class = ProfileSerializer

    def get_queryset(self) -> QuerySet[ExportProfile]:
        return profiles_for(self.request.user)

    @extend_schema(summary="Store a profile", request=NewProfileInput, responses={201: ProfileSerializer})
    def post(self, request: Request) -> Response:
        given = NewProfileInput.read(request.data)
        dataset = get_object_or_404(datasets_for(self.user), name=given["dataset"])
        stored = profile_create(text=given["text"], dataset=dataset, owner=self.user)
        return Response(ProfileSerializer(stored, context={"request": request}).data, status=201)


class ProfileApi(ApiView):
    """A stored profile.

    Its owner and its dataset's admins may change it.
    """

    @extend_schema(responses=ProfileSerializer)
    def get(self, request: Request, pk: int) -> Response:
        return self._shown(get_object_or_404(profiles_for(self.user), pk=pk))

    @extend_schema(
        summary="Change a profile",
        request=ChangedProfileInput,
        responses={200: ProfileSerializer, **conflict("It has been changed since that version.")},
    )
    def patch(self, request: Request, pk: int) -> Response:
        stored = self._managed(pk)
        return self._shown(profile_update(profile=stored, **ChangedProfileInput.read(request.data)))

    @extend_schema(summary="Delete a profile", responses={204: None})
    def delete(self, request: Request, pk: int) -> Response:
        self._managed(pk).delete()
        return Response(status=204)

    def _managed(self, pk: int) -> ExportProfile:
        stored = get_object_or_404(profiles_for(self.user), pk=pk)
        if not profiles_managed_by(self.user).filter(pk=pk).exists():
            raise PermissionDenied("Only its owner and its dataset's admins may change this profile.")
        return stored

    def _shown(self, stored: ExportProfile) -> Response:
        return Response(ProfileSerializer(stored, context={"request": self.request}).data)
