"""Availability as one mean for each year, over the hauls or intervals that a spatial query selects."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from catalog.errors import PreyfieldError
from diets.stats.grouping import prey_classes
from fitting.scenarios.survey import SurveyScenario
from fitting.study import Study
from surveys.spec import Region
from surveys.stats.area_means import NO_STRATUM, Strata, estimator_warnings, means_table, strata_warnings
from surveys.stats.averages import Averages
from surveys.stats.catches import PreyClasses
from surveys.stats.prey_field import NO_SITE, PreyField, half_the_least, left_out
from surveys.stats.records import SurveyRecords
from surveys.stats.sites import coverage_table
from surveys.stats.timing import lag_days, latest_begun, spans, years_around
from surveys.stats.trawl import amounts_caught

LonLat = tuple[Annotated[float, Field(ge=-360, le=360)], Annotated[float, Field(ge=-90, le=90)]]


class AreaScenario(SurveyScenario):
    """One mean for each year, over the hauls that a range, a polygon and a catch threshold leave."""

    kind: Literal["area"] = "area"
    centre: LonLat | None = Field(None, description="The colony, as [longitude, latitude].")
    radius_km: float | None = Field(None, gt=0, le=5000, description="The foraging range around the centre.")
    polygon: str | tuple[LonLat, ...] | None = Field(
        None, description="The name of a stored area, WKT, or a list of [longitude, latitude] corners."
    )
    min_count: float | None = Field(None, ge=0, description="Use only hauls with more than this many of one prey.")
    min_count_prey: str | None = Field(
        None, description="The prey or taxon for `min_count`; by default the first prey."
    )
    max_lag_days: float | None = Field(
        None,
        ge=0,
        le=3660,
        description="The most days between a sample and its survey. With `survey_before`, the default is a year.",
    )
    estimator: Literal["mean", "delta-lognormal"] = Field("mean", description="How hauls are averaged.")
    strata: tuple[str, ...] = Field((), description="Stored areas, whose means are weighted by their size.")
    stratum_areas_km2: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="In place of `strata`: the size of each stratum that the stations name."
    )

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if (self.centre is None) != (self.radius_km is None):
            raise ValueError("`centre` and `radius_km` go together")
        if self.min_count_prey is not None and self.min_count is None:
            raise ValueError("`min_count_prey` needs `min_count`")
        if self.strata and self.stratum_areas_km2:
            raise ValueError("give either `strata` or `stratum_areas_km2`")
        for_hauls = self.min_count is not None or self.estimator != "mean" or self.stratum_areas_km2
        if self.source == "acoustic" and for_hauls:
            raise ValueError('`min_count`, `estimator` and `stratum_areas_km2` need `source = "trawl"`')
        return self

    @property
    def region(self) -> Region:
        return Region(self.centre, self.radius_km, self.polygon)

    def method(self) -> str:
        limits = [f"the {self.noun}"]
        if self.centre:
            limits.append(f"within {self.radius_km:g} km of longitude {self.centre[0]:g}, latitude {self.centre[1]:g}")
        if self.polygon is not None:
            limits.append("inside the polygon")
        if self.min_count is not None:
            limits.append(f"with more than {self.min_count:g} of {self.min_count_prey or 'the first prey'}")
        if self.strata or self.stratum_areas_km2:
            limits.append("weighted by the area of their strata")
        return f"Availability is each year's {self.estimator.replace('normal', 'normal mean')} of {', '.join(limits)}."

    def hauls(self, study: Study) -> list[int]:
        if self.source == "acoustic":
            return []
        return _select(study.survey_records(study, self), study.years, self, study)[0].id.tolist()

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        records = study.survey_records(study, self)
        years = sorted(map(int, samples.year.dropna().unique()))
        if self.survey_before:
            years = [year for year in years_around(samples, self.max_lag_days or 0) if year <= years[-1]]
        points, strata = _select(records, years := years or list(study.years), self, study)
        if points.empty:
            self._refuse_if_turned_round(records, years)
            raise self.nothing_found(
                records, f"in {', '.join(map(str, years)) or 'any year'} that the area's keys select"
            )

        densities = self.measure(study, records, points)
        averages = Averages(densities, self.draw_count, study.seed)
        rows_of = {year: rows.index.to_numpy() for year, rows in densities.points.groupby("year")}
        rows_of = {
            year: rows for year, rows in rows_of.items() if not np.isnan(densities.density[rows]).all(axis=0).any()
        }
        if not rows_of:
            raise PreyfieldError(" ".join(["No year has a known density for every prey.", *densities.warnings]))
        site, lag = self._surveys_of(samples, {year: spans(densities.points.loc[at]) for year, at in rows_of.items()})
        missing = sorted(set(samples.year[site == NO_SITE].astype("string").fillna("an unknown year")))
        when = "" if self._longest_lag_days == np.inf else f" within {self._longest_lag_days:g} days"
        when += " before them" * self.survey_before
        warnings = left_out(site, f"the area has no usable {self.noun}{when} in {', '.join(missing)}")
        by_site = pd.DataFrame({"survey": list(map(str, rows_of)), "observations": list(map(len, rows_of.values()))})
        coverage = coverage_table(samples, site, by_site).assign(lag_days=lag[site != NO_SITE])

        means = means_table(
            densities, averages, rows_of, strata, study.prey_names, self.estimator, of_hauls=self.source == "trawl"
        )
        estimates = means[["estimate", "estimate_se"]].to_numpy().reshape(len(rows_of), -1, 2)
        density = np.stack(
            [averages.draws(rows, *year.T) for rows, year in zip(rows_of.values(), estimates, strict=True)]
        )
        return PreyField(
            density=density,
            site=site,
            units=(densities.unit,) * len(study.prey),
            # What a year's mean would be if a single haul had held the least that any did.
            floor=half_the_least(np.vstack([density.mean(axis=1), densities.density / means.observations.mean()])),
            inputs=densities.inputs,
            tables=densities.tables | {"survey_means": means, "coverage": coverage},
            warnings=(*densities.warnings, *warnings, *strata_warnings(strata, densities), *estimator_warnings(means)),
        )

    def _refuse_if_turned_round(self, records: SurveyRecords, years: Sequence[int]) -> None:
        """Positions are mostly written latitude first, which is the likeliest reason for an empty area."""
        centre = self.centre and (self.centre[1], self.centre[0])
        corners = [(lat, lon) for lon, lat in self.polygon] if isinstance(self.polygon, tuple) else []
        for key, places, region in (
            ("`centre` is", [centre] if centre else [], self.region._replace(centre=centre)),
            ("The corners of `polygon` are", corners, self.region._replace(polygon=corners)),
        ):
            if (
                places
                and all(abs(lat) <= 90 for _, lat in places)
                and (held := len(self.points(records, years, region)))
            ):
                every = "all " if held == len(self.points(records, years)) else ""
                raise PreyfieldError(
                    f"There are no usable {self.noun} in the area. {key} [longitude, latitude]. "
                    f"Turned round, the area holds {every}{held:,} {self.noun}."
                )

    @property
    def _longest_lag_days(self) -> float:
        usual = 366 if self.survey_before else np.inf
        return usual if self.max_lag_days is None else self.max_lag_days

    def _surveys_of(self, samples: pd.DataFrame, times: dict[Any, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """For each sample, which of the years it takes, and the days until the middle of that year's survey."""
        site = pd.Index(list(times)).get_indexer(pd.Index(samples.year.fillna(NO_SITE).astype(int)))
        if self.survey_before:
            site = latest_begun(spans(samples), list(times.values()))
        lag = lag_days(spans(samples), np.array([own.mean(axis=0) for own in times.values()])[site])
        return np.where(np.abs(lag) > self._longest_lag_days, NO_SITE, site), lag


def _select(
    records: SurveyRecords, years: Sequence[int], scenario: AreaScenario, study: Study
) -> tuple[pd.DataFrame, Strata]:
    points = scenario.points(records, years, scenario.region)
    points = _dense_spots(points.assign(survey=points.year.astype("str")), records, scenario, study)
    strata = _strata(points, records, scenario)
    return points.assign(stratum_number=strata.of_point)[strata.of_point != NO_STRATUM], strata


def _dense_spots(hauls: pd.DataFrame, records: SurveyRecords, scenario: AreaScenario, study: Study) -> pd.DataFrame:
    if scenario.min_count is None or hauls.empty:
        return hauls
    name = scenario.min_count_prey or study.prey_names[0]
    if name in study.prey_names:
        prey, column = prey_classes(study), study.prey_names.index(name)
    else:
        try:
            taxa = sorted(records.names_under([name]))
        except PreyfieldError as error:
            raise PreyfieldError(f"`min_count_prey` is none of {', '.join(study.prey_names)}. {error}") from error
        bands = pd.DataFrame({"taxon": pd.Series(taxa, dtype="str"), "prey": 0, "from_mm": 0.0, "below_mm": np.inf})
        prey, column = PreyClasses(bands, count=1), 0
    counts = amounts_caught(hauls, records.catches(hauls, prey.taxa).completed, prey, "count")[:, column]
    # Raised counts come back with rounding error, which must not lift 35 above 35.
    dense = counts > scenario.min_count * (1 + 1e-9)
    if not dense.any():
        most = f"The most is {np.nanmax(counts):g}." if not np.isnan(counts).all() else "None has a count."
        raise PreyfieldError(
            f'No haul in the area has more than `min_count` = {scenario.min_count:g} of "{name}". {most}'
        )
    return hauls[dense].reset_index(drop=True)


def _strata(points: pd.DataFrame, records: SurveyRecords, scenario: AreaScenario) -> Strata:
    """Without strata, one that holds everything."""
    if given := scenario.stratum_areas_km2:
        names, (named, km2) = tuple(given), (points.stratum, np.array(list(given.values())))
    elif scenario.strata:
        names, (named, km2) = scenario.strata, records.strata(points, scenario.strata, scenario.region)
    else:
        return Strata(("all",), np.ones(1), pd.Series(0, points.index))
    return Strata(names, km2, named.map({name: names.index(name) for name in names}).fillna(NO_STRATUM).astype(int))
