"""ICES statistical rectangles, which are half a degree high from 36°N, and one degree wide."""

import re

# There is no column I, and A is only four degrees wide.
_WEST_EDGE = dict(zip("ABCDEFGHJKLM", [-44, *range(-40, 70, 10)], strict=True))


def rectangle_centre(name: str) -> tuple[float | None, float | None]:
    """Its latitude and longitude, or None for a name that is no rectangle's."""
    if not (parts := re.fullmatch(r"(?!00)([0-9]{2})(A(?=[0-3])|[B-HJ-M])([0-9])", name)):
        return None, None
    return 35.75 + int(parts[1]) / 2, _WEST_EDGE[parts[2]] + int(parts[3]) + 0.5


def rectangle_of(lat: float, lon: float) -> str:
    """Blank outside ICES's area. A rectangle has its southern and western edges."""
    if not (36 <= lat < 85.5 and -44 <= lon < 70):
        return ""
    letter = max(letter for letter, edge in _WEST_EDGE.items() if edge <= lon)
    return f"{int((lat - 36) * 2) + 1:02}{letter}{int(lon - _WEST_EDGE[letter])}"
