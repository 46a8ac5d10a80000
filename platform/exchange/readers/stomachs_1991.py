"""The exchange format of ICES's stomach projects of 1981 to 1991, as the R package FishStomachs writes it.

There is one row for each prey, and each repeats its sample and its station.
"""

from collections.abc import Iterator, Sequence

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import PlainRows, Reader, Reading
from exchange.readers.parts.codes import (
    chosen,
    code,
    decoded,
    joined,
    renamed,
    require_columns,
    ship_code,
    subset,
    warn_once,
)
from exchange.readers.parts.measures import weight_shares
from exchange.readers.parts.places import position_or_rectangle, rectangle_names, time_text
from exchange.readers.taxon_list import FIRST_UNKNOWN_NODC
from exchange.sheets import Sheet

_OTHER_NAMES = {
    "lat": ["Latitude"],
    "lon": ["Longitude"],
    "rectangle": ["ICES_StatRec", "Square"],
    "temp": ["Temperature"],
    "samp_meth": ["Sampling_Method"],
    "sample_id": ["SampleID", "sample_number"],
    "fish_id": ["SampleNo(FishID)", "SampleNoFishID", "StomachID"],
    "pred_aphia": ["Predator_AphiaID", "pred_aphia_id", "Predator_code"],
    "pred_nodc": ["Predator_NODC"],
    "pred_name": ["Predator_LatinName", "scientific_name"],
    "pred_w": ["Predator_Weight(mean)", "Predator_Weight", "PredatorWeight"],
    "pred_age": ["Predator_Age(mean)", "Predator_Age", "PredatorAge"],
    "pred_l": ["Predator_Lengh(mean)", "Predator_Length", "Predatorlengh"],
    "pred_ll": ["Predator_LowerLengthBound", "PredatorLowerLenghBound"],
    "pred_lu": ["Predator_UpperLengthBound", "PredatorUpperLengthBound"],
    "pred_cpue": ["Predator_CPUE", "CPUE"],
    "n_tot": ["Stomach_TotalNo", "NumberStomachsAnalised"],
    "n_food": ["Stomach_WithFood", "NumberWithFood"],
    "n_regur": ["Stomach_Regurgitated", "NumberRegurgitated"],
    "n_skel": ["Stomach_WithSkeletalRemains", "NumberWithSkeletalRemains"],
    "n_empty": ["Stomach_Empty", "NumberEmpty"],
    "prey_aphia": ["Prey_AphiaID", "prey_aphia_id", "PreySpeciesCode"],
    "prey_name": ["Prey_LatinName"],
    "digest": ["Prey_DigestionStage", "digestion_stage", "DigestionStage"],
    "prey_l": ["Prey_Length"],
    "prey_ll": ["Prey_LowerLengthBound", "PreyLowerLengthBound"],
    "prey_lu": ["Prey_UpperLengthBound", "PreyUpperLengthBound"],
    "prey_w_meth": ["Weight_method", "prey_weight_method"],
    "prey_n": ["Prey_TotalNo", "PreyNumber"],
    "prey_w": ["Prey_Weight", "PreyWeight"],
}
_COUNTS = {"n_food": "n_food", "n_empty": "n_empty", "n_regurgitated": "n_regur", "n_remains": "n_skel"}
_PER_DEGREE = {"degrees": 1, "tenths": 10}
_WARMEST_SEA_C = 35


def recognises(sheet: Sheet) -> bool:
    return all(any(map(sheet.has, [name, *_OTHER_NAMES[name]])) for name in ("n_food", "n_regur", "n_skel", "prey_w"))


def read(sheets: Sequence[Sheet], reading: Reading) -> Iterator[PlainRows]:
    for sheet in filter(recognises, sheets):
        cells = renamed(sheet.read(), _OTHER_NAMES)
        require_columns(cells, "sample_id", "year", "n_empty", of="the stomach exchange format")
        station, sample = _station_names(cells), _sample_names(cells)
        _check_repeats(cells, sample, station)
        first = ~station.duplicated()
        yield PlainRows("stations", sheet.name, _stations(subset(cells, first), reading).assign(station=station[first]))
        first = ~sample.duplicated() | sample.isna()
        samples = _samples(subset(cells, first)).assign(sample=sample[first], station=station[first])
        yield PlainRows("samples", sheet.name, samples)
        yield PlainRows("prey", sheet.name, _prey(cells, sample))


def _station_names(cells: Cells) -> pd.Series:
    """Station numbers are used again within a cruise, so the rectangle and the time are part of the name."""
    haul, station = code(cells, "haul"), code(cells, "station")
    when = joined(*(code(cells, column) for column in ("month", "day", "time")), by="-")
    who = (code(cells, column) for column in ("dataset", "year", "quarter", "country", "ship"))
    number = station.where(haul == station, station + "/" + haul)
    return joined(*who, number, rectangle_names(cells, "rectangle"), when)


def _sample_names(cells: Cells) -> pd.Series:
    """A sample_id may cover several fish. Where it ends in the fish's number already, that is not added again."""
    samples, fish = cells.text("sample_id"), code(cells, "fish_id")
    names = [
        name if pd.isna(name) or not number or name.endswith(f":{number}") else f"{name}:{number}"
        for name, number in zip(samples, fish, strict=True)
    ]
    return pd.Series(names, samples.index, dtype="str")


def _check_repeats(cells: Cells, sample: pd.Series, station: pd.Series) -> None:
    repeated = joined(station, *(code(cells, column) for column in ("pred_name", "pred_l", *_COUNTS.values())))
    differs = sample.notna() & (repeated != repeated.groupby(sample).transform("first"))
    message = 'The station, predator or stomach counts differ from those on the first row of sample "{value}".'
    cells.error(differs, "sample-differs", message, column="sample_id")


def _stations(cells: Cells, reading: Reading) -> pd.DataFrame:
    lat, lon = position_or_rectangle(cells, "lat", "lon", "rectangle")
    survey = joined(code(cells, "dataset"), "stomachs " + code(cells, "year"), "Q" + code(cells, "quarter"), by=" ")
    return pd.DataFrame(
        {
            "time": time_text(cells, clock="time", missing=(-9, 99)),
            "lat": lat,
            "lon": lon,
            "survey": survey.str.strip(),
            "country": code(cells, "country"),
            "platform": ship_code(cells, "ship"),
            "gear": code(cells, "samp_meth"),
            "stratum": code(cells, "area"),
            "depth_m": cells.number("depth", missing=[-9, 999]),
            "temperature_c": _temperature_c(cells, reading),
            "recorded": "none",
        }
    )


def _temperature_c(cells: Cells, reading: Reading) -> pd.Series:
    """The format's definition says degrees, but the projects' own files have tenths."""
    given = cells.number("temp", missing=[-9, 999])
    unit = chosen(reading, "temperature_unit", _PER_DEGREE)
    if unit is None and given.max() > 0 and (given.max() > _WARMEST_SEA_C or (given.dropna() % 10 == 0).all()):
        message = f"Temperatures run up to {given.max():g}, and were read as tenths of a degree. "
        cells.findings.warning("temperature-unit", message + "--set temperature_unit says otherwise.", file=cells.file)
        unit = "tenths"
    return given / _PER_DEGREE[unit or "degrees"]


def _samples(cells: Cells) -> pd.DataFrame:
    counts = pd.DataFrame({ours: cells.number(theirs, missing=[-9]) for ours, theirs in _COUNTS.items()})
    total = cells.number("n_tot", missing=[-9])
    message = "n_tot is {value}, but the fed, regurgitated, skeletal and empty stomachs add up to something else."
    cells.warning(total.notna() & (total != counts.sum(axis=1)), "stomach-counts", message, column="n_tot")
    return counts.assign(
        **_taxon(cells, "pred", name="predator"),
        length_cm=_length_mm(cells, "pred") / 10,
        weight_g=cells.number("pred_w", missing=[-9, 99999]),
        age=cells.number("pred_age", missing=[-9, 99]),
        catch_rate=cells.number("pred_cpue", missing=[-9, 9999999]),
    )


def _prey(cells: Cells, sample: pd.Series) -> pd.DataFrame:
    # The projects used stages 0 to 2, where 2 is bare bones. Later files put a stage before that.
    stages = {"0": 1, "1": 3, "2": 4 if (code(cells, "digest") == "3").any() else 5, "3": 5, "9": None}
    prey = pd.DataFrame(
        {
            "sample": sample,
            **_taxon(cells, "prey", name="taxon"),
            "weight_g": cells.number("prey_w", missing=[-9, 99999.999]),
            "count": cells.number("prey_n", missing=[-9, 999999]),
            "length_mm": _length_mm(cells, "prey"),
            "digestion": decoded(cells, "digest", stages).astype(float),
        }
    )
    prey["weight_g"] = _own_weights_g(cells, prey)
    # A sample with no food still has a row, with nothing in it.
    unnamed = prey[["taxon", "aphia_id", "nodc"]].isna().all(axis=1)
    prey = prey[~(unnamed & (prey["weight_g"].fillna(0) == 0) & (prey["count"].fillna(0) == 0))]
    return prey.assign(count=prey["count"].mask((prey["count"] == 0) & (prey["weight_g"] > 0)))


def _own_weights_g(cells: Cells, prey: pd.DataFrame) -> pd.Series:
    """Under method p, one weight is repeated on all the lengths of a prey. It is shared out by number × length³."""
    pooled = code(cells, "prey_w_meth") == "P"
    pool = prey.groupby(["sample", "taxon", "aphia_id", "nodc", "weight_g", pooled], dropna=False).ngroup()
    share = weight_shares(prey["count"], prey["length_mm"], pool).where(pooled, 1)
    message = "This weight was taken for several lengths together, and was shared out by number and length."
    warn_once(cells, share < 1, "pooled-weights", message)
    return (prey["weight_g"] * share).round(9)


def _taxon(cells: Cells, prefix: str, *, name: str) -> dict[str, pd.Series]:
    nodc, names = cells.number(f"{prefix}_nodc", missing=[-9, 0]), cells.text(f"{prefix}_name")
    unknown = (nodc >= FIRST_UNKNOWN_NODC) | names.str.lower().isin(["unknown", "empty"])
    # Without a code list, FishStomachs puts the code in the name's place.
    names = names.mask(names.str.fullmatch(r"[0-9.]+") & nodc.notna())
    aphia_id = cells.number(f"{prefix}_aphia", missing=[-9, 0])
    return {name: names.mask(unknown), "nodc": nodc.mask(unknown), "aphia_id": aphia_id.mask(unknown)}


def _length_mm(cells: Cells, prefix: str) -> pd.Series:
    """The length itself, or else the middle of its class."""
    length, lower, upper = (cells.number(f"{prefix}_{end}", missing=[-9, 9999]) for end in ("l", "ll", "lu"))
    length = length.fillna((lower + upper) / 2)
    return length.mask(length == 0)


READER = Reader(
    "stomachs-1991",
    "ICES stomach exchange (1981 to 1991)",
    Sheet,
    recognises,
    read,
    accompanies=lambda sheet: sheet.has("field", "types", "mandatory"),
    settings={"temperature_unit": "degrees or tenths (default: told from the values)"},
)
