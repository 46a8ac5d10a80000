"""Figures and lists as a report words them."""

from collections.abc import Iterable

import pandas as pd

from catalog.wording import in_spans
from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from fitting.stats.engine.wording import listed
from reports.annual.edition import years_of
from reports.annual.indicators import FRACTION
from reports.numbers import MISSING, rounded


def percent(fraction: float) -> str:
    """Without the sign. One decimal below 10, since no diet is known better than that."""
    if 0 < abs(fraction) < 0.0005:
        return f"{100 * fraction:.1g}" if abs(fraction) >= 1e-6 else "0.0"
    return f"{100 * fraction:.{int(0 < abs(fraction) < 0.0995)}f}"


def number(row: pd.Series, value: float) -> str:
    return (percent(value) if row["unit"] == FRACTION else rounded(value)).replace("-", "−")


def amount(row: pd.Series) -> str:
    return number(row, row["estimate"]) + ("%" if row["unit"] == FRACTION else f" {row['unit'].split(' in ')[0]}")


def bounds(row: pd.Series) -> str:
    return "" if pd.isna(row["upper"]) else f"{number(row, row['lower'])} to {number(row, row['upper'])}"


def cell(row: pd.Series | None) -> str:
    """An indicator in a table whose heading has the unit."""
    if row is None:
        return MISSING
    return number(row, row["estimate"]) + (f" ({bounds(row)})" if bounds(row) else "")


def unit_label(unit: str) -> str:
    return "%" if unit == FRACTION else unit


def years_listed(years: Iterable[int]) -> str:
    """ "2019 to 2022 and 2024"."""
    spans = in_spans(years)
    return listed(spans.split(", ")) if spans else "no known year"


def period(times: pd.Series) -> str:
    return " to ".join(dict.fromkeys(f"{time.day} {time:%B}" for time in (times.min(), times.max())))


def fitted_years(results: Results, fit: Fit) -> list[int]:
    if not fit.scenario:
        return years_of(results.run)
    samples = results.fitted_samples(fit.scenario)
    return sorted(map(int, samples["year"].dropna().unique()))


def fit_name(fit: Fit) -> str:
    return f"“{fit.model}”" + (f" under the scenario “{fit.scenario}”" if fit.scenario else "")


def samples_noun(results: Results) -> str:
    kinds = set(results.require(tables.INPUT_SAMPLES)["kind"])
    return "stomachs" if kinds == {"stomach"} else "deliveries" if kinds == {"delivery"} else "samples"


def predators(results: Results) -> str:
    """The species, with whatever narrows it."""
    predator = results.spec.predator
    assert predator, "a report's runs have a predator"
    low, high = predator.min_length_cm, predator.max_length_cm
    lengths = f"{low or 0:g} to {high:g} cm" if high is not None else f"{low:g} cm and longer" if low else ""
    limits = [
        lengths,
        {"F": "females", "M": "males", "U": "unsexed", None: ""}[predator.sex],
        f"quarter {listed([str(each) for each in predator.quarters])}" if predator.quarters else "",
        f"in {listed(predator.groups)}" if predator.groups else "",
        "within the assessment's area" if predator.area is not None else "",
    ]
    return predator.taxon + (f" ({'; '.join(filter(None, limits))})" if any(limits) else "")
