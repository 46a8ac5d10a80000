import numpy as np
import pandas as pd
import pytest

from reports.numbers import rounded, shown, shown_interval
from reports.sections.diet.shared import with_interval
from reports.tables import csv_bytes, records


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.220765, "0.221"),
        (9.996, "10.0"),
        (-1234.5678, "-1,235"),
        (2021, "2021"),
        (np.int64(25190), "25,190"),
        (0.0, "0"),
        (1.65e-7, "1.65e-07"),
        (np.nan, "–"),
        (pd.NA, "–"),
        (True, "yes"),
    ],
)
def test_values_as_tables_show_them(value, text):
    assert shown(value) == text


def test_an_estimate_has_three_digits_and_no_interval_without_width():
    assert [rounded(each) for each in (129_749.6, 0.076307, np.nan)] == ["130,000", "0.0763", "–"]
    table = pd.DataFrame({"t": [73_458.1, 318_580.0], "lower": [57_894.4, 318_580.0], "upper": [93_205.9, 318_580.0]})
    assert with_interval(table, "t").tolist() == ["73,500 (57,900 to 93,200)", "319,000"]


def test_an_open_end_is_not_a_number():
    assert (shown_interval(2.5, None), shown_interval(None, None)) == ("2.50 to open", "open at both ends")


def test_a_name_is_never_a_formula_and_a_negative_number_stays_a_number():
    table = pd.DataFrame({"prey": ["=1+1", "krill", None], "@estimate": [-0.5, 2.0, np.nan]})
    assert csv_bytes(table) == b"prey,'@estimate\n'=1+1,-0.5\nkrill,2\n,\n"


def test_json_rows_hold_null_for_what_json_cannot_say():
    table = pd.DataFrame({"upper": [np.inf, np.nan], "year": pd.array([2021, None], dtype="Int64")})
    assert records(table) == [{"upper": None, "year": 2021}, {"upper": None, "year": None}]
