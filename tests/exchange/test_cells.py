import contextlib
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from exchange.cells.notation import CellError, Notation
from exchange.cells.numbers import parse_number, parse_position
from exchange.cells.polygons import parse_polygon
from exchange.cells.times import format_time, parse_clock, parse_time
from exchange.columns import Cells
from exchange.findings import ImportFindings
from exchange.mappings.units import converted, factors

TIMES = st.datetimes(datetime(1700, 1, 1), datetime(2199, 1, 1), timezones=st.just(UTC))  # noqa: DTZ001
SPELLINGS = [
    ("%Y-%m-%dT%H:%M:%SZ", None),
    ("%Y.%m.%d %H:%M:%S", None),
    ("%Y%m%dT%H%M%S", None),
    ("%d/%m/%Y %H:%M:%S", "dmy"),
    ("%m/%d/%Y %I:%M:%S %p", "mdy"),
    ("%a, %d %b %Y %H:%M:%S GMT", None),
    ("%B %d, %Y %H:%M:%S", None),
]


def column(cells, **notation):
    return Cells(pd.DataFrame({"x": pd.array(cells, dtype="str")}), "a.csv", ImportFindings(), Notation(**notation))


@given(TIMES, st.sampled_from(SPELLINGS))
def test_a_time_reads_back_from_each_usual_spelling(time, spelling):
    times, precision = column([time.strftime(spelling[0])], chosen_date_order=spelling[1]).time("x")
    assert (times[0], precision[0]) == (time.replace(microsecond=0), "second")


@given(TIMES, st.sampled_from(["year", "day", "second"]))
def test_a_time_is_written_no_more_precisely_than_it_was_read(time, precision):
    text = format_time(time, precision)
    assert format_time(*parse_time(text, Notation())) == text


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_reads_back_exactly_with_either_mark(number):
    assert (
        column([repr(number), repr(number).replace(".", ",")], chosen_decimal="comma").number("x").tolist()
        == [number] * 2
    )


@given(st.decimals(-(10**9), 10**9, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_digits_read_back(number, marks):
    assert parse_number(f"{number:,}".translate(str.maketrans(",.", marks)), Notation()) == float(number)


@given(
    st.integers(0, 179),
    st.decimals(0, "59.999", places=3),
    st.sampled_from("EW"),
    st.sampled_from(["{}°{}'{}", "{2} {0} {1}", "{}:{}{}"]),
)
def test_degrees_and_minutes(degrees, minutes, side, spelling):
    expected = (degrees + float(minutes) / 60) * (1 if side == "E" else -1)
    assert parse_position(spelling.format(degrees, minutes, side), "EW") == pytest.approx(expected, abs=1e-9)


@given(
    st.decimals(0, 10**5, places=3),
    st.sampled_from(
        [
            ("weight_g", "kg", "1000"),
            ("weight_kg", "lb", "0.45359237"),
            ("length_cm", "mm", "0.1"),
            ("depth_m", "fathom", "1.8288"),
            ("duration_min", "h", "60"),
            ("frequency_khz", "hz", "0.001"),
        ]
    ),
)
def test_units_convert_as_decimal_arithmetic_does(number, conversion):
    name, unit, size = conversion
    [result] = converted(pd.Series([float(number)]), factors("samples", name)[unit])
    exact = float(number * Decimal(size))
    assert result == (pytest.approx(exact, rel=1e-12) if unit == "lb" else exact)


@given(st.lists(st.sampled_from([*"0123456789" * 3, *" .,:/-+eETZNSW°'\"٣²", "jan", "pm"]), max_size=24).map("".join))
def test_any_text_is_either_read_or_refused(text):
    parsers = (parse_clock, parse_polygon, lambda t: parse_position(t, "NS"))
    for parse in (*parsers, lambda t: parse_time(t, Notation()), lambda t: parse_number(t, Notation())):
        with contextlib.suppress(CellError):
            assert parse(text) is not None


@pytest.mark.parametrize("text", ["1e999", "inf", "1_000", "0x10", "1,2,3", "12 g", "<0.1", "1.2.3", "5-10", "1 2"])
def test_near_numbers_are_errors(text):
    cells = column([text])
    assert (cells.number("x").isna().all(), cells.findings.count("error")) == (True, 1)


@pytest.mark.parametrize(
    "text", ["2021-02-30", "2021-08-21T25:00:00Z", "2021-08", "2021.5", "210821", "5:30", "31/13/2021"]
)
def test_near_times_are_errors(text):
    cells = column([text])
    assert (cells.time("x")[0].isna().all(), cells.findings.count("error")) == (True, 1)


@pytest.mark.parametrize("text", ["70 61.0 N", "70.5 30 N", "70 30 E", "-70 30 S", "N 70 N"])
def test_near_latitudes_are_errors(text):
    with pytest.raises(CellError):
        parse_position(text, "NS")


def test_the_sign_of_a_position_within_a_degree_of_zero_is_kept():
    assert (parse_position("-0 30.0", "EW"), parse_position("0°30'S", "NS")) == (-0.5, -0.5)


def test_times_of_day():
    assert {parse_clock(text) for text in ("14:00", "1400", "2:00 pm", "0.583333333")} == {timedelta(hours=14)}
