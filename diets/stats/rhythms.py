"""Feeding through the day, and on a full stomach. Both take single stomachs."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from catalog.stats.sun import solar_hour
from diets.stats.bootstrap import ratio
from diets.stats.contents import Contents
from diets.stats.feeding import Logit, covers_the_day, diel_design, fit_logit
from diets.stats.tabulating import ALL_PREY, judged, stacked

_HOURS = np.arange(24) + 0.5
_OLD_FOOD_EDGES = (0, 0.25, 0.5, 1, 2, 4, 8, np.inf)
_NEARLY_ALL = 0.9


def solar_hours(samples: pd.DataFrame) -> np.ndarray:
    """NaN without a position, or with only a date."""
    return solar_hour(samples["time"].where(samples["time_precision"] == "second"), samples["lon"])


class Rhythms:
    def __init__(self, contents: Contents, fresh_digestion: int) -> None:
        self._contents = contents
        self._hour = solar_hours(contents.samples)
        self._stage = contents.records["digestion"].to_numpy(float, na_value=np.nan)
        self._is_fresh = self._stage <= fresh_digestion
        self._timed = contents.is_single & ~np.isnan(self._hour)

    def diel_tables(self) -> dict[str, pd.DataFrame]:
        """Empty unless stomachs were taken at all hours."""
        curves, tests = [], []
        for label, rows, happened in self._diel_responses():
            hour = self._hour[rows]
            if covers_the_day(hour) and (fit := fit_logit(diel_design(hour), happened, self._contents.cluster[rows])):
                curve = _diel_curve(fit, hour, happened)
                curves.append(pd.DataFrame(label | curve))
                extremes = {
                    "peak_hour": _HOURS[curve["fitted"].argmax()],
                    "trough_hour": _HOURS[curve["fitted"].argmin()],
                }
                tests.append({**label, "stomachs": len(hour), **extremes, "p": fit.p_value(slice(1, None))})
        return {"diel_feeding": stacked(curves), "diel_tests": judged(tests, verdict="varies")}

    def old_food_tables(self) -> dict[str, pd.DataFrame]:
        """The chance of fresh food against older food as a percentage of body weight, at equal size and time of day."""
        contents, body_g = self._contents, self._contents.samples["weight_g"].to_numpy()
        percent = 100 * ratio(
            contents.total(contents.records["weight_g"].where(~self._is_fresh, 0)).sum(axis=1), body_g
        )
        rows = self._staged & contents.is_single & ~np.isnan(percent)
        timed = rows & self._timed
        by_hour = timed.sum() >= _NEARLY_ALL * rows.sum() and covers_the_day(self._hour[timed])
        rows = timed if by_hour else rows
        if not percent[rows].any():
            return {}
        held_equal = np.column_stack([np.log(body_g[rows]), *(diel_design(self._hour[rows]).T[1:] if by_hour else ())])
        design = np.column_stack([np.ones(rows.sum()), np.sqrt(percent[rows]), held_equal - held_equal.mean(axis=0)])
        fresh = self._fresh[rows].any(axis=1)
        if not (fit := fit_logit(design, fresh, contents.cluster[rows])):
            return {}
        test = dict(zip(("odds_ratio", "lower", "upper"), fit.odds_ratio(1), strict=True))
        return {
            "old_food": _old_food_curve(fit, percent[rows], fresh),
            "old_food_test": pd.DataFrame([{"stomachs": rows.sum(), **test, "p": fit.p_value(slice(1, 2))}]),
        }

    @cached_property
    def _staged(self) -> np.ndarray:
        """(sample,): all its prey has a stage. Where hardly any has, the empty stomachs alone would be left."""
        staged = ~self._contents.total(np.isnan(self._stage)).any(axis=1)
        fed = self._contents.samples["fed"].to_numpy() > 0
        unstaged_at = np.bincount(self._contents.cluster, fed & ~staged) > np.bincount(self._contents.cluster, fed) / 2
        return staged & ~unstaged_at[self._contents.cluster]

    @cached_property
    def _fresh(self) -> np.ndarray:
        return self._contents.total(self._is_fresh & ~self._contents.records["shared"]) > 0

    def _diel_responses(self) -> Iterator[tuple[dict[str, Any], np.ndarray, np.ndarray]]:
        prey = self._contents.prey
        for response, rows, found in (
            ("occurrence", self._timed, self._contents.held()),
            ("fresh", self._timed & self._staged, self._fresh),
        ):
            for name, happened in [*zip(prey, found[rows].T, strict=False), (ALL_PREY, found[rows].any(axis=1))]:
                yield {"prey": name, "response": response}, rows, happened


def _diel_curve(fit: Logit, hour: np.ndarray, happened: np.ndarray) -> dict[str, Any]:
    stomachs, events = (np.bincount(hour.astype(int) % 24, weights, 24) for weights in (None, happened))
    fitted = dict(zip(("fitted", "lower", "upper"), fit.predict(diel_design(_HOURS)), strict=True))
    return {"solar_hour": _HOURS, "stomachs": stomachs, "observed": ratio(events, stomachs), **fitted}


def _old_food_curve(fit: Logit, percent: np.ndarray, fresh: np.ndarray) -> pd.DataFrame:
    stomachs = pd.DataFrame({"old_food_percent": percent, "observed": fresh})
    classes = stomachs.groupby(np.searchsorted(_OLD_FOOD_EDGES, percent))
    curve = classes.mean().assign(stomachs=classes.size()).reset_index(drop=True)
    design = np.zeros((len(curve), len(fit.coefficients)))
    design[:, 0], design[:, 1] = 1, np.sqrt(curve["old_food_percent"])
    curve["fitted"], curve["lower"], curve["upper"] = fit.predict(design)
    return curve
