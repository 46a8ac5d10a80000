"""Availability from a smooth surface of each prey, sampled around the capture point with a movement kernel."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from catalog.errors import PreyfieldError
from catalog.wording import counted
from fitting.scenarios.survey import SurveyScenario
from fitting.study import Study
from surveys.stats.densities import Densities
from surveys.stats.kernel import KernelDraws, kernel_draws, kernel_from_range
from surveys.stats.prey_field import PreyField, left_out
from surveys.stats.records import KeptSurface
from surveys.stats.sites import Sites, coverage_table, keep_sites
from surveys.stats.surface import Surface
from surveys.stats.survey_choice import large_surveys, no_survey_in_reach, survey_for_each
from surveys.stats.timing import years_around

# A surface is its own answer to a haul that missed the prey, so its floor only has to stop the log running away.
_FLOOR_AS_SHARE_OF_MEAN = 1e-8


class SurfaceScenario(SurveyScenario):
    """A smooth surface for each prey and survey, sampled around the capture point."""

    kind: Literal["surface"] = "surface"
    kernel_nmi: float | None = Field(None, ge=0, le=1000, description="The kernel's sigma; by default 0, the point.")
    range_nmi: float | None = Field(
        None, gt=0, le=4000, description="In place of `kernel_nmi`: the width of a tagged animal's range."
    )
    range_days: float | None = Field(None, gt=0, description="The days in which the animal used that range.")
    kernel_hours: float | None = Field(None, gt=0, description="With that range: the hours of feeding in a sample.")
    kernel: Literal["gaussian", "radial"] = Field("gaussian", description="`radial` is the narrower, published form.")
    max_lag_days: float = Field(90, ge=0, le=3660, description="How long before or after a survey a sample may be.")
    surface_per: Literal["survey", "year", "quarter"] = Field("survey", description="What one surface pools.")
    smoothing: Literal["reml", "blocks", "quasi-poisson"] | None = Field(
        None, description="By default `reml` for hauls and `blocks` for tracks. `quasi-poisson` is as published."
    )
    basis_size: int | None = Field(None, ge=5, le=400, description="By default 60 for hauls and 100 for tracks.")
    block_nmi: float = Field(10, ge=0.1, le=500, description="The side of the squares that `blocks` holds out.")

    @model_validator(mode="after")
    def _has_one_kernel_width(self) -> Self:
        tagged = [self.range_nmi, self.range_days, self.kernel_hours]
        if any(tagged) and (not all(tagged) or self.kernel_nmi is not None):
            raise ValueError("give either `kernel_nmi`, or all of `range_nmi`, `range_days` and `kernel_hours`")
        return self

    def kernel_sigma_nmi(self) -> float:
        if self.range_nmi and self.range_days and self.kernel_hours:
            return kernel_from_range(self.range_nmi, self.range_days, self.kernel_hours)
        return self.kernel_nmi or 0.0

    def method(self) -> str:
        return (
            f"Availability is a smooth surface through the {self.noun} of each survey, sampled around each capture "
            "point. Outside the surveyed region it is the mean inside."
        )

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        """Without samples, the surfaces of every survey in the study's years."""
        records, sites = study.survey_records(study, self), Sites.of(samples)
        warnings = [*left_out(sites.of_sample, "they have no position or no time")]
        years = years_around(samples, self.max_lag_days) or study.years
        if (points := self.points(records, years)).empty:
            raise self.nothing_found(records, f"in {years[0]} to {years[-1]}" if years else "in any year")
        points = large_surveys(points, self.surface_per, self.noun)
        by_site = survey_for_each(sites, points, self.max_lag_days, before=self.survey_before)
        site = keep_sites(sites.of_sample, np.isin(sites.places.index, by_site.index))
        why = no_survey_in_reach(points, self.max_lag_days, before=self.survey_before)
        warnings += left_out(site[sites.of_sample >= 0], why)
        if len(samples):
            points = points[points.survey.isin(by_site.survey)]
        densities = self.measure(study, records, points)
        stored = {survey: _fit_survey(densities, survey, self, study) for survey in sorted(set(points.survey))}
        surfaces = {survey: [each.spline for each in by_prey] for survey, by_prey in stored.items()}
        drawn = _draws(surfaces, by_site.join(sites.places).reset_index(drop=True), self, study)

        rows = []
        for survey in stored:
            for name, each, surface in zip(study.prey_names, stored[survey], surfaces[survey], strict=True):
                summary = _summary(surface, densities.unit) | _days(densities.points[densities.points.survey == survey])
                rows.append({"survey": survey, "prey": name, **summary, "surface": each.fingerprint})
                warnings += [f'"{name}" in {survey}: {note}' for note in surface.summary.notes]
        coverage = coverage_table(
            samples, site, by_site.assign(kernel_nmi=self.kernel_sigma_nmi(), outside_share=drawn.outside)
        )
        return PreyField(
            density=drawn.density,
            site=site,
            units=(densities.unit,) * len(study.prey),
            floor=_FLOOR_AS_SHARE_OF_MEAN * np.nanmean(densities.density, axis=0),
            surface_ids=tuple(dict.fromkeys(each.id for by_prey in stored.values() for each in by_prey)),
            inputs=densities.inputs,
            tables=densities.tables | {"surfaces": pd.DataFrame(rows), "coverage": coverage},
            warnings=(*densities.warnings, *warnings, *_outside_warnings(coverage)),
        )


def _draws(
    surfaces: dict[str, list[Surface]], sites: pd.DataFrame, scenario: SurfaceScenario, study: Study
) -> KernelDraws:
    density = np.empty((len(sites), scenario.draw_count, len(study.prey)))
    outside = np.empty(len(sites))
    for number, (survey, here) in enumerate(sites.groupby("survey")):
        drawn = kernel_draws(
            surfaces[str(survey)],
            here.lon.to_numpy(),
            here.lat.to_numpy(),
            kernel_nmi=scenario.kernel_sigma_nmi(),
            draws=scenario.draws,
            seed=study.seed + number,
            uncertainty=scenario.uncertainty,
            form=scenario.kernel,
        )
        density[here.index], outside[here.index] = drawn.density, drawn.outside
    return KernelDraws(density, outside)


def _fit_survey(densities: Densities, survey: str, scenario: SurfaceScenario, study: Study) -> list[KeptSurface]:
    points = densities.points[densities.points.survey == survey]
    track, fitted = scenario.source == "acoustic", []
    for name, density in zip(study.prey_names, densities.density[points.index].T, strict=True):
        try:
            surface = study.surface_for(
                observations=np.column_stack([points.lon, points.lat, density, points.weight])[~np.isnan(density)],
                unit=densities.unit,
                method=scenario.smoothing or ("blocks" if track else "reml"),
                basis_size=scenario.basis_size or (100 if track else 60),
                block_nmi=scenario.block_nmi,
            )
        except PreyfieldError as error:
            raise PreyfieldError(" ".join([f'"{name}" in {survey}: {error}', *densities.warnings])) from error
        fitted.append(surface)
    return fitted


def _summary(surface: Surface, unit: str) -> dict[str, object]:
    """With the total over the surveyed region, where density is absolute and not an index."""
    summary = {key: value for key, value in asdict(surface.summary).items() if key != "notes"}
    mean, area_nmi2 = float(surface.regional.mean), surface.area_nmi2
    amount, _, per = unit.partition("/")
    return summary | {
        "regional_mean": mean,
        "regional_cv": float(surface.regional.log_se),
        "unit": unit,
        "area_nmi2": area_nmi2,
        "total": mean * area_nmi2 if per == "nmi2" else np.nan,
        "total_unit": amount if per == "nmi2" else "",
    }


def _days(points: pd.DataFrame) -> dict[str, str]:
    """A point that is dated only by its year may be from any day of it."""
    ends = points.time.where(points.time_precision != "year", points.time + pd.offsets.YearEnd())
    return {"first_day": f"{points.time.min():%Y-%m-%d}", "last_day": f"{ends.max():%Y-%m-%d}"}


def _outside_warnings(coverage: pd.DataFrame) -> Iterator[str]:
    if len(coverage) and (coverage.outside_share == 1).all():
        raise PreyfieldError(
            'Every sample lies outside the surveyed region. Check their positions, or use the kind "area".'
        )
    if mostly := int((coverage.outside_share > 0.5).sum()):
        yield f"For {counted(mostly, 'sample')}, most of the kernel is outside the survey, whose mean stands in."
