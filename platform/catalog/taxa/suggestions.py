"""The known name nearest to an unknown one."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from catalog.taxa.names import is_stand_in
from catalog.taxa.table import bundled_rows

_LIKENESS = 0.86
# One slip in a short word, as in "saihte". Scientific names that differ so little are often two real taxa.
_LIKENESS_OF_COMMON = 0.8
_USUALLY_LEFT_OUT = re.compile(r"^(atlantic|european|common) ")


class Suggester:
    """Knows the bundled taxa, and the (name, common name) pairs that it is given."""

    def __init__(self, known: Iterable[tuple[str, str]]) -> None:
        self._meanings: dict[str, str] = {}
        self._common: dict[str, str] = {}
        for name, common_name in [*((row.name, row.common_name) for row in bundled_rows()), *known]:
            for spelling in (common_name.lower(), _USUALLY_LEFT_OUT.sub("", common_name.lower()), name.lower()):
                self._meanings[spelling] = name
            short = _USUALLY_LEFT_OUT.sub("", common_name.lower())
            self._common |= dict.fromkeys([short, short.removesuffix("s")], name)

    def nearest(self, name: str) -> str | None:
        if is_stand_in(name) or not name:
            return None
        wanted = name.lower()
        # Few slips change both ends of a name, and comparing with every name takes ten times as long.
        candidates = [
            spelling
            for spelling, meaning in self._meanings.items()
            if meaning != name and (spelling[:2] == wanted[:2] or spelling[-4:] == wanted[-4:])
        ]
        if matches := get_close_matches(wanted, candidates, n=1, cutoff=_LIKENESS):
            return self._meanings[matches[0]]
        alike = [word for word, meaning in self._common.items() if len(word) == len(wanted) and meaning != name]
        matches = get_close_matches(wanted, alike, n=1, cutoff=_LIKENESS_OF_COMMON)
        return self._common[matches[0]] if matches else None
