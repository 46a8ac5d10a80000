"""Availability that was worked out elsewhere: a sample's own row, or else that of its place and time."""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from catalog.errors import PreyfieldError
from diets.stats.supplied_rows import best_rows
from fitting.scenarios.base import Scenario
from fitting.study import Study
from surveys.stats.gamma_draws import gamma_draws
from surveys.stats.prey_field import NO_SITE, PreyField, half_the_least, left_out
from surveys.stats.timing import TAKE_THE_ONE_BEFORE, late_warning

_OCCASION = ["dataset", "lat", "lon", "time", "time_precision"]
_COLUMNS = ["year", "prey", "mean", "sd", "unit", "dataset", "sample"]
_TIME_AND_PLACE = ["quarter", "rectangle", "area", "grid", "cell"]


class SuppliedScenario(Scenario):
    """Densities worked out elsewhere, from the availability table, or else a prey's yearly index."""

    kind: Literal["supplied"] = "supplied"
    max_lag_days: float | None = Field(
        None,
        ge=0,
        le=3660,
        description="The most days between a sample and the year or quarter of the row that it takes.",
    )

    error_passed_on: ClassVar[str] = "Where it came with a standard deviation, that is passed on to the fits."

    def description(self) -> list[str]:
        return ["Availability is as supplied with the data.", *super().description()]

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        occasion = samples.groupby(_OCCASION, dropna=False, sort=False).ngroup().to_numpy()
        occasions = samples.drop_duplicates(_OCCASION)
        supplied = study.diet_records.supplied_prey(study)
        placed = study.diet_records.placed_availability(study, occasions).rename(columns={"place": "occasion"})
        rows, indices = _rows(study, supplied, placed)
        placed = placed[["id", "occasion", "area_km2"]].merge(rows.reset_index(names="row"), on="id")

        chosen, lags = np.full((2, len(samples), len(study.prey)), np.nan)
        for column, prey in enumerate(map(str.casefold, study.prey_names)):
            of_prey = rows[rows.key == prey].reset_index(names="row")
            best = self._best(occasions, placed[placed.key == prey], of_prey).reindex(occasion)
            own = samples["sample_id"].astype(float).map(of_prey.dropna(subset="sample_id").set_index("sample_id").row)
            chosen[:, column] = np.where(own.isna(), best["row"], own)
            lags[:, column] = np.where(own.isna(), best["lag_days"], 0)
        chosen = np.nan_to_num(chosen, nan=NO_SITE).astype(int)
        # Other food need not be supplied: a model may treat it as a constant. It then takes a last, blank row.
        names = set(map(str.casefold, supplied))
        chosen[:, [group.rest and group.name.casefold() not in names for group in study.prey]] = len(rows)
        complete = (chosen != NO_SITE).all(axis=1)
        # Samples that take the same rows share a site, and with it each draw.
        site_rows, site_of_complete = np.unique(chosen[complete], axis=0, return_inverse=True)
        site = np.full(len(samples), NO_SITE)
        site[complete] = site_of_complete
        warnings = left_out(site, self._why_left_out())
        warnings += late_warning(pd.DataFrame(lags[complete]).max(axis=1), TAKE_THE_ONE_BEFORE)

        mean, sd = np.append(rows["mean"], np.nan), np.append(rows.sd.fillna(0), 0)
        _require_some_of_each(mean[site_rows], study)
        draws = gamma_draws(mean, sd, self.draw_count if sd[site_rows].any() else 1, study.seed)
        used = rows[rows.index.isin(site_rows.ravel())]
        return PreyField(
            density=draws[site_rows].transpose(0, 2, 1),
            site=site,
            units=tuple(
                _unit(rows.unit[rows.index.isin(taken)], prey)
                for taken, prey in zip(site_rows.T, study.prey_names, strict=True)
            ),
            floor=half_the_least(mean[site_rows]),
            inputs={"availability": used[_COLUMNS].join(used[_TIME_AND_PLACE].dropna(axis=1, how="all"))}
            | ({"indices": indices} if len(indices) else {}),
            warnings=warnings,
        )

    def _best(self, occasions: pd.DataFrame, placed: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
        """Among one prey's rows: those whose place holds an occasion, and those that hold everywhere."""
        everywhere = rows[rows[["sample_id", "rectangle", "area", "grid"]].isna().all(axis=1)]
        everywhere = everywhere[["row", "dataset", "year", "quarter"]].merge(
            pd.DataFrame({"occasion": range(len(occasions)), "area_km2": np.nan}), how="cross"
        )
        options = pd.concat([placed[everywhere.columns], everywhere], ignore_index=True)
        return best_rows(occasions, options, before=self.survey_before, max_lag_days=self.max_lag_days)

    def _why_left_out(self) -> str:
        when = "in the year before them" if self.survey_before else "in their year"
        if self.max_lag_days is not None:
            when = f"within {self.max_lag_days:g} days {'before' if self.survey_before else 'of'} them"
        return f"the availability table lacks a prey for them, and has none for their place {when}"


def _rows(study: Study, supplied: list[str], placed: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows that may be taken, with the yearly index of each prey that the table lacks; and those indices."""
    rows = study.diet_records.supplied_availability(study)
    rows = pd.concat([rows, placed.drop_duplicates("id").drop(columns=["occasion", "area_km2"])], ignore_index=True)
    held = f"It has: {', '.join(supplied)}." if supplied else "It is empty in these datasets."
    indices = (
        study.diet_records.abundance_indices(replace(study, years=())).drop_duplicates().sort_values(["taxon", "year"])
    )
    used = pd.Series(False, indices.index)
    for group in study.prey:
        if group.rest or group.name.casefold() in map(str.casefold, supplied):
            continue
        own = indices[indices["taxon"].isin(group.taxa)]
        if own.empty or len(group.taxa) > 1 or group.has_size_limits or own["year"].duplicated().any():
            raise PreyfieldError(
                f'The availability table has no prey "{group.name}". {held} Nor has the indices table one yearly '
                "series for exactly this prey. For a prey with no survey, set `surveyed = false`."
            )
        used[own.index] = True
        yearly = own.rename(columns={"value": "mean", "se": "sd"}).assign(prey=group.name, dataset="")
        rows = pd.concat([rows, yearly.reindex(columns=rows.columns).astype(rows.dtypes)], ignore_index=True)
    rows[_TIME_AND_PLACE[1:]] = rows[_TIME_AND_PLACE[1:]].replace("", np.nan)
    rows = rows.sort_values(["dataset", "sample", "year", "prey", *_TIME_AND_PLACE], ignore_index=True)
    rows = rows.assign(key=rows.prey.str.casefold()).astype({"sample_id": float, "year": float})
    return rows, indices[used].drop(columns="taxon_id").reset_index(drop=True)


def _require_some_of_each(mean: np.ndarray, study: Study) -> None:
    for prey, values in zip(study.prey_names, mean.T, strict=True):
        if not values.any():
            raise PreyfieldError(f'The availability of "{prey}" is zero for every sample. Leave that prey out.')


def _unit(units: pd.Series, prey: str) -> str:
    named = sorted(set(units) - {""})
    if len(named) > 1:
        raise PreyfieldError(f'The availability of "{prey}" comes in several units: {", ".join(named)}. Use one.')
    return named[0] if named else "index"
