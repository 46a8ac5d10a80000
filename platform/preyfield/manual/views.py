from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.views.decorators.http import require_safe

from preyfield.manual.pages import contents, files, page_named
from preyfield.manual.search import search


@login_not_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    question = request.GET.get("q", "").strip()[:200]
    context = {"contents": contents(), "question": question, "hits": search(question)}
    return render(request, "preyfield/manual_index.html", context)


@login_not_required
@require_safe
def page(request: HttpRequest, name: str) -> HttpResponseBase:
    """A page, or a picture or an example file that a page links to."""
    if name not in files():
        raise Http404("The manual has no such page.")
    if name.endswith(".md"):
        return render(request, "preyfield/manual_page.html", {"page": page_named(name)})
    return FileResponse(files()[name].open("rb"), as_attachment=not name.endswith(".png"))
