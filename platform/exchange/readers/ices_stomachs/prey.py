"""PreyInformation as prey."""

from collections.abc import Mapping

import pandas as pd

from exchange.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.codes import chosen, code, decoded, ices_number, require_columns, warn_once
from exchange.readers.parts.measures import weight_shares

_GRAMS = {"MG": 0.001, "G": 1.0, "GR": 1.0, "KG": 1000.0}
_MILLIMETRES = {"MM": 1.0, "CM": 10.0, "M": 1000.0}
# Intact, partly digested, skeletal.
_DIGESTION = {"0": 1, "1": 3, "2": 5}
_NOT_COUNTED = 9999
_NO_FOOD = r"(?:MICRO)?PLASTICS?|STONES?|SAND|GRAVEL|ROCKS?|MUD|WOOD|LITTER|METAL|GLASS|ROPE|NYLON"


def read_prey(cells: Cells, country: Mapping[str, str], reading: Reading) -> pd.DataFrame:
    """Every row, with `is_food`, and `is_other` for sand, plastic and the like. Some rows are neither, but blank."""
    require_columns(cells, "tblPredatorInformationID", "AphiaIDPrey", "Weight", "UnitWgt", of="PreyInformation")
    upload, predator = code(cells, "tblUploadID"), code(cells, "tblPredatorInformationID")
    nation = upload.map(country).fillna(upload)
    weight_g = _in_our_unit(cells, "Weight", "UnitWgt", _GRAMS, nation, reading, setting="prey_weight_unit")
    length_mm = _in_our_unit(cells, "Length", "UnitLngt", _MILLIMETRES, nation, reading, setting="prey_length_unit")
    _check_weighing(cells, weight_g, upload)

    factor = ices_number(cells, "SubFactor").replace(0, 1).fillna(1)
    count = cells.number("Count", missing=[-9, _NOT_COUNTED])
    aphia_id = cells.number("AphiaIDPrey", missing=[-9, 0])
    is_other = code(cells, "OtherItems") != ""
    is_litter = aphia_id.isna() & code(cells, "OtherItems").str.fullmatch(_NO_FOOD)
    message = "By its OtherItems this is no food, but it has a prey's Weight. It was kept as unidentified prey."
    warn_once(cells, is_litter & (weight_g > 0), "not-food", message)
    is_food = aphia_id.notna() | (weight_g > 0) | ((count > 0) & ~is_other)
    weight_g = weight_g * _grouped_shares(cells, predator, aphia_id, weight_g, count, length_mm)
    return pd.DataFrame(
        {
            "sample": "ICES:" + predator.mask(predator == ""),
            "aphia_id": aphia_id,
            # A row without food holds no prey at all, which is not the same as prey that wasn't weighed.
            "weight_g": (weight_g * factor).round(9).where(is_food | (weight_g < 0), 0),
            "count": (count * factor).where(is_food, 0),
            "length_mm": length_mm.round(6),
            "digestion": decoded(cells, "DigestionStage", _DIGESTION).astype(float),
            "is_food": is_food,
            "is_other": is_other,
        }
    )


def _grouped_shares(
    cells: Cells, predator: pd.Series, aphia_id: pd.Series, weight_g: pd.Series, count: pd.Series, length_mm: pd.Series
) -> pd.Series:
    """The rows of one prey that are noted "Grouped weight" each repeat the weight of them all."""
    grouped = cells.text("Notes").str.contains(r"(?i)\b(?:group|pool)(?:ed)?\s+w(?:ei)?g?h?t", na=False) & (
        weight_g > 0
    )
    rows = pd.DataFrame({"predator": predator, "weight_g": weight_g, "aphia_id": aphia_id})[grouped]
    pool = rows.groupby(list(rows), dropna=False).ngroup()
    share = weight_shares(count[grouped], length_mm[grouped], pool).reindex(weight_g.index, fill_value=1.0)
    message = "This grouped weight is repeated on several rows, and was shared out by number and length."
    warn_once(cells, share < 1, "pooled-weights", message)
    message = "Another prey of this stomach has the same grouped weight. Both were kept, which may count it twice."
    warn_once(cells, rows.drop_duplicates().duplicated(["predator", "weight_g"]), "same-grouped-weight", message)
    return share


def _in_our_unit(
    cells: Cells,
    column: str,
    unit_column: str,
    sizes: Mapping[str, float],
    nation: pd.Series,
    reading: Reading,
    *,
    setting: str,
) -> pd.Series:
    """A row with no unit takes the one that the user gives, or else the only one that its country ever gives."""
    values, upload = ices_number(cells, column), code(cells, "tblUploadID")
    has_unit = code(cells, unit_column) != ""
    size = decoded(cells, unit_column, sizes, needed=has_unit & values.notna()).astype(float)
    by_name = {name.lower(): value for name, value in sizes.items()}
    told = {each: by_name.get(chosen(reading, setting, by_name, part=each) or "") for each in upload.unique()}
    size = size.where(has_unit, upload.map(told).astype(float))

    lacking = (values.fillna(0) != 0) & size.isna() & ~has_unit
    stated = size.where(has_unit).groupby(nation)
    usual = stated.transform("first").where(stated.transform("nunique") == 1)
    message = f"There is no {unit_column}, so the unit of the country's other rows was taken."
    warn_once(cells, lacking & usual.notna(), "no-unit", message)
    message = (
        f"{{value}} has no {unit_column}, and its country's other rows don't settle it. Give --set {setting}=UNIT."
    )
    cells.error(lacking & usual.isna(), "no-unit", message, column=column)
    return (values * size.fillna(usual)).mask(values == 0, 0)


def _check_weighing(cells: Cells, weight_g: pd.Series, upload: pd.Series) -> None:
    weighed = weight_g.notna()
    whole = (weight_g[weighed] % 1 == 0).groupby(upload).transform("all").reindex(weight_g.index, fill_value=False)
    message = "This prey weighs 0 in an upload whose weights are all whole grams: small prey were rounded away."
    warn_once(cells, whole & (weight_g == 0), "rounded-weights", message)
    not_wet = weighed & ~code(cells, "GravMethod").isin(["", "WETWT"])
    warn_once(cells, not_wet, "not-wet-weight", "By its GravMethod this is no wet weight. It was kept.")
