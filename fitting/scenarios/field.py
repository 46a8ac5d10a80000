"""Availability from one model of each prey in space and time, sampled around the capture point."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal, Self

import numpy as np
import pandas as pd
from pydantic import model_validator
from threadpoolctl import threadpool_limits

from catalog.errors import PreyfieldError, about
from catalog.scope import StageOutput
from fitting.scenarios.mapped import MappedScenario
from fitting.study import Study
from surveys.spec import FieldSettings
from surveys.stats.densities import Densities
from surveys.stats.fields.availability import field_draws
from surveys.stats.fields.field import FittedField
from surveys.stats.fields.frame import SurveyFrame
from surveys.stats.fields.periods import dated_points, labels, periods_of
from surveys.stats.fields.report import FieldReport, report_of
from surveys.stats.kernel import KernelDraws
from surveys.stats.prey_field import PreyField
from surveys.stats.records import SurveyRecords
from surveys.stats.sites import Sites
from surveys.stats.skill import folds_of
from surveys.stats.survey_choice import survey_for_each
from surveys.stats.timing import years_around

_CATCHABILITY = {"gear": "gear", "platform": "platform", "vessel": "platform", "country": "country"}
_CATCHABILITY |= {"dataset": "dataset", "light": "light"}
_IF_IT_LOSES = 'Add `covariates`, or use the kind "area".'


class FieldScenario(FieldSettings, MappedScenario):
    """One model of each prey over all years, with habitat and catchability, on one grid."""

    kind: Literal["field"] = "field"

    @model_validator(mode="after")
    def _has_its_catchability_columns(self) -> Self:
        known = _CATCHABILITY if self.source == "trawl" else ("dataset", "light")
        if unknown := [name for name in self.catchability if name not in known]:
            raise ValueError(f'`catchability` names "{unknown[0]}", and not one of: {", ".join(known)}')
        return self

    def method(self) -> str:
        habitat = f", with effects of {' and '.join(self.covariates)}" if self.covariates else ""
        caught = f" It allows for catchability by {' and '.join(self.catchability)}." if self.catchability else ""
        return (
            f"Availability comes from one model of the {self.noun} of all years: a mean and a pattern for each "
            f"survey, and a lasting pattern{habitat}.{caught} Outside the surveyed region it is the mean inside."
        )

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        sites = Sites.of(samples)
        densities, frame = self.surveyed(study, samples)
        with threadpool_limits(1):
            by_prey = zip(study.prey_names, densities.density.T, strict=True)
            fields = fitted_fields(study, {name: (frame, density) for name, density in by_prey})
            dates = self._dates(frame, fields)
            by_site = survey_for_each(sites, dates, self.max_lag_days, before=self.survey_before, anywhere=True)
            site, warnings = self.placed(sites, by_site, dates)
            period = pd.Index(frame.periods.label).get_indexer(pd.Index(by_site.survey))
            by_site["observations"] *= frame.periods.surveyed.to_numpy()[period]
            drawn = self.drawn_at(list(fields.values()), by_site.join(sites.places).assign(period=period), study.seed)
            described = self.described(fields, densities.unit, study.seed)
        sampled = self.sampled(samples, site, by_site, drawn, densities)
        return replace(
            sampled,
            fields=fields,
            tables=sampled.tables | described.tables,
            warnings=(*sampled.warnings, *warnings, *frame.warnings, *described.warnings),
        )

    def surveyed(self, study: Study, samples: pd.DataFrame) -> tuple[Densities, SurveyFrame]:
        """The densities of the study's prey in its years, and in any survey that a sample of those years needs."""
        records = study.survey_records(study, self)
        years = sorted({*study.years, *years_around(samples, self.max_lag_days)}) if study.years else []
        if (points := self.points(records, years)).empty:
            raise self.nothing_found(records, f"in {years[0]} to {years[-1]}" if years else "in any year")
        periods = periods_of(points, self.surface_per)
        points = points.assign(survey=labels(periods))
        if study.years:
            needed = survey_for_each(
                Sites.of(samples), points, self.max_lag_days, before=self.survey_before, anywhere=True
            )
            wanted = periods.year.isin(study.years) | points.survey.isin(needed.survey)
            if not wanted.any():
                raise self.nothing_found(records, f"in {study.years[0]} to {study.years[-1]}")
            points = points[wanted]
        densities = self.measure(study, records, points.assign(period_year=periods.year, quarter=periods.quarter))
        return self._framed(densities, records, study)

    def drawn_at(self, fields: list[FittedField], sites: pd.DataFrame, seed: int) -> KernelDraws:
        """`sites` has lon, lat and period."""
        rng, width_nmi = np.random.default_rng(seed), self.kernel_sigma_nmi()
        drawn = field_draws(fields, sites, kernel_nmi=width_nmi, form=self.kernel, draws=self.draws, rng=rng)
        return drawn if self.uncertainty else replace(drawn, density=drawn.density.mean(axis=1, keepdims=True))

    def described(self, fields: Mapping[str, FittedField], unit: str, seed: int) -> StageOutput:
        rng, scale_log_sd = np.random.default_rng(seed), self.scale_log_sd
        reports = {name: report_of(field, unit, rng, scale_log_sd) for name, field in fields.items()}
        by_prey = {
            f"field_{part}": pd.concat([getattr(each, part).assign(prey=name) for name, each in reports.items()])
            for part in FieldReport._fields
        }
        tables = {name: table[["prey", *table.columns[:-1]]].reset_index(drop=True) for name, table in by_prey.items()}
        judged, losers = self.judged([tables["field_predictions"]], _IF_IT_LOSES)
        return StageOutput(
            tables=tables | judged, warnings=(*_unknown(fields), *_failed(tables["field_checks"]), *losers)
        )

    def _dates(self, frame: SurveyFrame, fields: Mapping[str, FittedField]) -> pd.DataFrame:
        """Of the surveys that a sample may take: those with a field of every prey."""
        dates = dated_points(frame.points, frame.periods, with_gaps=not self.survey_before)
        whole = frame.periods.label[np.all([field.is_known for field in fields.values()], axis=0)]
        if whole.empty:
            raise PreyfieldError('No survey recorded every prey. Use `surface_per = "year"`, or link the years.')
        return dates[dates.survey.isin(whole)]

    def _framed(self, densities: Densities, records: SurveyRecords, study: Study) -> tuple[Densities, SurveyFrame]:
        points = densities.points.assign(year=densities.points.period_year)
        points = points.assign(fold=folds_of(points, study.folds), light=points.night.map({0: "day", 1: "night"}))
        covariates = records.environment(points, list(self.covariates))
        points = points.assign(**covariates, **{name: points[_CATCHABILITY[name]] for name in self.catchability})
        inputs = {"habitat": points[["survey", "time", "lat", "lon"]].assign(**covariates)} if self.covariates else {}
        cells = environment = None
        if self.grid:
            cells, environment = records.grid(self.grid), records.grid_environment(self.grid, list(self.covariates))
            inputs |= {"grid": cells, "grid_environment": environment}
        frame = SurveyFrame.of(points, self, cells=cells, environment=environment, is_track=self.source == "acoustic")
        return replace(densities, inputs=densities.inputs | inputs), frame


def fitted_fields(study: Study, wanted: Mapping[str, tuple[SurveyFrame, np.ndarray]]) -> dict[str, FittedField]:
    """By name, the field of each density at its frame's points."""
    problems = {}
    for name, (frame, density) in wanted.items():
        with about(f'"{name}"'):
            problems[name] = frame.problem(density)
    return {
        name: FittedField(*wanted[name], problems[name], found) for name, found in study.fields_for(problems).items()
    }


def _failed(checks: pd.DataFrame) -> Iterator[str]:
    for row in checks[~checks.passed].itertuples():
        yield f'The field of "{row.prey}" fails the check `{row.check}`. {row.message}'


def _unknown(fields: Mapping[str, FittedField]) -> Iterator[str]:
    for name, field in fields.items():
        if not field.is_known.all():
            surveys = ", ".join(field.frame.periods.label[~field.is_known])
            yield f'"{name}" has no field in {surveys}, where its density is unknown in every haul or interval.'
