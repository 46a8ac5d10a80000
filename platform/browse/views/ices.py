"""The selected stomachs as a file for ICES."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from browse.forms import SelectionForm, SenderForm
from browse.listings import SAMPLES
from catalog.errors import PreyfieldError
from exchange.ices_submission import Sender, ices_submission


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    form = SelectionForm(request, SAMPLES.filters)
    sender = SenderForm(request.GET if "country" in request.GET else None, label_suffix="")
    context: dict[str, Any] = {"form": form, "sender": sender}
    if form.is_valid() and sender.is_valid():
        try:
            context["written"] = written = ices_submission(form.selection().samples(), Sender(**sender.cleaned_data))
        except PreyfieldError as refusal:
            sender.add_error(None, str(refusal))
        else:
            if "download" in request.GET:
                headers = {"Content-Disposition": content_disposition_header(True, "ices-stomachs.csv")}
                return HttpResponse(written.text, content_type="text/csv; charset=utf-8", headers=headers)
    return render(request, "browse/ices.html", context)
