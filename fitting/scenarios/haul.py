"""Availability from the sample's own haul, or from the hauls or intervals near it."""

from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from catalog.errors import PreyfieldError
from fitting.scenarios.survey import SurveyScenario
from fitting.study import Study
from surveys.stats.averages import Averages
from surveys.stats.prey_field import NO_SITE, PreyField, half_the_least, left_out
from surveys.stats.records import SurveyRecords
from surveys.stats.sites import Sites, coverage_table, keep_sites
from surveys.stats.timing import is_timely, lag_days, spans, years_around


class HaulScenario(SurveyScenario):
    """The sample's own haul, or the mean of those near it."""

    kind: Literal["haul"] = "haul"
    radius_km: float | None = Field(
        None, gt=0, le=5000, description="Average the hauls this near. Blank uses only the sample's own haul."
    )
    max_lag_days: float = Field(
        14, ge=0, le=3660, description="With a radius, use only hauls within this many days of the sample."
    )

    @model_validator(mode="after")
    def _tracks_have_a_radius(self) -> Self:
        if self.source == "acoustic" and self.radius_km is None:
            raise ValueError('`source = "acoustic"` needs `radius_km`: a sample has no interval of its own')
        if self.survey_before and self.radius_km is None:
            raise ValueError("`survey_before` needs `radius_km`: a sample's own haul is never before it")
        return self

    def method(self) -> str:
        if self.radius_km is None:
            return "Availability is the catch rate of each sample's own haul."
        return (
            f"Availability is the mean of the {self.noun} within {self.radius_km:g} km and {self.max_lag_days:g} days."
        )

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        if samples.empty:
            raise PreyfieldError('`kind = "haul"` needs diet samples. For a survey alone, use "area" or "surface".')
        records = study.survey_records(study, self)
        points = self.points(records, years_around(samples, self.max_lag_days))
        if points.empty:
            raise self.nothing_found(records, "in the years of the samples")
        if self.radius_km is None:
            site, site_spans, pairs = _own_hauls(samples, points)
            why = "they have no valid haul of their own with its effort and catch (`radius_km` takes the hauls nearby)"
        else:
            site, site_spans, pairs = _nearby(samples, points, records, self.radius_km, self)
            why = f"they have no usable {self.noun} within {self.radius_km:g} km and {self.max_lag_days:g} days"
            why += " before them" * self.survey_before
        left_out(keep_sites(site, np.isin(np.arange(len(site_spans)), pairs.site)), why)

        densities = self.measure(study, records, points[points.id.isin(pairs.id)])
        pairs = pairs.merge(densities.points[["id", "survey"]].reset_index(names="point"), on="id")
        pairs["lag_days"] = lag_days(site_spans[pairs.site], spans(densities.points)[pairs.point])
        averages = Averages(densities, self.draw_count, study.seed)
        draws: dict[Any, np.ndarray] = {}
        for number, rows in pairs.groupby("site").point:
            means = [averages.mean(rows.to_numpy(), prey) for prey in range(len(study.prey))]
            mean, se = np.array([(each.mean, each.se) for each in means]).T
            if not np.isnan(mean).any():
                draws[number] = averages.draws(rows.to_numpy(), mean, se)
        site = keep_sites(site, np.isin(np.arange(len(site_spans)), list(draws)))
        warnings = left_out(site, why)
        by_site = pairs.groupby("site").agg(
            survey=("survey", "first"), observations=("point", "size"), lag_days=("lag_days", "mean")
        )
        density = np.stack(list(draws.values()))
        return PreyField(
            density=density,
            site=site,
            units=(densities.unit,) * len(study.prey),
            floor=half_the_least(np.vstack([density.mean(axis=1), densities.density])),
            inputs=densities.inputs,
            tables=densities.tables | {"coverage": coverage_table(samples, site, by_site.loc[list(draws)])},
            warnings=(*densities.warnings, *warnings),
        )


def _own_hauls(samples: pd.DataFrame, hauls: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    """Each sample's site, each site's span of time, and the pairs of site and haul id. Here a site is a haul."""
    site = pd.Index(hauls.id).get_indexer(pd.Index(samples.station_id.fillna(NO_SITE).astype(int)))
    sampled = np.unique(site[site != NO_SITE])
    return site, spans(hauls), pd.DataFrame({"site": sampled, "id": hauls.id.to_numpy()[sampled]})


def _nearby(
    samples: pd.DataFrame, points: pd.DataFrame, records: SurveyRecords, radius_km: float, scenario: HaulScenario
) -> tuple[np.ndarray, np.ndarray, pd.DataFrame]:
    sites, times, max_lag_days = Sites.of(samples), spans(points), scenario.max_lag_days
    # A stored time is the start of its day or year, so the query reaches back by the longest such span.
    reach = sites.places.assign(
        first=sites.spans[:, 0] - max_lag_days - np.ptp(times, axis=1).max() - 1,
        last=sites.spans[:, 1] + max_lag_days + 1,
    )
    site, point = records.near(points, reach, radius_km).T
    pairs = points[["id", "survey"]].take(point).assign(site=site, lag=lag_days(sites.spans[site], times[point]))
    pairs = pairs[is_timely(pairs["lag"].to_numpy(), max_lag_days, before=scenario.survey_before)].reset_index()
    if scenario.survey_before:
        pairs = pairs[pairs["survey"].eq(pairs.sort_values("lag").groupby("site")["survey"].transform("last"))]
    return sites.of_sample, sites.spans, pairs[["site", "id"]]
