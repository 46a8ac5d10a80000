"""Counts and lists as a sentence gives them."""

from collections.abc import Iterable


def counted(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def in_order(values: Iterable[object]) -> str:
    """Each once, sorted, with commas between."""
    return ", ".join(map(str, sorted(set(values))))  # type: ignore[type-var]
