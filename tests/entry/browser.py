"""The entry form, as tests in the browser use it."""

from django.urls import reverse
from playwright.sync_api import expect

from tests.people import log_in

# A busy machine is slow, and these wait for a state, never for a time.
expect.set_options(timeout=30_000)


def open_form(page, user, dataset):
    """Returns a list that gathers script errors and breaches of the content security policy."""
    faults = []
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("console", lambda message: "Content Security Policy" in message.text and faults.append(message.text))
    log_in(page, user)
    page.goto(reverse("entry:new", args=[dataset.pk, "stomach"]))
    expect(page.get_by_label("Sample label")).to_be_focused()
    return faults


def type_in(page, keys):
    for key in keys:
        page.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))


def expect_saved(page, name):
    expect(page.locator("[data-list=saved]").get_by_role("link", name=name, exact=True)).to_be_visible()


def expect_kept_offline(page):
    expect(page.locator("html[data-kept-offline]")).to_be_attached()


def press(page, label):
    page.get_by_role("button", name=label).click()


def prey_cell(page, row, column):
    return page.locator(f"[data-table=prey] [name={column}]").nth(row)


def paste(page, text):
    page.context.grant_permissions(["clipboard-write"])
    page.evaluate("text => navigator.clipboard.writeText(text)", text)
    page.keyboard.press("Control+V")
