"""Catch per unit of effort. It is an index of density, whose unit every result carries."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import Scope
from catalog.wording import counted
from surveys.spec import SurveySettings
from surveys.stats.catches import Amount, Catches, PreyClasses, prey_amounts
from surveys.stats.densities import Densities, density_table
from surveys.stats.haul_checks import check_hauls
from surveys.stats.projection import KM_PER_NMI
from surveys.stats.records import SurveyRecords

_EFFORT_UNITS = {"distance": "nmi", "duration": "h", "swept_area": "km2"}


def trawl_densities(
    points: pd.DataFrame, records: SurveyRecords, settings: SurveySettings, scope: Scope, prey: PreyClasses
) -> Densities:
    effort_kind, effort = _effort(settings, points)
    hauls = points.assign(effort=effort.where(effort > 0))[(effort > 0) | _called_off(points)].reset_index(drop=True)
    amount: Amount = "weight_kg" if settings.density == "weight" else "count"
    catches, inputs = records.catches(hauls, prey.taxa)
    amounts = amounts_caught(hauls, catches, prey, amount)
    density = np.where(amounts == 0, 0, amounts / hauls[["effort"]].to_numpy())
    unit = f"{'kg' if amount == 'weight_kg' else 'number'}/{_EFFORT_UNITS[effort_kind]}"
    towed = hauls.index[hauls.effort > 0]
    checks = check_hauls(scope, hauls, catches.measured[catches.measured.haul.isin(towed)], prey, density)

    warnings = [
        *records.doubts(hauls, prey.taxa),
        *_unknown(scope, settings, density[~_called_off(hauls)]),
        *_without_oxygen(scope, hauls, prey),
        *_derived(catches, amount),
        *_mixed_gears(settings, hauls),
        *checks.warnings,
    ]
    if dropped := len(points) - len(hauls):
        warnings.append(f"Left out {counted(dropped, 'haul')} with missing or zero effort ({effort_kind}).")
    table = density_table(hauls[["station", "survey", "year", "time", "lat", "lon"]], scope.prey_names, density, unit)
    return Densities(
        points=hauls.assign(weight=1.0, cluster=hauls.index),
        density=density,
        unit=unit,
        inputs=inputs,
        tables={"hauls": table, **checks.tables},
        warnings=tuple(warnings),
    )


def _effort(settings: SurveySettings, hauls: pd.DataFrame) -> tuple[str, pd.Series]:
    swept_km2 = hauls.distance_nmi * KM_PER_NMI / 1000
    if settings.spread == "door":
        swept_km2 = swept_km2 * hauls.door_spread_m
    else:
        swept_km2 = hauls.swept_area_km2.fillna(swept_km2 * hauls.spread_m)
    efforts = pd.DataFrame(
        {"distance": hauls.distance_nmi, "duration": hauls.duration_min / 60, "swept_area": swept_km2}
    )
    have = (efforts > 0).sum()
    kind = settings.effort or str(have.idxmax())
    if not have[kind]:
        others = [f'{count:,} have "{other}"' for other, count in have.items() if count]
        raise PreyfieldError(
            f'None of the {len(hauls):,} hauls has the `effort` "{kind}"; {" and ".join(others) or "nor another"}.'
        )
    return kind, efforts[kind]


def _unknown(scope: Scope, settings: SurveySettings, density: np.ndarray) -> Iterator[str]:
    for group, count in zip(scope.prey, np.isnan(density).sum(axis=0), strict=True):
        if count:
            lacking = f"no {settings.density}" + (" or no lengths" if group.has_size_limits else "")
            yield f'Left out {counted(count, "haul")} for "{group.name}": there is {lacking} for it.'


def _called_off(hauls: pd.DataFrame) -> np.ndarray:
    return hauls["no_oxygen"].to_numpy(bool) if "no_oxygen" in hauls else np.zeros(len(hauls), bool)


def _without_oxygen(scope: Scope, hauls: pd.DataFrame, prey: PreyClasses) -> Iterator[str]:
    others = ", ".join(f'"{name}"' for number, name in enumerate(scope.prey_names) if number not in prey.fish)
    if others and (count := _called_off(hauls).sum()):
        yield f"Left out {counted(count, 'haul')} without oxygen for {others}: such a haul is a zero only for fish."


def _mixed_gears(settings: SurveySettings, hauls: pd.DataFrame) -> Iterator[str]:
    gears = sorted(set(hauls.gear) - {""})
    if len(gears) > 1 and not settings.gears:
        yield f"Several gears are pooled ({', '.join(gears)}). If they catch differently, set `gears`."


def amounts_caught(hauls: pd.DataFrame, catches: Catches, prey: PreyClasses, amount: Amount) -> np.ndarray:
    """(haul, prey). Where only some taxa were written down, a prey with no row at all is unknown, not zero.

    Where the haul was called off for lack of oxygen, such a prey is zero if it is a fish, and otherwise unknown.
    """
    amounts = prey_amounts(catches, prey, amount, pd.factorize(hauls.survey)[0])
    is_fish = np.isin(np.arange(prey.count), prey.fish)
    partial = np.where(_called_off(hauls)[:, None], ~is_fish, (hauls[["recorded"]] == "partial").to_numpy())
    listed = catches.totals.reset_index()
    written = np.zeros(amounts.shape, bool)
    np.logical_or.at(written, listed.haul.to_numpy(int), prey.shares(listed) != 0)
    return np.where(partial & ~written, np.nan, amounts)


def _derived(catches: Catches, amount: Amount) -> Iterator[str]:
    if count := catches.totals[f"{amount}_from_lengths"].sum():
        yield f"Lengths gave the {amount.removesuffix('_kg')} for {counted(count, 'catch record')} that lacked it."
