from typing import cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from accounts.models import User
from catalog.errors import PreyfieldError
from catalog.models import Role
from catalog.selectors import datasets_for
from fitting.models import Assessment
from fitting.proposal.choices import proposal_for
from fitting.proposal.holdings import holdings_of
from fitting.selectors import assessments_for
from fitting.services import assessment_save, run_start
from fitting.views.assessments import editor

PREDATORS_OFFERED = 12


@require_http_methods(["GET", "HEAD", "POST"])
def propose(request: HttpRequest, dataset_id: int) -> HttpResponse:
    """A GET shows the proposal and its reasons, or with `form` opens it for editing. A POST runs it."""
    dataset = get_object_or_404(datasets_for(request.user, Role.ADMIN), pk=dataset_id)
    held = holdings_of(dataset, request.GET.get("predator", ""))
    others = [pair for pair in held.predators.items() if pair[0] != held.predator][:PREDATORS_OFFERED]
    context = {"dataset": dataset, "others": others}
    try:
        proposal = proposal_for(held)
        if request.method == "POST":
            user = cast(User, request.user)
            same = assessments_for(user, Role.ADMIN).filter(definition=proposal.definition).first()
            saved = same or assessment_save(assessment=Assessment(), definition=proposal.definition, user=user)
            return redirect(run_start(assessment=saved, user=user))
    except PreyfieldError as refusal:
        return render(request, "fitting/proposal.html", context | {"refusal": str(refusal)})
    if "form" in request.GET:
        messages.info(request, f"This is the proposal for “{dataset}”. It isn’t saved yet.")
        return editor(request, Assessment(), proposal.definition)
    return render(request, "fitting/proposal.html", context | {"proposal": proposal})
