"""The pages of exports and of their profiles."""

from io import BytesIO
from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.text import slugify
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.selectors import datasets_for
from reports.exports.answer_form import AnswerForm
from reports.exports.answers import DIET_ONLY, answered, questions_of_a_draft, questions_open
from reports.exports.drafts import profile_draft
from reports.exports.formats import STOCK_FORMATS
from reports.exports.forms import ExportForm, ProfileForm
from reports.exports.questions import Question, UnansweredError
from reports.exports.selectors import profiles_for, profiles_managed_by
from reports.exports.services import profile_create, profile_update
from reports.models import ExportProfile


@require_safe
def export(request: HttpRequest) -> HttpResponseBase:
    """Shows the note before the files are taken, or with `download` gives them."""
    form = ExportForm(request.GET, cast(User, request.user))
    context: dict[str, Any] = {"form": form, "profiles": profiles_for(request.user)}
    if form.is_valid() and "add" not in request.GET:
        try:
            made = form.export()
        except PreyfieldError as refusal:
            context["refusal"] = str(refusal).splitlines()
            context["has_questions"] = isinstance(refusal, UnansweredError) and bool(refusal.questions)
        else:
            if "download" in request.GET:
                return _attachment(made.zipped(), f"preyfield-{made.note.format}.zip")
            context["note"] = made.note.plain()
    return render(request, "reports/exports/export.html", context)


@require_http_methods(["GET", "HEAD", "POST"])
def profile_new(request: HttpRequest) -> HttpResponse:
    """With `run` and `format`, it starts from a draft."""
    user, initial = cast(User, request.user), dict[str, Any]()
    if not datasets_for(user).exists():
        raise PermissionDenied
    export = ExportForm(request.GET, user)
    runs, format = export.runs, request.GET.get("format")
    if runs and format in STOCK_FORMATS:
        try:
            # What a profile needs depends on the fit.
            for source in export.sources() if export.is_valid() and STOCK_FORMATS[format].parameters else ():
                source.one_fit()
            initial = {"text": profile_draft(runs, format), "dataset": runs[0].datasets.first()}
        except PreyfieldError as refusal:
            messages.error(request, str(refusal))
            return redirect(reverse("exports:export", query={**dict(request.GET.lists()), "add": [""]}))
    form = ProfileForm(request.POST or None, request.FILES or None, user=user, is_new=True, initial=initial)
    return _edit(request, form, None)


@require_http_methods(["GET", "HEAD", "POST"])
def profile_detail(request: HttpRequest, pk: int) -> HttpResponse:
    reach = profiles_managed_by if request.method == "POST" else profiles_for
    stored = get_object_or_404(reach(request.user), pk=pk)
    initial, user = {"text": stored.text, "version": stored.version}, cast(User, request.user)
    form = ProfileForm(request.POST or None, request.FILES or None, user=user, is_new=False, initial=initial)
    return _edit(request, form, stored)


@require_safe
def profile_file(request: HttpRequest, pk: int) -> FileResponse:
    stored = get_object_or_404(profiles_for(request.user), pk=pk)
    return _attachment(stored.text.encode(), f"{slugify(stored.name) or 'profile'}.toml")


@require_POST
def profile_delete(request: HttpRequest, pk: int) -> HttpResponse:
    stored = get_object_or_404(profiles_managed_by(request.user), pk=pk)
    stored.delete()
    messages.success(request, f'Deleted the profile "{stored.name}".')
    return redirect("exports:export")


def _edit(request: HttpRequest, form: ProfileForm, stored: ExportProfile | None) -> HttpResponse:
    """Reached from an export, it asks what the profile lacks for those runs."""
    can_change = stored is None or profiles_managed_by(request.user).filter(pk=stored.pk).exists()
    export = ExportForm(request.GET, cast(User, request.user))
    text = str(form["text"].value() or "").replace("\r\n", "\n")
    questions = _questions(export, text, is_draft=stored is None) if can_change else []
    asked, mistakes = AnswerForm(questions, *((request.POST, request.FILES) if form.is_bound else ())), []
    if form.is_valid() and asked.is_valid():
        try:
            saved = _save(form, asked, stored, cast(User, request.user))
        except PreyfieldError as refusal:
            mistakes = str(refusal).splitlines()
        else:
            messages.success(request, f'Saved the profile "{saved.name}".')
            return redirect(_next_page(request, saved, lacks_more=bool(_questions(export, saved.text, is_draft=False))))
    context = {"form": form, "asked": asked, "stored": stored, "mistakes": mistakes, "can_change": can_change}
    target = STOCK_FORMATS.get(request.GET.get("format", ""))
    context["has_response"] = bool(target and target.parameters)
    return render(request, "reports/exports/profile.html", context)


def _questions(export: ExportForm, text: str, *, is_draft: bool) -> list[Question]:
    if not export.is_valid() or (format := export.cleaned_data["format"]) not in STOCK_FORMATS:
        return []
    return [*(questions_of_a_draft(text, format) if is_draft else ()), *questions_open(text, export.sources(), format)]


def _save(form: ProfileForm, asked: AnswerForm, stored: ExportProfile | None, user: User) -> ExportProfile:
    text, given = form.whole_text(), form.cleaned_data
    # So that an upload with a mistake can be mended here, and need not be sent again.
    form.data = {**cast(QueryDict, form.data).dict(), "text": answered(text, asked.answers(tables_only=True))}
    text = answered(text, [*asked.answers(), *([(DIET_ONLY, False)] if given["diet_only"] else [])])
    if stored:
        return profile_update(profile=stored, text=text, version=given["version"])
    return profile_create(text=text, dataset=given["dataset"], owner=user)


def _next_page(request: HttpRequest, saved: ExportProfile, *, lacks_more: bool) -> str:
    if "run" not in request.GET:
        return saved.get_absolute_url()
    query = request.GET.copy()
    query["profile"] = str(saved.pk)
    if lacks_more:
        return reverse("exports:profile", args=[saved.pk], query=query)
    return reverse("exports:export", query=query)


def _attachment(content: bytes, name: str) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=name)
