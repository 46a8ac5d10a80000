"""A form outlasts a lapsed login or an outdated token, and one that is sent twice acts once."""

import pytest
from django.contrib.sessions.models import Session
from django.test import Client
from django.urls import reverse

from catalog.models import Role
from fitting.models import Assessment, Run
from fitting.services import assessment_from_file
from fitting.spec.text import spec_from_definition, spec_from_toml
from tests.examples import QUICK_MINKE
from tests.people import PASSWORD, member
from tests.routes.forms import presses_on

OURS = {"Origin": "http://testserver"}


@pytest.fixture
def browser(minke):
    browser = Client(enforce_csrf_checks=True, headers=OURS)
    browser.force_login(member(minke, Role.ADMIN, "ada"))
    return browser


def form_on(answer, button):
    return next(press for press in presses_on(answer.wsgi_request.path, answer.text) if button in press.button)


def send(browser, press, **fields):
    return browser.post(press.action, press.data() | fields)


def assessment_form(browser, button):
    assessment = assessment_from_file(spec=spec_from_toml(QUICK_MINKE.encode()))
    return form_on(browser.get(reverse("fitting:copy", args=[assessment.pk])), button)


def test_a_lapsed_login_keeps_the_whole_assessment_form(browser):
    form = assessment_form(browser, "Save")
    Session.objects.all().delete()
    login = send(browser, form, name="Typed <before> lunch")
    assert ("What you typed is kept" in login.text, Assessment.objects.count()) == (True, 1)
    again = send(browser, form_on(login, "Log in"), username="ada", password=PASSWORD)
    assert send(browser, form_on(again, "Send it now")).status_code == 302
    original, copy = Assessment.objects.order_by("pk")
    assert copy.name == "Typed <before> lunch"
    assert spec_from_definition(copy.definition).model == spec_from_definition(original.definition).model


def test_a_double_click_makes_one_assessment_and_one_run(browser):
    form = assessment_form(browser, "run")
    first, second = send(browser, form), send(browser, form)
    assert first.url == second.url == Run.objects.get().get_absolute_url()
    assert Assessment.objects.count() == 2


def test_a_reload_makes_no_second_token_but_a_new_page_does(browser):
    form = form_on(browser.get(reverse("accounts:profile")), "Make a token")
    made = send(browser, form)
    assert "acted only once" in browser.get(send(browser, form).url).text
    send(browser, form_on(made, "Make a token"))
    assert made.wsgi_request.user.tokens.count() == 2


def test_an_outdated_token_is_forgiven_only_to_our_own_pages_and_no_password_is_held(browser):
    form = form_on(browser.get(reverse("accounts:password")), "Change the password")
    outdated = form.data() | {"csrfmiddlewaretoken": "x" * 64}
    page = browser.post(form.action, outdated)
    assert ("except for passwords" in page.text, PASSWORD in page.text) == (True, False)
    assert "Send it now" not in browser.post(form.action, outdated, headers={"Origin": "https://example.org"}).text
