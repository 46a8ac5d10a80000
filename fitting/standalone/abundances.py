"""Yearly abundances for a `dynamics` model: from the indices table, or from a scenario's survey estimates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup
from catalog.wording import in_order
from diets.stats.journal import Journal
from diets.stats.taxonomy import lineages
from fitting.standalone.base import Context
from fitting.stats.dynamics.series import COLUMNS

INDICES = "indices"


def abundance_table(
    context: Context, prey: Sequence[str], *, prey_from: str, predator_from: str, journal: Journal
) -> pd.DataFrame:
    """The COLUMNS of a `Series`, with the predator under its taxon's name."""
    groups = {group.name: group for group in context.study.prey}
    predator = _as_a_group(context)
    if predator.name in groups:
        raise PreyfieldError(f'A [[prey]] is named "{predator.name}", as the predator is. Give it another name.')
    origin = {groups[name]: prey_from for name in prey} | {predator: predator_from}
    tables = []
    for source in dict.fromkeys(origin.values()):
        wanted = [group for group in origin if origin[group] == source]
        if source == INDICES:
            tables += _indices(context, wanted, predator, journal)
        else:
            tables.append(_survey_estimates(context, source, wanted, predator, journal))
    table = pd.concat(tables, ignore_index=True)[COLUMNS].astype({"year": int, "value": float, "se": float})
    for species, years in table[table["value"] == 0].groupby("species")["year"]:
        journal.warnings.append(
            f"The abundance of {species} is 0 in {in_order(years)}. The model works on logarithms, so it takes such a "
            "year as not surveyed, which hides a collapse. Better, give the least that the survey could have found."
        )
    table = table[table["value"] > 0]
    if lacking := [group.name for group in origin if group.name not in set(table["species"])]:
        raise PreyfieldError(f"There is no abundance above 0 of {', '.join(lacking)}.")
    return table.sort_values(["species", "year"], ignore_index=True)


def _as_a_group(context: Context) -> PreyGroup:
    assert context.predator
    taxon, least, most = context.predator.taxon, context.predator.min_length_cm, context.predator.max_length_cm
    return PreyGroup(name=taxon, taxa=(taxon,), min_length_mm=least and 10 * least, max_length_mm=most and 10 * most)


def _indices(
    context: Context, groups: Sequence[PreyGroup], predator: PreyGroup, journal: Journal
) -> list[pd.DataFrame]:
    study = context.study
    rows = study.diet_records.abundance_indices(study).drop_duplicates()
    held = ", ".join(sorted(set(rows["taxon"]))) or "nothing"
    ids = {group: study.prey_ids.get(group.name, study.predator_ids) for group in (*study.prey, predator)}
    tables = []
    for group in groups:
        # A wide group, such as all fish, leaves out the narrower ones and the predator, as it does in a stomach.
        own = ids[group].difference(*(other for other in ids.values() if other < ids[group]))
        if not (mine := rows["taxon_id"].isin(own)).any():
            raise PreyfieldError(
                f"The indices table has nothing for {group.name}{' in these `years`' if study.years else ''}. "
                f"It has {held}. Import an index, or name a scenario in `prey_from` or `predator_from`."
            )
        if sharing := [other.name for other in groups if other != group and ids[other] == ids[group]]:
            raise PreyfieldError(
                f"{group.name} and {sharing[0]} have the same taxa, so an index can't tell them apart."
            )
        if group.has_size_limits:
            journal.warnings.append(f"An index has no lengths, so that of {group.name} is taken as it is.")
        tables.append(_summed(group.name, rows[mine], study.taxa, journal))
    return tables


def _summed(name: str, rows: pd.DataFrame, taxa: pd.DataFrame, journal: Journal) -> pd.DataFrame:
    """The index of a genus already holds its species."""
    ancestors, given = lineages(taxa["parent_id"]), set(rows["taxon_id"])
    rows = rows[[given.isdisjoint(ancestors[taxon]) for taxon in rows["taxon_id"]]]
    if (twice := rows.duplicated(["year", "taxon_id"])).any():
        raise PreyfieldError(f"The `datasets` give different indices of {name} in {in_order(rows['year'][twice])}.")
    if len(units := sorted(set(rows["unit"]) - {""})) > 1:
        raise PreyfieldError(f"The indices of {name} are in different units: {', '.join(units)}. A series needs one.")
    by_year = rows.assign(variance=rows["se"] ** 2).groupby("year")
    whole = by_year.size() == (parts := rows["taxon"].nunique())
    if parts > 1:
        gaps = "" if whole.all() else f" Left out for lack of one of them: {in_order(whole.index[~whole])}."
        journal.warnings.append(f"{name} is the sum of the indices of {', '.join(sorted(set(rows['taxon'])))}.{gaps}")
    table = pd.DataFrame({"value": by_year["value"].sum(), "se": np.sqrt(by_year["variance"].sum(min_count=parts))})
    return table[whole].reset_index().assign(species=name, unit="".join(units))


def _survey_estimates(
    context: Context, scenario: str, groups: Sequence[PreyGroup], predator: PreyGroup, journal: Journal
) -> pd.DataFrame:
    study = context.study
    if predator in groups:
        study = replace(
            study, prey=(*study.prey, predator), prey_ids=study.prey_ids | {predator.name: study.predator_ids}
        )
    # With no samples to serve, a scenario covers every year that was surveyed.
    field = context.scenarios[scenario].estimate(study.surveyed_only(), context.diet.samples.iloc[:0])
    journal.warnings += field.warnings
    means = field.tables["survey_means"][["year", "prey", "estimate", "estimate_se", "unit"]].set_axis(COLUMNS, axis=1)
    return means[means["species"].isin([group.name for group in groups])]
