"""The one reader of a stored run. Tables are asked for by their declarations in `fitting.tables`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

import pandas as pd

from catalog.errors import PreyfieldError
from catalog.history import Snapshot
from fitting import tables
from fitting.declaring import DeclaredTable, TableRole
from fitting.fit_data import FitData
from fitting.models import Fit, Run, RunStatus
from fitting.scenarios.mapped import MappedScenario
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import spec_of_run
from fitting.stats.analyses.comparison import comparison_table
from fitting.stats.analyses.what_if import WhatIf
from fitting.stats.contract import Observations
from fitting.stats.model import LikelihoodModel
from fitting.stats.response import FittedResponse
from fitting.stats.stock.on_the_grid import predators_on_grid
from fitting.stats.stock.population import PopulationResponse
from fitting.stats.stock.predation import StockResponse
from fitting.stats.stock.predators import Predators
from fitting.stats.stock.whole_stock import WholeStock
from fitting.stock_stage import stand_in_data, stock_response
from fitting.storage import RunTables
from surveys.models import PreySurface

OWN_PRIORS = "as assessed"
# Scripts can count on these files, even from a run with no scenario or no model.
_ALWAYS = (tables.COMPOSITION, tables.AVAILABILITY, tables.PREDICTIONS)

TableMakers = dict[str, Callable[[], pd.DataFrame]]


@dataclass(frozen=True)
class StockPredation:
    """What the whole stock ate, by one basis. The frames are the `predation` tables of `fitting.tables`."""

    fit: Fit | None
    """None where the basis is the stomachs alone."""
    by_year: pd.DataFrame
    errors: pd.DataFrame
    by_age: pd.DataFrame | None
    by_age_and_quarter: pd.DataFrame | None
    """Both only of the prey whose stock is by age or length, and of which enough were measured."""
    quarters: list[int]
    """Those that the figures cover."""

    @property
    def basis(self) -> str:
        return str(self.by_year["basis"].iloc[0])


class Results:
    def __init__(self, run: Run) -> None:
        self.run = run
        self._stored = cache(partial(RunTables, run))

    @cached_property
    def spec(self) -> AssessmentSpec:
        return spec_of_run(self.run.definition)

    @cached_property
    def definition(self) -> dict[str, Any]:
        """Its settings as this version would write them, so that those of any two runs can be compared."""
        return self.spec.full_definition()

    @cached_property
    def prey(self) -> list[str]:
        return [group.name for group in self.spec.prey]

    @cached_property
    def fits(self) -> list[Fit]:
        """Those that finished."""
        return list(self.run.fits.filter(status=RunStatus.DONE))

    def has(self, table: DeclaredTable) -> bool:
        return table.name in self._stored(table.role).names()

    def get(self, table: DeclaredTable, *, scenario: str = "", model: str = "") -> pd.DataFrame | None:
        return self._stored(table.role).get(table.name, scenario=scenario, model=model)

    def require(self, table: DeclaredTable, *, scenario: str = "", model: str = "") -> pd.DataFrame:
        return self._stored(table.role).require(table.name, scenario=scenario, model=model)

    def fit_table(self, fit: Fit, table: DeclaredTable) -> pd.DataFrame | None:
        return self.get(table, scenario=fit.scenario, model=fit.model)

    def fits_with(self, table: DeclaredTable) -> set[tuple[str, str]]:
        """The scenario and model of each fit that has this table."""
        return set(self.run.tables.filter(role=table.role, name=table.name).values_list("scenario", "model"))

    def combined(self, table: DeclaredTable) -> pd.DataFrame:
        """That of every scenario and fit as one, led by `scenario` and `model`. Empty if the run has none."""
        return self._stored(table.role).combined(table.name) if self.has(table) else table.empty()

    def input_tables(self) -> TableMakers:
        stored = self._stored(TableRole.INPUT)
        return {name: partial(stored.combined, name) for name in stored.names()}

    def result_tables(self) -> TableMakers:
        """By name, with any undeclared ones. Each becomes a file, and a table of the API."""
        stored = self._stored(TableRole.RESULT)
        made: TableMakers = {
            "parameters": partial(self._of_each_fit, tables.PARAMETERS),
            "checks": partial(self._of_each_fit, tables.CHECKS),
            **{table.name: table.empty for table in _ALWAYS},
        }
        if self.has(tables.SCORES):
            made["comparison"] = self.comparison
            if any(self.definition["sensitivity"].values()):
                made["sensitivity"] = self.sweep
        return made | {name: partial(stored.combined, name) for name in stored.names()}

    def in_batches(self, name: str) -> Iterator[pd.DataFrame]:
        """One of `result_tables`, in little memory. The first batch has all its columns."""
        stored = self._stored(TableRole.RESULT)
        return stored.in_batches(name) if name in stored.names() else iter([self.result_tables()[name]()])

    @cached_property
    def samples(self) -> pd.DataFrame:
        """The diet's samples by name: as corrected, with all else that was recorded of them."""
        corrected, recorded = (
            self.require(each).set_index("sample") for each in (tables.CORRECTED_SAMPLES, tables.INPUT_SAMPLES)
        )
        return corrected.join(recorded.drop(columns=corrected.columns, errors="ignore")).assign(
            pooled=corrected["examined"] > 1
        )

    def fit_data(self, scenario: str) -> FitData:
        return FitData.restored(partial(self._stored(TableRole.WORKING).require, scenario=scenario), self.samples)

    def observations(self, data: FitData) -> Observations:
        return data.observations(self.spec, partial(self.get, tables.CORRECTED_PREY))

    def fitted_samples(self, scenario: str) -> pd.DataFrame:
        return self.samples.loc[self.require(tables.FIT_SAMPLES, scenario=scenario)["sample"]]

    def density_units(self, scenario: str) -> dict[str, str]:
        return dict(zip(self.prey, self.require(tables.FIT_UNITS, scenario=scenario)["density"], strict=True))

    @cached_property
    def responsive_fits(self) -> list[Fit]:
        """The finished fits that predict a diet from densities."""
        models = {model.name for model in self.spec.response_models if isinstance(model, LikelihoodModel)}
        return [fit for fit in self.fits if fit.model in models]

    def response(self, fit: Fit) -> WhatIf:
        model = self.spec.model_named(fit.model)
        if not isinstance(model, LikelihoodModel):
            raise PreyfieldError(f"{fit} gives no response that can be asked about other densities.")
        observations = self.observations(self.fit_data(fit.scenario))
        draws = self.require(tables.DRAWS, scenario=fit.scenario, model=fit.model)
        return WhatIf(model, observations, draws, self.fit_table(fit, tables.MODES))

    def population(self, fit: Fit) -> PopulationResponse:
        """The fit's response over the whole stock, for any change of its prey. `of` narrows it to a year or a size."""
        area_means = self._area_means(fit.scenario)
        sampled = self.fit_data(fit.scenario).population(self.response(fit), self.spec.seed, area_means)
        return sampled.among(on_grid) if (on_grid := self._predators_on_grid(fit)) else sampled

    def _predators_on_grid(self, fit: Fit) -> Predators | None:
        if not self.scales_up(fit) or self.get(tables.GRID_PLACES, scenario=fit.scenario) is None:
            return None
        stored = partial(self._stored(TableRole.WORKING).require, scenario=fit.scenario)
        return predators_on_grid(stored, self.whole_stock, self.samples)

    def scales_up(self, fit: Fit) -> bool:
        """Whether [stock] applies to it. It doesn't to the fits that a sweep adds."""
        return self.spec.stock is not None and not self.spec.is_variant(fit.scenario, fit.model)

    @cached_property
    def whole_stock(self) -> WholeStock:
        """For a run with [stock]."""
        return WholeStock.restored(self._stored(TableRole.WORKING).require)

    def stock_response(self, fit: Fit, response: FittedResponse | None = None) -> StockResponse:
        """For a fit that `scales_up`: its tonnes eaten under any change of the prey."""
        data, stand_ins = self.fit_data(fit.scenario), None
        if self.get(tables.STAND_INS, scenario=fit.scenario) is not None:
            stored = partial(self._stored(TableRole.WORKING).require, scenario=fit.scenario)
            stand_ins = stand_in_data(stored, data, self.samples)
        scaled = stock_response(self.whole_stock, response or self.response(fit), self.spec, data, stand_ins)
        return scaled.among(on_grid) if (on_grid := self._predators_on_grid(fit)) else scaled

    def predation(self, fit: Fit | None = None) -> StockPredation | None:
        """From that fit's response, or else from the stomachs alone. None where the run has none."""
        of = partial(self.get, scenario=fit.scenario if fit else "", model=fit.model if fit else "")
        if (by_year := of(tables.PREDATION)) is None:
            return None
        errors = of(tables.PREDATION_ERRORS)
        return StockPredation(
            fit,
            by_year,
            tables.PREDATION_ERRORS.empty() if errors is None else errors,
            of(tables.PREDATION_BY_AGE),
            of(tables.PREDATION_BY_AGE_AND_QUARTER),
            sorted(set(self.whole_stock.demand["quarter"])),
        )

    def predations(self) -> list[StockPredation]:
        """That from the stomachs first, and then each fit's."""
        return [found for fit in (None, *self.responsive_fits) if (found := self.predation(fit))]

    def _area_means(self, scenario: str) -> pd.DataFrame | None:
        """By year and prey: the mean over the surveyed region, in the surveys that the year's samples took."""
        mapped = tables.FIELD_TOTALS if self.spec.scenario_named(scenario).kind == "field" else tables.SURFACES
        surfaces, coverage = (self.get(table, scenario=scenario) for table in (mapped, tables.COVERAGE))
        if surfaces is None or coverage is None:
            return None
        taken = coverage.join(self.samples["year"], on="sample").value_counts(["year", "survey"])
        means = surfaces.pivot_table("regional_mean", "survey", "prey").reindex(taken.index, level="survey")
        return means.mul(taken / taken.groupby("year").transform("sum"), axis=0).groupby("year").sum(min_count=1)

    def surface(self, fingerprint: str) -> PreySurface:
        return self.run.surfaces.filter(fingerprint=fingerprint).earliest("pk")

    @cached_property
    def snapshot(self) -> Snapshot:
        """The records as the run saw them."""
        gaps = self.combined(tables.HISTORY_GAPS).groupby("table")[["first_id", "last_id"]]
        last_ids = dict(self.require(tables.HISTORY_MARKS).to_numpy().tolist())
        return Snapshot(last_ids, {str(table): rows.to_numpy().tolist() for table, rows in gaps})

    def dataset_names(self) -> dict[int, str]:
        """By id, the names that they had then."""
        return dict(self.require(tables.DATASET_NAMES).to_numpy().tolist())

    def comparison(self) -> pd.DataFrame:
        """For a run that has scores."""
        loo = {
            (str(pair[0]), str(pair[1])): rows
            for pair, rows in self.combined(tables.LOO).groupby(["scenario", "model"])
        }
        return comparison_table(self.combined(tables.SCORES), loo)

    def sweep(self) -> pd.DataFrame:
        """Each parameter of each fit that the sweep varies or adds, under the names of the fit as it was assessed."""
        spec, rows = self.spec, []
        kernels = {variant.table.name: variant for variant in spec.sensitivity.scenario_variants(spec.scenario)}
        priors = {variant.table.name: variant for variant in spec.sensitivity.model_variants(spec.model)}
        varied = {variant.of for variant in kernels.values()}, {variant.of for variant in priors.values()}
        for fit in (fit for fit in self.fits if fit.scenario):
            scenario, model = spec.scenario_named(fit.scenario), priors.get(fit.model)
            labels = {
                "scenario": kernels[fit.scenario].of if fit.scenario in kernels else fit.scenario,
                "model": model.of if model else fit.model,
                "kernel_nmi": scenario.kernel_sigma_nmi() if isinstance(scenario, MappedScenario) else float("nan"),
                "priors": model.setting if model else OWN_PRIORS,
                "failed_checks": ", ".join(fit.failed_checks),
            }
            if labels["scenario"] in varied[0] or labels["model"] in varied[1]:
                rows += [labels | parameter | {"parameter": parameter["name"]} for parameter in fit.parameters]
        columns = ["scenario", "model", "kernel_nmi", "priors", "parameter", "estimate", "lower", "upper", "unit"]
        return pd.DataFrame(rows, columns=[*columns, "failed_checks"]).astype({"lower": float, "upper": float})

    def _of_each_fit(self, table: DeclaredTable) -> pd.DataFrame:
        columns = list(table.columns)[1:]
        rows = [
            [fit.scenario, fit.model, entry["name"], *(entry[column] for column in columns)]
            for fit in self.run.fits.all()
            for entry in getattr(fit, table.name)
        ]
        return pd.DataFrame(rows, columns=[*table.of, *table.columns])


def run_summary(run: Run) -> dict[str, Any]:
    """The content of result.json, for a run in any state."""
    return {
        "run": run.pk,
        "name": run.name,
        "status": run.status,
        "error": run.error or None,
        "simulated": run.simulated,
        "samples": run.samples,
        "warnings": run_warnings(run),
        "fits": [_fit_summary(fit) for fit in run.fits.all()],
        "seed": run.definition["seed"],
        "inputs_sha256": run.inputs_sha256 or None,
        "versions": run.versions,
    }


def run_warnings(run: Run) -> list[str]:
    return [*run.warnings, *(f"{fit}: {warning}" for fit in run.fits.all() for warning in fit.warnings)]


def _fit_summary(fit: Fit) -> dict[str, Any]:
    return {
        "scenario": fit.scenario or None,
        "model": fit.model,
        "status": fit.status,
        "error": fit.error or None,
        "log_likelihood": fit.log_likelihood,
        "aicc": fit.aicc,
        "parameters": _by_name(fit.parameters, ["estimate", "sd", "lower", "upper", "unit"]),
        "checks": _by_name(fit.checks, ["passed", "message"]),
    }


def _by_name(entries: list[dict[str, Any]], keys: list[str]) -> dict[str, dict[str, Any]]:
    return {entry["name"]: {key: entry[key] for key in keys} for entry in entries}
