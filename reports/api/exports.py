from pathlib import PurePath
from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response

from api.errors import Conflict
from api.inputs import IdField, Input
from api.schema import conflict, files, in_path
from api.streaming import CSV, JSON, streamed
from api.views import ApiView, FrozenApi
from reports.exports.export import FORMAT_TITLES, Export, export_make
from reports.exports.formats import STOCK_FORMATS
from reports.exports.profile_text import profile_from_text
from reports.exports.selectors import profile_named
from reports.exports.sources import NoResultsError, NoSuchSourceError, sources_for

_ZIP, _TEXT = "application/zip", "text/plain"
_MEDIA_TYPES = {
    ".csv": CSV,
    ".json": JSON,
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_KIND = in_path("kind", "The format.", list(FORMAT_TITLES))
_NOT_ENDED = conflict("A run has no results yet.")


def _names(help_text: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.CharField(max_length=200), required=False, max_length=20, help_text=help_text
    )


class ExportQuery(Input):
    run = serializers.ListField(child=IdField(), required=False, max_length=20, help_text="One for each predator.")
    predator = _names("Takes the preferred fit of this predator's latest published report.")
    scenario = _names("Only fits under this scenario, in the runs given by number.")
    model = _names("Only fits of this model, in the runs given by number.")
    profile = serializers.CharField(required=False, max_length=100, help_text="A stored profile's name.")


class ExportFormatSerializer(serializers.Serializer[Any]):
    format = serializers.CharField()
    title = serializers.CharField()
    needs_profile = serializers.BooleanField()
    evidence = serializers.CharField(allow_null=True, help_text="How far the format has been checked.")


class ExportFormatListApi(ApiView):
    """The formats that runs can be exported in."""

    @extend_schema(responses=ExportFormatSerializer(many=True))
    def get(self, request: Request) -> Response:
        return Response(
            [
                {"format": name, "title": title, "needs_profile": bool(stock), "evidence": stock and stock.evidence}
                for name, title in FORMAT_TITLES.items()
                for stock in [STOCK_FORMATS.get(name)]
            ]
        )


class _Exporting(FrozenApi):
    query_class = ExportQuery
    cost = 10

    def export(self, kind: str) -> Export:
        if kind not in FORMAT_TITLES:
            raise NotFound(f"The formats are: {', '.join(FORMAT_TITLES)}.")
        runs, latest, scenarios, models = (self.query.get(key, ()) for key in ("run", "predator", "scenario", "model"))
        try:
            sources = sources_for(self.user, runs=runs, latest=latest, scenarios=scenarios, models=models)
            name = self.query.get("profile")
            stored = None if name is None else profile_named(self.user, name, [each.run for each in sources])
        except NoSuchSourceError as error:
            raise NotFound(str(error)) from error
        except NoResultsError as error:
            raise Conflict(str(error), code="no_results") from error
        frozen = [(each.run.pk, each.run.ended_at, each.report and each.report.address) for each in sources]
        profile = profile_from_text(stored.text) if stored else None
        # The scale may come from a default, which the text doesn't show.
        self.check_etag(frozen, stored and stored.text, profile and profile.scale)
        return export_make(sources, kind, profile)


class ExportApi(_Exporting):
    """An export of some runs, with its note, as a zip.

    csv and json hold every fit. A stock model takes one fit from each run, and a stored profile.
    """

    @extend_schema(parameters=[_KIND], responses=files(_ZIP) | _NOT_ENDED)
    def get(self, request: Request, kind: str) -> HttpResponseBase:
        return streamed([self.export(kind).zipped()], _ZIP, f"preyfield-{kind}.zip")


class ExportFileApi(_Exporting):
    """One file of an export.

    `FORMAT-note.json` lists the others.
    """

    @extend_schema(
        parameters=[_KIND, in_path("name", "The file's name in the zip.")],
        responses=files(_TEXT, *_MEDIA_TYPES.values()) | _NOT_ENDED,
    )
    def get(self, request: Request, kind: str, name: str) -> HttpResponseBase:
        made = self.export(kind).files
        if name not in made:
            raise NotFound(f"This export has these files: {', '.join(made)}.")
        return streamed([made[name]], _MEDIA_TYPES.get(PurePath(name).suffix, _TEXT), name)
