"""NMDBiotic's stations, and the parts of their catches."""

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.catch import raised_to_total
from exchange.readers.parts.codes import chosen, code, decoded, joined, leave_out, subset, warn_once
from exchange.readers.parts.measures import IMR_TOTAL_LENGTH, doubt_mixed_measures, not_total_length

CLASS_MM = {
    "1": 1,
    "2": 5,
    "3": 10,
    "4": 30,
    "5": 50,
    "6": 0.5,
    "7": 0.1,
    "8": 0.1,
    "9": 2,
    "10": 3,
    "11": 20,
    "12": 200,
}

# gearcondition: whole, or too little damaged to matter.
_SOUND_GEAR = ["", "1", "2"]
# samplequality: at a planned position (1), aimed at an echo (2), or fit for biomass in the Nansen surveys (12).
_SOUND_HAUL, _TARGETED = ["", "0", "1", "12"], "2"
# The Institute's own codes, for what ITIS has no number for.
_OWN_CODE = r"999[0-9]{3,}"


def station_names(cells: Cells) -> pd.Series:
    """A serial number is used once a year."""
    serial = code(cells, "fishstation/serialnumber")
    return "IMR:" + joined(code(cells, "mission/startyear"), serial.mask(serial == ""))


def taxon_of(cells: Cells, column: str) -> dict[str, pd.Series]:
    """An ITIS number, less any stock after the point, as in 161722.G03."""
    number = code(cells, column).str.replace(r"\..*", "", regex=True)
    is_itis = number.str.fullmatch("[0-9]{1,9}") & ~number.str.fullmatch(_OWN_CODE)
    return {"tsn": number.where(is_itis).astype(float), "taxon": "IMR code " + number.where(~is_itis & (number != ""))}


def caught_taxon(cells: Cells) -> dict[str, pd.Series]:
    coded, aphia_id = taxon_of(cells, "catchsample/catchcategory"), cells.number("catchsample/aphia")
    name = cells.text("catchsample/scientificname").fillna(coded["taxon"].where(aphia_id.isna()))
    return {"taxon": name, "aphia_id": aphia_id, "tsn": coded["tsn"]}


def round_weight_kg(cells: Cells, weight: str, product_type: str) -> pd.Series:
    kg = cells.number(weight)
    processed = kg.notna() & ~code(cells, product_type).isin(["", "1"])
    warn_once(cells, processed, "not-round-weight", "The weight is of gutted or cut fish, and was left blank.")
    return kg.mask(processed)


def read_stations(cells: Cells, catch: Cells, reading: Reading) -> pd.DataFrame:
    start, stop = _time_text(cells, "start"), _time_text(cells, "stop")
    stop_time, start_time = (
        pd.to_datetime(text.where(text.str.len() > 10), format="ISO8601", errors="coerce", utc=True)
        for text in (stop, start)
    )
    timed_min = (stop_time - start_time).dt.total_seconds() / 60
    mission = joined(
        *(code(cells, f"mission/{key}") for key in ("missiontype", "startyear", "platform", "missionnumber"))
    )
    has_catch = code(cells, "fishstation/line").isin(code(catch, "fishstation/line"))
    message = "The station has no catchsample. It may not have been worked up, so it doesn't count as a zero."
    warn_once(cells, ~has_catch, "no-catches", message)
    message = "The catch is that of several gears, by gearcount. The effort is stored as given, which may be of one."
    warn_once(cells, cells.number("fishstation/gearcount") > 1, "several-gears", message)
    message = "haulvalidity is not applied: a haul is valid by its gearcondition and samplequality."
    warn_once(cells, code(cells, "fishstation/haulvalidity") != "", "haul-validity", message)
    return pd.DataFrame(
        {
            "station": station_names(cells),
            "survey": cells.text("mission/cruise").fillna(mission),
            "platform": cells.text("mission/platformname").fillna(cells.text("mission/platform")),
            "time": start,
            "lat": cells.position("fishstation/latitudestart", "NS"),
            "lon": cells.position("fishstation/longitudestart", "EW"),
            "end_lat": cells.position("fishstation/latitudeend", "NS"),
            "end_lon": cells.position("fishstation/longitudeend", "EW"),
            "gear": code(cells, "fishstation/gear"),
            "depth_m": cells.number("fishstation/bottomdepthstart"),
            "distance_nmi": cells.number("fishstation/distance").round(6),
            "duration_min": timed_min.where(timed_min > 0).fillna(60 * cells.number("fishstation/soaktime")).round(2),
            "spread_m": cells.number("fishstation/wingspread"),
            "door_spread_m": cells.number("fishstation/trawldoorspread"),
            "valid": _is_valid(cells, reading).map({True: "yes", False: "no"}),
            "recorded": has_catch.map({True: "all", False: "none"}),
        }
    )


def read_parts(catch: Cells, fish: Cells) -> pd.DataFrame:
    """One row for each catchsample, and one for each fish measured in it. The catch's totals are raised already."""
    is_litter = code(catch, "catchsample/foreignobject") != ""
    leave_out(catch, is_litter, "foreign-object", "This is a foreign object, and was left out.")
    catch = subset(catch, ~is_litter)
    weight_kg = round_weight_kg(catch, "catchsample/catchweight", "catchsample/catchproducttype")
    part = code(catch, "catchsample/line")
    sampled_kg = catch.number("catchsample/lengthsampleweight")
    alike = code(catch, "catchsample/catchproducttype") == code(catch, "catchsample/sampleproducttype")
    parts = pd.DataFrame(
        {
            "station": station_names(catch),
            **caught_taxon(catch),
            "part": part,
            "weighed": part,
            "batch": "",
            "total": catch.number("catchsample/catchcount"),
            "weight_kg": weight_kg,
            "factor": catch.number("catchsample/catchweight") / sampled_kg.where(alike & (sampled_kg > 0)),
        }
    )
    measured = _length_classes(fish).join(parts.set_index("part"), on="part", how="inner")
    _check_measures(catch, parts, is_measured=part.isin(measured["part"]))
    one_each = pd.Series(1.0, measured.index)
    measured["count"] = raised_to_total(one_each, measured["total"], measured["part"]).fillna(measured["factor"])
    message = "This length has no catch count or weight to be raised by, and was left out."
    leave_out(fish, measured["count"].isna(), "lengths-not-raised", message)
    return pd.concat([parts, measured])


def _check_measures(catch: Cells, parts: pd.DataFrame, *, is_measured: pd.Series) -> None:
    other = not_total_length(catch, "catchsample/lengthmeasurement", IMR_TOTAL_LENGTH, measured=is_measured)
    stated = is_measured & (code(catch, "catchsample/lengthmeasurement") != "")
    doubt_mixed_measures(
        parts.assign(other_measure=other)[stated], code(catch, "catchsample/catchcategory")[stated], catch
    )


def _length_classes(fish: Cells) -> pd.DataFrame:
    """Electronic boards give more digits than the stated resolution, so lengths are cut down to their class."""
    length_mm = fish.number("individual/length") * 1000
    class_mm = decoded(fish, "individual/lengthresolution", CLASS_MM).astype(float)
    # Classes wider than a centimetre need not begin at a multiple of their width.
    step_mm = class_mm.clip(upper=10)
    lower_mm = (np.floor((length_mm / step_mm).round(6)) * step_mm).fillna(length_mm).round(3)
    classes = pd.DataFrame({"part": code(fish, "catchsample/line"), "length_mm": lower_mm, "class_mm": class_mm})
    return classes[length_mm.notna()]


def _time_text(cells: Cells, end: str) -> pd.Series:
    date = cells.text(f"fishstation/station{end}date").str.removesuffix("Z")
    clock = cells.text(f"fishstation/station{end}time").str.replace(r"\.[0-9]*", "", regex=True)
    return (date + "T" + clock).fillna(date)


def _is_valid(cells: Cells, reading: Reading) -> pd.Series:
    quality = code(cells, "fishstation/samplequality")
    told = chosen(reading, "targeted_hauls", ["valid", "invalid"])
    if told is None:
        message = (
            "The haul was aimed at an echo. It counts as valid, which suits acoustic surveys; "
            "for a trawl index give --set targeted_hauls=invalid."
        )
        warn_once(cells, quality == _TARGETED, "targeted-hauls", message)
    sound = quality.isin(_SOUND_HAUL) | ((quality == _TARGETED) & (told != "invalid"))
    return sound & code(cells, "fishstation/gearcondition").isin(_SOUND_GEAR)
