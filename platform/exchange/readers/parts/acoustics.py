"""What the acoustic formats share: the taxa that their categories stand for, and one sounder for each frequency."""

from collections.abc import Mapping

import pandas as pd

from exchange.cells.columns import Cells
from exchange.readers.base import Reading
from exchange.readers.parts.codes import leave_out, pairs

# ICES's category for backscatter of unknown origin, which is also what it gives an interval with no echo.
NO_ECHO = "UNK"
CATEGORIES_SETTING = {
    "categories": 'the taxa that acoustic categories stand for, such as "24:Micromesistius poutassou,..."'
}


def category_taxa(category: pd.Series, known: Mapping[str, str], reading: Reading) -> pd.Series:
    """Blank for a mixed or unknown category."""
    return category.str.upper().map({**known, **pairs(reading, "categories")}).astype("str")


def of_first_sounder(cells: Cells, sounder: pd.Series, first: pd.Series) -> pd.Series:
    """Which rows to keep: two sounders at one frequency saw the same fish, and adding them would count those twice."""
    message = "This is from a second echosounder at the same frequency, and was left out."
    leave_out(cells, sounder != first, "second-sounder", message)
    return sounder == first
