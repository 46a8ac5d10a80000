from collections.abc import Iterator
from itertools import chain
from mimetypes import guess_type
from typing import Any

import pandas as pd
from django.db.models import QuerySet
from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from api.errors import Conflict
from api.inputs import IdField, Input
from api.paging import PageQuery
from api.schema import TABLE_FILES, conflict, files, in_path
from api.streaming import CSV, JSON, json_array, streamed
from api.views import ActionApi, FrozenApi, ListApi
from catalog.models import Role
from catalog.selectors import datasets_for
from exchange.dump import csv_chunks
from fitting import tables
from fitting.declaring import TableRole
from fitting.models import Run, RunStatus
from fitting.results import Results, run_summary
from fitting.selectors import assessments_for, runs_for
from fitting.services import run_cancel, run_retry, run_start
from reports.api.run_shapes import RunInFullSerializer, RunSerializer
from reports.files import result_files
from reports.tables import records

_ROW_KINDS = [table.row_schema() for table in tables.DECLARED.values() if table.role == TableRole.RESULT]
_ROWS = {(200, JSON): OpenApiResponse({"type": "array", "items": {"anyOf": _ROW_KINDS}}, "The rows of that table.")}


class RunQuery(PageQuery):
    dataset = serializers.CharField(required=False, max_length=100, help_text="Only runs that use this dataset.")
    assessment = IdField(required=False)
    status = serializers.ChoiceField(RunStatus.values, required=False)


class RunStartInput(Input):
    assessment = IdField(help_text="Its id.")


class RunListApi(ListApi[Run]):
    """Runs, latest first."""

    serializer_class, query_class = RunSerializer, RunQuery

    def get_queryset(self) -> QuerySet[Run]:
        runs = runs_for(self.user).filter(
            **{key: self.query[key] for key in self.query.keys() & {"assessment", "status"}}
        )
        if (name := self.query.get("dataset")) is None:
            return runs
        if not datasets_for(self.user).filter(name=name).exists():
            raise ValidationError({"dataset": [f'There is no dataset "{name}" that you may read.']})
        return runs.filter(datasets__name=name)

    @extend_schema(request=RunStartInput, responses={202: RunInFullSerializer})
    def post(self, request: Request) -> Response:
        """Start a run of an assessment.

        Ask its `url` until `status` is `done`, `failed` or `cancelled`. A repeat within seconds gives the same run.
        """
        pk = RunStartInput.read(request.data)["assessment"]
        assessment = get_object_or_404(assessments_for(self.user, Role.ADMIN), pk=pk)
        return _accepted(request, run_start(assessment=assessment, user=self.user))


class RunApi(FrozenApi):
    """One run: its status, warnings, parameters and checks, and the addresses of its tables and files."""

    @extend_schema(responses=RunInFullSerializer)
    def get(self, request: Request, pk: int) -> Response:
        run = get_object_or_404(runs_for(self.user), pk=pk)
        if not run.is_under_way:
            self.check_etag(run.ended_at)
        return Response(_in_full(request, run))


class RunCancelApi(ActionApi):
    """Cancel a run. Fits that have finished are kept."""

    @extend_schema(request=None, responses={200: RunInFullSerializer} | conflict("It had already ended otherwise."))
    def post(self, request: Request, pk: int) -> Response:
        run = get_object_or_404(runs_for(self.user, Role.ADMIN), pk=pk)
        run_cancel(run=run)
        run.refresh_from_db()
        if run.status != RunStatus.CANCELLED:
            raise Conflict(f"Run {pk} had already ended: its status is {run.status}.", code="ended")
        return Response(_in_full(request, run))


class RunRetryApi(ActionApi):
    """Take up a failed or cancelled run, as a new run on the data that it froze."""

    @extend_schema(request=None, responses={202: RunInFullSerializer})
    def post(self, request: Request, pk: int) -> Response:
        run = get_object_or_404(runs_for(self.user, Role.ADMIN), pk=pk)
        return _accepted(request, run_retry(run=run, user=self.user))


class RunTableApi(FrozenApi):
    """One of a run's tables, streamed."""

    @extend_schema(
        parameters=[in_path("table", "One of the run's `tables`."), in_path("extension", "", ["json", "csv"])],
        responses=TABLE_FILES | _ROWS | conflict("The run has no results."),
    )
    def get(self, request: Request, pk: int, table: str, extension: str) -> StreamingHttpResponse:
        run = get_object_or_404(runs_for(self.user), pk=pk)
        if not run.has_results:
            raise Conflict(f"Run {pk} has no results: its status is {run.status}.", code="no_results")
        results = Results(run)
        if table not in (names := results.result_tables()) or extension not in ("csv", "json"):
            raise NotFound(f"Ask for one of these, as .json or .csv: {', '.join(names)}.")
        self.check_etag(run.ended_at)
        batches = results.in_batches(table)
        first = next(batches)
        rows = _rows(chain([first], batches))
        if extension == "json":
            return streamed(json_array(rows), JSON)
        return streamed(csv_chunks(list(first.columns), (list(row.values()) for row in rows)), CSV, f"{table}.csv")


class RunFileApi(FrozenApi):
    """One of a run's files, such as `report.html` or a surface as GeoTIFF."""

    cost = 10

    @extend_schema(parameters=[in_path("name", "One of the run's `files`.")], responses=files("*/*"))
    def get(self, request: Request, pk: int, name: str) -> StreamingHttpResponse:
        run = get_object_or_404(runs_for(self.user), pk=pk)
        makers = result_files(run)
        if name not in makers:
            raise NotFound(f"The files of this run are {', '.join(makers)}.")
        if not run.is_under_way:
            self.check_etag(run.ended_at)
        return streamed([makers[name]()], guess_type(name)[0] or "text/plain", name)


def _rows(batches: Iterator[pd.DataFrame]) -> Iterator[dict[Any, Any]]:
    return chain.from_iterable(map(records, batches))


def _in_full(request: Request, run: Run) -> dict[str, Any]:
    names = Results(run).result_tables() if run.has_results else {}
    of_tables = {name: reverse("api:run-table", [run.pk, name, "json"], request=request) for name in names}
    others = [name for name in result_files(run) if name.removesuffix(".csv") not in names]
    links = {name: reverse("api:run-file", [run.pk, name], request=request) for name in others}
    listed = RunSerializer(run, context={"request": request}).data
    return {**listed, **run_summary(run), "activity": run.activity, "tables": of_tables, "files": links}


def _accepted(request: Request, run: Run) -> Response:
    # If the queue did not answer, the run has already failed.
    run.refresh_from_db()
    body = _in_full(request, run)
    return Response(body, 202, headers={"Location": str(body["url"])})
