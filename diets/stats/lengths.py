"""Length distributions of the prey that were eaten, and Kolmogorov-Smirnov tests between them."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

from diets.stats.contents import Contents
from diets.stats.tabulating import judged, stacked

_MOST_CLASSES = 40
_SIMULATIONS = 9_999
_FEWEST_STATIONS = 5
FEWEST_MEASURED = 10
_MOST_YEARS_IN_ALL_PAIRS = 10


def class_width(length_mm: np.ndarray, recorded_mm: float = 1.0) -> float:
    """A round multiple of the width that the lengths were recorded in, which gives a few dozen classes."""
    span = np.ptp(np.quantile(length_mm, [0.005, 0.995]))
    multiples = (step * 10**power for power in range(6) for step in (1, 2, 5))
    return recorded_mm * next(multiple for multiple in multiples if span <= _MOST_CLASSES * multiple * recorded_mm)


def counts_by_station(length_class: np.ndarray, count: np.ndarray, station: np.ndarray, classes: int) -> np.ndarray:
    """(station, class)."""
    stations, code = np.unique(station, return_inverse=True)
    return np.bincount(code * classes + length_class, count, len(stations) * classes).reshape(-1, classes)


def kolmogorov_smirnov(first: np.ndarray, second: np.ndarray, seed: int) -> tuple[float, float]:
    """The widest gap between two cumulative distributions, from (station, class) counts, and its p-value.

    Fish of one station are alike in length, so the null distribution is simulated from the scatter between stations,
    and widened as Student's t is for there being few. With one fish a station it is that of the classical test.
    """
    (curve_a, covariance_a, units_a), (curve_b, covariance_b, units_b) = _cumulative(first), _cumulative(second)
    distance = float(np.abs(curve_a - curve_b).max())
    spread_a, spread_b = np.trace(covariance_a), np.trace(covariance_b)
    if min(len(first), len(second)) < _FEWEST_STATIONS or not spread_a + spread_b > 0:
        return distance, np.nan
    freedom = (spread_a + spread_b) ** 2 / (spread_a**2 / max(units_a - 1, 1) + spread_b**2 / max(units_b - 1, 1))
    rng = np.random.default_rng(seed)
    noise = rng.multivariate_normal(
        np.zeros(len(curve_a)), covariance_a + covariance_b, _SIMULATIONS, method="eigh", check_valid="ignore"
    )
    gaps = np.abs(noise).max(axis=1) * np.sqrt(freedom / rng.chisquare(freedom, _SIMULATIONS))
    return distance, float((1 + np.sum(gaps >= distance)) / (1 + _SIMULATIONS))


def _cumulative(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The pooled curve, its jackknife covariance, and how many stations of equal size these are worth."""
    running, sizes = counts.cumsum(axis=1), counts.sum(axis=1, keepdims=True)
    curve = running.sum(axis=0) / sizes.sum()
    others = sizes.sum() - sizes
    shifts = np.divide(running - sizes * curve, others, out=np.zeros(running.shape), where=others > 0)
    return curve, shifts.T @ shifts * (len(counts) - 1) / len(counts), sizes.sum() ** 2 / np.sum(sizes**2)


def eaten_lengths(contents: Contents) -> pd.DataFrame:
    """group, year, station, length_mm and count of the measured prey. A measured record is at least one animal."""
    records = contents.records
    measured = records[records["length_mm"].notna() & ~records["shared"] & ~records["spent"]]
    samples = contents.samples[["year", "cluster"]].rename(columns={"cluster": "station"})
    fish = measured[["row", "group", "length_mm", "count"]].join(samples, on="row").fillna({"count": 1.0})
    return fish[fish["year"].notna() & (fish["group"] < contents.other)].drop(columns="row")


def length_tables(contents: Contents, seed: int) -> dict[str, pd.DataFrame]:
    curves, tests = [], []
    for _, fish in eaten_lengths(contents).groupby("group"):
        if len(fish) < FEWEST_MEASURED:
            continue
        name, classes = contents.prey[fish["group"].iloc[0]], LengthClasses(fish["length_mm"])
        counts = {year: classes.counts(rows) for year, rows in fish.groupby("year")}
        curves += [classes.curve(by_station, prey=name, year=year) for year, by_station in counts.items()]
        tests.append(judged(list(_between_years(name, counts, seed))))
    return {"prey_lengths": stacked(curves), "prey_length_tests": stacked(tests)}


def _between_years(name: str, counts: dict, seed: int) -> Iterator[dict]:
    years = [year for year, by_station in counts.items() if by_station.sum() >= FEWEST_MEASURED]
    for first, second in combinations(years, 2) if len(years) <= _MOST_YEARS_IN_ALL_PAIRS else pairwise(years):
        distance, p = kolmogorov_smirnov(counts[first], counts[second], seed)
        yield {"prey": name, "year": first, "other_year": second, "distance": distance, "p": p}


class LengthClasses:
    """Equal classes that span some lengths. The few far beyond the rest share the last class."""

    def __init__(self, length_mm: pd.Series, recorded_mm: float = 1.0) -> None:
        self._width = class_width(length_mm.to_numpy(), recorded_mm)
        self._first = int(length_mm.quantile(0.001, "lower") // self._width)
        self._count = int(length_mm.quantile(0.999, "higher") // self._width) - self._first + 1

    def counts(self, fish: pd.DataFrame) -> np.ndarray:
        """(station, class)."""
        place = (fish["length_mm"] // self._width - self._first).clip(0, self._count - 1).to_numpy(int)
        return counts_by_station(place, fish["count"].to_numpy(), fish["station"].to_numpy(), self._count)

    def curve(self, counts: np.ndarray, **labels: object) -> pd.DataFrame:
        lower_edges = (self._first + np.arange(self._count)) * self._width
        shares = {"length_mm": lower_edges, "class_mm": self._width, "share": counts.sum(axis=0) / counts.sum()}
        return pd.DataFrame({**labels, **shares, "stations": len(counts)})
