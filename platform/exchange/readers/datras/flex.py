"""The FlexFile: hauls with the distances, spreads and swept areas that ICES has filled in, and no station numbers."""

import pandas as pd

from exchange.readers.base import Reading
from exchange.readers.datras.hauls import read_hauls
from exchange.readers.datras.records import OTHER_NAMES
from exchange.readers.parts.codes import ices_number, renamed, require_columns, warn_once
from exchange.readers.parts.places import metres_as_nmi
from exchange.sheets import Sheet

_EFFORT = ["distance_nmi", "spread_m", "door_spread_m", "swept_area_km2"]
_AREAS = ("SweptAreaWSKM2", "SweptAreaBWKM2", "SweptAreaDSKM2")
# Not in the FlexFile, so a stored haul keeps its own.
_NOT_GIVEN = ["end_lat", "end_lon", "temperature_c", "recorded"]


def is_flex_file(sheet: Sheet) -> bool:
    """ICES's swept area assessment output has these columns too, but a line for each length."""
    return (
        sheet.has("Quarter") and any(map(sheet.has, _AREAS)) and not any(map(sheet.has, ["LngtClass", "LengthClass"]))
    )


def read_flex(sheet: Sheet, hauls: pd.DataFrame, reading: Reading) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The effort of those of `hauls` that it has, by station; and its other hauls, as stations."""
    cells = renamed(sheet.read(), OTHER_NAMES)
    require_columns(cells, "Year", "Country", "Ship", "Gear", "HaulNo", "HaulVal", of="the FlexFile")
    own = read_hauls(cells, reading)
    calculated = {
        "distance_nmi": metres_as_nmi(cells, "Cal_Distance"),
        "spread_m": ices_number(cells, "Cal_WingSpread").fillna(ices_number(cells, "BeamWidth")),
        "door_spread_m": ices_number(cells, "Cal_DoorSpread"),
    }
    own = own.assign(
        **{column: values.fillna(own[column]) for column, values in calculated.items()},
        swept_area_km2=ices_number(cells, "SweptAreaWSKM2").fillna(ices_number(cells, "SweptAreaBWKM2")),
    )
    known = pd.Series(hauls["station"].to_numpy(), _haul_key(hauls))
    station = _haul_key(own).map(known[~known.index.duplicated(keep=False)])
    repeated = station.notna() & station.duplicated()
    cells.error(repeated, "repeated-haul", "An earlier line is of the same haul.", column="HaulNo")
    message = (
        "No HH record of this import is this haul, so it was stored without a catch. "
        "To give catches their swept area, import the FlexFile together with the exchange file."
    )
    warn_once(cells, station.isna(), "flex-alone", message)
    effort = own.loc[station.notna() & ~repeated, _EFFORT].set_axis(pd.Index(station[station.notna() & ~repeated]))
    return effort, own[station.isna()].drop(columns=_NOT_GIVEN)


def with_effort(hauls: pd.DataFrame, efforts: list[pd.DataFrame]) -> pd.DataFrame:
    if not efforts:
        return hauls
    effort = pd.concat(efforts)
    given = effort[~effort.index.duplicated()].reindex(hauls["station"]).set_axis(hauls.index)
    return hauls.assign(**given.fillna(hauls.reindex(columns=_EFFORT)))


def _haul_key(hauls: pd.DataFrame) -> pd.Series:
    """The name less the survey, which older files lack, and less the station number; and the day."""
    parts = hauls["station"].str.split(":")
    return parts.str[1:6].str.join(":").astype("str") + ":" + parts.str[-1].astype("str") + hauls["time"].str[:10]
