from django import template

from exchange.remedies import on_site

register = template.Library()
register.filter("on_site", on_site)
