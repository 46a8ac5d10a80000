"""Whether a survey's hauls can be pooled: catches by day and night, and the lengths in them."""

from dataclasses import asdict
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from catalog.scope import Scope, StageOutput
from catalog.stats.significance import dunn_sidak_level
from surveys.stats.catches import PreyClasses
from surveys.stats.day_night import day_night_test
from surveys.stats.length_distribution import lengths_differ_p, smooth_lengths

_MOST_CLASSES = 40


def check_hauls(
    scope: Scope, hauls: pd.DataFrame, measured: pd.DataFrame, prey: PreyClasses, density: np.ndarray | None = None
) -> StageOutput:
    """`hauls` has survey, night and effort; `measured` is their length rows, and `density` their catch rates.

    Hauls aimed at an echo have no meaningful catch rate: without one, only lengths are compared.
    """
    random, shares = np.random.default_rng(scope.seed), prey.shares(measured)
    tests, curves = [], []
    for (survey, its_hauls), (index, group) in product(hauls.groupby("survey"), enumerate(scope.prey)):
        label = {"survey": survey, "prey": group.name}
        test = {} if density is None else _day_night(density[its_hauls.index, index], its_hauls.night.to_numpy())
        fish = measured.assign(count=measured["count"] * shares[:, index])
        fish = fish[fish.haul.isin(its_hauls.index) & (fish["count"] > 0)]
        if len(fish) and not group.rest:
            curve, test["lengths_p"] = _lengths(fish, hauls, random)
            curves.append(pd.DataFrame(label | curve))
        if not np.isnan([test.get("p", np.nan), test.get("lengths_p", np.nan)]).all():
            tests.append(label | test)
    day_night = pd.DataFrame(tests)
    if "p" in day_night:
        day_night["differs"] = day_night.p < dunn_sidak_level(day_night.p.count())
    lengths = pd.concat(curves, ignore_index=True) if curves else pd.DataFrame()
    return StageOutput(tables={"day_night": day_night, "length_distributions": lengths}, warnings=_warnings(day_night))


def _lengths(fish: pd.DataFrame, hauls: pd.DataFrame, random: np.random.Generator) -> tuple[dict[str, Any], float]:
    """The columns of their smoothed distribution, and the p of its being the same by day and by night."""
    counts, class_mm = _length_counts(fish, hauls.effort)
    curve = {"length_mm": counts.columns, "class_mm": class_mm, "hauls": len(counts)}
    curve |= asdict(smooth_lengths(counts.to_numpy(), random))
    night = hauls.night[counts.index].dropna()
    return curve, lengths_differ_p(counts.loc[night.index].to_numpy(), night.to_numpy(bool), random)


def _day_night(density: np.ndarray, night: np.ndarray) -> dict[str, float]:
    known = ~np.isnan(density + night)
    density, at_night = density[known], night[known].astype(bool)
    by_day, by_night = pd.Series(density[~at_night]), pd.Series(density[at_night])
    return {
        "day_hauls": len(by_day),
        "night_hauls": len(by_night),
        "day_mean": by_day.mean(),
        "night_mean": by_night.mean(),
        **asdict(day_night_test(density, at_night)),
    }


def _length_counts(fish: pd.DataFrame, effort: pd.Series) -> tuple[pd.DataFrame, float]:
    """(haul, lower edge) numbers at the mean effort, in classes no finer than the coarsest that was measured."""
    finest_mm = max(float(fish.class_mm.fillna(1).max()), 1.0)
    class_mm = finest_mm * max(1, int(np.ceil(np.ptp(fish.length_mm) / finest_mm / _MOST_CLASSES)))
    number = (fish.length_mm // class_mm).astype(int)
    counts = fish["count"].groupby([fish.haul, number]).sum().unstack(fill_value=0)
    counts = counts.reindex(columns=range(number.min(), number.max() + 1), fill_value=0.0)
    return counts.set_axis(counts.columns.to_numpy() * class_mm, axis=1).mul(
        effort.mean() / effort[counts.index], axis=0
    ), class_mm


def _warnings(day_night: pd.DataFrame) -> tuple[str, ...]:
    if "differs" not in day_night or not day_night.differs.any():
        return ()
    by_prey = day_night[day_night.differs].groupby("prey", sort=False).survey
    where = "; ".join(f'"{prey}" in {", ".join(surveys)}' for prey, surveys in by_prey)
    return (
        f"Day and night hauls catch differently, and are pooled all the same: {where}. "
        "If the predator meets its prey only by day or only by night, set `light`.",
    )
