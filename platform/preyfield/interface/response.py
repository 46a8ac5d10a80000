"""Fitting a functional response to frames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from functools import cached_property
from typing import Any, get_args

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from catalog.errors import PreyfieldError
from catalog.wording import counted
from diets.spec import DietSettings
from diets.stats.records import Diet
from fitting.fit_data import COVARIATES, ENVIRONMENT, FitData
from fitting.mistakes import fit_mistakes, refuse
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import spec_from_definition
from fitting.stats.analyses.what_if import WhatIf
from fitting.stats.contract import FitResult, Observations
from fitting.stats.engine.inference import average
from fitting.stats.model import LikelihoodModel
from fitting.stats.stock.changes import PreyChange, Spread
from fitting.stats.stock.population import PopulationResponse
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.what_if import stock_what_if
from preyfield.interface.frames import in_rows_of, numbers, require_columns, tell
from reports.figures.response import Labels, response_over_data
from reports.figures.style import house_style
from surveys.stats.gamma_draws import gamma_draws
from surveys.stats.prey_field import NO_SITE, PreyField, half_the_least


def fit_response(
    eaten: pd.DataFrame,
    density: pd.DataFrame,
    stations: ArrayLike | None = None,
    *,
    samples: pd.DataFrame | None = None,
    density_sd: pd.DataFrame | None = None,
    measure: str = "weight",
    unit: str = "g",
    density_unit: str | Mapping[str, str] = "index",
    hours: float = 1.0,
    unsurveyed: Sequence[str] = (),
    folds: int | None = None,
    peels: int | None = None,
    seed: int = 1,
    kind: str = "holling",
    **model: Any,
) -> "ResponseFit":
    """Fit how diet responds to prey density, exactly as a run does under a `supplied` scenario.

    With N_i the density of prey i, the kinds of model are:

        holling      x_i = (N_i / nhalf_i)^m_i      c_i = cmax_i x_i / (1 + sum_j x_j)      content = hours * c_i
        share        share_i in proportion to a_i N_i^m_i
        switching    log(n_i / n_j) = log alpha_ij + b log(N_i / N_j)
        logit        log odds of prey i = b_i + sum_j b_ij N_j
        log-logit    log odds of prey i = b_i + sum_j g_ij log N_j

    Parameters
    ----------
    eaten
        A row for each sample and a column for each prey. An empty stomach is a row of zeros. A row with a blank is
        left out, with a warning.
    density
        The same rows, matched by index, and the same columns. A prey that is `unsurveyed` needs none.
        A density below half of the least positive one is raised to that, since a prey that was eaten was not absent.
    stations
        Each sample's haul. Stomachs of one haul are alike, so intervals are too narrow without it.
    samples
        More about each row: `year`, `lon`, `lat`, `stomachs` for the mean of a pool, and any covariate of the model.
    density_sd
        The standard deviation of each density, whose error then reaches the fit as gamma draws.
    measure, unit, density_unit, hours
        What `eaten` holds ("weight", "fullness", "count", "occurrence", "intake" or "satiation"), the units that
        label the results, and how many hours of feeding the contents stand for.
    unsurveyed
        The prey that have no density, and are taken as equally available everywhere.
    folds, peels, seed
        Hold out whole stations in this many folds, and fit again without up to this many of the last years. The same
        seed gives the same draws.
    kind, **model
        The keys of a [[model]], such as `exponent="common"`, `method="ml"` or `covariates={"length_cm": "dome"}`.
    """
    require_columns(eaten, "eaten", [])
    require_columns(density, "density", [])
    eaten = numbers(eaten.rename(columns=str), "eaten")
    require_columns(eaten, "eaten", unsurveyed)
    prey = [{"name": name, "taxa": [name], "surveyed": name not in unsurveyed} for name in eaten.columns]
    spec = _spec(prey, {"name": kind, "kind": kind} | model, hours, {"folds": folds, "peels": peels}, seed)
    [chosen] = spec.model
    if not isinstance(chosen, LikelihoodModel):
        raise PreyfieldError(f'"{kind}" is no response to prey density.')
    if measure not in (measures := get_args(DietSettings.model_fields["measure"].annotation)):
        raise PreyfieldError(f'`measure` is "{measure}", and not one of {", ".join(measures)}.')
    described = _samples(eaten.index, stations, samples, getattr(chosen, "covariates", ()))
    diet = Diet(samples=described, eaten=eaten.reset_index(drop=True), unit=unit)
    surveyed = [name for name in eaten.columns if name not in (*unsurveyed, *chosen.unsurveyed_prey())]
    mean = _densities(density, "density", eaten, surveyed)
    sd = mean * 0 if density_sd is None else _densities(density_sd, "density_sd", eaten, surveyed).fillna(0)
    units = dict.fromkeys(eaten.columns, density_unit) if isinstance(density_unit, str) else density_unit
    field = _prey_field(mean, sd, surveyed, tuple(units.get(name, "index") for name in eaten.columns), spec)

    data = FitData.of(diet, field)
    if data.samples.empty:
        raise PreyfieldError("No row has a number for every prey in both `eaten` and `density`.")
    if lost := len(eaten) - len(data.samples):
        tell([f"Left out {counted(lost, 'row')} with a blank in `eaten` or `density`."])
    spec = spec.model_copy(update={"diet": spec.diet.model_copy(update={"measure": measure})})
    refuse(list(fit_mistakes(spec, spec.scenario[0].name, data, diet)) if folds else [])
    observations = data.observations(spec, lambda: None)
    return ResponseFit(chosen, observations, data.fitted(chosen, observations, seed, lambda _: None))


class ResponseFit:
    """A finished fit. Read its `checks` before its `parameters`."""

    def __init__(self, model: LikelihoodModel, observations: Observations, result: FitResult) -> None:
        self.model, self._observations = model, observations
        self.parameters = _frame(result.parameters, "parameter").astype(dict.fromkeys(["sd", "lower", "upper"], float))
        """By name: estimate, sd, lower, upper and unit. The interval is of 95%, and NaN marks an open end."""
        self.checks = _frame(result.checks, "check")
        """By name: passed, and a message that says what to try if it did not."""
        self.tables = result.tables
        """As in docs/tables.md: predictions, draws, curves, findings and others."""
        self.warnings, self.log_likelihood, self.aicc = list(result.warnings), result.log_likelihood, result.aicc

    @cached_property
    def response(self) -> WhatIf:
        return WhatIf(self.model, self._observations, self.tables["draws"], self.tables.get("modes"))

    def predict(
        self, density: pd.DataFrame, samples: pd.DataFrame | None = None, *, quantile: float | None = None
    ) -> pd.DataFrame:
        """For each row of densities, one predator's expected content of each prey; from a model of shares, its shares.

        `samples` gives covariates, `lon` and `lat` for the same rows, and a predator is typical in any that it lacks.
        With `quantile`, such as 0.025, it gives that quantile over the fit's draws.
        """
        response, prey = self.response, list(self._observations.prey)
        require_columns(density, "density", response.prey)
        fields = numbers(density[response.prey], "density").reindex(columns=prey, fill_value=1.0)
        if self.model.uses_log_density and (fields == 0).any(axis=None):
            raise PreyfieldError("This model takes the log of density, so every density must be above zero.")
        given = density[[]] if samples is None else in_rows_of(samples, "samples", density.index)
        covariates = numbers(given.filter([*COVARIATES, *self.model.covariates_used()]), "samples", signed=True)
        position = numbers(given.reindex(columns=["lon", "lat"]), "samples", signed=True).to_numpy()
        by_name = {str(name): values.to_numpy() for name, values in covariates.items()}
        predict = response.in_fields(fields.fillna(1).to_numpy(), by_name, position)
        if quantile is None:
            values = average(predict, response.centre)
        else:
            values = np.quantile([predict(point) for point in response.points], quantile, axis=0)
        return pd.DataFrame(
            np.where(fields.isna().any(axis=1).to_numpy()[:, None], np.nan, values), density.index, prey
        )

    def stock_what_if(
        self,
        change: Mapping[str, float],
        *,
        year: int | None = None,
        spread: Spread = "even",
        power: Mapping[str, float] | None = None,
    ) -> pd.DataFrame:
        """The mean predator's diet over the samples of a year, or all of them, had each prey been more or fewer.

        `change` is in percent, as {"capelin": -50}. `spread` is "even", "contracting" or "following", and `power` says
        how closely predators follow each prey. The frame's `attrs` has `notes` on how to read it.
        """
        response = self.response
        population = PopulationResponse(response, Predators.sampled(response.with_floors(response.observations)))
        answer = stock_what_if(population, PreyChange.in_percent(change, spread, power or {}), year)
        effect = self.checks.loc[self.checks.index == "prey_effect"].query("not passed")
        tell([*effect["message"], *answer.outside])
        answer.table.attrs["notes"] = answer.notes
        return answer.table

    def plot(self) -> Figure:
        """The fit against the data, a panel for each prey: binned means with two standard errors, and a 95% band."""
        seen = self._observations
        labels = Labels(
            list(seen.prey),
            dict(zip(seen.prey, seen.density_units, strict=True)),
            f"Eaten ({seen.unit})",
            not self.response.gives_intake,
        )
        with house_style():
            return response_over_data(self.tables["curves"], self.tables["binned"], labels)

    def __repr__(self) -> str:
        failed = [f"Failed `{name}`: {row['message']}" for name, row in self.checks.iterrows() if not row["passed"]]
        title = f"A {self.model.kind} fit to {counted(len(self._observations.eaten), 'sample')}"
        return "\n".join([title, self.parameters.to_string(), *failed, *self.warnings])


def _spec(
    prey: list[Any], model: dict[str, Any], hours: float, validation: dict[str, Any], seed: int
) -> AssessmentSpec:
    """So that the keywords meet the same rules, and the same messages, as an assessment's keys."""
    return spec_from_definition(
        {
            **{"name": "frames", "datasets": ["frames"], "predator": {"taxon": "any"}, "seed": seed},
            "diet": {"hours": hours},
            "prey": prey,
            "scenario": [{"name": "density", "kind": "supplied"}],
            "model": [model],
            "validation": validation,
        }
    )


def _samples(
    index: pd.Index, stations: ArrayLike | None, more: pd.DataFrame | None, covariates: Iterable[str]
) -> pd.DataFrame:
    names = index.to_flat_index().astype("str")
    if stations is None:
        station = pd.Series(names)
    elif isinstance(stations, pd.Series):
        station = in_rows_of(stations.to_frame(), "stations", index).iloc[:, 0].reset_index(drop=True)
    elif len(station := pd.Series(np.ravel(np.asarray(stations, dtype=object)))) != len(index):
        raise PreyfieldError(f"`stations` has {len(station):,} values, and `eaten` has {len(index):,} rows.")
    given = pd.DataFrame(index=index) if more is None else in_rows_of(more, "samples", index)
    samples = numbers(given.reindex(columns=["year", "stomachs", "lon", "lat", *COVARIATES]), "samples", signed=True)
    others = given.filter([name for name in covariates if name not in COVARIATES])
    samples = pd.concat([samples, numbers(others, "samples", signed=True).add_prefix(ENVIRONMENT)], axis=1)
    samples = samples.reset_index(drop=True).fillna({"stomachs": 1.0})
    alone = pd.Series([f"{row} (no station)" for row in range(len(index))])
    return samples.assign(sample=names, station=station.astype("str").fillna(alone), pooled=samples["stomachs"] >= 2)


def _densities(given: pd.DataFrame, name: str, eaten: pd.DataFrame, surveyed: list[str]) -> pd.DataFrame:
    require_columns(given := given.rename(columns=str), name, surveyed)
    return numbers(in_rows_of(given[surveyed], name, eaten.index), name).reindex(columns=eaten.columns)


def _prey_field(
    mean: pd.DataFrame, sd: pd.DataFrame, surveyed: list[str], units: tuple[str, ...], spec: AssessmentSpec
) -> PreyField:
    """Samples with the very same densities share a site, and with it each draw."""
    known, site = mean[surveyed].notna().all(axis=1).to_numpy(), np.full(len(mean), NO_SITE)
    pairs = np.nan_to_num(np.hstack([mean, sd]))[known]
    _, first, site[known] = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
    at_sites, errors = (each.to_numpy()[known][first] for each in (mean, sd.fillna(0)))
    draws = gamma_draws(at_sites, errors, spec.scenario[0].draws if errors.any() else 1, spec.seed)
    field = PreyField(density=draws.transpose(0, 2, 1), site=site, units=units, floor=half_the_least(at_sites))
    return field.with_floors(list(mean.columns), {})


def _frame(entries: Mapping[str, Any], name: str) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, entries.values()), pd.Index(list(entries), name=name))
