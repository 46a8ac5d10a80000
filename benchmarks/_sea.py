"""A simulated sea with patchy prey and a stock that gathers on it, and a run of it that needs no database."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from benchmarks._simulation import stratified_normals
from catalog.stats import tweedie
from diets.stats.description import prey_records
from diets.stats.journal import Journal
from diets.stats.measures import measure_eaten
from diets.stats.preparation import contents_prepare
from diets.stats.records import Diet
from diets.stats.size_classes import size_classes
from diets.stats.sorting import Sorter
from fitting.fit_data import FitData
from fitting.spec.assessment import AssessmentSpec
from fitting.spec.text import spec_from_definition
from fitting.stats.engine.estimable import Estimable
from fitting.stats.engine.tables import draws_table
from fitting.stats.fit import infer
from fitting.stats.response import FittedResponse
from fitting.stats.stock.predation import StockResponse
from fitting.stats.stock.whole_stock import WholeStock
from fitting.stock_stage import PreparedStock, stock_prepare, stock_response
from fitting.study import Study
from surveys.stats.prey_field import PreyField

COD, OTHER = "Gadus morhua", "Polychaeta"
PREY = {"capelin": "Mallotus villosus", "herring": "Clupea harengus"}
CMAX_G_KG_DAY, NHALF, OTHER_G_KG_DAY = np.array([30.0, 15.0]), np.array([10.0, 20.0]), 4.0
LENGTHS_CM, NUMBERS = np.array([30.0, 50.0, 70.0]), np.array([6e8, 2e8, 3e7])
TONNES_PER_DENSITY = 5e5
_SIDE, _DRAWS = 40, 8


def weight_g(length_cm: np.ndarray) -> np.ndarray:
    return 0.01 * length_cm**3


class Sampled(NamedTuple):
    samples: pd.DataFrame
    """sample, station, year, quarter, length_cm, weight_g, raising, and the grams of each taxon."""
    stocks: pd.DataFrame
    density: np.ndarray
    """(station, draw, prey)"""
    hours: float
    truth: pd.DataFrame
    """By year and prey: tonnes, m2, and the factor on the tonnes if capelin is halved."""


@dataclass(frozen=True)
class PatchySea:
    years: int = 3
    stations_a_year: int = 150
    stomachs_per_station: int = 6
    density_sd: float = 0.4
    """Of the true log density about what the survey makes of it."""
    gathering: float = 0.5
    """The power of capelin's density that the cod follow."""
    cv: float = 0.08
    """Of the cod's abundance, of each prey's, and of the hours that a stomach stands for."""

    def sample(self, rng: np.random.Generator) -> Sampled:
        samples, stocks, density, truth = zip(*(self._year(2020 + k, rng) for k in range(self.years)), strict=True)
        whole: pd.DataFrame = pd.concat(samples, ignore_index=True)
        return Sampled(
            whole.assign(sample=whole.index.astype("str")),
            pd.concat(stocks, ignore_index=True),
            np.concatenate(density),
            24 * self._error(rng),
            pd.concat(truth).set_index(["year", "prey"]),
        )

    def _error(self, rng: np.random.Generator) -> float:
        return rng.lognormal(0, np.sqrt(np.log1p(self.cv**2)))

    def _year(self, year: int, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, pd.DataFrame]:
        cells = np.indices((_SIDE, _SIDE)).reshape(2, -1).T
        waves = np.cos(cells @ rng.normal(0, 0.3, (2, 60)) + rng.uniform(0, 2 * np.pi, 60))
        known = np.log([4.0, 5.0]) + rng.normal(0, 0.4, 2) + waves @ rng.normal(0, 1.3 * np.sqrt(2 / 60), (60, 2))
        density = np.exp(known + rng.normal(0, self.density_sd, known.shape))
        cod = np.exp(self.gathering * known[:, 0])

        stock_kg, biomass_t = NUMBERS @ weight_g(LENGTHS_CM) / 1000, TONNES_PER_DENSITY * density.mean(axis=0)
        today, halved = (cod @ _response(density * f) / cod.sum() * stock_kg * 365.25 / 1e6 for f in ([1, 1], [0.5, 1]))
        truth = {"year": year, "prey": list(PREY), "tonnes": today, "m2": today / biomass_t, "halved": halved / today}

        hauled = rng.integers(len(cells), size=self.stations_a_year)
        mean = np.column_stack([_response(density[hauled]), np.full(len(hauled), OTHER_G_KG_DAY)])
        of_haul = np.repeat(np.arange(len(hauled)), self.stomachs_per_station)
        g_per_kg = tweedie.random((mean * rng.gamma(8, 1 / 8, mean.shape))[of_haul], 3.0, 1.4, rng)
        # Stomachs are chosen by length, so large cod are far commoner among them than in the stock.
        length_cm = rng.uniform(20, 80, len(of_haul))
        samples = pd.DataFrame(g_per_kg * weight_g(length_cm)[:, None] / 1000, columns=[*PREY.values(), OTHER]).assign(
            station=[f"{year}-{haul:04}" for haul in of_haul],
            year=year,
            length_cm=length_cm,
            weight_g=weight_g(length_cm),
            raising=(cod[hauled] * rng.gamma(10, 1 / 10, len(hauled)))[of_haul],
        )
        sizes = {"length_cm": LENGTHS_CM, "weight_g": weight_g(LENGTHS_CM), "number": NUMBERS * self._error(rng)}
        prey = {"weight_g": 20.0, "number": biomass_t * 1e6 / 20 * [self._error(rng) for _ in PREY]}
        stocks = pd.concat([pd.DataFrame({"taxon": COD, **sizes}), pd.DataFrame({"taxon": PREY.values(), **prey})])
        draws = np.exp(known[hauled, None] + self.density_sd * stratified_normals(len(hauled), _DRAWS, 2, rng))
        return samples, stocks.assign(year=year, se=stocks["number"] * self.cv), draws, pd.DataFrame(truth)


def _response(density: np.ndarray) -> np.ndarray:
    return CMAX_G_KG_DAY * (density / NHALF) / (1 + (density / NHALF).sum(axis=1, keepdims=True))


def assessment(**keys: Any) -> AssessmentSpec:
    return spec_from_definition(
        {
            **{"name": "sea", "datasets": ["sea"], "predator": {"taxon": COD}, "stock": {}},
            "prey": [{"name": name, "taxa": [taxon]} for name, taxon in PREY.items()],
            "scenario": [{"name": "survey", "kind": "supplied"}],
            "model": [{"name": "type II", "kind": "holling", "method": "ml"}],
        }
        | keys
    )


def prepared(spec: AssessmentSpec, samples: pd.DataFrame, stocks: pd.DataFrame) -> tuple[Diet, PreparedStock]:
    """The stages of a run, for frames as in `Sampled`. A column `prey_mm` gives the length of a sample's prey."""
    names = pd.Series([COD, *PREY.values(), OTHER])
    taxa = names.to_frame("name").assign(parent_id=np.nan, length_weight_a=np.nan, length_weight_b=np.nan)
    columns = ["year", "quarter", "taxon", "age", "length_cm", "number", "weight_g", "se", "ration_g_day"]
    records = SimpleNamespace(stocks=lambda *_: stocks.reindex(columns=columns))
    members = {group.name: frozenset(names.index[names.isin(group.taxa)]) for group in spec.prey}
    ways: Any = (records, None, None, None)
    study = Study((), (), (), frozenset([0]), spec.prey, members, spec.seed, taxa, *ways)

    blank = ["quarter", "length_cm", "weight_g", "prey_mm", "n_food", "n_empty", "n_regurgitated", "n_remains", "area"]
    samples = samples.assign(**dict.fromkeys(sorted(set(blank) - set(samples)), np.nan), sample_id=samples.index)
    eaten = samples.melt(["sample_id", "prey_mm"], names[names.isin(samples)].tolist(), "taxon", "grams").query(
        "grams > 0"
    )
    eaten = eaten.rename(columns={"grams": "weight_g", "prey_mm": "length_mm"}).assign(
        taxon_id=pd.Index(names).get_indexer(pd.Index(eaten["taxon"])), count=1, digestion=np.nan, sex="", maturity=""
    )
    samples["state"] = np.where(samples.index.isin(eaten["sample_id"]), "food", "empty")
    samples["size_class"] = size_classes(samples["length_cm"], spec.diet.length_classes_cm)
    contents = contents_prepare(samples, prey_records(eaten, samples, names), Sorter(study), spec.diet, Journal())
    contents.samples["raising"] = samples.get("raising", 1.0)
    measured, unit = measure_eaten(contents, None, spec.diet, Journal())
    frame = pd.DataFrame(measured, columns=study.prey_names)
    diet = Diet(samples=contents.samples, eaten=frame, unit=unit, contents=contents)
    return diet, stock_prepare(spec.model_copy(update={"model": ()}), study, diet, {})


def scaled_up(spec: AssessmentSpec, diet: Diet, stock: PreparedStock, density: np.ndarray) -> StockResponse:
    """Fits the assessment's model, with `density` for its stations in order of name."""
    site = diet.samples["cluster"].to_numpy()
    field = PreyField(density=density, site=site, units=("kg/km2",) * len(PREY), floor=np.zeros(len(PREY)))
    data, model = FitData.of(diet, field), cast(Estimable, spec.model[0])
    observations = data.observations(spec, lambda: None)
    likelihood = model.set_up(observations)
    inference = infer(model, likelihood, np.random.default_rng(spec.seed), lambda _: None)
    modes = pd.DataFrame({"value": likelihood.space.values(inference.best)})
    response = FittedResponse(model, observations, draws_table(likelihood.space, inference), modes)
    return stock_response(WholeStock.restored(stock.working[""].__getitem__), response, spec, data, None)
