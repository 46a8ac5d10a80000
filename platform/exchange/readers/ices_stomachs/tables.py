"""The four tables of a download or a submission, as stations, samples and prey."""

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.ices_stomachs.predators import read_predators
from exchange.readers.ices_stomachs.prey import read_prey
from exchange.readers.parts.codes import code, ices_number, joined, require_columns, ship_code
from exchange.readers.parts.places import position, position_or_rectangle, time_text

SETTINGS = {
    "predator_length_unit": "cm or mm, for all uploads or as UPLOAD:UNIT,... (default: told from the weights)",
    "predator_weight_unit": "g or kg, in the same way",
    "prey_length_unit": "mm, cm or m, in the same way, for prey rows that give no unit",
    "prey_weight_unit": "mg, g or kg, in the same way, for prey rows that give no unit",
    "regurgitated": "count, or old where 1 means intact and 2 regurgitated, in the same way",
}


def plain_tables(
    uploads: Cells, hauls: Cells, predators: Cells, prey: Cells, reading: Reading
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    require_columns(uploads, "Country", of="File_information")
    country = dict(zip(code(uploads, "tblUploadID"), code(uploads, "Country"), strict=True))
    items = read_prey(prey, country, reading)
    samples = read_predators(predators, items, country, reading)
    return _stations(hauls, country), samples, items.drop(columns=["is_food", "is_other"])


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
            "platform": ship_code(cells, "Ship"),
            "gear": code(cells, "Gear"),
            "depth_m": ices_number(cells, "Depth"),
            "recorded": "none",
        }
    )
