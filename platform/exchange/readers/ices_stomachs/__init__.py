"""A download from ICES's stomach content database: four tables, joined by their tbl...ID columns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.cells.columns import Cells
from exchange.findings import FileError
from exchange.readers.base import Reader, Reading, Rows
from exchange.readers.ices_stomachs.predators import read_predators
from exchange.readers.ices_stomachs.prey import read_prey
from exchange.readers.parts.codes import code, ices_number, joined, require_columns
from exchange.readers.parts.places import position, position_or_rectangle, time_text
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


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[Rows]:
    for uploads, hauls, predators, prey in _downloads(sheets):
        require_columns(uploads, "Country", of="File_information")
        country = dict(zip(code(uploads, "tblUploadID"), code(uploads, "Country"), strict=True))
        items = read_prey(prey, country, reading)
        samples = read_predators(predators, items, country, reading)
        yield Rows("stations", hauls.file, _stations(hauls, country))
        yield Rows("samples", predators.file, samples)
        yield Rows("prey", prey.file, items.drop(columns=["is_food", "is_other"]))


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


def _stations(cells: Cells, country: dict[str, str]) -> pd.DataFrame:
    lat, lon = position_or_rectangle(cells, "ShootLat", "ShootLong", "ICESrectangle")
    end_lat, end_lon = position(cells, "HaulLat", "HaulLong")
    survey, haul = code(cells, "Survey"), code(cells, "tblHaulID")
    return pd.DataFrame(
        {
            "station": "ICES:" + haul.mask(haul == ""),
            "time": time_text(cells, clock="Time"),
            "lat": lat,
            "lon": lon,
            "end_lat": end_lat,
            "end_lon": end_lon,
            "survey": joined(survey.mask(survey == ""), code(cells, "Year"), by=" "),
            "country": code(cells, "tblUploadID").map(country),
            "platform": code(cells, "Ship"),
            "gear": code(cells, "Gear"),
            "depth_m": ices_number(cells, "Depth"),
            "recorded": "none",
        }
    )


READER = Reader(
    "ices-stomachs",
    "ICES stomach database",
    Sheet,
    lambda sheet: _table_of(sheet) is not None,
    read,
    settings={
        "predator_length_unit": "cm or mm, for all uploads or as UPLOAD:UNIT,... (default: told from the weights)",
        "predator_weight_unit": "g or kg, in the same way",
        "prey_length_unit": "mm, cm or m, in the same way, for prey rows that give no unit",
        "prey_weight_unit": "mg, g or kg, in the same way, for prey rows that give no unit",
        "regurgitated": "count, or old where 1 means intact and 2 regurgitated, in the same way",
    },
)
