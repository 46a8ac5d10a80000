"""Headers and cells as people type them."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

_SPELLINGS = "na n/a n.a. #na <na> nan nat null nil \\n n.d. missing - -- \u2013 \u2014 . ?"
MISSING = frozenset(["", *_SPELLINGS.split()])
SPACES = " \t\n\r\x0b\x0c\u00a0\u2007\u202f\u200b\ufeff"
# What Excel, LibreOffice and Google Sheets show where a formula failed.
ERROR_CELL = r"(?i)#(?:[a-z_/0]{3,14}[!?]|n/a)|err:[0-9]{3}"
_MISSING_ARRAY = pa.array(sorted(MISSING), pa.large_string())


@lru_cache(maxsize=10_000)
def header_key(header: str) -> str:
    """A header in the form that readers look columns up by: "Weight (g) " and "WEIGHT_G" are both "weight_g"."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", header).casefold()).strip("_")


def clean(cells: pd.Series) -> pd.Series:
    """Text without the spaces around it, and missing wherever it spells "no value"."""
    text = cells.astype("str").str.strip(SPACES)
    return text.mask(text.str.lower().isin(MISSING))


def count_filled(cells: pd.Series) -> int:
    """How many cells `clean` would keep, at a fraction of its cost."""
    text = pc.ascii_lower(pc.utf8_trim(pa.array(cells, pa.large_string()), SPACES))
    return len(text) - text.null_count - (pc.sum(pc.is_in(text, _MISSING_ARRAY)).as_py() or 0)


def is_filled(cell: str) -> bool:
    return cell.strip(SPACES).lower() not in MISSING


def column_keys(header: Sequence[str]) -> list[str]:
    """Distinct keys: the second "SD" is "sd_2", and a third column with no header is "column_3"."""
    keys: dict[str, None] = {}
    for position, name in enumerate(header, 1):
        key = base = header_key(name) or f"column_{position}"
        repeat = 1
        while key in keys:
            repeat += 1
            key = f"{base}_{repeat}"
        keys[key] = None
    return list(keys)
