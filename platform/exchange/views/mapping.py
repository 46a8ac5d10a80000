from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_GET, require_http_methods

from catalog.errors import PreyfieldError
from exchange.mappings.editing import Glimpse, edited, form_parts
from exchange.mappings.spec import LINES, SheetMapping, format_mapping, parse_mapping, problems
from exchange.models import Batch
from exchange.options import Options
from exchange.selectors import batches_for, batches_managed_by
from exchange.services import uploads
from exchange.tables import TABLES
from exchange.views.batches import download, user_of


@require_http_methods(["GET", "POST"])
def mapping(request: HttpRequest, pk: int) -> HttpResponse:
    """The form carries the mapping that it was made from, so nothing is kept until it is previewed."""
    batch = get_object_or_404(batches_managed_by(request.user), pk=pk)
    if batch.state not in uploads.NOT_STORED or not batch.sheets:
        return redirect(batch)
    posted, errors = request.POST, []
    name = posted.get("name", batch.mapping_name or batch.sheets["saved"] or batch.files[0]["name"].rpartition(".")[0])
    text = posted.get("text") or posted.get("base") or _text_of(batch)
    glimpses = batch.sheets["shown"]
    parts: list[SheetMapping] = []
    try:
        parts = parse_mapping(text)
        if "base" in posted:
            parts = edited(parts, posted, glimpses)
        parts = _suggested_anew(parts, posted, glimpses)
        text = format_mapping(parts)
        if "preview" in posted and not (errors := list(dict.fromkeys(problems(parts)))):
            return redirect(_preview(request, batch, text, name))
    except PreyfieldError as refusal:
        errors = [str(refusal)]
    context = {
        "batch": batch,
        "text": text,
        "parts": form_parts(parts, glimpses),
        "glimpses": [_with_lines(glimpse, parts) for glimpse in glimpses],
        "name": name,
        "errors": errors,
        "tables": TABLES,
    }
    return render(request, "exchange/mapping.html", context)


@require_GET
def mapping_file(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(batches_for(request.user), pk=pk)
    return download(_text_of(batch), f"import-{pk}-mapping.toml", "application/toml")


def _suggested_anew(parts: list[SheetMapping], posted: QueryDict, glimpses: list[Glimpse]) -> list[SheetMapping]:
    """If the user has said what a line of one of the sheets is."""
    for number, glimpse in enumerate(glimpses):
        if posted.get("suggest") == str(number) and (
            text := glimpse.get("layouts", {}).get(posted.get(f"line-{number}"))
        ):
            return [part for part in parts if len(glimpses) > 1 and part.file != glimpse["file"]] + parse_mapping(text)
    return parts


def _with_lines(glimpse: Glimpse, parts: list[SheetMapping]) -> dict[str, Any]:
    line = next((part.line for part in parts if part.file == glimpse.get("file")), None)
    return {
        **glimpse,
        "line": line,
        "lines": [(kind, LINES[kind]) for kind in LINES if kind in glimpse.get("layouts", {})],
    }


def _text_of(batch: Batch) -> str:
    return batch.options.get("mapping") or batch.sheets.get("mapping", "")


def _preview(request: HttpRequest, batch: Batch, text: str, name: str) -> Batch:
    return uploads.upload_check_again(
        batch=batch,
        user=user_of(request),
        options=Options.checked(**batch.options | {"mapping": text}),
        quarantine=batch.quarantine,
        replace=batch.replace,
        mapping_name=name,
    )
