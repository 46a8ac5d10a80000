"""HH records as stations."""

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.datras.records import haul_keys
from exchange.readers.parts.codes import code, decoded, ices_number, ship_code, warn_once
from exchange.readers.parts.places import metres_as_nmi, position, position_or_rectangle, time_text

# Additional, calibration, invalid, midwater, no oxygen, partly valid, standard, valid.
_HAUL_VALIDITIES = "ACIMNPSV"
# BycSpecRecCode: an open list, a closed list in full, or all fish with some benthos.
_ALL_BYCATCH = ["1", "2", "6"]


def read_hauls(cells: Cells, reading: Reading) -> pd.DataFrame:
    """The stations, with what their HL records will need: batch, data_type and hours."""
    lat, lon = position_or_rectangle(cells, "ShootLat", "ShootLong", "StatRec")
    end_lat, end_lon = position(cells, "HaulLat", "HaulLong")
    duration_min = ices_number(cells, "HaulDur")
    message = "GearEx DB says that the catch is that of two beams. Its effort is stored as given, which may be of one."
    warn_once(cells, code(cells, "GearEx") == "DB", "double-beam", message)
    return haul_keys(cells, reading).assign(
        time=time_text(cells, clock="TimeShot"),
        lat=lat,
        lon=lon,
        end_lat=end_lat,
        end_lon=end_lon,
        platform=ship_code(cells, "Ship"),
        gear=code(cells, "Gear"),
        stratum=code(cells, "Stratum"),
        depth_m=ices_number(cells, "Depth"),
        distance_nmi=metres_as_nmi(cells, "Distance"),
        duration_min=duration_min,
        spread_m=ices_number(cells, "WingSpread"),
        door_spread_m=ices_number(cells, "DoorSpread"),
        temperature_c=ices_number(cells, "BotTemp"),
        valid=_valid(cells, reading),
        no_oxygen=(code(cells, "HaulVal") == "N").map({True: "yes", False: "no"}),
        recorded=_recorded(cells),
        data_type=code(cells, "DataType"),
        hours=duration_min.where(duration_min > 0) / 60,
    )


def _valid(cells: Cells, reading: Reading) -> pd.Series:
    counted = reading.options.settings.get("valid_hauls", "V").upper()
    validity = decoded(cells, "HaulVal", {letter: letter for letter in _HAUL_VALIDITIES})
    valid = validity.isin(list(counted))
    if others := sorted(set(validity[~valid].dropna()) - {"I", "N"}):
        message = (
            f"Hauls with HaulVal {', '.join(others)} were stored as not valid. "
            f"To count them, give --set valid_hauls=V,{','.join(others)}."
        )
        warn_once(cells, validity.isin(others), "haul-validity", message)
    return valid.map({True: "yes", False: "no"})


def _recorded(cells: Cells) -> pd.Series:
    standard, bycatch = code(cells, "StdSpecRecCode"), code(cells, "BycSpecRecCode")
    recorded = pd.Series("partial", cells.frame.index)
    recorded[(standard == "1") & bycatch.isin(_ALL_BYCATCH)] = "all"
    recorded[(standard == "0") & (bycatch == "0")] = "none"
    return recorded
