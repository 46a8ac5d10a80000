from http import HTTPStatus
from typing import Any, cast

from django.contrib import messages
from django.contrib.auth.views import LoginView, PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from accounts.forms import TokenForm
from accounts.held_forms import held_through_login, offer_again
from accounts.models import User
from accounts.services import token_create, tokens_revoke


class LogInView(LoginView):
    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(held=self.request.POST.get("held"), **context)

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        if held := held_through_login(self.request):
            return offer_again(self.request, heading="You are logged in", cause="Nothing was done yet.", held=held)
        return response


@never_cache
def profile(request: HttpRequest) -> HttpResponse:
    """A new secret is shown in the answer to the POST itself: carrying it over a redirect would mean storing it."""
    user = cast(User, request.user)
    form = TokenForm(request.POST if request.method == "POST" else None)
    secret = None
    if form.is_valid():
        secret, form = token_create(user=user, **form.cleaned_data), TokenForm()
    context = {
        "memberships": user.memberships.select_related("dataset").order_by("dataset__name"),
        "tokens": user.tokens.filter(revoked_at=None),
        "form": form,
        "secret": secret,
    }
    response = render(request, "accounts/profile.html", context)
    if secret:
        # This status is what tells the site that the form has acted, so that a reload makes no second token.
        response.status_code, response["Location"] = HTTPStatus.CREATED, request.path
    return response


@require_POST
def token_revoke(request: HttpRequest, pk: int) -> HttpResponse:
    tokens = cast(User, request.user).tokens.filter(pk=pk)
    token = get_object_or_404(tokens)
    tokens_revoke(tokens=tokens)
    messages.success(request, f"The token {token.prefix}… no longer works.")
    return redirect("accounts:profile")


class PasswordView(SuccessMessageMixin, PasswordChangeView):
    template_name = "accounts/password.html"
    success_url = reverse_lazy("accounts:profile")
    success_message = "Your password is changed, and you are logged out everywhere else."
