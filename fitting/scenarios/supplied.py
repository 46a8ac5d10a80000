"""Availability that was worked out elsewhere: a sample's own row, or else its year's."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from fitting.scenarios.base import Scenario
from fitting.study import Study
from surveys.stats.gamma_draws import gamma_draws
from surveys.stats.prey_field import NO_SITE, PreyField, half_the_least, left_out


class SuppliedScenario(Scenario):
    """Densities worked out elsewhere, from the availability table, or else a prey's yearly index."""

    kind: Literal["supplied"] = "supplied"

    def description(self) -> list[str]:
        return ["Availability is as supplied with the data.", *super().description()]

    def estimate(self, study: Study, samples: pd.DataFrame) -> PreyField:
        rows, indices = _rows(study)
        wanted = samples[["sample_id", "year"]].astype(float).assign(dataset=samples["dataset"])
        # A yearly row has no date, so only the year before is sure to be earlier.
        wanted["year"] -= self.survey_before
        chosen = np.column_stack([_row_for(wanted, rows, prey) for prey in study.prey_names])
        # Other food need not be supplied: a model may treat it as a constant. It then takes a last, blank row.
        optional = [group.name.casefold() not in set(rows.key) for group in study.prey]
        chosen[:, optional] = len(rows)
        complete = (chosen != NO_SITE).all(axis=1)
        # Samples that take the same rows share a site, and with it each draw.
        site_rows, site_of_complete = np.unique(chosen[complete], axis=0, return_inverse=True)
        site = np.full(len(samples), NO_SITE)
        site[complete] = site_of_complete
        warnings = left_out(site, "the availability table lacks a prey for them and for their year")

        mean, sd = np.append(rows["mean"], np.nan), np.append(rows.sd.fillna(0), 0)
        _require_some_of_each(mean[site_rows], study)
        draws = gamma_draws(mean, sd, self.draw_count if sd[site_rows].any() else 1, study.seed)
        return PreyField(
            density=draws[site_rows].transpose(0, 2, 1),
            site=site,
            units=tuple(
                _unit(rows.unit[rows.index.isin(used)], prey)
                for used, prey in zip(site_rows.T, study.prey_names, strict=True)
            ),
            floor=half_the_least(mean[site_rows]),
            inputs={"availability": rows[rows.index.isin(site_rows.ravel())].drop(columns=["sample_id", "key"])}
            | ({"indices": indices} if len(indices) else {}),
            warnings=warnings,
        )


def _rows(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The availability table, with the yearly index of each prey that it lacks; and those indices as they are."""
    rows = study.diet_records.supplied_availability(study)
    supplied = set(rows.prey.str.casefold())
    held = f"It has: {', '.join(sorted(set(rows.prey)))}." if len(rows) else "It is empty in these datasets."
    indices = (
        study.diet_records.abundance_indices(replace(study, years=())).drop_duplicates().sort_values(["taxon", "year"])
    )
    used = pd.Series(False, indices.index)
    for group in study.prey:
        if group.rest or group.name.casefold() in supplied:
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
    rows = rows.sort_values(["dataset", "sample", "year", "prey"], ignore_index=True)
    rows = rows.assign(key=rows.prey.str.casefold()).astype({"sample_id": float, "year": float})
    return rows, indices[used].drop(columns="taxon_id").reset_index(drop=True)


def _row_for(wanted: pd.DataFrame, rows: pd.DataFrame, prey: str) -> np.ndarray:
    """Each sample's own row; or else its year's, in its own dataset before another."""
    rows = rows[rows.key == prey.casefold()]
    found = pd.Series(np.nan, index=wanted.index)
    for keys in (["sample_id"], ["dataset", "year"], ["year"]):
        keyed = rows[keys].dropna().reset_index(names="row")
        # Where two other datasets both give a year, neither can be preferred.
        found = found.fillna(wanted.join(keyed.drop_duplicates(keys, keep=False).set_index(keys), on=keys).row)
    return found.fillna(NO_SITE).to_numpy(int)


def _require_some_of_each(mean: np.ndarray, study: Study) -> None:
    for prey, values in zip(study.prey_names, mean.T, strict=True):
        if not values.any():
            raise PreyfieldError(f'The availability of "{prey}" is zero for every sample. Leave that prey out.')


def _unit(units: pd.Series, prey: str) -> str:
    named = sorted(set(units) - {""})
    if len(named) > 1:
        raise PreyfieldError(f'The availability of "{prey}" comes in several units: {", ".join(named)}. Use one.')
    return named[0] if named else "index"
