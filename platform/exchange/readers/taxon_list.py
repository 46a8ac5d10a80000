"""Lists of taxa under other people's headers: downloads from WoRMS, and the code lists that come with stomach data."""

from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.parts.codes import renamed
from exchange.sheets import Sheet
from exchange.tables import TABLES

_NAMES = ("scientific_name", "scientificname", "latin_name", "species")
_OTHER_NAMES = {
    "name": _NAMES,
    "aphia_id": ("aphiaid", "worms_id"),
    "tsn": ("itis", "itis_tsn"),
    "nodc": ("nodc_code",),
    "rank": ("taxonrank", "taxon_rank"),
    "common_name": ("english_name", "vernacular"),
}
_CODES = [header for code in ("aphia_id", "tsn", "nodc") for header in (code, *_OTHER_NAMES[code])]
# A list has a name and a code too, but so has a sheet of catches: these mark one that is not merely a list.
_OF_RECORDS = ("station", "haul", "sample", "year", "date", "time", "lat", "count", "number", "weight", "length")
# NODC's codes from here on all mean "unknown".
FIRST_UNKNOWN_NODC = 9_900_000_000


def recognises(sheet: Sheet) -> bool:
    of_records = any(
        key.startswith(_OF_RECORDS) and key not in (*_NAMES, *TABLES["taxa"].by_name) for key in sheet.columns
    )
    return any(map(sheet.has, _NAMES)) and any(map(sheet.has, _CODES)) and not of_records


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        for chunk in sheet.chunks():
            cells = renamed(chunk, _OTHER_NAMES)
            frame = pd.DataFrame({name: cells.text(name) for name in TABLES["taxa"].by_name if name in cells})
            yield PlainRows("taxa", sheet.name, frame[~(cells.number("nodc") >= FIRST_UNKNOWN_NODC)], sheet.notation)


READER = Reader("taxon-list", "List of taxa", Sheet, recognises, read)
