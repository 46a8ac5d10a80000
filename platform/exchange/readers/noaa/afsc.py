"""Alaska: the bottom trawl surveys as the FOSS portal gives them, and the groundfish diet table."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.findings import FileError
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.noaa.common import (
    SEXES,
    SPECIES_SETTING,
    date_text,
    month_first,
    stations_and_zeros,
    stomach_rows,
    utc_text,
)
from exchange.readers.parts.codes import code, decoded, joined, renamed, require_columns, subset
from exchange.sheets import Sheet
from surveys.stats.linking import STOMACHS_SUFFIX

_AKDT_BEHIND_H = 8
_EMPTY = "1"


def _has_hauls(sheet: Sheet) -> bool:
    return sheet.has("hauljoin", "latitude_dd_start", "date_time")


def _has_catches(sheet: Sheet) -> bool:
    return sheet.has("hauljoin", "species_code", "weight_kg")


def _has_species(sheet: Sheet) -> bool:
    return sheet.has("species_code", "scientific_name", "id_rank")


def read_trawl(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    """The three tables, or any join of them."""
    tables = [(sheet, month_first(sheet)) for sheet in sheets]
    species = [_species(cells) for sheet, cells in tables if sheet.has("species_code", "scientific_name")]
    hauls = [
        PlainRows("stations", sheet.name, _hauls(cells).drop_duplicates())
        for sheet, cells in tables
        if _has_hauls(sheet)
    ]
    of_catches = [cells for sheet, cells in tables if _has_catches(sheet)]
    if of_catches and not (species and hauls):
        cause = "AFSC's catch table must be imported together with its haul and species tables."
        raise FileError("missing-table", cause, file=of_catches[0].file)
    catches = [PlainRows("catches", cells.file, _catches(cells, pd.concat(species))) for cells in of_catches]
    yield from stations_and_zeros(hauls, catches, reading)


def _station_names(cells: Cells) -> pd.Series:
    """Many are negative, so -9 is a number like any other."""
    return "AFSC:" + cells.number("hauljoin").map("{:.0f}".format, na_action="ignore").astype("str")


def _hauls(cells: Cells) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "station": _station_names(cells),
            "survey": joined(code(cells, "srvy").replace("", "AFSC"), code(cells, "year"), by=" "),
            "time": utc_text(cells, "date_time", behind_h=_AKDT_BEHIND_H),
            "lat": cells.position("latitude_dd_start", "NS"),
            "lon": cells.position("longitude_dd_start", "EW"),
            "end_lat": cells.position("latitude_dd_end", "NS"),
            "end_lon": cells.position("longitude_dd_end", "EW"),
            "platform": cells.text("vessel_name").fillna(code(cells, "vessel_id")),
            "stratum": code(cells, "stratum"),
            "depth_m": cells.number("depth_m"),
            "distance_nmi": (cells.number("distance_fished_km") / 1.852).round(6),
            "duration_min": (cells.number("duration_hr") * 60).round(4),
            "spread_m": cells.number("net_width_m"),
            "swept_area_km2": cells.number("area_swept_km2"),
            "temperature_c": cells.number("bottom_temperature_c"),
            "valid": np.where(cells.number("performance") < 0, "no", "yes"),
        }
    )


def _species(cells: Cells) -> pd.DataFrame:
    """By AFSC's code. Eggs and empty shells have names of their own, and no AphiaID."""
    names = {
        "taxon": cells.text("scientific_name").fillna(cells.text("common_name")),
        "aphia_id": cells.number("worms"),
    }
    return pd.DataFrame(names).set_axis(pd.Index(code(cells, "species_code")))


def _catches(cells: Cells, species: pd.DataFrame) -> pd.DataFrame:
    cells = subset(cells, code(cells, "species_code") != "")
    number = code(cells, "species_code")
    taxa = species[~species.index.duplicated()].reindex(number).set_axis(number.index)
    rows = taxa.assign(
        taxon=taxa["taxon"].fillna("AFSC code " + number),
        station=_station_names(cells),
        weight_kg=cells.number("weight_kg"),
        count=cells.number("count"),
    )
    # What was weighed and not counted has a count of 0.
    return rows.assign(count=rows["count"].mask((rows["count"] <= 0) & (rows["weight_kg"] > 0)))


def read_diets(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        cells = renamed(sheet.read(), {"pred_name": ["pred_species"]})
        require_columns(cells, "pred_name", "prey_name", "rlat", "rlong", "year", of="AFSC's diet table")
        # Stomachs from fishing vessels have no hauljoin.
        by_numbers = "AFSC:" + joined(*(code(cells, column) for column in ("year", "vessel", "cruise", "haul")))
        haul = _station_names(cells).fillna(by_numbers)
        sample = joined(haul, code(cells, "pred_nodc"), code(cells, "pred_specn"))
        stations = {
            "station": haul + STOMACHS_SUFFIX,
            "time": date_text(cells),
            "lat": cells.position("rlat", "NS"),
            "lon": cells.position("rlong", "EW"),
            "stratum": code(cells, "stratum"),
            "depth_m": cells.number("bottom_depth"),
            "temperature_c": cells.number("gear_temp"),
        }
        prey = _prey(cells).assign(sample=sample)
        is_empty = (code(cells, "prey_nodc") == "0") | (code(cells, "prey_name") == "EMPTY")
        message = "The line says that the stomach is empty, but gives a weight."
        cells.error(is_empty & (prey["weight_g"] > 0), "empty-with-weight", message, column="prey_twt")
        is_fed = (~is_empty).groupby(sample).transform("any")
        message = "Pred_full says that the stomach is empty, but it has prey, and was read as holding food."
        is_first = ~sample.duplicated()
        cells.warning(is_fed & is_first & (code(cells, "pred_full") == _EMPTY), "empty-with-prey", message)
        samples = {
            "sample": sample,
            "station": stations["station"],
            "predator": cells.text("pred_name"),
            "length_cm": cells.number("pred_len"),
            "weight_g": cells.number("pred_wt"),
            "sex": decoded(cells, "pred_sex", SEXES),
            "state": np.where(is_fed, "food", "empty"),
        }
        yield from stomach_rows(cells, pd.DataFrame(stations), pd.DataFrame(samples), prey[~is_empty])


def _prey(cells: Cells) -> pd.DataFrame:
    """Some downloads name the prey's group, and only its code is its own."""
    name, nodc = cells.text("prey_name"), cells.number("prey_nodc", missing=[0])
    is_group = nodc.groupby(name).transform("nunique") > 1
    weight_g, count = cells.number("prey_twt"), cells.number("prey_cnt")
    return pd.DataFrame(
        {"taxon": name.mask(is_group), "nodc": nodc, "weight_g": weight_g, "count": count.mask(count == 0)}
    )


TRAWL_READER = Reader(
    "afsc-trawl",
    "NOAA AFSC bottom trawl (FOSS)",
    Sheet,
    lambda sheet: _has_hauls(sheet) or _has_catches(sheet) or _has_species(sheet),
    read_trawl,
    settings=SPECIES_SETTING,
)
DIET_READER = Reader(
    "afsc-diets",
    "NOAA AFSC groundfish diets",
    Sheet,
    lambda sheet: sheet.has("pred_nodc", "pred_specn", "prey_nodc", "prey_twt"),
    read_diets,
)
