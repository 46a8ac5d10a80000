"""The measurements of occurrences. Their types are free text, so they are told by their words and units."""

import numpy as np
import pandas as pd

from exchange.columns import Cells
from exchange.findings import shown
from exchange.readers.parts.codes import leave_out, subset, warn_once

GRAMS = {"mg": 0.001, "milligram": 0.001, "g": 1.0, "gram": 1.0, "kg": 1000.0, "kilogram": 1000.0}
_MILLIMETRES = {"mm": 1.0, "millimeter": 1.0, "cm": 10.0, "centimeter": 10.0, "m": 1000.0, "meter": 1000.0}
_OF_A_PART = r"gonad|liver|otolith|gutted|dry|ash|carbon|head|beak|shell|empty|full|index"
_CONTENTS = r"(?:stomach|gut).*content|content.*(?:stomach|gut)"
KINDS = ["length_mm", "weight_g", "count", "contents_g", "unidentified_g"]


def measured(cells: Cells, prey_ids: pd.Series, own_ids: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """A row of KINDS for each occurrenceID; and the occurrences that a measurement calls an empty stomach."""
    whose, words = cells.text("occurrenceID"), cells.text("measurementType").str.lower().fillna("")
    unit = cells.text("measurementUnit").str.lower().str.replace("metre", "meter").str.removesuffix("s")
    grams, millimetres = unit.map(GRAMS).astype(float), unit.map(_MILLIMETRES).astype(float)
    is_prey, is_whole = whose.isin(prey_ids), ~words.str.contains(_OF_A_PART)
    is_mass = words.str.contains("weight|mass") & is_whole
    kinds = {
        "contents_g": is_mass & ~is_prey & words.str.contains(_CONTENTS),
        "unidentified_g": is_mass & ~is_prey & words.str.contains("unidentif") & grams.notna(),
        "weight_g": is_mass & grams.notna() & (is_prey | ~words.str.contains("stomach|gut|prey|food")),
        "length_mm": words.str.contains("length") & is_whole & millimetres.notna(),
        "count": is_prey & words.str.contains(r"\b(?:count|number|abundance)\b") & ~unit.str.contains("%|per|/"),
    }
    kind = pd.Series(np.select(list(kinds.values()), list(kinds), ""), words.index).where(whose.isin(own_ids), "")
    says_empty = words.str.contains("stomach|gut|fullness") & (cells.text("measurementValue").str.lower() == "empty")
    kind = kind.mask(says_empty, "")
    # Of two lengths or weights, such as a standard and a total length, the type that the file gives first is taken.
    first = words.groupby([whose, kind]).transform("first")
    is_used = (kind != "") & (words == first)
    for name in words[~is_used & ~says_empty].unique()[:50]:
        message = f'The measurement "{shown(name)}" has no place here, and was left out.'
        leave_out(cells, ~is_used & ~says_empty & (words == name), "other-measurement", message)
    is_other_length = is_used & (kind == "length_mm") & words.str.contains("fork|standard|carapace|mantle|anal")
    warn_once(cells, is_other_length, "not-total-length", "This is no total length. It was kept as it is.")

    number = subset(cells, is_used).number("measurementValue")
    values = (number * millimetres.fillna(grams).mask(kind == "count", 1)[is_used]).mask(number == 0, 0).round(9)
    by_kind = values.groupby([whose[is_used], kind[is_used]])
    repeated = by_kind.cumcount().gt(0) & (kind[is_used] != "length_mm")
    message = "The occurrence has this measurement already."
    cells.error(repeated.reindex(words.index, fill_value=False), "repeated-measurement", message)
    table = by_kind.mean().unstack() if len(values) else pd.DataFrame()
    return table.reindex(columns=KINDS).astype(float), whose[says_empty]
