"""The Northeast shelf: the bottom trawl survey's tables SVSTA, SVCAT and SVLEN, and the food habits table."""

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
from exchange.readers.parts.catch import catches_and_lengths
from exchange.readers.parts.codes import code, decoded, joined, renamed, require_columns, subset, warn_once
from exchange.sheets import Sheet
from surveys.stats.linking import STOMACHS_SUFFIX

_MARKS = {"SVSTA": "decdeg_beglat", "SVCAT": "expcatchwt", "SVLEN": "expnumlen"}
_EST_BEHIND_H = 5
# The worst codes for a station's type, haul and gear that the centre's own indices accept: until 2008, and since.
_WORST_SHG, _WORST_TOGA = 136, 1324
_BIGELOW = "HB"
_STATES = {"EMPTY": "empty", "BLOWN": "regurgitated", "PRESERVED": "unknown"}
_NO_FOOD, _UNIDENTIFIED = ["ROCK", "SAND", "MUD", "PLASTIC", "WOOD"], ["ANIMAL REMAINS"]
# Each prey's weight is a rounded share of the stomach's.
_ROUNDING_G, _ROUNDING = 0.1, 0.05


def _is(sheet: Sheet, table: str) -> bool:
    return sheet.has("cruise6", "station", _MARKS[table])


def read_trawl(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    """The three tables, or any join of them."""
    tables = [(sheet, month_first(sheet)) for sheet in sheets]
    hauls = [
        PlainRows("stations", sheet.name, _hauls(cells).drop_duplicates())
        for sheet, cells in tables
        if _is(sheet, "SVSTA")
    ]
    if not hauls:
        raise FileError(
            "missing-table", "Import this together with its stations, the table SVSTA.", file=sheets[0].name
        )
    catches = [_summed(cells, "catches") for sheet, cells in tables if _is(sheet, "SVCAT")]
    yield from stations_and_zeros(hauls, catches, reading)
    yield from (_summed(cells, "lengths") for sheet, cells in tables if _is(sheet, "SVLEN"))


def _station_names(cells: Cells) -> pd.Series:
    return "NEFSC:" + joined(code(cells, "cruise6"), code(cells, "station"))


def _hauls(cells: Cells) -> pd.DataFrame:
    ship, toga, shg = code(cells, "svvessel"), cells.number("toga"), cells.number("shg")
    if not (ship == _BIGELOW).all():
        message = (
            "The Bigelow and her trawl catch more than the earlier ships, and no calibration is applied. "
            "Don't compare densities across 2009."
        )
        warn_once(cells, ship == _BIGELOW, "not-calibrated", message)
    by_toga = toga.notna() & (cells.number("cruise6") > 200900)
    time = utc_text(cells, "begin_gmt_towdate", behind_h=0)
    return pd.DataFrame(
        {
            "station": _station_names(cells),
            "survey": "NEFSC " + code(cells, "cruise6"),
            "time": time.fillna(utc_text(cells, "begin_est_towdate", behind_h=_EST_BEHIND_H)),
            "lat": cells.position("decdeg_beglat", "NS"),
            "lon": -cells.position("decdeg_beglon", "EW").abs(),
            "end_lat": cells.position("decdeg_endlat", "NS"),
            "end_lon": -cells.position("decdeg_endlon", "EW").abs(),
            "platform": ship,
            "gear": code(cells, "svgear"),
            "stratum": code(cells, "stratum"),
            "depth_m": cells.number("avgdepth"),
            "distance_nmi": cells.number("dopdistb"),
            "duration_min": cells.number("towdur"),
            "swept_area_km2": cells.number("area_swept_wings_mean_km2"),
            "temperature_c": cells.number("bottemp"),
            "valid": np.where((toga > _WORST_TOGA).where(by_toga, shg > _WORST_SHG), "no", "yes"),
        }
    )


def _summed(cells: Cells, table: str) -> PlainRows:
    """The sexes of a species are added up."""
    cells = renamed(cells, {"scientific_name": ["logged_species_name", "sciname"]})
    require_columns(cells, "svspp", of="NEFSC's catches and lengths")
    cells = subset(cells, code(cells, "svspp") != "")
    number, sex, is_lengths = code(cells, "svspp"), code(cells, "catchsex"), table == "lengths"
    weight_kg, total = cells.number("expcatchwt"), cells.number("expcatchnum")
    parts = pd.DataFrame(
        {
            "station": _station_names(cells),
            "taxon": cells.text("scientific_name").groupby(number).transform("first").fillna("NEFSC code " + number),
            "part": joined(number, sex),
            "weighed": joined(number, sex),
            "batch": "",
            "total": total.mask((total == 0) & (weight_kg > 0)),
            "weight_kg": weight_kg,
            "length_mm": cells.number("length") * 10 if is_lengths else np.nan,
            "class_mm": 10.0,
            "count": cells.number("expnumlen") if is_lengths else np.nan,
        }
    )
    return next(rows for rows in catches_and_lengths(parts, cells.file, cells.findings) if rows.table == table)


def read_diets(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in sheets:
        cells = sheet.read()
        require_columns(cells, "pdscinam", "declat", "declon", "year", of="NEFSC's food habits table")
        haul = _station_names(cells)
        sample = joined(haul, *(code(cells, column) for column in ("svspp", "pdsex", "pdid", "pdlen")))
        stations = {
            "station": haul + STOMACHS_SUFFIX,
            "survey": "NEFSC " + code(cells, "cruise6"),
            "time": _tow_times(cells),
            "lat": cells.position("declat", "NS"),
            "lon": -cells.position("declon", "EW").abs(),
            "gear": code(cells, "svgear"),
            "stratum": code(cells, "stratum"),
            "depth_m": cells.number("setdepth"),
            "duration_min": cells.number("towdur"),
            "temperature_c": cells.number("bottemp"),
        }
        name = code(cells, "pynam").str.replace("[ \u00a0]+", " ", regex=True)
        said, is_litter = name.map(_STATES), name.isin(_NO_FOOD)
        warn_once(cells, is_litter, "not-food", "This is no food, so it was stored without a taxon or a weight.")
        prey = pd.DataFrame(
            {
                "sample": sample,
                "taxon": name.str.capitalize().mask(is_litter | name.isin(["", *_UNIDENTIFIED])),
                "weight_g": _own_weights_g(cells, sample, name).mask(is_litter, 0),
                "count": cells.number("pynum").mask(is_litter, 0),
            }
        )
        message = "The line says that the stomach is empty, but gives a weight."
        cells.error((said == "empty") & (prey["weight_g"] > 0), "empty-with-weight", message, column="pyamtw")
        states = {
            "regurgitated": said == "regurgitated",
            "food": said.isna() & ~is_litter,
            "unknown": said == "unknown",
        }
        holds = [lines.groupby(sample).transform("any") for lines in states.values()]
        samples = {
            "sample": sample,
            "station": stations["station"],
            "predator": cells.text("pdscinam").str.capitalize(),
            "length_cm": cells.number("pdlen"),
            "weight_g": cells.number("pdwgt"),
            "sex": decoded(cells, "pdsex", SEXES),
            "state": np.select(holds, list(states), "empty"),
        }
        yield from stomach_rows(cells, pd.DataFrame(stations), pd.DataFrame(samples), prey[said.isna()])


def _tow_times(cells: Cells) -> pd.Series:
    date = date_text(cells)
    since_midnight = pd.to_timedelta(60 * (cells.number("hour") + _EST_BEHIND_H) + cells.number("minute"), unit="min")
    times = pd.to_datetime(date, format="%Y-%m-%d", errors="coerce") + since_midnight
    return times.dt.strftime("%Y-%m-%d %H:%M:%S").astype("str").fillna(date)


def _own_weights_g(cells: Cells, sample: pd.Series, name: pd.Series) -> pd.Series:
    """Lines that repeat a prey and its weight share that weight, if only then the prey add up to the stomach's."""
    weight_g, whole_g = cells.number("pyamtw"), cells.number("pdgutw")
    shared_g = weight_g / weight_g.groupby([sample, name, weight_g]).transform("size")

    def is_off(parts_g: pd.Series) -> pd.Series:
        return (parts_g.groupby(sample).transform("sum") - whole_g).abs() > _ROUNDING_G + _ROUNDING * whole_g

    is_repeated = is_off(weight_g) & ~is_off(shared_g)
    message = "This prey's weight is repeated on several lines, and was shared out among them."
    warn_once(cells, is_repeated & (shared_g < weight_g), "pooled-weights", message)
    for line, doubted in sample[is_off(weight_g) & is_off(shared_g)].drop_duplicates().items():
        message = "The weights of the prey don't add up to the stomach's pdgutw. The prey's count."
        cells.findings.doubt("samples", doubted, "total-against-parts", message, file=cells.file, line=int(str(line)))
    return weight_g.mask(is_repeated, shared_g)


TRAWL_READER = Reader(
    "nefsc-trawl",
    "NOAA NEFSC bottom trawl",
    Sheet,
    lambda sheet: any(_is(sheet, table) for table in _MARKS),
    read_trawl,
    settings=SPECIES_SETTING,
)
DIET_READER = Reader(
    "nefsc-diets",
    "NOAA NEFSC food habits",
    Sheet,
    lambda sheet: sheet.has("cruise6", "station", "svspp", "pdid", "pynam", "pyamtw"),
    read_diets,
)
