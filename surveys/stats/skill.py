"""How well a surface or a field predicts hauls that it has not seen, against the plain mean of their survey."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from catalog.stats import tweedie

NO_FOLD = -1
_SCORING_POWER = 1.5
# A prediction of zero for a catch would make the deviance infinite, whatever else was right.
_LEAST_AS_SHARE_OF_MEAN = 1e-6


def folds_of(points: pd.DataFrame, folds: int | None) -> np.ndarray:
    """A haul's rank from 1 among the hauls sorted by name, modulo `folds`. A track is held out by whole clusters."""
    if folds is None:
        return np.full(len(points), NO_FOLD)
    key = points.station.to_numpy(object) if "station" in points else points.cluster.to_numpy()
    return (np.unique(key, return_inverse=True)[1] + 1) % folds


def predictions_table(
    points: pd.DataFrame, observed: np.ndarray, fitted: np.ndarray, held_out: np.ndarray, unit: str
) -> pd.DataFrame:
    """Of one prey, at the points where it is known. An interval of a track goes by its time."""
    names = points.station if "station" in points else points.time.dt.strftime("%Y-%m-%d %H:%M:%S")
    fold = points.fold.astype("Int64").mask(points.fold == NO_FOLD)
    columns = {"station": names, "observed": observed, "fitted": fitted, "held_out": held_out, "fold": fold}
    table = pd.DataFrame(columns).assign(unit=unit, survey=points.survey, weight=points.weight / points.weight.mean())
    return table[~np.isnan(observed)].reset_index(drop=True)


def skill_table(predictions: pd.DataFrame) -> pd.DataFrame:
    """By prey: the Tweedie deviance at power 1.5 and the mean absolute error, each beside that of the plain mean."""
    rows = []
    for prey, table in predictions.dropna(subset="held_out").groupby("prey", sort=False):
        observed, weight = table.observed.to_numpy(), table.weight.to_numpy()
        row: dict[str, object] = {"prey": prey, "observations": len(table)}
        for prefix, predicted in (("", table.held_out.to_numpy()), ("plain_mean_", _means_of_other_folds(table))):
            predicted = predicted.clip(_LEAST_AS_SHARE_OF_MEAN * observed.mean())
            row[f"{prefix}deviance"] = weight @ tweedie.deviance(observed, predicted, _SCORING_POWER)
            row[f"{prefix}absolute_error"] = np.average(np.abs(observed - predicted), weights=weight)
        rows += [row | {"unit": table.unit.iloc[0]}] if observed.any() else []
    table = pd.DataFrame(rows)
    return table.assign(skill=1 - table.deviance / table.plain_mean_deviance) if rows else table


def losing(skill: pd.DataFrame, what: str, remedy: str) -> Iterator[str]:
    """A warning for each prey whose surface or field loses."""
    for row in skill[skill.skill < 0].itertuples() if len(skill) else ():
        yield (
            f'"{row.prey}": its {what} predicts unseen observations worse than their survey\'s plain mean does '
            f"(deviance {row.deviance:,.0f} against {row.plain_mean_deviance:,.0f}). {remedy}"
        )


def _means_of_other_folds(table: pd.DataFrame) -> np.ndarray:
    sums = table.assign(amount=table.observed * table.weight)
    of_survey, of_fold = (
        sums.groupby(keys)[["amount", "weight"]].transform("sum") for keys in (["survey"], ["survey", "fold"])
    )
    others = of_survey - of_fold
    everywhere = np.average(table.observed, weights=table.weight)
    return (others.amount / others.weight).where(others.weight > 1e-9, everywhere).to_numpy()
