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
# Ways of writing a position. They take more than a factor.
POSITIONS = ("degrees", "ddmm", "ddmmss", "rectangle")
# What a catch may be given per: the stations' column, and each unit's size in that column's own.
EFFORTS = {
    "duration_min": {"h": 60.0, "min": 1.0},
    "swept_area_km2": AREA_KM2,
    "distance_nmi": {"nmi": 1.0, "km": 1 / 1.852},
}


def own_unit(table: str, column: str) -> str:
    """A column's name ends in its unit."""
    if table in ("catches", "lengths") and column == "count":
        return "n"
    if column.endswith(("lat", "lon")):
        return "degrees"
    return "proportion" if table == "diet_shares" and column in ("share", "sd") else column.rpartition("_")[2]


def factors(table: str, column: str) -> dict[str, float]:
    """Each unit that the column can be given in, and what one of it is in the column's own.

    For a rate, that is per unit of the haul's effort, by which it is still to be multiplied.
    """
    own = own_unit(table, column)
    if own == "degrees":
        return dict.fromkeys(POSITIONS, 1.0)
    scale = next((scale for scale in (*SCALES, {"n": 1.0}) if own in scale), {})
    plain = {unit: size / scale[own] for unit, size in scale.items()} if column != "n" else {}
    if table not in ("catches", "lengths") or own not in ("kg", "n"):
        return plain
    amounts = [unit for unit in ("n", "g", "kg", "t", "lb") if unit in plain]
    per = [(effort, size) for sizes in EFFORTS.values() for effort, size in sizes.items()]
    return plain | {f"{unit}/{effort}": plain[unit] / size for unit in amounts for effort, size in per}


def effort_of(unit: str) -> str | None:
    """The stations' column that a rate in this unit is multiplied by."""
    return next((column for column, sizes in EFFORTS.items() if unit.partition("/")[2] in sizes), None)


def converted(numbers: pd.Series, factor: float) -> pd.Series:
    return numbers if factor == 1 else rounded(numbers * factor)


def rounded(numbers: pd.Series) -> pd.Series:
    """Without the noise of binary arithmetic: 1.1 kg must be stored as 1100 g is, not as 1100.0000000000002."""
    return numbers.map(lambda number: float(f"{number:.13g}")).astype(float)
