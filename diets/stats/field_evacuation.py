"""Evacuation rates from the hours in which a prey isn't eaten (Rindorf 2003, paper IV)."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.bootstrap import interval, ratio, resampled_totals, station_totals
from diets.stats.contents import Contents
from diets.stats.intake import Intake
from diets.stats.journal import Journal
from diets.stats.rhythms import solar_hours
from diets.stats.tabulating import stacked

_ROOT_STEPS = 100
_FEWEST_HOLDING = 10
_FEWEST_STATIONS = 3
_MUCH_OTHER_FOOD = 0.2
_MANY_EMPTIED = 0.5


@dataclass(frozen=True)
class FieldRates:
    """Each array holds the estimate by weight, then that by occurrence: rho, in root grams an hour."""

    rate: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    emptied: float
    """The share of the earlier stomachs holding the prey that had lost it by the time of the later ones."""


def field_rates(weight_g: np.ndarray, hour: np.ndarray, station: np.ndarray, seed: int) -> FieldRates:
    """From single stomachs, taken `hour` hours into the fast. In each, the content's root falls by rho / 2 an hour.

    By weight: the mean root falls by rho / 2 times the occurrence, since a stomach that has emptied falls no further.
    By occurrence: the stomachs that empty within t hours are those whose root was below rho t / 2.
    """
    root, held, early = np.sqrt(weight_g), weight_g > 0, hour < hour.mean()
    steps = np.quantile(np.append(root[early & held], 0), np.linspace(0, 1, _ROOT_STEPS))
    halves = [half * value for half in (early, ~early) for value in (1, hour, held)]
    below = (early & held)[:, None] & (root[:, None] <= steps)
    totals = station_totals(np.column_stack([root, root * hour, hour**2, *halves, below]), station)

    replicates = resampled_totals(totals, np.random.default_rng(seed))
    rates, emptied = _rates(np.vstack([totals.sum(axis=0), replicates]), steps)
    return FieldRates(rates[0], *interval(rates[1:], len(totals)), float(emptied[0]))


def _rates(totals: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    root, root_hour, hour_squared, n_early, hour_early, held_early, n_late, hour_late, held_late = totals[:, :9].T
    n, hour = n_early + n_late, hour_early + hour_late
    spread = hour_squared - hour**2 / n
    slope = ratio(root_hour - root * hour / n, np.where(spread > 1e-9 * n, spread, 0))
    by_weight = -2 * ratio(slope, (held_early + held_late) / n)

    emptied = 1 - ratio(ratio(held_late, n_late), ratio(held_early, n_early))
    share_below = ratio(totals[:, 9:], held_early[:, None])
    root_lost = np.array([np.interp(share, curve, steps) for share, curve in zip(emptied, share_below, strict=True)])
    by_occurrence = 2 * ratio(root_lost, ratio(hour_late, n_late) - ratio(hour_early, n_early))
    return np.column_stack([by_weight, by_occurrence]), emptied


def fasting_tables(
    contents: Contents, fasts: Mapping[str, tuple[float, float]], intake: Intake | None, seed: int, journal: Journal
) -> dict[str, pd.DataFrame]:
    rates, curves = [], []
    for name, hours in fasts.items():
        stomachs = _stomachs_in_fast(contents, intake, name, *hours)
        rates.append(_rates_table(name, stomachs, seed))
        curves.append(_hourly(name, stomachs))
        journal.warnings += _biases(rates[-1].iloc[0])
    return {"field_evacuation": stacked(rates), "fasting": stacked(curves)}


def _stomachs_in_fast(contents: Contents, intake: Intake | None, name: str, start: float, end: float) -> pd.DataFrame:
    prey, weight_g = contents.prey.index(name), contents.total(contents.records["weight_g"])
    stomachs = contents.samples[["cluster", "length_cm", "temperature_c"]].assign(
        hours_fasted=(solar_hours(contents.samples) - start) % 24,
        prey_g=weight_g[:, prey],
        total_g=np.nansum(weight_g, axis=1),
        model_rho=intake.rho[:, prey] if intake else np.nan,
    )
    stomachs = stomachs[contents.is_single & (stomachs["hours_fasted"] <= (end - start) % 24)].dropna(subset="prey_g")
    early = np.count_nonzero(stomachs["prey_g"][stomachs["hours_fasted"] < stomachs["hours_fasted"].mean()])
    if early < _FEWEST_HOLDING or stomachs["cluster"].nunique() < _FEWEST_STATIONS:
        raise PreyfieldError(
            f'[diet] `fasting_hours` of "{name}": {len(stomachs)} single stomachs were taken in those hours, and '
            f"{early} of the earlier ones held it. It takes {_FEWEST_HOLDING}, and at least {_FEWEST_STATIONS} "
            "stations with clock times."
        )
    return stomachs


def _rates_table(name: str, stomachs: pd.DataFrame, seed: int) -> pd.DataFrame:
    weight_g, hour, station = (stomachs[column].to_numpy() for column in ("prey_g", "hours_fasted", "cluster"))
    found, holding = field_rates(weight_g, hour, station, seed), stomachs[weight_g > 0]
    return pd.DataFrame(
        {
            "prey": name,
            "method": ["weight", "occurrence"],
            "rho": found.rate,
            "lower": found.lower,
            "upper": found.upper,
            **{column: holding[column].mean() for column in ("model_rho", "length_cm", "temperature_c")},
            "stomachs": len(stomachs),
            "other_food": 1 - (holding["prey_g"] / holding["total_g"]).mean(),
            "emptied": found.emptied,
        }
    )


def _hourly(name: str, stomachs: pd.DataFrame) -> pd.DataFrame:
    values = stomachs[["hours_fasted"]].assign(mean_root_g=stomachs["prey_g"] ** 0.5, occurrence=stomachs["prey_g"] > 0)
    by_hour = values.groupby(stomachs["hours_fasted"].to_numpy(int))
    return pd.DataFrame({"prey": name, "stomachs": by_hour.size()}).join(by_hour.mean())


def _biases(found: pd.Series) -> Iterator[str]:
    about = f'The field evacuation rate of "{found["prey"]}"'
    if not found["rho"] > 0:
        yield f"{about} is not above zero: its contents don't fall, so it is probably eaten in its `fasting_hours`."
    if found["other_food"] > _MUCH_OTHER_FOOD:
        yield f"{about} is too low: other food, which slows it, was {found['other_food']:.0%} of what lay with it."
    if found["emptied"] > _MANY_EMPTIED:
        yield (
            f"{about} may be biased: {found['emptied']:.0%} of the stomachs lost all of it between the earlier and "
            "the later samples. Shorten its `fasting_hours`."
        )
