"""What is sent to ICES's stomach database: one file of FI, HH, PI and PP records, with the fields of its downloads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from exchange.cells.text import header_key
from exchange.columns import Cells
from exchange.delimited import delimited_records
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.ices_stomachs.notes import with_noted
from exchange.readers.ices_stomachs.tables import SETTINGS, plain_tables
from exchange.readers.parts.blocks import block_chunks
from exchange.readers.parts.codes import code, joined
from exchange.sheets import Sheet, column_keys

HAUL_KEY = ["Ship", "Gear", "HaulNo", "StationNumber", "Year", "Month", "Day", "Time"]
FISH_KEY = [*HAUL_KEY, "FishID", "AphiaIDPredator"]
FIELDS = {
    "FI": ["Country", "Reporting_organisation", "CruiseID"],
    "HH": [
        *HAUL_KEY,
        *("ShootLat", "ShootLong", "HaulLat", "HaulLong", "ICESrectangle", "Depth", "Survey", "ICESDatabase", "Notes"),
    ],
    "PI": [
        *FISH_KEY,
        *("IndWgt", "Number", "MeasurementIncrement", "Length", "AgeSource", "Age", "Sex", "MaturityScale"),
        *("MaturityStage", "PreservationMethod", "Regurgitated", "StomachFullness", "FullStomWgt", "EmptyStomWgt"),
        *("StomachEmpty", "GenSamp", "Notes"),
    ],
    "PP": [
        *FISH_KEY,
        *("AphiaIDPrey", "IdentMet", "DigestionStage", "GravMethod", "SubFactor", "PreySequence", "Count", "UnitWgt"),
        *("Weight", "UnitLngt", "Length", "OtherItems", "OtherCount", "OtherWgt", "AnalysingOrg", "Notes"),
    ],
}
RECORD_TYPE = "RecordType"
_MARKS = {"PP": "aphiaidprey", "PI": "aphiaidpredator", "HH": "shootlat", "FI": "cruiseid"}


def recognises(sheet: Sheet) -> bool:
    kinds = [kind for kind, is_header in (_classify(cells) for _, cells in _by_commas(sheet).top) if not is_header]
    return kinds[:2] == ["FI", "HH"]


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in map(_by_commas, sheets):
        upload, hauls, predators, prey = (_records(sheet, kind) for kind in FIELDS)
        if len(upload.frame) != 1:
            raise FileError("repeated-table", "A submission has one FI record.", file=sheet.name)
        stations, samples, items = plain_tables(upload, hauls, predators, prey, reading)
        named_stations = with_noted(stations, "stations", hauls)
        samples["station"] = _renamed(samples["station"], stations["station"], named_stations["station"])
        named_samples = with_noted(samples, "samples", predators)
        items["sample"] = _renamed(items["sample"], samples["sample"], named_samples["sample"])
        yield PlainRows("stations", sheet.name, named_stations)
        yield PlainRows("samples", sheet.name, named_samples)
        yield PlainRows("prey", sheet.name, with_noted(items, "prey", prey))


def _by_commas(sheet: Sheet) -> Sheet:
    """Its records differ in width, so another character may have been taken for the delimiter."""
    if sheet.encoding and sheet.top and sheet.top[0][1][0].upper().startswith(("FI,", f"{RECORD_TYPE.upper()},")):
        records = partial(delimited_records, sheet.file, sheet.encoding, ",")
        return replace(sheet, records=records, delimiter=",", point_is_decimal=True)
    return sheet


def _renamed(names: pd.Series, old: pd.Series, new: pd.Series) -> pd.Series:
    return names.map(dict(zip(old, new, strict=True))).fillna(names).astype("str")


def _records(sheet: Sheet, kind: str) -> Cells:
    """With the ids that the database would give them, made from their keys. Without headers, fields go by place."""
    header = [RECORD_TYPE, *FIELDS[kind]]
    if _classify(sheet.top[0][1])[1]:
        chunks = list(block_chunks(sheet, kind, _classify))
    else:
        for line, row in sheet.records() if kind == "FI" else ():
            if _classify(row)[0] is None:
                sheet.findings.error(
                    "unknown-record", "This row belongs to no known table.", file=sheet.name, line=line
                )
        chunks = list(
            sheet.chunks_of(header, (each for each in sheet.records() if _classify(each[1]) == (kind, False)))
        )
    empty = pd.DataFrame(columns=column_keys(header), index=pd.Index([], dtype="int64"), dtype="str")
    frame = pd.concat([chunk.frame for chunk in chunks] or [empty]).fillna("")
    cells = Cells(frame, sheet.name, sheet.findings, sheet.notation)
    ids: dict[str, pd.Series | str] = {
        "tblUploadID": "1",
        "tblHaulID": joined(*(code(cells, field) for field in HAUL_KEY)),
        "tblPredatorInformationID": joined(*(code(cells, field) for field in FISH_KEY)),
    }
    return replace(cells, frame=frame.assign(**{header_key(name): values for name, values in ids.items()}))


def _classify(cells: list[str]) -> tuple[str | None, bool]:
    word = cells[0].strip().upper()
    if word != RECORD_TYPE.upper():
        return word if word in FIELDS else None, False
    keys = set(map(header_key, cells))
    return next((kind for kind, mark in _MARKS.items() if mark in keys), None), True


READER = Reader("ices-stomach-submission", "ICES stomach submission", Sheet, recognises, read, settings=SETTINGS)
