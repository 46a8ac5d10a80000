"""The samples that can be fitted under one scenario, between the tables that a run keeps and a model's arrays."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from diets.stats.records import Diet
from fitting.spec.assessment import AssessmentSpec
from fitting.stats.contract import Diets, FitResult, Observations, Progress, ResponseModel
from fitting.stats.model import LikelihoodModel
from fitting.stats.response import FittedResponse
from fitting.stats.stock.population import PopulationResponse
from fitting.stats.stock.predators import Predators
from surveys.stats.prey_field import NO_SITE, PreyField

COVARIATES = ["length_cm", "weight_g", "temperature_c", "depth_m", "predator_density"]
ENVIRONMENT = "environment:"
"""Among the samples' columns, this stands before a variable's name, which might be that of another column."""
_OF_SAMPLES = ["station", "year", "quarter", "stomachs", "raising", "pooled", "lon", "lat", *COVARIATES]


@dataclass(frozen=True)
class FitData:
    samples: pd.DataFrame
    """sample, station, year, quarter, stomachs, raising, pooled, site, and the covariates."""
    eaten: pd.DataFrame
    """The same rows, and a column for each prey."""
    density: pd.DataFrame
    """A row for each draw of each site, sites first; a column for each prey."""
    undetected: pd.DataFrame
    """A row for each site: whether each prey's density there is only the scenario's detection floor."""
    units: pd.DataFrame
    """A row for each prey: its `diet` unit and its `density` unit, and whether that density is `smoothed`."""
    unsurveyed: pd.DataFrame
    """station, year and stomachs of the samples from years that have no prey field."""
    unsurveyed_eaten: pd.DataFrame

    @classmethod
    def of(cls, diet: Diet, field: PreyField) -> "FitData":
        measured, year = diet.eaten.notna().all(axis=1).to_numpy(), diet.samples["year"]
        usable = measured & (field.site != NO_SITE)
        unsurveyed = measured & (year.notna() & ~year.isin(year[usable])).to_numpy()
        sites, site = np.unique(field.site[usable], return_inverse=True)
        samples = diet.samples.reindex(columns=["sample", *_OF_SAMPLES, *_environment(diet.samples)])
        return cls(
            samples=samples[usable].assign(site=site).reset_index(drop=True),
            eaten=diet.eaten[usable].reset_index(drop=True),
            density=pd.DataFrame(field.density[sites].reshape(-1, len(field.units)), columns=diet.eaten.columns),
            undetected=pd.DataFrame(field.undetected[sites], columns=diet.eaten.columns),
            units=pd.DataFrame(
                {
                    "diet": diet.unit,
                    "density": field.units,
                    "smoothed": field.smoothed,
                    "scale_log_sd": field.scale_log_sd,
                }
            ),
            unsurveyed=samples.loc[unsurveyed, ["station", "year", "stomachs"]].reset_index(drop=True),
            unsurveyed_eaten=diet.eaten[unsurveyed].reset_index(drop=True),
        )

    @classmethod
    def restored(cls, stored: Callable[[str], pd.DataFrame], samples: pd.DataFrame) -> "FitData":
        """From its `frames`, and the run's samples indexed by name."""
        frames = {name: stored(name) for name in cls.__dataclass_fields__}
        kept = frames["samples"][["sample", "site", *_environment(frames["samples"])]]
        return cls(**frames | {"samples": kept.join(samples[_OF_SAMPLES], on="sample")})

    def frames(self) -> dict[str, pd.DataFrame]:
        """What is known of each sample is kept once for the run, and not again for each scenario."""
        return vars(self) | {"samples": self.samples[["sample", "site", *_environment(self.samples)]]}

    def observations(self, spec: AssessmentSpec, prey_records: Callable[[], pd.DataFrame | None]) -> Observations:
        """`prey_records` gives the table `corrected_prey`, and is called only if a model needs the prey's lengths."""
        diet, folds = spec.diet, spec.validation.folds
        records = prey_records() if any(getattr(model, "size_preference", False) for model in spec.model) else None
        # Sorted by code point, so that the folds don't depend on anyone's locale.
        _, station = np.unique(self.samples["station"].to_numpy(dtype=object), return_inverse=True)
        site = self.samples["site"].to_numpy()
        year = self.samples["year"]
        return Observations(
            prey=tuple(self.eaten.columns),
            eaten=self.eaten.to_numpy(dtype=float),
            stomachs=self.samples["stomachs"].to_numpy(dtype=float),
            station=station,
            site=site,
            density=self.density.to_numpy(dtype=float).reshape(site.max() + 1, -1, len(self.units)),
            unit=self.units["diet"].iloc[0],
            density_units=tuple(self.units["density"]),
            measure=diet.measure,
            hours=diet.hours,
            year=None if year.isna().any() else year.to_numpy(dtype=int),
            fold=None if folds is None else (station + 1) % folds,
            covariates={
                name.removeprefix(ENVIRONMENT): self.samples[name].to_numpy(dtype=float)
                for name in (*COVARIATES, *_environment(self.samples))
            },
            pooled=self.samples["pooled"].to_numpy(dtype=bool),
            undetected=self.undetected.to_numpy(dtype=bool),
            smoothed=bool(self.units["smoothed"].all()),
            scale_log_sd=float(self.units.iloc[0].get("scale_log_sd", 0)),
            constant_prey=tuple(group.name for group in spec.prey if not group.surveyed),
            position=self.samples[["lon", "lat"]].to_numpy(dtype=float),
            prey_lengths=None if records is None else self._length_moments(records),
            peels=spec.validation.peels or 0,
            unsurveyed=Diets(
                eaten=self.unsurveyed_eaten.to_numpy(dtype=float),
                stomachs=self.unsurveyed["stomachs"].to_numpy(dtype=float),
                station=self.unsurveyed["station"].factorize()[0],
                year=self.unsurveyed["year"].to_numpy(dtype=int),
            ),
        )

    def _length_moments(self, records: pd.DataFrame) -> np.ndarray:
        records = records[(records["length_mm"] > 0) & ~records["shared"]]
        row, prey = (
            pd.Index(self.samples["sample"]).get_indexer(pd.Index(records["sample"])),
            self.eaten.columns.get_indexer(pd.Index(records["prey"])),
        )
        log_cm, known = np.log(records[["length_mm"]].to_numpy(float) / 10), (row >= 0) & (prey >= 0)
        # A record gives one length, however many animals it counts.
        moments = np.zeros((*self.eaten.shape, 3))
        np.add.at(moments, (row[known], prey[known]), log_cm[known] ** np.arange(3))
        return moments

    def fitted(self, model: ResponseModel, observations: Observations, seed: int, progress: Progress) -> FitResult:
        result = model.fit(observations, seed=seed, progress=progress)
        tables = {"predictions": self._predictions(observations, result)} | result.tables
        if isinstance(model, LikelihoodModel):
            response = FittedResponse(model, observations, tables["draws"], tables.get("modes"))
            with threadpool_limits(1):
                tables["population_response"] = self.population(response, seed).table()
        return replace(result, tables=tables)

    def population(
        self, response: FittedResponse, seed: int, area_means: pd.DataFrame | None = None
    ) -> PopulationResponse:
        """With these samples, as raised, standing for the stock."""
        predators = Predators.sampled(response.with_floors(response.observations), self.samples)
        return PopulationResponse(response, predators, seed=seed, area_means=area_means)

    def _predictions(self, observations: Observations, result: FitResult) -> pd.DataFrame:
        prey_count = len(observations.prey)
        fold = None if observations.fold is None else np.repeat(observations.fold, prey_count)
        return pd.DataFrame(
            {
                "sample": np.repeat(self.samples["sample"].to_numpy(), prey_count),
                "prey": np.tile(observations.prey, len(self.samples)),
                "observed": observations.eaten.ravel(),
                "fitted": result.fitted.ravel(),
                "held_out": np.nan if result.held_out is None else result.held_out.ravel(),
                "fold": pd.Series(fold, index=range(observations.eaten.size), dtype="Int64"),
                "unit": observations.unit,
            }
        )


def _environment(samples: pd.DataFrame) -> list[str]:
    return [column for column in samples.columns if column.startswith(ENVIRONMENT)]
