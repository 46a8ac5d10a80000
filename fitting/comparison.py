"""Two runs, or two definitions, side by side."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from catalog.errors import PreyfieldError
from fitting import tables
from fitting.models import Fit, Run
from fitting.results import Results
from fitting.spec.text import spec_from_definition


class SettingDifference(NamedTuple):
    key: str
    first: str
    second: str


@dataclass(frozen=True)
class ParameterPair:
    name: str
    first: Mapping[str, Any] | None
    second: Mapping[str, Any] | None

    @property
    def sides(self) -> tuple[Mapping[str, Any] | None, ...]:
        return self.first, self.second

    @property
    def change_percent(self) -> float | None:
        """From the first to the second. There is none between different units."""
        if not (self.first and self.second) or self.first["unit"] != self.second["unit"]:
            return None
        before, after = self.first["estimate"], self.second["estimate"]
        return 100 * (after - before) / abs(before) if before and after is not None else None


@dataclass(frozen=True)
class FitPair:
    first: Fit
    second: Fit

    @property
    def sides(self) -> tuple[Fit, Fit]:
        return self.first, self.second

    @property
    def parameters(self) -> list[ParameterPair]:
        first, second = ({entry["name"]: entry for entry in fit.parameters} for fit in self.sides)
        return [ParameterPair(name, first.get(name), second.get(name)) for name in first | second]


def differences(first: Mapping[str, Any], second: Mapping[str, Any]) -> list[SettingDifference]:
    """Tables are matched by name, and one that only one side has is told once, not key by key."""
    return list(_differences(first, second, ()))


def edits_since(run: Run) -> list[SettingDifference] | None:
    """How its assessment now differs from what it ran. None if not at all, and empty if that can't be run as it is."""
    try:
        now = spec_from_definition(run.assessment.definition).full_definition()
    except PreyfieldError:
        return []
    return differences(Results(run).definition, now) or None


def fit_pairs(first: list[Fit], second: list[Fit]) -> list[FitPair]:
    """Those with the same scenario and model names, or else the first of each."""
    pairs = [FitPair(a, b) for a in first for b in second if (a.scenario, a.model) == (b.scenario, b.model)]
    return pairs or [FitPair(a, b) for a, b in zip(first[:1], second[:1], strict=False)]


def diet_shares(first: Run, second: Run) -> list[tuple[Any, ...]]:
    """(year, prey, percent by weight in the first, the same in the second), NaN where a run has none."""
    shares = [_weight_shares(run) for run in (first, second)]
    rows = sorted(shares[0] | shares[1], key=lambda row: row[0])
    return [(*row, *(side.get(row, float("nan")) for side in shares)) for row in rows]


def predation_rows(first: Results, second: Results) -> list[tuple[int, str, list[float]]]:
    """(year, prey, [tonnes in the first, in the second, M2 in the first, in the second]), if both runs have them."""
    one, other = first.predation(), second.predation()
    if one is None or other is None:
        return []
    rows = one.by_year.merge(other.by_year, "outer", ["year", "prey"]).sort_values(
        "year", ascending=False, kind="stable"
    )
    figures = rows[["tonnes_x", "tonnes_y", "m2_x", "m2_y"]].to_numpy(dtype=float).tolist()
    return list(zip(rows["year"], rows["prey"], figures, strict=True))


def _weight_shares(run: Run) -> dict[tuple[str, str], float]:
    table = Results(run).combined(tables.COMPOSITION)
    years = ["unknown" if pd.isna(year) else str(int(year)) for year in table["year"]]
    return dict(zip(zip(years, table["prey"], strict=True), 100 * table["weight_share"], strict=True))


def _differences(first: Any, second: Any, path: tuple[str, ...]) -> Iterator[SettingDifference]:
    one, other = _by_name(first), _by_name(second)
    if one is None or other is None:
        if first != second:
            yield SettingDifference(", ".join(path), _text(first), _text(second))
        return
    for key in one | other:
        yield from _differences(one.get(key), other.get(key), (*path, key))
    if isinstance(first, list) and one.keys() == other.keys() and list(one) != list(other):
        # The first prey is the default baseline, so order can matter.
        yield SettingDifference(", ".join((*path, "order")), ", ".join(one), ", ".join(other))


def _by_name(value: Any) -> dict[str, Any] | None:
    if isinstance(value, list) and value and all(isinstance(table, dict) for table in value):
        return {str(table.get("name", number)): table for number, table in enumerate(value, 1)}
    return dict(value) if isinstance(value, Mapping) else None


def _text(value: Any) -> str:
    if value in (None, [], {}):
        return "–"
    if isinstance(value, dict):
        return "present"
    if isinstance(value, list):
        return ", ".join(_by_name(value) or map(str, value))
    return str(value).lower() if isinstance(value, bool) else str(value)
