from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from api.errors import Conflict
from api.inputs import FiniteField, Input
from api.schema import conflict
from api.views import FrozenApi
from catalog.errors import PreyfieldError
from fitting.models import Fit, Run
from fitting.results import Results
from fitting.selectors import runs_for
from reports.tables import records
from reports.what_if.forms import LARGEST, LONGEST_DAYS
from reports.what_if.selectors import answer_of


class NamedNumbers(serializers.ListField):
    """A parameter that is repeated, each time as NAME:NUMBER."""

    child = serializers.CharField(max_length=200)

    def to_internal_value(self, data: Any) -> Any:
        pairs = [text.rpartition(":")[::2] for text in super().to_internal_value(data)]
        names = {name for name, _ in pairs}
        if "" in names or len(names) < len(pairs):
            raise serializers.ValidationError("Write each as NAME:NUMBER, and give a name only once.")
        number = FiniteField(min_value=-LARGEST, max_value=LARGEST)
        return {name: number.run_validation(text) for name, text in pairs}


class WhatIfQuery(Input):
    scenario = serializers.CharField(required=False, help_text="Needed where the run has several.")
    model = serializers.CharField(required=False, help_text="Needed where the run has several.")
    density = NamedNumbers(required=False, help_text="Such as `capelin:12.5`. A prey not given is at its median.")
    covariate = NamedNumbers(required=False, help_text="Such as `length_cm:60`. One not given is typical.")
    predators = FiniteField(required=False, min_value=0, max_value=LARGEST, help_text="Per unit of area, in a patch.")
    days = FiniteField(required=False, min_value=0.01, max_value=LONGEST_DAYS, help_text="To deplete the patch for.")
    hours = FiniteField(required=False, min_value=0.01, help_text="That a stomach's contents stand for.")


class _Interval(serializers.Serializer[Any]):
    prey = serializers.CharField()
    estimate = serializers.FloatField(allow_null=True)
    lower = serializers.FloatField(allow_null=True)
    upper = serializers.FloatField(allow_null=True)
    unit = serializers.CharField(allow_blank=True)


class WhatIfPredictionSerializer(_Interval):
    quantity = serializers.ChoiceField(["share", "intake", "mortality"])


class WhatIfDepletionSerializer(_Interval):
    day = serializers.FloatField()


class WhatIfSerializer(serializers.Serializer[Any]):
    scenario = serializers.CharField()
    model = serializers.CharField()
    simulated = serializers.BooleanField()
    failed_checks = serializers.ListField(child=serializers.CharField())
    densities = serializers.DictField(child=serializers.FloatField())
    covariates = serializers.DictField(child=serializers.FloatField())
    outside_data = serializers.BooleanField()
    warnings = serializers.ListField(child=serializers.CharField())
    predictions = WhatIfPredictionSerializer(many=True)
    depletion = WhatIfDepletionSerializer(many=True, allow_null=True)


class WhatIfApi(FrozenApi):
    """One predator's intake, diet and prey mortality at densities of your choosing, with 95% intervals.

    With `predators` and `days` it also depletes a closed patch that starts at those densities.
    """

    query_class = WhatIfQuery
    cost = 10

    @extend_schema(responses={200: WhatIfSerializer} | conflict("The run has no fitted response."))
    def get(self, request: Request, pk: int) -> Response:
        run, asked = get_object_or_404(runs_for(self.user), pk=pk), dict(self.query)
        fit = the_fit(run, asked.pop("scenario", None), asked.pop("model", None))
        self.check_etag(fit.pk, fit.ended_at)
        answer = answer_of(
            Results(fit.run).response(fit), asked.pop("density", {}), asked.pop("covariate", {}), **asked
        )
        return Response(
            {
                "scenario": fit.scenario,
                "model": fit.model,
                "simulated": run.simulated,
                "failed_checks": fit.failed_checks,
                "densities": answer.densities,
                "covariates": answer.covariates,
                "outside_data": bool(answer.outside),
                "warnings": [*fit.no_response, *answer.outside],
                "predictions": records(answer.predictions),
                "depletion": None if answer.depletion is None else records(answer.depletion),
            }
        )


def the_fit(run: Run, scenario: str | None, model: str | None) -> Fit:
    """One that a sweep added is taken only where nothing else matches."""
    fits, spec = Results(run).responsive_fits, Results(run).spec
    if not fits:
        raise Conflict(f"Run {run.pk} has no fitted response.", code="no_results")
    matching = [fit for fit in fits if scenario in (None, fit.scenario) and model in (None, fit.model)]
    matching = [fit for fit in matching if not spec.is_variant(fit.scenario, fit.model)] or matching
    if len(matching) != 1:
        raise PreyfieldError(f"Name one fit by `model` and `scenario`. The fits are: {'; '.join(map(str, fits))}.")
    return matching[0]
