"""The CSV and the XML form of a file as the same tables, under the CSV's column names."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from exchange.columns import Cells
from exchange.findings import ImportFindings
from exchange.inputs import InputFile
from exchange.readers.parts.blocks import block_chunks
from exchange.readers.parts.codes import code, renamed, ship_code
from exchange.readers.parts.xml_tables import Layout, xml_tables
from exchange.sheets import Sheet

CRUISE_FIELDS = ("Country", "Platform", "LocalID")

_TABLES = "Instrument Calibration DataAcquisition DataProcessing EchoType Cruise Data Haul Catch Biology"
_TABLE_NAMES = {name.lower(): name for name in _TABLES.split()}
_XML_NAMES = {
    "InstrumentID": ["SampleInstrument"],
    "EchoTypeID": ["DataEchoType"],
    "EchoTypeSpeciesCode": ["SpeciesSpeciesCode"],
}
# What ICES puts before a code to make its ID, for a file whose vocabulary leaves the code out.
_ID_PREFIX = r"^(?:AC_[A-Za-z]+|ISO_3166|SHIPC|Gear|SpecWoRMS)_"


def csv_table_names(sheet: Sheet) -> set[str | None]:
    return {table for table, is_header in (_classify(cells) for _, cells in sheet.top) if is_header}


def csv_chunks(sheet: Sheet, table: str) -> Iterator[Cells]:
    return block_chunks(sheet, table, _classify)


def csv_table(sheet: Sheet, table: str) -> Cells:
    frames = [cells.frame for cells in csv_chunks(sheet, table)]
    frame = pd.concat(frames).fillna("") if frames else pd.DataFrame(index=pd.Index([], dtype="int64"))
    return Cells(frame, sheet.name, sheet.findings, sheet.notation)


def xml_chunks(file: InputFile, findings: ImportFindings, layout: Layout, *, unit: str) -> Iterator[dict[str, Cells]]:
    for tables in xml_tables(file, findings, {**layout, "Code": ("ID", "#")}, unit=unit):
        codes = tables.pop("Code")
        pairs = zip(codes.text("Code/ID"), codes.text("Code"), strict=True)
        vocabulary = {key: code for key, code in pairs if pd.notna(code)}
        yield {tag: _as_in_csv(cells, vocabulary) for tag, cells in tables.items()}


def of_cruise(cells: Cells, cruises: Cells) -> pd.DataFrame:
    """The survey, country and platform of each row. A cruise's own ID may be just "1", so the ship is added to it."""
    local_id, platform = code(cruises, "CruiseLocalID"), ship_code(cruises, "CruisePlatform")
    names = [name if ship in name else f"{ship} {name}" for name, ship in zip(local_id, platform, strict=True)]
    known = pd.DataFrame(
        {"survey": names, "country": code(cruises, "CruiseCountry"), "platform": platform}, dtype="str"
    )
    known = known.set_axis(local_id)[~local_id.duplicated().to_numpy()]
    own_id = code(cells, "CruiseLocalID")
    if len(known) == 1:
        own_id = own_id.replace("", known.index[0])
    cells.error(~own_id.isin(known.index), "no-such-cruise", 'No Cruise has the ID "{value}".', column="CruiseLocalID")
    return known.reindex(own_id).set_axis(own_id.index)


def _classify(cells: list[str]) -> tuple[str | None, bool]:
    table, kind = [*(cell.strip().lower() for cell in cells[:2]), ""][:2]
    return (_TABLE_NAMES.get(table), kind == "header") if kind in {"header", "record"} else (None, False)


def _as_in_csv(cells: Cells, vocabulary: dict[str, str]) -> Cells:
    columns = {
        key.replace("_", ""): text.map(vocabulary).astype("str").fillna(text.str.replace(_ID_PREFIX, "", regex=True))
        for key, text in ((str(key), text) for key, text in cells.frame.items())
    }
    return renamed(replace(cells, frame=pd.DataFrame(columns, cells.frame.index)), _XML_NAMES)
