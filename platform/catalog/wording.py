"""Counts and lists as a sentence gives them."""

from collections.abc import Iterable
from itertools import groupby


def counted(number: float, noun: str, plural: str = "") -> str:
    return f"{number:,.0f} {noun if number == 1 else plural or noun + 's'}"


def in_order(values: Iterable[object]) -> str:
    """Each once, sorted, with commas between."""
    return ", ".join(map(str, sorted(set(values))))  # type: ignore[type-var]


def in_spans(numbers: Iterable[float]) -> str:
    """Whole numbers such as years, with each run of three or more as "1974 to 1992"."""
    whole = sorted({int(number) for number in numbers})
    runs = [[number for _, number in run] for _, run in groupby(enumerate(whole), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 2 else in_order(run) for run in runs)
