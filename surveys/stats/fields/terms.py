"""The part of log density that isn't a field: each period's mean, the covariates, and catchability."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import BSpline
from scipy.linalg import block_diag

from surveys.spec import CurveShape
from surveys.stats.fields.problem import FieldProblem

# Prior SDs on the log scale. They matter only where the data say nothing, as in a year with no catch at all.
_LEVEL_SD, _PERIOD_SD, _EFFECT_SD, _CATCHABILITY_SD = 10.0, 3.0, 5.0, 1.5
_SPLINES = 9


@dataclass(frozen=True)
class Curve:
    """The effect of one covariate. It is zero at the mean observed value, and level beyond the observed range."""

    name: str
    shape: CurveShape
    logged: bool
    limits: tuple[float, float]
    centre: float
    sd: float

    @classmethod
    def of(cls, name: str, shape: CurveShape, values: np.ndarray) -> "Curve":
        logged = name == "depth_m" and values.min() > 0
        scaled = np.log(values) if logged else values
        return cls(name, shape, logged, (values.min(), values.max()), scaled.mean(), scaled.std())

    @property
    def reference(self) -> float:
        return float(np.exp(self.centre) if self.logged else self.centre)

    def columns(self, values: np.ndarray) -> np.ndarray:
        score = self._score(values)
        if self.shape == "smooth":
            return np.column_stack([score, self._bends(score) - self._bends(np.zeros(1))])
        return score[:, None] ** np.arange(1, 3 if self.shape == "dome" else 2)

    def variances(self, bend_sd: float) -> list[float]:
        return [_EFFECT_SD**2] * (2 if self.shape == "dome" else 1) + [bend_sd**2] * (_SPLINES - 2) * self.bends

    @property
    def bends(self) -> bool:
        return self.shape == "smooth"

    def _score(self, values: np.ndarray) -> np.ndarray:
        held = np.clip(values, *self.limits)
        return ((np.log(held) if self.logged else held) - self.centre) / self.sd

    def _bends(self, score: np.ndarray) -> np.ndarray:
        """Cubic P-splines, combined so that each coefficient is one second difference (Eilers and Marx 1996)."""
        low, high = self._score(np.array(self.limits))
        knots = low + (high - low) * np.arange(-3, _SPLINES + 1) / (_SPLINES - 3)
        splines = BSpline.design_matrix(score, knots, 3, extrapolate=True)
        return splines @ np.linalg.pinv(np.diff(np.eye(_SPLINES), 2, axis=0))


class Terms:
    """The coefficients are the periods' means, then those of each curve, then those of catchability."""

    def __init__(self, problem: FieldProblem) -> None:
        rows = problem.observations
        self._years = (problem.periods.year - problem.periods.year.min()).to_numpy(float)
        self._seasons = problem.periods.quarter.fillna(0).to_numpy(float)
        self._means_walk = problem.years_linked != "independent"
        self.curves = [Curve.of(name, shape, rows[name].to_numpy(float)) for name, shape in problem.covariates.items()]
        self.levels = {name: _commonest_first(rows[name]) for name in problem.catchability}
        """By column. The first level is the standard, at which densities are given."""

    def of_density(self, period: np.ndarray, covariates: Mapping[str, np.ndarray] | pd.DataFrame) -> np.ndarray:
        """(place, coefficient), for the standard catchability."""
        curves = [curve.columns(np.asarray(covariates[curve.name], float)) for curve in self.curves]
        others = sum(len(levels) - 1 for levels in self.levels.values())
        return np.hstack([np.eye(len(self._years))[period], *curves, np.zeros((len(period), others))])

    def of_catch(self, rows: pd.DataFrame) -> np.ndarray:
        design = self.of_density(rows.period.to_numpy(), rows)
        for column, (name, level) in self.catchability_columns().items():
            design[:, column] = rows[name] == level
        return design

    def catchability_columns(self) -> dict[int, tuple[str, str]]:
        """By its coefficient's place, counted from the end: a column of the hauls, and one of its levels."""
        others = [(name, level) for name, levels in self.levels.items() for level in levels[1:]]
        return dict(enumerate(others, start=-len(others)))

    def covariance(self, step_sd: float, bend_sds: Mapping[str, float]) -> np.ndarray:
        """Of the coefficients' prior. Where years are linked, each season's means walk by `step_sd` a year."""
        years, season = self._years, self._seasons
        if self._means_walk:
            means = np.equal.outer(season, season) * (_PERIOD_SD**2 + step_sd**2 * np.minimum.outer(years, years))
        else:
            means = _PERIOD_SD**2 * np.eye(len(years))
        variances = [variance for curve in self.curves for variance in curve.variances(bend_sds.get(curve.name, 0))]
        variances += [_CATCHABILITY_SD**2] * len(self.catchability_columns())
        return np.asarray(block_diag(_LEVEL_SD**2 + means, np.diag(variances)))


def _commonest_first(values: pd.Series) -> list[str]:
    return list(values.value_counts().sort_index().sort_values(ascending=False, kind="stable").index)
