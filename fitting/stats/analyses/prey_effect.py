"""Whether prey density adds anything to the same model without it.

A likelihood ratio won't do: no effect is the edge of the exponent's range, and samples come in clusters. So this is a
score test. The rival's relative errors are regressed on the log of each prey's own density, apart from all that the
rival has parameters for. The slope's t is referred to a wild cluster bootstrap (Cameron, Gelbach and Miller 2008).
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.wording import counted
from diets.stats.bootstrap import station_totals
from diets.stats.tabulating import ALL_PREY
from fitting.stats.contract import Check, Observations
from fitting.stats.engine.likelihood import Rows
from fitting.stats.engine.place import places_of
from fitting.stats.engine.predictive_checks import SCORING_POWER
from fitting.stats.engine.rival import Rival
from fitting.stats.engine.wording import listed
from surveys.stats.projection import on_sphere_nmi

LEVEL = 0.05
_REPLICATES = 1999
# Webb's weights, which give enough different replicates from few clusters.
_WEIGHTS = np.sqrt([0.5, 1, 1.5]) * np.array([[-1], [1]])
_YEARS_AS_CLUSTERS, _FEWEST_CLUSTERS, _MOST_CLUSTERS = 8, 5, 1000
_LEAST_SHARE_WITHIN_YEARS = 0.1
_BLOCK, _MOST_BLOCKS, _STATIONS_A_BLOCK = "map block", 16, 4
# Of a prey's mean density. Far below it, differences are the survey's noise and would decide a slope on the log scale.
_NEXT_TO_NONE = 0.01


@dataclass(frozen=True)
class PreyEffect:
    by_prey: pd.DataFrame
    """By name: the `power` of its density that its content follows, `lower`, `upper`, `p_value` and `detected`."""
    p_value: float
    """For any prey at all. NaN where the samples allow no test."""
    clusters: str
    """What was taken as independent, such as "22 years"."""
    of_shares: bool
    may_be_place: bool = False
    """The densities are a smooth map, and the model has no effect of place to set against it."""

    @property
    def detected(self) -> bool:
        return bool(self.p_value <= LEVEL)

    def table(self) -> pd.DataFrame:
        whole = pd.DataFrame([{"prey": ALL_PREY, "p_value": self.p_value, "detected": self.detected}])
        return pd.concat([self.by_prey.reset_index(), whole], ignore_index=True).assign(clusters=self.clusters)

    def check(self) -> Check:
        if not self.detected:
            advice = "Don't use its curves for advice. More years, or a wider range of densities, may show a response."
            return Check(False, f"{self.finding()} {advice}")
        return Check(True, self.finding())

    def finding(self) -> str:
        if np.isnan(self.p_value):
            return (
                f"No response to prey density can be detected: with {self.clusters}, density can't be told from "
                "whatever else differs between them, so the data could have missed an effect of any size."
            )
        evidence = f"p = {self.p_value:.2g}, from {self.clusters}"
        missed = self.could_have_missed(self.by_prey.index[~self.by_prey["detected"]])
        if not self.detected:
            return f"No response to prey density can be detected ({evidence}). {missed}"
        shown = self.by_prey[self.by_prey["detected"]]
        changes = [f"{name} by {_doubled(power)}" for name, power in shown["power"].items()]
        which = (
            f" Doubling a prey's density changes {self._what}: {listed(changes)}."
            if changes
            else " No single prey shows it."
        )
        place = " Diet and density may both just follow place, which `place = true` allows for." * self.may_be_place
        return f"Diet responds to prey density ({evidence}).{which}{place} {missed}".strip()

    def could_have_missed(self, prey: Iterable[str]) -> str:
        ranges = [
            f"{_doubled(row['lower'])} to {_doubled(row['upper'])} for {name}"
            if row["upper"] < 5
            else f"any amount for {name}"
            for name, row in self.by_prey.loc[list(prey)].iterrows()
        ]
        return f"Unnoticed, doubling a prey's density could change {self._what} by {listed(ranges)}." if ranges else ""

    @property
    def _what(self) -> str:
        return "its odds in the diet" if self.of_shares else "the amount eaten of it"


def prey_effect(
    rival: Rival, observations: Observations, surveyed: list[int], *, either_way: bool, rng: np.random.Generator
) -> PreyEffect:
    """Unless `either_way`, only a rise with density counts, since the model can't follow a fall."""
    density = observations.mean_density()[:, surveyed]
    logs = np.log(density + _NEXT_TO_NONE * density.mean(axis=0))
    cluster, noun, within_years = _clusters(observations, logs)
    regression = _Regression(rival, observations, cluster, within_years=within_years)
    count = len(np.unique(regression.cluster))
    # The first replicate is the data as they are.
    signs = rng.choice(_WEIGHTS.ravel(), (1 + _REPLICATES, regression.cluster.max() + 1))
    signs[0] = 1
    slopes = [regression.slope(prey, log, signs) for prey, log in zip(surveyed, logs.T, strict=True)]
    power, se, t = map(np.array, zip(*slopes, strict=True))
    t[:] = t if count >= _FEWEST_CLUSTERS else np.nan
    known = t[~np.isnan(t[:, 0])]
    # The prey together may show what none does alone.
    family = np.vstack([known, known.sum(axis=0) / np.sqrt(max(len(known), 1))])
    strongest = (np.abs(family) if either_way else family).max(axis=0)
    overall = float(np.mean(strongest >= strongest[0])) if len(known) else np.nan
    own = np.abs(t) if either_way else t
    p_value = np.where(np.isnan(t[:, 0]), np.nan, np.mean(own >= own[:, :1], axis=1))
    margin = np.quantile(np.abs(t), 1 - LEVEL, axis=1) * se
    figures = {"power": power, "lower": power - margin, "upper": power + margin, "p_value": p_value}
    by_prey = pd.DataFrame(figures, pd.Index([observations.prey[prey] for prey in surveyed], name="prey"))
    by_prey["detected"] = (p_value <= LEVEL) & (overall <= LEVEL)
    may_be_place = noun == _BLOCK and not any(parameter.of_place for parameter in rival.likelihood.space)
    return PreyEffect(by_prey, overall, counted(count, noun), rival.likelihood.predicts == "shares", may_be_place)


def _clusters(observations: Observations, logs: np.ndarray) -> tuple[np.ndarray, str, bool]:
    """Each sample's cluster, what those are, and whether each year's level is taken out.

    Years differ in more than their prey. Many years are the clusters. A few can't be, so only what differs within
    each of them is used.
    """
    if observations.year is not None and len(years := np.unique(observations.year)) > 1:
        year = np.searchsorted(years, observations.year)
        within = (logs - pd.DataFrame(logs).groupby(year).transform("mean").to_numpy()).var(axis=0).sum()
        if len(years) >= _YEARS_AS_CLUSTERS or within <= _LEAST_SHARE_WITHIN_YEARS * logs.var(axis=0).sum():
            return year, "year", False
    station, fields = np.unique(observations.station, return_inverse=True)[1], observations.prey_field_of_station()
    is_placed = observations.position is not None and not np.isnan(observations.position).any()
    if observations.smoothed and is_placed and len(places_of(observations)) >= 2 * _FEWEST_CLUSTERS * _STATIONS_A_BLOCK:
        return _blocks(observations), _BLOCK, True
    return fields[station] % _MOST_CLUSTERS, "station" if fields.max() + 1 == len(fields) else "prey field", True


def _blocks(observations: Observations) -> np.ndarray:
    """Neighbours share a smooth density, and whatever else varies smoothly. Each block is halved the long way."""
    assert observations.position is not None
    places, place = np.unique(observations.position, axis=0, return_inverse=True)
    points, block = on_sphere_nmi(*places.T), np.zeros(len(places), int)
    for _ in range(int(np.log2(min(_MOST_BLOCKS, len(places) / _STATIONS_A_BLOCK)))):
        block *= 2
        for inside in [block == each for each in np.unique(block)]:
            along = points[inside, points[inside].var(axis=0).argmax()]
            block[inside] += along > np.median(along)
    return block[place]


class _Regression:
    """Weighted least squares on a row for each prey at each station and site, as one step of quasi-likelihood is."""

    def __init__(self, rival: Rival, observations: Observations, cluster: np.ndarray, *, within_years: bool) -> None:
        predict, self._of_shares = rival.predictor(observations), rival.likelihood.predicts == "shares"
        self._rows, mean = Rows.gather(observations, [cluster]), predict(rival.point)
        self._shares = mean / np.maximum(mean.sum(axis=1, keepdims=True), 1e-300)
        weight = observations.stomachs[:, None] * mean ** (1 if self._of_shares else 2 - SCORING_POWER)
        self._weight = weight / weight.mean(axis=0) ** (0 if self._of_shares else 1)
        self._root = np.sqrt(np.maximum(self._rows.total(self._weight).ravel(), 1e-300))
        self.cluster = np.tile(cluster[self._rows.first], len(observations.prey))

        def relative(values: np.ndarray) -> np.ndarray:
            return self._gathered(np.divide(values, mean, out=np.zeros(mean.shape), where=mean > 0))

        allowed = [
            relative(predict(rival.point + 1e-4 * step) - predict(rival.point - 1e-4 * step)) / 2e-4
            for step in np.eye(len(rival.point))
        ]
        year = observations.year if within_years and observations.year is not None else np.zeros(len(mean))
        allowed += [self._column(prey, year == each) for each in np.unique(year) for prey in range(mean.shape[1])]
        directions, sizes, _ = np.linalg.svd(np.column_stack(allowed), full_matrices=False)
        self._allowed = directions[:, sizes > 1e-6 * sizes[0]]
        self._errors = self._apart(relative(observations.eaten - mean))
        self._errors_along = station_totals(self._allowed * self._errors[:, None], self.cluster)

    def slope(self, prey: int, log_density: np.ndarray, signs: np.ndarray) -> tuple[float, float, np.ndarray]:
        """Its estimate and standard error, and its t in each replicate. All are NaN if the density doesn't vary."""
        whole = self._column(prey, log_density - log_density.mean())
        x, signs = self._apart(whole), signs[:, : len(self._errors_along)]
        if not x @ x > 1e-9 * max(whole @ whole, self._root @ self._root):
            return np.nan, np.nan, np.full(len(signs), np.nan)
        scores, squares = station_totals(np.column_stack([x * self._errors, x * x]), self.cluster).T
        slopes = signs @ scores / (x @ x)
        refitted = signs @ self._errors_along @ station_totals(self._allowed * x[:, None], self.cluster).T
        se = np.linalg.norm(signs * scores - refitted - np.outer(slopes, squares), axis=1) / (x @ x)
        return float(slopes[0]), float(se[0]), slopes / np.maximum(se, 1e-300)

    def _column(self, prey: int, values: np.ndarray) -> np.ndarray:
        """What adding these to one prey's log does to the log of every prey. Shares must still add up."""
        change = np.eye(self._weight.shape[1])[prey] - (self._shares[:, [prey]] if self._of_shares else 0)
        return self._gathered(values[:, None] * change)

    def _gathered(self, values: np.ndarray) -> np.ndarray:
        return self._rows.total(self._weight * values).ravel() / self._root

    def _apart(self, column: np.ndarray) -> np.ndarray:
        return column - self._allowed @ (column @ self._allowed)


def _doubled(power: float) -> str:
    return f"{2 ** min(power, 20) - 1:+.0%}".replace("-", "−")
