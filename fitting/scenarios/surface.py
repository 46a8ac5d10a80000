"""Availability from a smooth surface of each prey, sampled around the capture point with a movement kernel."""

from contextlib import suppress
from dataclasses import asdict, replace
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from catalog.errors import PreyfieldError
from fitting.scenarios.mapped import MappedScenario
from fitting.study import Study
from surveys.spec import Pooling
from surveys.stats.densities import Densities
from surveys.stats.kernel import KernelDraws, kernel_draws
from surveys.stats.prey_field import PreyField
from surveys.stats.records import KeptSurface
from surveys.stats.sites import Sites
from surveys.stats.skill import NO_FOLD, folds_of, predictions_table
from surveys.stats.surface import Surface
from surveys.stats.survey_choice import large_surveys, survey_for_each
from surveys.stats.timing import years_around

_IF_IT_LOSES = 'The kind "field" also draws on depth and on other years.'


class SurfaceScenario(MappedScenario):
    """A smooth surface for each prey and survey, sampled around the capture point."""

    kind: Literal["surface"] = "surface"
    surface_per: Pooling = Field("survey", description="Make one map for each survey, each year or each quarter.")
    smoothing: Literal["reml", "blocks", "quasi-poisson"] | None = Field(
        None, description="By default `reml` for hauls and `blocks` for tracks. `quasi-poisson` is as published."
    )
    basis_size: int | None = Field(
        None, ge=5, le=400, description="How detailed the map may be. By default 60 for hauls and 100 for tracks."
    )
    block_nmi: float = Field(10, ge=0.1, le=500, description="The side of the squares that `blocks` holds out.")

    def method(self) -> str:
        return (
            f"Availability is a smooth surface through the {self.noun} of each survey, sampled around each capture "
            "point. Outside the surveyed region it is the mean inside."
        )

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        """Without samples, the surfaces of every survey in the study's years."""
        records, sites = study.survey_records(study, self), Sites.of(samples)
        years = years_around(samples, self.max_lag_days) or study.years
        if (points := self.points(records, years)).empty:
            raise self.nothing_found(records, f"in {years[0]} to {years[-1]}" if years else "in any year")
        points = large_surveys(points, self.surface_per, self.noun)
        by_site = survey_for_each(sites, points, self.max_lag_days, before=self.survey_before)
        site, warnings = self.placed(sites, by_site, points)
        if len(samples):
            points = points[points.survey.isin(by_site.survey)]
        densities = self.measure(study, records, points)
        densities = replace(densities, points=densities.points.assign(fold=folds_of(densities.points, study.folds)))
        stored = {survey: _fit_survey(densities, survey, self, study) for survey in sorted(set(points.survey))}
        surfaces = {survey: [each.spline for each in by_prey] for survey, by_prey in stored.items()}
        drawn = _draws(surfaces, by_site.join(sites.places).reset_index(drop=True), self, study)

        rows, predictions = [], []
        for survey in stored:
            for name, each, surface in zip(study.prey_names, stored[survey], surfaces[survey], strict=True):
                summary = _summary(surface, densities.unit) | _days(densities.points[densities.points.survey == survey])
                rows.append({"survey": survey, "prey": name, **summary, "surface": each.fingerprint})
                warnings += [f'"{name}" in {survey}: {note}' for note in surface.summary.notes]
                predictions.append(_predictions(densities, survey, name, surface, self, study))
        judged, losers = self.judged(predictions, _IF_IT_LOSES)
        sampled = self.sampled(samples, site, by_site, drawn, densities)
        return replace(
            sampled,
            surface_ids=tuple(dict.fromkeys(each.id for by_prey in stored.values() for each in by_prey)),
            tables=sampled.tables | {"surfaces": pd.DataFrame(rows)} | judged,
            warnings=(*sampled.warnings, *warnings, *losers),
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
    fitted = []
    for name in study.prey_names:
        try:
            fitted.append(_surface(_known(densities, survey, name, study), densities.unit, scenario, study))
        except PreyfieldError as error:
            raise PreyfieldError(" ".join([f'"{name}" in {survey}: {error}', *densities.warnings])) from error
    return fitted


def _known(densities: Densities, survey: str, prey: str, study: Study) -> pd.DataFrame:
    points = densities.points.assign(density=densities.density[:, study.prey_names.index(prey)])
    return points[(points.survey == survey) & points.density.notna()]


def _surface(
    points: pd.DataFrame, unit: str, scenario: SurfaceScenario, study: Study, *, mapped: bool = True
) -> KeptSurface:
    track = scenario.source == "acoustic"
    return study.surface_for(
        observations=points[["lon", "lat", "density", "weight"]].to_numpy(float),
        unit=unit,
        method=scenario.smoothing or ("blocks" if track else "reml"),
        basis_size=scenario.basis_size or (100 if track else 60),
        block_nmi=scenario.block_nmi,
        mapped=mapped,
    )


def _predictions(
    densities: Densities, survey: str, prey: str, surface: Surface, scenario: SurfaceScenario, study: Study
) -> pd.DataFrame:
    points = _known(densities, survey, prey, study)
    lon, lat, held_out = points.lon.to_numpy(), points.lat.to_numpy(), np.full(len(points), np.nan)
    for fold in sorted(set(points.fold) - {NO_FOLD}):
        rows = (points.fold == fold).to_numpy()
        with suppress(PreyfieldError):  # The other folds of a small survey may be too few for a surface.
            unseen = _surface(points[~rows], densities.unit, scenario, study, mapped=False).spline
            held_out[rows] = unseen.predict(lon[rows], lat[rows]).mean
    table = predictions_table(
        points, points.density.to_numpy(), surface.predict(lon, lat).mean, held_out, densities.unit
    )
    return table.assign(prey=prey)[["prey", *table.columns]]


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
