"""HL records as the parts of a catch, raised to the whole haul."""

from collections import defaultdict

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.datras.records import haul_keys
from exchange.readers.parts.catch import raised_to_total
from exchange.readers.parts.codes import chosen, code, decoded, ices_number, joined, subset, warn_once
from exchange.readers.parts.measures import ICES_TOTAL_LENGTH, doubt_mixed_measures, not_total_length

# LngtCode: (the unit in mm, the width of a class in mm).
_LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
# SpecVal 0, 3 and 9 mark a catch whose figures are not to be used.
_USABLE = {"": True, **{str(number): number not in (0, 3, 9) for number in range(11)}}
_CODE_COLUMNS = {"W": "aphia_id", "T": "tsn", "N": "nodc"}
_KG = {"g": 0.001, "100g": 0.1, "kg": 1.0}
# Most fish weigh about 0.01 g × (length in cm)³, and no ship's usual catch is a factor of three from that.
_G_PER_CM3, _LEEWAY = 0.01, 3
_LIGHT_KG = 0.3


def read_lengths(cells: Cells, hauls: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """Rows for `catch_rows`. The weight is still in the file's own unit."""
    # A haul with no catch has one record with no species.
    cells = subset(cells, (code(cells, "SpecCode") != "") | (code(cells, "ValidAphiaID") != ""))
    keys = haul_keys(cells, reading)
    haul = hauls.reindex(keys["station"]).set_axis(keys.index)
    cells.error(haul["batch"].isna(), "no-such-haul", "No HH record has this record's haul.", column="HaulNo")

    usable = decoded(cells, "SpecVal", _USABLE).fillna(False).astype(bool)
    message = "The haul is valid, but SpecVal rules out this catch's figures, which were left blank."
    warn_once(cells, ~usable & (haul["valid"] == "yes"), "species-validity", message)
    to_haul = _to_whole_haul(cells, haul).where(usable)
    category = code(cells, "CatIdentifier")
    message = "This is of eggs or another DevStage, and was added to the rest of its species."
    warn_once(cells, code(cells, "DevStage") != "", "development-stage", message)
    rows = keys[["station", "batch", "country"]].assign(**_taxon_codes(cells), **_length_classes(cells))
    measured = rows["length_mm"].notna()
    if (other := not_total_length(cells, "LenMeasType", ICES_TOTAL_LENGTH, measured=measured)).any():
        stated = measured & (code(cells, "LenMeasType") != "")
        doubt_mixed_measures(rows.assign(other_measure=other)[stated], code(cells, "SpecCode")[stated], cells)
    return rows.assign(
        part=joined(code(cells, "SpecCode"), category, code(cells, "Sex"), code(cells, "DevStage")),
        # The pseudo-categories 11, 12 and 13 are parts of category 1, and repeat its weight.
        weighed=category.str[:1].where(haul["data_type"] == "P", category),
        total=ices_number(cells, "TotalNo") * to_haul,
        weight=ices_number(cells, "CatCatchWgt") * to_haul,
        measured=ices_number(cells, "HLNoAtLngt") * to_haul,
        factor=ices_number(cells, "SubFactor"),
    )


def catch_rows(rows: pd.DataFrame, file: str, reading: Reading) -> pd.DataFrame:
    part = rows.groupby(["station", "aphia_id", "part"], dropna=False).ngroup()
    # With no subsampling factor the part's total says what it was. With neither, all were measured.
    by_total = raised_to_total(rows["measured"], rows["total"], part).fillna(rows["measured"])
    count = (rows["measured"] * rows["factor"].where(rows["factor"] > 0)).fillna(by_total)
    rows = rows.assign(count=count.where(rows["length_mm"].notna()))

    expected_kg = rows["count"] * _G_PER_CM3 * ((rows["length_mm"] + rows["class_mm"] / 2) / 10) ** 3 / 1000
    parts = rows.assign(expected_kg=expected_kg).groupby(part.to_numpy())
    weighed = parts.agg({"batch": "first", "country": "first", "weight": "first", "expected_kg": "sum"})
    kg = _weight_units(weighed, file, reading)
    return rows.assign(weight_kg=rows["weight"] * rows["batch"].map(kg).astype(float))


def _taxon_codes(cells: Cells) -> dict[str, pd.Series]:
    accepted = ices_number(cells, "ValidAphiaID")
    accepted = accepted.where(accepted > 0)
    lacking = subset(cells, accepted.isna())
    scheme = decoded(lacking, "SpecCodeType", _CODE_COLUMNS, needed=pd.Series(True, lacking.frame.index))
    number = ices_number(lacking, "SpecCode")
    codes = {column: number.where(scheme == column).reindex(accepted.index) for column in _CODE_COLUMNS.values()}
    return {**codes, "aphia_id": accepted.fillna(codes["aphia_id"])}


def _length_classes(cells: Cells) -> dict[str, pd.Series]:
    length = ices_number(cells, "LngtClass")
    # A lone point is a code here, though it means "no value" anywhere else.
    codes = code(cells, "LngtCode").mask(cells.raw("LngtCode").str.strip() == ".", ".")
    unknown = length.notna() & ~codes.isin(list(_LENGTH_CODES))
    cells.error(unknown, "unknown-code", '"{value}" is not one of the codes ., 0, 1, 2, 5.', column="LngtCode")
    unit_mm, class_mm = (codes.map({key: pair[n] for key, pair in _LENGTH_CODES.items()}).astype(float) for n in (0, 1))
    return {"length_mm": length * unit_mm, "class_mm": class_mm}


def _to_whole_haul(cells: Cells, haul: pd.DataFrame) -> pd.Series:
    """DataType C is per hour. R (as caught), S (subsampled) and P (pseudo-categories) are per haul."""
    factor = haul["hours"].where(haul["data_type"] == "C").mask(haul["data_type"].isin(["R", "S", "P"]), 1.0)
    message = "The haul's DataType is not R, S, P, or C with a duration, so its catch can't be worked out."
    cells.error(factor.isna() & (haul["valid"] == "yes"), "data-type", message, column="HaulNo")
    return factor


def _weight_units(parts: pd.DataFrame, file: str, reading: Reading) -> dict[str, float]:
    """Each batch's unit, in kg. Weights are defined in grams, but many ships' older ones are in units of 100 g."""
    # Light catches are left out, since they were rounded to the unit.
    telling = parts[(parts["weight"] > 0) & (parts["expected_kg"] > _LIGHT_KG)]
    apparent_kg = (telling["expected_kg"] / telling["weight"]).groupby(telling["batch"]).median().to_dict()
    units, notes = {}, defaultdict(list)
    for batch, country in parts.groupby("batch")["country"].first().items():
        unit = chosen(reading, "catch_weight_unit", _KG, part=country)
        if unit is None and batch in apparent_kg:
            fitting = (name for name, kg in _KG.items() if 1 / _LEEWAY < apparent_kg[batch] / kg < _LEEWAY)
            unit = next(fitting, None)
            notes[unit].append(str(batch))
        units[str(batch)] = _KG[unit or "g"]
    for unit in sorted(notes.keys() - {"g"}, key=str):
        finding = f"are in units of {unit}, and were read so" if unit else "fit no unit, but were read as grams"
        message = f"Going by the fish's lengths, the catch weights of {', '.join(notes[unit])} {finding}."
        reading.findings.warning("catch-weight-unit", f"{message} --set catch_weight_unit says otherwise.", file=file)
    return units
