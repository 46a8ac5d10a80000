"""The tables that a run keeps with each fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fitting.stats.contract import Observations
from fitting.stats.engine.inference import Inference, average
from fitting.stats.engine.likelihood import Likelihood, Predictor
from fitting.stats.engine.parameters import Space
from fitting.stats.engine.priors import Prior

_OTHERS = {"scarce": 0.1, "moderate": 0.5}
"""The quantile of its sampled densities at which each other prey is held."""
_CURVE_POINTS = 40
_MOST_BINS = 10


def draws_table(space: Space, inference: Inference) -> pd.DataFrame:
    chains, draws, size = inference.points.shape
    index = pd.MultiIndex.from_product([range(chains), range(draws)], names=["chain", "draw"])
    return pd.DataFrame(space.values(inference.points).reshape(-1, size), index, space.names).reset_index()


def priors_table(space: Space, inference: Inference, priors: Mapping[str, Prior]) -> pd.DataFrame:
    """A default prior whose unit depends on other parameters is shown at their estimates."""
    posterior = np.quantile(space.values(inference.points), [0.001, 0.999], axis=(0, 1))
    centres = space.linked(inference.best) - inference.best
    tables = []
    for parameter, centre, fitted in zip(space, centres, posterior.T, strict=True):
        if parameter.of_place:
            continue
        prior = priors.get(parameter.name)
        ends = centre + np.array([-2.6, 2.6]) * parameter.spread
        if prior:
            ends = parameter.link(prior.quantiles(np.array([0.005, 0.995])))
        spans = [np.linspace(low, high, 100) for low, high in np.clip([ends, parameter.link(fitted)], -300, 300)]
        linked = np.unique(np.concatenate(spans))
        value = parameter.unlink(linked)
        if prior:
            density = prior.density(value)
        else:
            standard = (linked - centre) / parameter.spread
            density = np.exp(-(standard**2) / 2) / (np.sqrt(2 * np.pi) * parameter.spread * parameter.slope(value))
        tables.append(pd.DataFrame({"parameter": parameter.name, "value": value, "density": density}))
    return pd.concat(tables, ignore_index=True)


def curves_table(likelihood: Likelihood, surveyed: list[int], centre: np.ndarray, points: np.ndarray) -> pd.DataFrame:
    """Each prey's expected content, or share, against its density: over `centre`, with a 95% band over `points`.

    Other prey are held "scarce" or "moderate", or left "as sampled". That last curve is the mean predicted content
    of the samples in each of the `binned` table's bins, and so the one to compare with the data.
    """
    observations = likelihood.observations
    density = observations.mean_density()
    bins = [_Bins(observations, prey) for prey in surveyed]
    predict = likelihood.predictor(observations)

    def in_bins(point: np.ndarray) -> np.ndarray:
        return np.concatenate([own.mean(column) for own, column in zip(bins, predict(point).T[surveyed], strict=True)])

    labels = pd.concat([own.labels().assign(others="as sampled") for own in bins], ignore_index=True)
    tables = [labels.assign(**band(in_bins, centre, points))]
    for others, level in _OTHERS.items():
        grids = np.array([_grid(column) for column in density.T[surveyed]])
        varied = np.repeat(surveyed, _CURVE_POINTS)
        own = (np.arange(grids.size), varied)
        fields = np.tile(np.quantile(density, level, axis=0), (grids.size, 1))
        fields[own] = grids.ravel()
        bands = band(likelihood.predictor(likelihood.imagined(fields)), centre, points)
        labels = pd.DataFrame({"prey": np.array(observations.prey)[varied], "others": others, "density": grids.ravel()})
        tables.append(labels.assign(**{name: values[own] for name, values in bands.items()}))
    return pd.concat(tables, ignore_index=True)[["prey", "others", "density", "mean", "lower", "upper"]]


def binned_table(observations: Observations, surveyed: list[int]) -> pd.DataFrame:
    """Mean observed content in bins of each prey's density, with its standard error between stations."""
    tables: list[pd.DataFrame] = []
    for prey in surveyed:
        bins, eaten = _Bins(observations, prey), observations.eaten[:, prey]
        mean = bins.mean(eaten)
        residual = pd.Series(observations.stomachs * (eaten - mean[bins.of_sample]))
        by_station = residual.groupby([bins.of_sample, observations.station]).sum().groupby(level=0)
        se = (by_station.std() * np.sqrt(by_station.size())).to_numpy() / bins.stomachs
        tables.append(bins.labels().assign(observed=mean, se=se, stomachs=bins.stomachs))
    return pd.concat(tables, ignore_index=True)


def band(predict: Predictor, centre: np.ndarray, points: np.ndarray) -> dict[str, np.ndarray]:
    lower, upper = np.quantile([predict(point) for point in points], [0.025, 0.975], axis=0)
    return {"mean": average(predict, centre), "lower": lower, "upper": upper}


class _Bins:
    """Samples in bins of about equal size by one prey's density."""

    def __init__(self, observations: Observations, prey: int) -> None:
        self._name, self._weight = observations.prey[prey], observations.stomachs
        self._density = observations.mean_density()[:, prey]
        count = np.clip(len(np.unique(observations.station)) // 5, 2, _MOST_BINS)
        edges = np.quantile(self._density, np.linspace(0, 1, count + 1)[1:-1])
        self.of_sample = np.unique(np.searchsorted(edges, self._density), return_inverse=True)[1]
        self.stomachs = np.bincount(self.of_sample, self._weight)

    def mean(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of_sample, self._weight * values) / self.stomachs

    def labels(self) -> pd.DataFrame:
        return pd.DataFrame({"prey": self._name, "density": self.mean(self._density)})


def _grid(density: np.ndarray) -> np.ndarray:
    """Up to the highest density sampled, with points enough for a linear axis and for a logarithmic one."""
    top = density.max()
    bottom = np.clip(density[density > 0].min(), top / 1e4, top / 50)
    half = _CURVE_POINTS // 2
    return np.sort(
        np.concatenate([np.geomspace(bottom, top, half, endpoint=False), np.linspace(top / half, top, half)])
    )
