"""The units that a sheet may use for each column of the plain tables."""

import pandas as pd

from catalog.units import GRAMS_IN, KM2_IN

MASS_G = {unit: GRAMS_IN[unit] for unit in ("mg", "g", "kg", "t", "oz", "lb")}
LENGTH_M = {"mm": 1e-3, "cm": 1e-2, "in": 0.0254, "ft": 0.3048, "m": 1.0, "fathom": 1.8288, "km": 1e3, "nmi": 1852.0}
DURATION_MIN = {"s": 1 / 60, "min": 1.0, "h": 60.0}
FREQUENCY_KHZ = {"hz": 1e-3, "khz": 1.0}
AREA_KM2 = KM2_IN
PROPORTION = {"proportion": 1.0, "%": 0.01}
SCALES = (MASS_G, LENGTH_M, DURATION_MIN, FREQUENCY_KHZ, AREA_KM2, PROPORTION)


def own_unit(table: str, column: str) -> str:
    """A column's name ends in its unit."""
    return "proportion" if table == "diet_shares" and column in ("share", "sd") else column.rpartition("_")[2]


def factors(table: str, column: str) -> dict[str, float]:
    """Each unit that the column can be given in, and what one of it is in the column's own."""
    own = own_unit(table, column)
    scale = next((scale for scale in SCALES if own in scale), {})
    return {unit: size / scale[own] for unit, size in scale.items()}


def converted(numbers: pd.Series, factor: float) -> pd.Series:
    return numbers if factor == 1 else rounded(numbers * factor)


def rounded(numbers: pd.Series) -> pd.Series:
    """Without the noise of binary arithmetic: 1.1 kg must be stored as 1100 g is, not as 1100.0000000000002."""
    return numbers.map(lambda number: float(f"{number:.13g}")).astype(float)
