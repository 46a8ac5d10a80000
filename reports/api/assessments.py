from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from api.inputs import Input
from api.views import ApiView, ListApi
from catalog.models import Role
from fitting.lookup import study_of
from fitting.models import Assessment
from fitting.selectors import assessments_for
from fitting.services import assessment_save
from fitting.spec.text import spec_from_definition, spec_from_toml


class AssessmentSerializer(serializers.ModelSerializer[Assessment]):
    url = serializers.HyperlinkedIdentityField("api:assessment")
    definition = serializers.DictField(help_text="The keys of the assessment file.")

    class Meta:
        model = Assessment
        fields = read_only_fields = ["id", "url", "name", "definition", "edited_at"]


class AssessmentInput(Input):
    """Give one of the two."""

    toml = serializers.CharField(required=False, max_length=1_000_000, help_text="The text of an assessment file.")
    definition = serializers.DictField(required=False, help_text="The same keys as JSON.")

    def validate(self, given: dict[str, Any]) -> dict[str, Any]:
        if len(given) != 1:
            raise ValidationError("Give either toml or definition.")
        return given


class AssessmentListApi(ListApi[Assessment]):
    """The assessments that you may run."""

    serializer_class = AssessmentSerializer

    def get_queryset(self) -> QuerySet[Assessment]:
        return assessments_for(self.user, Role.ADMIN)

    @extend_schema(request=AssessmentInput, responses={201: AssessmentSerializer})
    def post(self, request: Request) -> Response:
        """Save a new assessment, to start runs of."""
        given = AssessmentInput.read(request.data)
        spec = spec_from_toml(given["toml"].encode()) if "toml" in given else spec_from_definition(given["definition"])
        with transaction.atomic():
            # Saving comes first, since it checks the roles: the other check would name every dataset.
            assessment = assessment_save(assessment=Assessment(), definition=spec.definition(), user=self.user)
            study_of(spec)
        body = self.get_serializer(assessment).data
        return Response(body, 201, headers={"Location": str(body["url"])})


class AssessmentApi(ApiView):
    """One assessment."""

    @extend_schema(responses=AssessmentSerializer)
    def get(self, request: Request, pk: int) -> Response:
        assessment = get_object_or_404(assessments_for(self.user, Role.ADMIN), pk=pk)
        return Response(AssessmentSerializer(assessment, context={"request": request}).data)
