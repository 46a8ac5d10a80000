"""The mappings that datasets keep for next year's sheets."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods, require_POST

from catalog.errors import PreyfieldError
from catalog.models import Role
from exchange.selectors import may_approve, saved_mappings_for
from exchange.services.mappings import mapping_edit
from exchange.views.batches import download, require_importer

MAPPINGS_PER_PAGE = 50


@require_GET
def saved_mappings(request: HttpRequest) -> HttpResponse:
    require_importer(request)
    listed = saved_mappings_for(request.user).defer("text").order_by("dataset__name", "name")
    page = Paginator(listed, MAPPINGS_PER_PAGE).get_page(request.GET.get("page"))
    return render(request, "exchange/saved_mappings.html", {"page": page})


@require_http_methods(["GET", "POST"])
def saved_mapping(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_object_or_404(saved_mappings_for(request.user), pk=pk)
    stored = {"name": saved.name, "text": saved.text, "version": saved.saved_at.isoformat()}
    typed, error = {key: request.POST.get(key, value) for key, value in stored.items()}, ""
    if request.method == "POST":
        try:
            mapping_edit(saved=saved, **typed)
            messages.success(request, "The mapping is saved.")
            return redirect("exchange:saved-mappings")
        except PreyfieldError as refusal:
            error = str(refusal)
    context = {"saved": saved, "typed": typed, "error": error, "may_delete": may_approve(request.user, saved.dataset)}
    return render(request, "exchange/saved_mapping.html", context)


@require_GET
def saved_mapping_file(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_object_or_404(saved_mappings_for(request.user), pk=pk)
    return download(saved.text, f"mapping-{pk}.toml", "application/toml")


@require_POST
def delete(request: HttpRequest, pk: int) -> HttpResponse:
    saved = get_object_or_404(saved_mappings_for(request.user, Role.REVIEWER), pk=pk)
    saved.delete()
    messages.success(request, f"The mapping “{saved}” is deleted. Imports that used it keep their own copy.")
    return redirect("exchange:saved-mappings")
