"""Numbers as people read them."""

import math
from numbers import Integral, Real

import pandas as pd

MISSING = "–"


def shown(value: object) -> str:
    """A value as a table shows it: whole numbers in full, others to three significant digits."""
    if value is None or value is pd.NA or value is pd.NaT:
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        # No separator below 10,000, so that years read as years.
        return f"{int(value):,}" if abs(int(value)) >= 10_000 else str(value)
    return _significant(float(value)) if isinstance(value, Real) else str(value)


def _significant(number: float) -> str:
    if math.isnan(number):
        return MISSING
    if number == 0 or math.isinf(number):
        return f"{number:g}".replace("inf", "∞")
    if not 1e-4 <= abs(number) < 1e9:
        return f"{number:.2e}"
    power_of_ten = int(f"{number:.2e}".split("e")[1])
    return f"{number:,.{max(0, 2 - power_of_ten)}f}"


def shown_interval(lower: float | None, upper: float | None) -> str:
    if lower is None and upper is None:
        return "open at both ends"
    return " to ".join("open" if end is None else shown(end) for end in (lower, upper))


def rounded(estimate: float) -> str:
    """To three significant digits however large it is: an estimate of 129,750 t is not known to the tonne."""
    return shown(float(f"{estimate:.3g}"))
