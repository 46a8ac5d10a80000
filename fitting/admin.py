"""Assessments as text, and their runs, in the Django admin."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from accounts.models import User
from catalog.admin.roles import ByRole
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from fitting.lookup import datasets_named
from fitting.models import Assessment, Run
from fitting.selectors import assessments_for, runs_for
from fitting.services import assessment_save, run_cancel, run_retry, run_start
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import AssessmentError, definition_to_toml, spec_from_toml


class AssessmentTextForm(forms.ModelForm):
    user: User
    text = forms.CharField(
        label="Assessment file",
        widget=forms.Textarea({"rows": 36, "cols": 100, "spellcheck": "false", "style": "font-family: monospace"}),
        help_text="TOML, as `preyfield assess` reads it.",
    )

    class Meta:
        model = Assessment
        fields = ()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["text"] = definition_to_toml(self.instance.definition or {})

    def clean_text(self) -> AssessmentSpec:
        try:
            spec = spec_from_toml(self.cleaned_data["text"].encode())
            datasets_named(spec.datasets, datasets_for(self.user, Role.ADMIN))
        except AssessmentError as error:
            raise forms.ValidationError(error.mistakes) from error
        return spec


@admin.register(Assessment)
class AssessmentAdmin(ByRole, admin.ModelAdmin):
    form = AssessmentTextForm
    list_display = ["name", "edited_at", "edited_by"]
    search_fields = ["name"]
    actions = ["start_runs"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Assessment]:
        return assessments_for(request.user, Role.ADMIN).select_related("edited_by")

    def get_form(self, request: HttpRequest, *args: Any, **kwargs: Any) -> type[forms.ModelForm]:
        return type("FormOfUser", (super().get_form(request, *args, **kwargs),), {"user": request.user})

    def save_model(self, request: HttpRequest, obj: Assessment, form: forms.ModelForm, change: bool) -> None:
        assessment_save(assessment=obj, definition=form.cleaned_data["text"].definition(), user=_user(request))

    def response_add(self, request: HttpRequest, obj: Assessment, post_url_continue: str | None = None) -> HttpResponse:
        return self._start_if_asked(request, obj) or super().response_add(request, obj, post_url_continue)

    def response_change(self, request: HttpRequest, obj: Assessment) -> HttpResponse:
        return self._start_if_asked(request, obj) or super().response_change(request, obj)

    @admin.action(description="Start a run of each selected assessment")
    def start_runs(self, request: HttpRequest, assessments: QuerySet[Assessment]) -> HttpResponse | None:
        runs = [run for assessment in assessments if (run := self._start(request, assessment))]
        if not runs:
            return None
        return redirect(runs[0] if len(runs) == 1 else "reports:index")

    def _start_if_asked(self, request: HttpRequest, assessment: Assessment) -> HttpResponse | None:
        if "_start" not in request.POST:
            return None
        run = self._start(request, assessment)
        return redirect(run) if run else redirect("admin:fitting_assessment_change", assessment.pk)

    def _start(self, request: HttpRequest, assessment: Assessment) -> Run | None:
        try:
            return run_start(assessment=assessment, user=_user(request))
        except PreyfieldError as error:
            self.message_user(request, f"{assessment} can't be run. {error}", messages.ERROR)
            return None


@admin.register(Run)
class RunAdmin(ByRole, admin.ModelAdmin):
    list_display = ["id", "page", "status", "activity", "samples", "queued_at", "started_by"]
    list_filter = ["status"]
    fields = ["page", "status", "error", "traceback", "fit_tracebacks", "queued_at", "ended_at", "inputs_sha256"]
    actions = ["cancel", "retry"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Run]:
        return runs_for(request.user, Role.ADMIN).select_related("started_by")

    def has_add_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[Any, Any, set[str], Any]:
        """Its fits and tables go with a run, and need no permission of their own."""
        deleted, counts, _, protected = super().get_deleted_objects(objs, request)
        return deleted, counts, set(), protected

    @admin.display(description="Results")
    def page(self, run: Run) -> str:
        return format_html('<a href="{}">{}</a>', run.get_absolute_url(), run.name)

    def fit_tracebacks(self, run: Run) -> str:
        return "\n".join(f"{fit}:\n{fit.traceback}" for fit in run.fits.exclude(traceback=""))

    @admin.action(description="Cancel the selected runs")
    def cancel(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        for run in runs:
            run_cancel(run=run)

    @admin.action(description="Retry the selected runs")
    def retry(self, request: HttpRequest, runs: QuerySet[Run]) -> None:
        for run in runs:
            try:
                run_retry(run=run, user=_user(request))
            except PreyfieldError as error:
                self.message_user(request, str(error), messages.ERROR)


def _user(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user
