"""The base of the scenarios that map each prey, and sample the map around the capture point."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from catalog.errors import PreyfieldError
from catalog.wording import counted
from fitting.scenarios.survey import SurveyScenario
from surveys.stats.densities import Densities
from surveys.stats.kernel import KernelDraws, KernelForm, kernel_from_range
from surveys.stats.prey_field import PreyField, left_out
from surveys.stats.sites import Sites, coverage_table, keep_sites
from surveys.stats.skill import losing, skill_table
from surveys.stats.survey_choice import no_survey_in_reach

# A map is its own answer to a haul that missed the prey, so its floor only has to stop the log running away.
_FLOOR_AS_SHARE_OF_MEAN = 1e-8


class MappedScenario(SurveyScenario):
    kernel_nmi: float | None = Field(
        None, ge=0, le=1000, description="How far the predator moved while it fed. 0 reads the map where it was caught."
    )
    range_nmi: float | None = Field(
        None, gt=0, le=4000, description="In place of `kernel_nmi`: the width of a tagged animal's range."
    )
    range_days: float | None = Field(None, gt=0, description="The days in which the animal used that range.")
    kernel_hours: float | None = Field(None, gt=0, description="With that range: the hours of feeding in a sample.")
    kernel: KernelForm = Field("gaussian", description="`radial` is the narrower, published form.")
    max_lag_days: float = Field(90, ge=0, le=3660, description="The most days between a sample and its survey.")

    @model_validator(mode="after")
    def _has_one_kernel_width(self) -> Self:
        tagged = [self.range_nmi, self.range_days, self.kernel_hours]
        if any(tagged) and (not all(tagged) or self.kernel_nmi is not None):
            raise ValueError("give either `kernel_nmi`, or all of `range_nmi`, `range_days` and `kernel_hours`")
        return self

    @property
    def shares_its_error(self) -> bool:
        return self.uncertainty

    def kernel_sigma_nmi(self) -> float:
        if self.range_nmi and self.range_days and self.kernel_hours:
            return kernel_from_range(self.range_nmi, self.range_days, self.kernel_hours)
        return self.kernel_nmi or 0.0

    def placed(self, sites: Sites, by_site: pd.DataFrame, points: pd.DataFrame) -> tuple[np.ndarray, list[str]]:
        """Each sample's row of `by_site`, and warnings of the samples that have none."""
        warnings = left_out(sites.of_sample, "they have no position or no time")
        site = keep_sites(sites.of_sample, np.isin(sites.places.index, by_site.index))
        why = no_survey_in_reach(points, self.max_lag_days, before=self.survey_before)
        return site, [*warnings, *left_out(site[sites.of_sample >= 0], why)]

    def sampled(
        self, samples: pd.DataFrame, site: np.ndarray, by_site: pd.DataFrame, drawn: KernelDraws, densities: Densities
    ) -> PreyField:
        by_site = by_site.assign(kernel_nmi=self.kernel_sigma_nmi(), outside_share=drawn.outside)
        coverage = coverage_table(samples, site, by_site)
        return PreyField(
            density=drawn.density,
            site=site,
            units=(densities.unit,) * densities.density.shape[1],
            floor=_FLOOR_AS_SHARE_OF_MEAN * np.nanmean(densities.density, axis=0),
            smoothed=True,
            inputs=densities.inputs,
            tables=densities.tables | {"coverage": coverage},
            warnings=(*densities.warnings, *_outside_warnings(coverage)),
        )

    def judged(self, predictions: Sequence[pd.DataFrame], remedy: str) -> tuple[dict[str, pd.DataFrame], list[str]]:
        """The tables of its predictions and their skill, and warnings of the prey for which it has none."""
        table = pd.concat(predictions, ignore_index=True)
        skill = skill_table(table)
        tables = {"field_predictions": table.drop(columns=["survey", "weight"]), "field_skill": skill}
        return tables, list(losing(skill, self.kind, remedy))


def _outside_warnings(coverage: pd.DataFrame) -> Iterator[str]:
    if len(coverage) and (coverage.outside_share == 1).all():
        raise PreyfieldError(
            'Every sample lies outside the surveyed region. Check their positions, or use the kind "area".'
        )
    if mostly := int((coverage.outside_share > 0.5).sum()):
        yield f"For {counted(mostly, 'sample')}, most of the kernel is outside the survey, whose mean stands in."
