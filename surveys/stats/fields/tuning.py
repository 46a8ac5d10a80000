"""The few parameters that say how large and how smooth a field's parts are, and how catches scatter about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from surveys.stats.fields.problem import FieldProblem

_LOWEST_POWER, _HIGHEST_POWER, _HIGHEST_CORRELATION = 1.05, 1.95, 0.99
_PRIOR_MEAN_SD = 1.0
_PRIOR_RANGE_AS_SHARE_OF_WIDTH, _PRIOR_RANGE_LOG_SD = 0.3, 1.0
_PRIOR_SD_OF_OTHERS = 2.5


@dataclass(frozen=True)
class Tuning:
    """The defaults hold where a model has no such part."""

    dispersion: float
    power: float
    yearly_range_nmi: float
    yearly_sd: float
    lasting_range_nmi: float = 1.0
    lasting_sd: float = 1e-3
    correlation: float = 0.0
    """Of a yearly field with the one before."""
    step_sd: float = 0.0
    bend_sds: Mapping[str, float] = field(default_factory=dict)


class TuningSpace:
    """Each parameter as an unbounded number, with a weak prior that keeps it finite where the data can't."""

    def __init__(self, problem: FieldProblem, width_nmi: float) -> None:
        self._usual_range_nmi = _PRIOR_RANGE_AS_SHARE_OF_WIDTH * width_nmi
        self._smooth = [name for name, shape in problem.covariates.items() if shape == "smooth"]
        several, years = len(problem.periods) > 1, problem.periods.duplicated("quarter").any()
        self.names = [
            *("dispersion", "power", "yearly_range_nmi", "yearly_sd"),
            *(["lasting_range_nmi", "lasting_sd"] if several else []),
            *(["correlation"] if years and problem.years_linked == "ar1" else []),
            *(["step_sd"] if years and problem.years_linked != "independent" else []),
            *(f"bend_sd[{name}]" for name in self._smooth),
        ]
        self._is_sd = np.array(["_sd" in name for name in self.names])
        self._prior_sd = np.array(
            [_PRIOR_RANGE_LOG_SD if "range" in name else _PRIOR_SD_OF_OTHERS for name in self.names]
        )
        caught = np.count_nonzero(problem.observations.density)
        information = {"dispersion": caught, "power": caught / 3, "yearly_sd": caught / 15}
        self.information = np.array([2 + information.get(name, np.sqrt(caught) / 2) for name in self.names])
        """A rough guess at the curvature along each, from which the search starts."""

    def values(self, point: np.ndarray) -> dict[str, float]:
        values = dict(zip(self.names, np.exp(point), strict=True))
        for name, free in zip(self.names, point, strict=True):
            if "range" in name:
                values[name] *= self._usual_range_nmi
            elif name == "power":
                values[name] = _LOWEST_POWER + (_HIGHEST_POWER - _LOWEST_POWER) * expit(free)
            elif name == "correlation":
                values[name] = _HIGHEST_CORRELATION * np.tanh(free)
        return values

    def tuning(self, point: np.ndarray) -> Tuning:
        values = self.values(point)
        bend_sds = {name: values.pop(f"bend_sd[{name}]") for name in self._smooth}
        return Tuning(**values, bend_sds=bend_sds)

    def penalty(self, point: np.ndarray) -> float:
        """Minus the log prior: exponential on an SD (Simpson and others 2017), and normal on the other numbers."""
        return float(
            np.where(self._is_sd, np.exp(point) / _PRIOR_MEAN_SD - point, (point / self._prior_sd) ** 2 / 2).sum()
        )
