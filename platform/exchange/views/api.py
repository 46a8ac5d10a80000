from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from api.errors import ApiError
from api.views import ActionApi, ApiView, ListApi
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from exchange.forms import AnswersForm, UploadForm
from exchange.models import Batch
from exchange.selectors import batches_for, batches_managed_by, status_given_by
from exchange.services import uploads
from exchange.services.rows import rows_check, rows_store
from exchange.views.api_shapes import BatchInFullSerializer, BatchSerializer, LoadSerializer, RowsInput, UploadInput

State = Batch.State

DONE_OR_QUEUED = {200: BatchInFullSerializer, 202: BatchInFullSerializer}


class ImportListApi(ListApi[Batch]):
    """Imports, latest first."""

    serializer_class = BatchSerializer
    parser_classes = [MultiPartParser]

    def get_queryset(self) -> QuerySet[Batch]:
        return batches_for(self.user).defer("report", "sheets")

    @extend_schema(request=UploadInput, responses={201: BatchInFullSerializer, 202: BatchInFullSerializer})
    def post(self, request: Request) -> Response:
        """Import files.

        A small import is answered at once (201). A large one is queued (202): ask its `url` until `state` is neither
        `checking` nor `storing`. A refusal lists every bad row in `details.errors`.
        """
        given = UploadInput.read(request.data)
        form = UploadForm(self.user, given, request.FILES)
        if not form.is_valid():
            raise ValidationError({name: [str(error) for error in errors] for name, errors in form.errors.items()})
        answers = {name: given.get(name) for name in AnswersForm.QUESTIONS}
        batch = uploads.upload_start(user=self.user, preview=given["dry_run"], **form.upload(**answers))
        return _outcome(request, batch, done=201)


class ImportApi(ApiView):
    """One import: its state, and what it stored or would store."""

    @extend_schema(responses=BatchInFullSerializer)
    def get(self, request: Request, pk: int) -> Response:
        return Response(_described(request, get_object_or_404(batches_for(self.user), pk=pk)))


class ImportStoreApi(ActionApi):
    """Store an import that was a dry run."""

    @extend_schema(request=None, responses=DONE_OR_QUEUED)
    def post(self, request: Request, pk: int) -> Response:
        batch = get_object_or_404(batches_managed_by(self.user), pk=pk)
        return _outcome(request, uploads.upload_store(batch=batch))


class ImportUndoApi(ActionApi):
    """Undo an import."""

    @extend_schema(request=None, responses=DONE_OR_QUEUED)
    def post(self, request: Request, pk: int) -> Response:
        batch = get_object_or_404(batches_managed_by(self.user), pk=pk)
        return _outcome(request, uploads.batch_undo_start(batch=batch, user=self.user))


class RowsApi(ApiView):
    """Store rows of the plain tables that are given as JSON: all of them or none."""

    @extend_schema(request=RowsInput, responses=LoadSerializer, tags=["imports"])
    def post(self, request: Request) -> Response:
        given = RowsInput.read(request.data)
        dataset = get_object_or_404(datasets_for(self.user, Role.ENTRY), name=given["dataset"])
        if given["dry_run"]:
            report = rows_check(dataset=dataset, tables=given["tables"])
        else:
            report = rows_store(dataset=dataset, tables=given["tables"], status=status_given_by(self.user, dataset))
        if report.refused:
            raise _refusal(report.as_dict())
        return Response(report.as_dict())


def _described(request: Request, batch: Batch) -> dict[str, Any]:
    suggestion = {"suggested_mapping": batch.sheets.get("mapping")} if batch.state == State.NEEDS_MAPPING else {}
    return {**BatchSerializer(batch, context={"request": request}).data, **batch.report, **suggestion}


def _outcome(request: Request, batch: Batch, done: int = 200) -> Response:
    described = _described(request, batch)
    if batch.problem:
        raise PreyfieldError(batch.problem)
    if batch.state in (State.REFUSED, State.NEEDS_MAPPING):
        raise _refusal(described)
    return Response(described, 202 if batch.is_busy else done, headers={"Location": str(described["url"])})


def _refusal(details: dict[str, Any]) -> ApiError:
    return ApiError(f"Nothing was stored. {details['errors'][0]['message']}", details=details)
