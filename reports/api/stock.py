from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.inputs import Input
from api.schema import conflict
from api.views import ApiView, FrozenApi
from catalog.errors import PreyfieldError
from fitting.results import Results
from fitting.selectors import runs_for
from fitting.stats.stock.changes import SPREADS
from reports.api.what_if import NamedNumbers, the_fit
from reports.tables import records
from reports.together import MOST_RUNS, by_predator
from reports.what_if.stock import StockQuestion


def _figures(*names: str) -> dict[str, serializers.Field]:
    return {name: serializers.FloatField(allow_null=True) for name in names}


def _rows(name: str, **fields: serializers.Field) -> serializers.Field:
    return type(name, (serializers.Serializer,), fields)(many=True)


class StockWhatIfQuery(Input):
    scenario = serializers.CharField(required=False, help_text="Needed where the run has several.")
    model = serializers.CharField(required=False, help_text="Needed where the run has several.")
    change = NamedNumbers(required=False, help_text="In percent, such as `capelin:-50`. A prey not given stays.")
    year = serializers.IntegerField(required=False, help_text="To start from. By default the latest with stomachs.")
    pooled = serializers.BooleanField(required=False, help_text="Start from all samples together, and not one year.")
    spread = serializers.ChoiceField(list(SPREADS), required=False, help_text="How the change falls on the places.")
    power = NamedNumbers(required=False, help_text="How closely predators follow a prey, such as `capelin:0.5`.")


class StockWhatIfSerializer(serializers.Serializer[Any]):
    scenario = serializers.CharField()
    model = serializers.CharField()
    simulated = serializers.BooleanField()
    failed_checks = serializers.ListField(child=serializers.CharField())
    year = serializers.IntegerField(allow_null=True)
    factors = serializers.DictField(child=serializers.FloatField())
    spread = serializers.CharField()
    outside_data = serializers.BooleanField()
    warnings = serializers.ListField(child=serializers.CharField())
    notes = serializers.ListField(child=serializers.CharField(), help_text="How to read the figures.")
    predictions = _rows(
        "StockPredictionSerializer",
        **{name: serializers.CharField(allow_blank=True) for name in ("quantity", "prey", "unit")},
        **_figures(
            *(
                name + end
                for name in ("today", "scenario", "change", "relative_change")
                for end in ("", "_lower", "_upper")
            )
        ),
        beyond_data=serializers.BooleanField(),
    )
    places = _rows(
        "StockPlaceSerializer",
        prey=serializers.CharField(),
        **_figures("lon", "lat", "today", "scenario", "predators_today", "predators_scenario"),
        beyond_data=serializers.BooleanField(),
    )


class StockWhatIfApi(FrozenApi):
    """What the whole stock would have eaten in a real year, had its prey been more or fewer, with 95% intervals.

    A run with `[stock]` also gives tonnes and predation mortality.
    """

    query_class = StockWhatIfQuery
    cost = 10

    @extend_schema(responses={200: StockWhatIfSerializer} | conflict("The run has no fitted response."))
    def get(self, request: Request, pk: int) -> Response:
        run, asked = get_object_or_404(runs_for(self.user), pk=pk), self.query
        fit = the_fit(run, asked.get("scenario"), asked.get("model"))
        self.check_etag(fit.pk, fit.ended_at)
        if asked.get("pooled") and "year" in asked:
            raise PreyfieldError("Give `year` or `pooled`, not both.")
        question = StockQuestion(Results(run), fit)
        year = None if asked.get("pooled") else asked.get("year", question.latest_year)
        answer = question.answer(year, asked.get("change", {}), asked.get("spread", "even"), asked.get("power", {}))
        return Response(
            {
                "scenario": fit.scenario,
                "model": fit.model,
                "simulated": run.simulated,
                "failed_checks": fit.failed_checks,
                "year": year,
                "factors": answer.change.factors,
                "spread": answer.change.spread,
                "outside_data": bool(answer.outside),
                "warnings": [*fit.no_response, *answer.outside],
                "notes": answer.notes,
                "predictions": records(answer.table),
                "places": records(answer.places),
            }
        )


class PredationQuery(Input):
    run = serializers.ListField(
        child=serializers.IntegerField(min_value=1, max_value=2**31),
        min_length=1,
        max_length=MOST_RUNS,
        help_text="A run with `[stock]`. Repeat it for each predator.",
    )


class PredationSerializer(serializers.Serializer[Any]):
    warnings = serializers.ListField(child=serializers.CharField())
    predation = _rows(
        "PredationRowSerializer",
        year=serializers.IntegerField(),
        prey=serializers.CharField(),
        predator=serializers.CharField(),
        **_figures("tonnes", "lower", "upper", "m2", "m2_lower", "m2_upper"),
    )


class PredationApi(ApiView):
    """Tonnes eaten and predation mortality by predator, from the stomachs of several runs, with their totals."""

    query_class = PredationQuery
    cost = 10

    @extend_schema(responses=PredationSerializer)
    def get(self, request: Request) -> Response:
        runs = [get_object_or_404(runs_for(self.user), pk=pk) for pk in sorted(set(self.query["run"]))]
        table, warnings = by_predator(runs)
        return Response({"warnings": warnings, "predation": records(table)})
