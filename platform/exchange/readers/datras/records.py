"""The records of a DATRAS file, under the headers of any year."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from exchange.cells.text import header_key
from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.blocks import block_chunks
from exchange.readers.parts.codes import code, joined, renamed, require_columns, ship_code
from exchange.sheets import Sheet

# The names of 2018, each with those that it had before and has had since.
OTHER_NAMES = {
    "Ship": ["Platform"],
    "StNo": ["StationName"],
    "HaulNo": ["HaulNumber"],
    "TimeShot": ["StartTime"],
    "Stratum": ["DepthStratum"],
    "HaulDur": ["HaulDuration"],
    "ShootLat": ["ShootLatitude"],
    "ShootLong": ["ShootLongitude"],
    "HaulLat": ["HaulLatitude"],
    "HaulLong": ["HaulLongitude"],
    "StatRec": ["StatisticalRectangle"],
    "Depth": ["BottomDepth"],
    "HaulVal": ["HaulValidity"],
    "StdSpecRecCode": ["StandardSpeciesCode"],
    "BycSpecRecCode": ["BySpecRecCode", "BycatchSpeciesCode"],
    "BotTemp": ["BottomTemperature"],
    "SpecCodeType": ["SpeciesCodeType"],
    "SpecCode": ["SpeciesCode"],
    "SpecVal": ["SpeciesValidity"],
    "Sex": ["SpeciesSex"],
    "TotalNo": ["TotalNumber"],
    "CatIdentifier": ["SpeciesCategory"],
    "SubFactor": ["SubsamplingFactor"],
    "CatCatchWgt": ["SpeciesCategoryWeight"],
    "LngtCode": ["LengthCode"],
    "LngtClass": ["LengthClass"],
    "HLNoAtLngt": ["NumberAtLength"],
    "DevStage": ["DevelopmentStage"],
    "LenMeasType": ["LengthType"],
    "GearEx": ["GearExp", "GearExceptions"],
    "ValidAphiaID": ["Valid_Aphia", "Valid_AphiaID", "AphiaID"],
}
_HAUL_KEY = ("Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_REQUIRED = {
    "HH": ("HaulVal", "DataType", "HaulDur", "ShootLat", "ShootLong"),
    "HL": ("SpecCode", "SpecCodeType", "SubFactor", "LngtCode", "LngtClass", "HLNoAtLngt"),
}
_MARKS = {"HH": {"haulval", "haulvalidity", "shootlat"}, "HL": {"subfactor", "subsamplingfactor", "hlnoatlngt"}}
_TYPE_HEADERS = {"RECORDTYPE", "RECORDHEADER"}


def is_datras(sheet: Sheet) -> bool:
    headers = (set(map(header_key, cells)) for _, cells in sheet.top if _classify(cells)[1])
    return any("quarter" in keys and keys & {"stno", "stationname"} for keys in headers)


def records(sheet: Sheet, kind: str) -> Iterator[Cells]:
    sheet.minds_repeats = kind == "HL"
    for chunk in block_chunks(sheet, kind, _classify):
        cells = renamed(chunk, OTHER_NAMES)
        require_columns(cells, *_HAUL_KEY, *_REQUIRED[kind], of=f"the {kind} records")
        yield cells


def haul_keys(cells: Cells, reading: Reading) -> pd.DataFrame:
    """Each row's station, its survey, and its batch: the ship and quarter, within which all was recorded alike."""
    columns = [key for key in map(header_key, ("Survey", *_HAUL_KEY)) if key in cells]
    # A haul has hundreds of rows, so its key is tidied once.
    haul = cells.frame.groupby(columns, sort=False).ngroup().to_numpy()
    first = replace(cells, frame=cells.frame[columns].drop_duplicates())
    series = code(first, "Survey").replace("", reading.options.settings.get("survey", "").strip().upper() or "DATRAS")
    year, quarter, country, ship, *rest = (
        (ship_code if column == "Ship" else code)(first, column) for column in _HAUL_KEY
    )
    keys = {
        "station": joined(series, year, quarter, country, ship, *rest),
        "survey": joined(series, year, "Q" + quarter, by=" "),
        "batch": joined(series, year, "Q" + quarter, country, ship, by=" "),
        "country": country,
    }
    return pd.DataFrame(keys).iloc[haul].set_axis(cells.frame.index)


def _classify(cells: list[str]) -> tuple[str | None, bool]:
    # R writes its row numbers before the record's type.
    for cell in cells[:2]:
        word = cell.strip().upper()
        if word in {"HH", "HL", "CA", "LT"}:
            return word, False
        if word in _TYPE_HEADERS:
            keys = set(map(header_key, cells))
            return next((kind for kind, marks in _MARKS.items() if keys & marks), "CA"), True
    return None, False
