"""The site's main menu, cut to what the user may do."""

from typing import Any, NamedTuple

from django import template
from django.template import RequestContext
from django.urls import reverse

from catalog.models import Role
from catalog.selectors import highest_role
from preyfield.manual.topics import help_address

register = template.Library()


class Item(NamedTuple):
    label: str
    route: str
    role: Role | None
    """None for anyone, logged in or not."""


MENU = (
    Item("Reports", "annual:index", None),
    Item("Results", "reports:index", Role.READER),
    Item("Export", "exports:export", Role.READER),
    Item("Data", "browse:index", Role.READER),
    Item("Map", "browse:map", Role.READER),
    Item("Enter", "entry:index", Role.ENTRY),
    Item("Import", "exchange:index", Role.ENTRY),
    Item("Review", "entry:review", Role.REVIEWER),
    Item("Assessments", "fitting:index", Role.ADMIN),
    Item("Admin", "admin:index", Role.ADMIN),
)


@register.inclusion_tag("preyfield/navigation.html", takes_context=True)
def navigation(context: RequestContext) -> dict[str, Any]:
    request = context.request
    role = highest_role(request.user)
    links = {reverse(item.route): item.label for item in MENU if (role or 0) >= (item.role or 0)}
    current = max((address for address in links if request.path.startswith(address)), key=len, default=None)
    route = request.resolver_match.view_name if request.resolver_match else ""
    return {"links": links, "current": current, "user": request.user, "help": help_address(route)}
