"""The part of the manual that explains each page of the site."""

from django.urls import reverse

# By a route's name, or else by its namespace.
TOPICS = {
    "home": "home.md",
    "accounts": "users-and-roles.md#your-own-account",
    "annual": "annual-reports.md",
    "api": "api.md",
    "browse": "browsing.md",
    "browse:ices": "formats.md#submissions-to-ices",
    "browse:links": "browsing.md#links-between-stations",
    "browse:map": "browsing.md#the-map",
    "entry": "entry.md",
    "entry:deleted": "entry.md#history-deleting-and-restoring",
    "entry:drafts": "entry.md#review",
    "entry:review": "entry.md#review",
    "exchange": "importing.md",
    "exchange:held": "importing.md#held-lines",
    "exchange:held-lines": "importing.md#held-lines",
    "exchange:mapping": "own-sheets.md",
    "exchange:saved-mapping": "own-sheets.md#saved-mappings",
    "exchange:saved-mappings": "own-sheets.md#saved-mappings",
    "exports": "exports.md",
    "exports:profile": "exports.md#profiles",
    "exports:profile-new": "exports.md#profiles",
    "fitting": "assessment-forms.md",
    "fitting:propose": "assessment-forms.md#the-proposal",
    "reports": "results.md",
    "reports:together": "stock.md#several-predators",
    "reports:what-if": "stock.md#what-if",
}


def help_address(route: str) -> str:
    """The manual's first page, for a route that has no part of its own."""
    if not (topic := TOPICS.get(route) or TOPICS.get(route.partition(":")[0])):
        return reverse("manual:index")
    name, mark, anchor = topic.partition("#")
    return reverse("manual:page", args=[name]) + mark + anchor
