"""A Biotic file's hauls, catches and measured fish as stations, catches and lengths."""

from collections.abc import Iterator

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import PlainRows
from exchange.readers.ices_acoustic.tables import CRUISE_FIELDS, of_cruise
from exchange.readers.parts.catch import catches_and_lengths, raised_to_total
from exchange.readers.parts.codes import code, decoded, ices_number, joined, warn_once
from exchange.readers.parts.measures import ICES_TOTAL_LENGTH, doubt_mixed_measures, not_total_length
from exchange.readers.parts.places import metres_as_nmi

LAYOUT = {
    "Cruise": CRUISE_FIELDS,
    "Haul": (
        *("Gear", "Number", "StartTime", "Duration", "Validity", "Stratum", "BottomDepth", "Distance"),
        *("StartLatitude", "StartLongitude", "StopLatitude", "StopLongitude", "DoorSpread", "WingSpread"),
    ),
    "Catch": (
        *("DataType", "SpeciesCode", "SpeciesValidity", "SpeciesCategory", "SpeciesSex"),
        *("SpeciesCategoryNumber", "SpeciesCategoryWeight", "WeightUnit", "SubsamplingFactor", "SubsampleWeight"),
        *("LengthCode", "LengthClass", "LengthType", "NumberAtLength"),
    ),
    "Biology": ("LengthCode", "LengthClass"),
}

_KG = {"GR": 0.001, "G": 0.001, "KG": 1.0}
# Half centimetres are written in mm.
_UNIT_MM = {"MM": 1.0, "HALFCM": 1.0, "CM": 10.0}
_CLASS_MM = {"MM": 1.0, "HALFCM": 5.0, "CM": 10.0}
_OF_A_CLASS = ["length_mm", "class_mm", "measured"]


def rows(hauls: Cells, catch: Cells, biology: Cells, cruises: Cells) -> Iterator[PlainRows]:
    stations = _stations(hauls, cruises)
    yield PlainRows("stations", hauls.file, stations, hauls.notation)
    parts = _parts(catch, cruises, stations.drop_duplicates("station").set_index("station"))
    parts = _with_fish_from_biology(parts, biology, cruises)

    part = joined(parts["category"], parts["part"])
    count = raised_to_total(parts["measured"], parts["total"], part).fillna(parts["measured"] * parts["factor"])
    message = "This length has no total, factor or sample weight to be raised by, and was left out."
    warn_once(catch, count.isna() & parts["measured"].notna(), "lengths-not-raised", message)
    yield from catches_and_lengths(parts.assign(count=count), catch.file, catch.findings)


def _station_names(cells: Cells, cruises: Cells) -> pd.Series:
    return joined(of_cruise(cells, cruises)["survey"], code(cells, "HaulGear"), code(cells, "HaulNumber"))


def _stations(cells: Cells, cruises: Cells) -> pd.DataFrame:
    return of_cruise(cells, cruises).assign(
        station=_station_names(cells, cruises),
        time=cells.text("HaulStartTime"),
        lat=cells.position("HaulStartLatitude", "NS"),
        lon=cells.position("HaulStartLongitude", "EW"),
        end_lat=cells.position("HaulStopLatitude", "NS"),
        end_lon=cells.position("HaulStopLongitude", "EW"),
        gear=code(cells, "HaulGear"),
        stratum=code(cells, "HaulStratum"),
        depth_m=ices_number(cells, "HaulBottomDepth"),
        distance_nmi=metres_as_nmi(cells, "HaulDistance"),
        duration_min=ices_number(cells, "HaulDuration"),
        spread_m=ices_number(cells, "HaulWingSpread"),
        door_spread_m=ices_number(cells, "HaulDoorSpread"),
        valid=decoded(cells, "HaulValidity", {"V": "yes", "I": "no"}).fillna("no"),
    )


def _parts(cells: Cells, cruises: Cells, stations: pd.DataFrame) -> pd.DataFrame:
    station = _station_names(cells, cruises)
    usable = code(cells, "CatchSpeciesValidity") != "0"
    warn_once(cells, ~usable, "species-validity", "The catch is marked invalid, so its figures were left blank.")
    # DataType C is per hour. R (as caught) and S (subsampled) are per haul.
    per_hour = decoded(cells, "CatchDataType", {"R": False, "S": False, "C": True}, needed=usable).eq(True)
    hours = station.map(stations["duration_min"]).astype(float) / 60
    to_haul = hours.where(hours > 0).where(per_hour, 1.0).where(usable)

    weight, sampled = ices_number(cells, "CatchSpeciesCategoryWeight"), ices_number(cells, "CatchSubsampleWeight")
    factor = ices_number(cells, "CatchSubsamplingFactor").fillna(weight / sampled.where(sampled > 0))
    classes = _length_classes(cells, "Catch")
    measured = classes["length_mm"].notna()
    other = not_total_length(cells, "CatchLengthType", ICES_TOTAL_LENGTH, measured=measured)
    stated = measured & (code(cells, "CatchLengthType") != "")
    measures = pd.DataFrame({"station": station, "other_measure": other})
    doubt_mixed_measures(measures[stated], code(cells, "CatchSpeciesCode")[stated], cells)
    return pd.DataFrame(
        {
            "station": station,
            "aphia_id": ices_number(cells, "CatchSpeciesCode"),
            "category": _category(cells, station),
            "part": joined(code(cells, "CatchSpeciesCategory"), code(cells, "CatchSpeciesSex")),
            "weighed": code(cells, "CatchSpeciesCategory"),
            "batch": "",
            "total": ices_number(cells, "CatchSpeciesCategoryNumber") * to_haul,
            "weight_kg": weight * decoded(cells, "CatchWeightUnit", _KG, needed=weight.notna()).astype(float) * to_haul,
            "factor": factor.where(factor > 0) * to_haul,
            **classes,
            "measured": ices_number(cells, "CatchNumberAtLength").where(usable),
            "usable": usable,
        }
    )


def _with_fish_from_biology(parts: pd.DataFrame, biology: Cells, cruises: Cells) -> pd.DataFrame:
    """Where Catch has no lengths, Biology lists the whole sample. Elsewhere it lists only fish picked for ageing."""
    unmeasured = parts[parts["usable"] & ~parts["category"].isin(parts.loc[parts["measured"].notna(), "category"])]
    fish = pd.DataFrame({"category": _category(biology, _station_names(biology, cruises)), "measured": 1.0})
    fish = fish.assign(**_length_classes(biology, "Biology"))
    fish = fish[fish["category"].isin(unmeasured["category"]) & fish["length_mm"].notna()]

    # Biology doesn't say which sex's part a fish came from, so a category's parts become one.
    sampled = unmeasured[unmeasured["category"].isin(fish["category"])].drop_duplicates(["category", "part"])
    by_category = sampled.groupby("category")
    whole = sampled.drop(columns=_OF_A_CLASS).drop_duplicates("category").set_index("category")
    whole["total"] = by_category["total"].sum(skipna=False)
    whole["weight_kg"] = (
        sampled.drop_duplicates(["category", "weight_kg"]).groupby("category")["weight_kg"].sum(skipna=False)
    )
    return pd.concat([parts[~parts["category"].isin(whole.index)], fish.join(whole, on="category")])


def _category(cells: Cells, station: pd.Series) -> pd.Series:
    return joined(station, code(cells, "CatchSpeciesCode"), code(cells, "CatchSpeciesCategory"))


def _length_classes(cells: Cells, table: str) -> dict[str, pd.Series]:
    length = ices_number(cells, f"{table}LengthClass")
    unit_mm = decoded(cells, f"{table}LengthCode", _UNIT_MM, needed=length.notna()).astype(float)
    return {"length_mm": length * unit_mm, "class_mm": code(cells, f"{table}LengthCode").map(_CLASS_MM).astype(float)}
