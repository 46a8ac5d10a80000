import re
from typing import Any

from django import forms
from django.db.models import Q

from accounts.models import User
from catalog.models import Role
from fitting.models import Fit, Run, RunStatus
from fitting.models.runs import UNDER_WAY
from fitting.selectors import runs_for
from reports.annual.edition import years_of
from reports.annual.selectors import reports_for
from reports.models import Report, ReportDraft
from reports.terms import checks_named

_RUNS_OFFERED = 30
_LONGEST_TEXT = 20_000


class _Runs(forms.ModelMultipleChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        years = ", ".join(map(str, obj.definition["years"])) or "all years"
        return f"Run {obj.pk}: {obj.name} ({years}; started {obj.queued_at.day} {obj.queued_at:%b %Y})"


class _Fits(forms.ModelChoiceField):
    def label_from_instance(self, obj: Any) -> str:
        failed = f" (failed {checks_named(obj.failed_checks)})" if obj.failed_checks else ""
        return f"Run {obj.run_id}: {obj}{failed}"


class _Text(forms.CharField):
    def __init__(self, label: str, rows: int, help_text: str) -> None:
        widget = forms.Textarea({"rows": rows})
        super().__init__(label=label, widget=widget, help_text=help_text, required=False, max_length=_LONGEST_TEXT)

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class DraftForm(forms.ModelForm):
    name = forms.CharField(
        label="Predator",
        max_length=100,
        help_text="As the title names it, such as “Barents Sea cod”. Reports under one name form a series.",
        widget=forms.TextInput({"list": "series-names", "autocomplete": "off"}),
    )
    year = forms.IntegerField(min_value=1, max_value=9999)
    chosen_runs = _Runs(
        Run.objects.none(),
        label="Runs",
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Others can add earlier years, consumption, rival models, or last year's settings on today's data.",
    )
    preferred = _Fits(
        Fit.objects.none(), label="Preferred fit", required=False, empty_label="None: only describe the diet"
    )
    commentary = _Text("Commentary", 8, "Printed after the findings. Plain text; a blank line begins a paragraph.")
    failed_checks_reason = _Text(
        "Reason for publishing a fit that failed a check", 3, "Needed only then, and printed beside the checks."
    )
    correction = _Text("What this version corrects", 2, "Needed only if this year's report is published already.")
    public = forms.BooleanField(
        required=False,
        label="Public",
        help_text="Anyone may read it without logging in, with its figures' tables: these hold station positions.",
    )
    quotes_closed = forms.BooleanField(
        required=False,
        label="Include closed years",
        help_text="Also print the figures of earlier reports that some readers of this one may not read.",
    )

    class Meta:
        model = ReportDraft
        fields = ["name", "year", "commentary", "failed_checks_reason", "correction", "public", "quotes_closed"]

    field_order = ["name", "year", "preferred", "chosen_runs"]

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.label_suffix = ""
        if self.instance.pk:
            self.initial.update(chosen_runs=list(self.instance.runs.all()), preferred=self.instance.fit)
        runs = _runs_offered(user, self.initial.get("chosen_runs", []))
        fits = Fit.objects.filter(run__in=runs, status=RunStatus.DONE).order_by("-run", "pk")
        self.fields["chosen_runs"].queryset = Run.objects.filter(pk__in=[run.pk for run in runs])  # type: ignore[attr-defined]
        self.fields["preferred"].queryset = fits.filter(_not_swept(runs))  # type: ignore[attr-defined]


def initial_from_run(run: Run, user: User) -> dict[str, Any]:
    """Under the name of the last report that drew on any of the same datasets for this predator."""
    like = {"run__datasets__in": run.datasets.all(), "run__definition__predator__taxon": _predator(run)}
    earlier = reports_for(user, Role.ADMIN).filter(**like).first()
    undated = re.sub(r"[\s,(–-]*\b\d{4}\b\)?", "", run.name).strip()
    return {
        "name": earlier.series.name if earlier else undated[:100],
        "year": max(years_of(run), default=None),
        "chosen_runs": [run],
        "preferred": run.fits.filter(status=RunStatus.DONE).first(),
    }


def initial_from_report(report: Report) -> dict[str, Any]:
    kept = {name: getattr(report, name) for name in ("year", "commentary", "failed_checks_reason", "public")}
    return kept | {"name": report.series.name, "chosen_runs": list(report.runs.all()), "preferred": report.fit}


def _runs_offered(user: User, chosen: list[Run]) -> list[Run]:
    """Those chosen, and the newest others."""
    ended = runs_for(user, Role.ADMIN).exclude(status__in=UNDER_WAY).exclude(samples=None)
    return [
        *ended.filter(pk__in=[run.pk for run in chosen]),
        *ended.filter(definition__has_key="predator")[:_RUNS_OFFERED],
    ]


def _not_swept(runs: list[Run]) -> Q:
    def names(run: Run, key: str) -> list[str]:
        return [table["name"] for table in run.definition[key]]

    own = [Q(run=run, model__in=names(run, "model"), scenario__in=["", *names(run, "scenario")]) for run in runs]
    return Q(*own, _connector=Q.OR)


def _predator(run: Run) -> str:
    return str(run.definition.get("predator", {}).get("taxon"))
