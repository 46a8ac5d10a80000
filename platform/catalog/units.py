"""Units of mass, number and area, and the densities that are made of them."""

import re
from typing import NamedTuple, Self

GRAMS_IN = {"mg": 1e-3, "g": 1.0, "kg": 1e3, "t": 1e6, "kt": 1e9, "Mt": 1e12, "oz": 28.349523125, "lb": 453.59237}
INDIVIDUALS_IN = {"individuals": 1.0, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
KM2_IN = {"m2": 1e-6, "ha": 1e-2, "km2": 1.0, "nmi2": 1.852**2}

_SPELLINGS = {
    **dict.fromkeys(["number", "numbers", "n", "no", "ind", "count", "items"], "individuals"),
    **{"tonne": "t", "tonnes": "t", "thousand tonnes": "kt", "million tonnes": "Mt"},
}


def amount_unit(written: str) -> str:
    """A key of GRAMS_IN or INDIVIDUALS_IN, if it is a way to write one."""
    return _SPELLINGS.get(written.strip().lower(), written.strip())


class DensityUnit(NamedTuple):
    """What a unit such as "tonnes/km2" or "n per m²" stands for. A catch rate has no `km2`."""

    grams: float | None
    individuals: float | None
    km2: float | None

    @classmethod
    def of(cls, written: str) -> Self:
        amount, _, per = written.replace(" per ", "/").partition("/")
        area, amount = re.sub(r"[\s^]", "", per).replace("²", "2").lower(), amount_unit(amount)
        return cls(GRAMS_IN.get(amount), INDIVIDUALS_IN.get(amount), KM2_IN.get(area))
