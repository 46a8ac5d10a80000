"""A download from ICES's stomach content database: four tables, joined by their tbl...ID columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from exchange.columns import Cells
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.ices_stomachs.tables import SETTINGS, plain_tables
from exchange.sheets import Sheet

# Each table also has the ids of those above it, so a sheet is the last one whose id it has.
_IDS = {
    "File_information": "tblUploadID",
    "HaulInformation": "tblHaulID",
    "PredatorInformation": "tblPredatorInformationID",
    "PreyInformation": "tblPreyInformationID",
}


def _table_of(sheet: Sheet) -> str | None:
    return next((table for table, key in reversed(_IDS.items()) if sheet.has("tblUploadID", key)), None)


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for uploads, hauls, predators, prey in _downloads(sheets):
        stations, samples, items = plain_tables(uploads, hauls, predators, prey, reading)
        yield PlainRows("stations", hauls.file, stations)
        yield PlainRows("samples", predators.file, samples)
        yield PlainRows("prey", prey.file, items)


def _downloads(sheets: Sequence[Sheet]) -> Iterator[list[Cells]]:
    """The four tables of each download. Several downloads must each be in a folder, zip or workbook of their own."""
    places: dict[str, list[Sheet]] = defaultdict(list)
    for sheet in sheets:
        in_workbook = sum(other.file is sheet.file for other in sheets) > 1
        places["" if len(sheets) <= len(_IDS) else sheet.file.name if in_workbook else sheet.file.folder].append(sheet)
    for together in places.values():
        by_table = {_table_of(sheet): sheet for sheet in together}
        if missing := [table for table in _IDS if table not in by_table]:
            cause = f"ICES's stomach tables must be imported together. Missing: {', '.join(missing)}."
            raise FileError("missing-table", cause, file=together[0].name)
        if len(together) > len(_IDS):
            cause = "Two downloads of ICES's stomach tables are mixed. Put each in a folder or zip of its own."
            raise FileError("repeated-table", cause, file=together[0].name)
        by_table["PreyInformation"].minds_repeats = True
        yield [by_table[table].read() for table in _IDS]


READER = Reader(
    "ices-stomachs",
    "ICES stomach database",
    Sheet,
    lambda sheet: _table_of(sheet) is not None,
    read,
    settings=SETTINGS,
)
