"""Which target strength holds for which taxon."""

from collections.abc import Callable, Sequence

from surveys.spec import TargetStrength

STANDARD_KHZ = 38.0

# What North Atlantic surveys commonly use. Institutes differ by 3 dB, which is a factor of two in biomass, so a run
# that falls back on one of these says so.
_CUSTOMARY = tuple(
    TargetStrength(taxon=taxon, slope=slope, intercept=intercept, frequency_khz=STANDARD_KHZ)
    for taxon, slope, intercept in [
        ("Mallotus villosus", 19.1, -74.0),
        ("Clupea harengus", 20.0, -71.2),
        ("Sprattus sprattus", 20.0, -71.2),
        ("Boreogadus saida", 21.8, -72.7),
        ("Micromesistius poutassou", 20.0, -65.2),
        ("Gadidae", 20.0, -67.5),
    ]
)


def target_strengths(
    given: Sequence[TargetStrength], frequency_khz: float, names_under: Callable[[list[str]], frozenset[str]]
) -> dict[str, TargetStrength]:
    """By taxon name. The user's come before the customary ones, and a narrower taxon before a wider."""
    by_taxon: dict[str, TargetStrength] = {}
    for entries in (_CUSTOMARY, given):
        suited = [
            (names_under([entry.taxon]), entry) for entry in entries if entry.frequency_khz in (None, frequency_khz)
        ]
        for names, entry in sorted(suited, key=lambda pair: (-len(pair[0]), pair[1].frequency_khz is not None)):
            by_taxon |= dict.fromkeys(names, entry)
    return by_taxon


def is_customary(entry: TargetStrength) -> bool:
    """By identity: a user who writes the same figures has chosen them."""
    return any(entry is customary for customary in _CUSTOMARY)
