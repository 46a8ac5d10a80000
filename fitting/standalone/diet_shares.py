"""Yearly diets for a `dynamics` model: from the diet_shares table, from stomachs, or from a mixing fit."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from diets.stats.journal import Journal
from fitting.standalone.base import Context, Frames
from fitting.stats.dynamics.diets import Diets, diets_from_draws
from fitting.stats.mixing.mixture import share_name

_ROUNDING = 0.02


def stored_shares(context: Context, prey: Sequence[str], journal: Journal) -> pd.DataFrame:
    """year, prey, share, sd. The table may call a prey by its group's name, or by its only taxon."""
    study = context.study
    rows = study.diet_records.diet_shares(study)
    if rows.empty:
        raise PreyfieldError("`diet_from`: the diet_shares table has nothing for this predator in these years.")
    known = {group.taxa[0].casefold(): group.name for group in study.prey if len(group.taxa) == 1}
    known |= {name.casefold(): name for name in study.prey_names}
    rows = rows.assign(prey=[known.get(name.casefold(), name) for name in rows["prey"]]).drop_duplicates()
    if (twice := rows.duplicated(["year", "prey"])).any():
        year, name = rows.loc[twice, ["year", "prey"]].iloc[0]
        raise PreyfieldError(f"The diet_shares table has more than one share of {name} in {year}. Keep one.")
    totals = rows.groupby("year")["share"].sum()
    if totals.max() > 1 + _ROUNDING * rows["prey"].nunique():
        raise PreyfieldError(
            f"The diet shares of {totals.idxmax()} add up to {totals.max():.3g}, which is more than 1."
        )
    named, lacking = set(rows["prey"]), [name for name in prey if name not in set(rows["prey"])]
    if len(prey) == 2 and len(named) == len(lacking) == 1:
        journal.warnings.append(f"The diet_shares table has no {lacking[0]}, so that is taken as the rest of the diet.")
        rows = pd.concat([rows, rows.assign(prey=lacking[0], share=1 - rows["share"])])
    elif lacking:
        raise PreyfieldError(
            f"The diet_shares table has no share of {', '.join(lacking)}. It has {', '.join(sorted(named))}: "
            "give each [[prey]] the name that it has there."
        )
    return rows[rows["prey"].isin(prey)].sort_values(["year", "prey"], ignore_index=True)


def station_weights(context: Context, prey: Sequence[str]) -> pd.DataFrame:
    """year, station, prey, weight: what the stomachs held, corrected and raised as in the run's composition."""
    contents = context.diet.contents
    assert contents
    samples = contents.samples
    weight = contents.total(contents.records["weight_g"].fillna(0))[:, : contents.other]
    held = pd.DataFrame(weight, columns=list(contents.prey))[list(prey)].mul(
        samples["raising"] * samples["scale"], axis=0
    )
    if never := [name for name in prey if not held[name].sum() > 0]:
        raise PreyfieldError(f"`diet_from`: no stomach holds any weight of {', '.join(never)}.")
    totals = held.groupby([samples["year"], samples["station"]]).sum()
    return totals.melt(var_name="prey", value_name="weight", ignore_index=False).reset_index()


def mixing_sources(context: Context, model: str, prey: Sequence[str]) -> pd.DataFrame:
    sources = context.prepared[model].inputs["sources"]
    if lacking := [name for name in prey if name not in set(sources["source"])]:
        raise PreyfieldError(
            f'"{model}" has no source named {", ".join(lacking)}. Its sources are '
            f"{', '.join(sources['source'].unique())}: name each [[prey]] after one, or pool them by its `combine`."
        )
    return sources[sources["source"].isin(prey)]


def mixing_diets(given: Frames, prey: Sequence[str]) -> Diets:
    """From the tables of a mixing fit by year."""
    years = given["mixing_shares"].drop_duplicates("diet")
    return diets_from_draws(
        {
            int(year): np.column_stack([given["draws"][share_name(name, diet)] for name in prey])
            for diet, year in zip(years["diet"], years["year"], strict=True)
        }
    )
