"""Short texts for the lines of a list."""

from django import template

from diets.models import Sample
from entry.history import display_name
from entry.values import number_text, time_text
from surveys.models import Station

_POOL_WORDS = {"n_food": "with food", "n_empty": "empty", "n_regurgitated": "regurgitated", "n_remains": "with remains"}

register = template.Library()
register.filter(display_name)


@register.filter
def number(value: float | None) -> str:
    return "" if value is None else number_text(value)


@register.filter
def time_of(station: Station) -> str:
    return time_text(station.time, station.time_precision)


@register.filter
def contents(sample: Sample) -> str:
    """Its prey with their weights, after its state unless that is simply food."""
    prey = [
        f"{item.taxon or 'Unidentified'}{'' if item.weight_g is None else f' {number_text(item.weight_g)} g'}"
        for item in sample.prey.all()
    ]
    state = [] if sample.state in ("", "food") else [sample.get_state_display()]
    return ", ".join(state + prey) or ("" if sample.kind == "stomach" else sample.get_kind_display())


@register.filter
def pool(sample: Sample) -> str:
    """Such as "Pool of 10: 7 with food, 3 empty". Blank for a single predator."""
    counts = {words: count for name, words in _POOL_WORDS.items() if (count := getattr(sample, name)) is not None}
    parts = ", ".join(f"{count} {words}" for words, count in counts.items())
    return f"Pool of {sum(counts.values())}: {parts}" if counts else ""
