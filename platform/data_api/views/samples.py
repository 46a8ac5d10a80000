from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from api.errors import ApiError, Conflict, ErrorSerializer
from api.paging import PageQuery
from api.schema import conflict
from api.views import ActionApi, ApiView
from catalog.models import Dataset, Role
from catalog.selectors import datasets_for
from catalog.snapshots import one_snapshot
from data_api import shapes
from data_api.features import WHOLE_SAMPLES, Json
from data_api.filters import SampleFilters
from data_api.sample_bodies import NewSampleInput, SampleChangeInput, values_in
from data_api.sending import Sending, sample_add, sample_change, sample_delete, sample_submit, version_of
from data_api.views.records import LayerApi
from diets.models import Sample
from entry.checking import Problem
from entry.history import history_of
from entry.kinds import SAMPLE
from entry.models import Flag, Remark
from entry.services.saving import Draft, InvalidError, draft_check

IDEMPOTENCY_KEY = OpenApiParameter(
    "Idempotency-Key", str, "header", description="Any text of your own. A repeat with the same key stores nothing."
)
IF_MATCH = OpenApiParameter(
    "If-Match", str, "header", required=True, description="The `version` that you read, or `*` for whatever is stored."
)
OUT_OF_DATE = {
    412: OpenApiResponse(ErrorSerializer, "It has changed since you read it."),
    428: OpenApiResponse(ErrorSerializer, "`If-Match` is missing."),
}
KEY_REUSED = conflict("The `Idempotency-Key` was used for another request, or its sample has been deleted.")


class VersionMissing(ApiError):
    status_code = 428
    default_code = "version_missing"


class SampleWarningSerializer(serializers.ModelSerializer[Flag]):
    class Meta:
        model = Flag
        fields = read_only_fields = ["key", "code", "place", "value", "message", "reason"]
        extra_kwargs = {"key": {"help_text": "For `accept`."}, "reason": {"help_text": "Blank while it is open."}}


class ProblemSerializer(serializers.Serializer[Problem]):
    level = serializers.ChoiceField(["error", "warning"])
    key = serializers.CharField(help_text="For `accept`.")
    code = serializers.CharField()
    table = serializers.CharField()
    row = serializers.IntegerField(help_text="From 0.")
    column = serializers.CharField()
    value = serializers.CharField()
    message = serializers.CharField()


class CheckSerializer(serializers.Serializer[Any]):
    problems = ProblemSerializer(many=True)


class DifferenceSerializer(serializers.Serializer[Any]):
    place = serializers.CharField()
    before = serializers.CharField()
    after = serializers.CharField()


class EditSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    who = serializers.CharField()
    action = serializers.CharField()
    source = serializers.CharField(help_text='Such as "import 12".')  # type: ignore[assignment]
    note = serializers.CharField()
    differences = DifferenceSerializer(many=True)


ONE_SAMPLE = shapes.feature(
    "OneSample",
    shapes.SAMPLE_PROPERTIES,
    url=serializers.URLField(),
    version=serializers.CharField(help_text="For `If-Match`."),
    warnings=SampleWarningSerializer(many=True),
    remarks=serializers.ListField(child=serializers.CharField(), help_text="Why a reviewer sent it back."),
)


class SampleQuery(SampleFilters, PageQuery):
    pass


class _SampleApi(ApiView):
    def sample(self, pk: int, role: Role) -> Sample:
        return get_object_or_404(Sample, pk=pk, dataset__in=datasets_for(self.user, role))

    def dataset(self, name: str) -> Dataset:
        return get_object_or_404(datasets_for(self.user, Role.ENTRY), name=name)

    def sending(self, body: Mapping[str, Any]) -> Sending:
        return Sending(self.user, values_in(body), body.get("accept", {}), self.request.headers.get("Idempotency-Key"))

    def version_read(self) -> str:
        if not (version := self.request.headers.get("If-Match")):
            raise VersionMissing("Send the sample's version as If-Match, so that nobody's later edit is lost.")
        return version.removeprefix("W/").strip('"')

    def answer(self, pk: int, status: int = 200) -> Response:
        about = {"kind": SAMPLE.name, "record_id": pk}
        with one_snapshot():
            self.sample(pk, Role.READER)
            body: Json = WHOLE_SAMPLES.features([pk])[0] | {
                "url": reverse("api:sample", [pk], request=self.request),
                "version": version_of(pk),
                "warnings": _warnings(pk),
                "remarks": list(
                    Remark.objects.filter(**about, answered=False).order_by("pk").values_list("text", flat=True)
                ),
            }
        return Response(body, status, headers={"Location": body["url"]} if status == 201 else {})


class SampleListApi(_SampleApi, LayerApi):
    """Samples, each with all its prey and tracers.

    A sample that has no position or time of its own is drawn and filtered by its station's.
    """

    layer, query_class, serializer_class = WHOLE_SAMPLES, SampleQuery, shapes.SAMPLE

    @extend_schema(request=NewSampleInput, parameters=[IDEMPOTENCY_KEY], responses={201: ONE_SAMPLE} | KEY_REUSED)
    def post(self, request: Request) -> Response:
        """Store a sample as a draft.

        An error refuses it, with all that was found in `details.problems`. Warnings are kept with the draft, and each
        needs a reason before it can be submitted.
        """
        body = NewSampleInput.read(request.data)
        with _problems_listed():
            return self.answer(sample_add(dataset=self.dataset(body["dataset"]), sending=self.sending(body)), 201)


class SampleCheckApi(_SampleApi):
    """The errors and warnings that a new sample would get. Nothing is stored."""

    @extend_schema(request=NewSampleInput, responses=CheckSerializer)
    def post(self, request: Request) -> Response:
        body = NewSampleInput.read(request.data)
        dataset, draft = self.dataset(body["dataset"]), Draft(values=values_in(body))
        problems = draft_check(dataset=dataset, kind=SAMPLE, draft=draft, user=self.user)
        return Response(CheckSerializer({"problems": problems}).data)


class SampleApi(_SampleApi):
    @extend_schema(responses=ONE_SAMPLE)
    def get(self, request: Request, pk: int) -> Response:
        """One sample, with its warnings and its version."""
        return self.answer(pk)

    @extend_schema(
        request=SampleChangeInput,
        parameters=[IF_MATCH, IDEMPOTENCY_KEY],
        responses={200: ONE_SAMPLE} | KEY_REUSED | OUT_OF_DATE,
    )
    def patch(self, request: Request, pk: int) -> Response:
        """Change a sample, or accept its warnings.

        What is left out stays, and null clears. `prey` and `tracers` are each replaced as a set. Unless you are a
        reviewer, changing an approved sample sends it back for review.
        """
        sample, body = self.sample(pk, Role.ENTRY), SampleChangeInput.read(request.data)
        with _problems_listed():
            sample_change(sample=sample, version=self.version_read(), sending=self.sending(body))
        return self.answer(pk)

    @extend_schema(parameters=[IF_MATCH], responses={204: None} | OUT_OF_DATE)
    def delete(self, request: Request, pk: int) -> Response:
        """Delete a sample.

        It can be restored on the entry pages. Only a reviewer may delete an approved one.
        """
        sample_delete(sample=self.sample(pk, Role.ENTRY), version=self.version_read(), user=self.user)
        return Response(status=204)


class SampleSubmitApi(_SampleApi, ActionApi):
    """Submit a draft for review.

    It is checked again. One that is already submitted or approved stays so.
    """

    @extend_schema(
        request=None,
        parameters=[IF_MATCH],
        responses={200: ONE_SAMPLE} | conflict("It has an error, or a warning without a reason.") | OUT_OF_DATE,
    )
    def post(self, request: Request, pk: int) -> Response:
        sample = self.sample(pk, Role.ENTRY)
        if cause := sample_submit(sample=sample, version=self.version_read(), user=self.user):
            message = f"{sample.name} is not submitted, because of {cause}."
            raise Conflict(message, code="not_ready", details={"warnings": _warnings(pk)})
        return self.answer(pk)


class SampleHistoryApi(_SampleApi):
    """Who changed what in a sample, latest first."""

    @extend_schema(responses=EditSerializer(many=True))
    def get(self, request: Request, pk: int) -> Response:
        edits = history_of(SAMPLE, self.sample(pk, Role.READER).pk)
        return Response(EditSerializer(edits, many=True).data)


def _warnings(pk: int) -> list[Json]:
    flags = Flag.objects.filter(kind=SAMPLE.name, record_id=pk, stands=True)
    return [dict(SampleWarningSerializer(flag).data) for flag in flags]


@contextmanager
def _problems_listed() -> Iterator[None]:
    try:
        yield
    except InvalidError as error:
        first = min(error.problems, key=lambda problem: problem.level != "error")
        advice = "" if first.level == "error" else " Only a draft may have a warning without a reason in `accept`."
        message = f"Nothing was stored. {first.place}: {first.message}{advice}"
        raise ApiError(message, details=CheckSerializer({"problems": error.problems}).data) from None
