"""The diet beside a prey field: the tables that every kind of scenario gets."""

from dataclasses import replace

import numpy as np
import pandas as pd

from catalog.scope import Scope
from diets.stats.preference import preference_by_year
from diets.stats.records import Diet
from diets.stats.size_selection import size_selection_tables
from diets.stats.tabulating import stacked, without_the_empty
from surveys.stats.prey_field import NO_SITE, PreyField


def beside_the_diet(scope: Scope, diet: Diet, field: PreyField) -> PreyField:
    """The same field, with those tables and their warnings."""
    not_caught = _eaten_not_caught_table(diet, field)
    warnings = [
        f"{missed} of the {held} samples that held {prey} had none around them, "
        f"by the survey's account. The fits give them the detection floor of {floor:.2g} {unit} (`detection_floor`)."
        for (prey, held, missed), floor, unit in zip(not_caught.to_numpy(), field.floor, field.units, strict=True)
        if missed
    ]
    surveyed = scope.surveyed_only().prey_names
    tables = {"availability": _availability_table(diet, field), "eaten_not_caught": not_caught}
    tables = {name: table[table["prey"].isin(surveyed)].reset_index(drop=True) for name, table in tables.items()}
    tables |= field.tables
    if diet.contents is not None:
        by_size = size_selection_tables(scope, diet.contents, field.inputs)
        tables |= without_the_empty({"preference": stacked(preference_by_year(scope, diet, field)), **by_size})
    return replace(field, tables=tables, warnings=(*field.warnings, *warnings))


def _availability_table(diet: Diet, field: PreyField) -> pd.DataFrame:
    """The mean and the spread of what each sample had around it, before any detection floor."""
    covered = field.site != NO_SITE
    site = field.site[covered]
    prey = diet.eaten.columns
    return pd.DataFrame(
        {
            "sample": np.repeat(diet.samples.loc[covered, "sample"].to_numpy(), len(prey)),
            "prey": np.tile(prey, len(site)),
            "mean": field.estimated.mean(axis=1)[site].ravel(),
            "sd": field.estimated.std(axis=1)[site].ravel(),
            "unit": np.tile(field.units, len(site)),
        }
    )


def _eaten_not_caught_table(diet: Diet, field: PreyField) -> pd.DataFrame:
    """By prey, the samples that held it, and how many of those had none around them by the survey's account."""
    covered = field.site != NO_SITE
    held = diet.eaten[covered].to_numpy(dtype=float) > 0
    return pd.DataFrame(
        {
            "prey": diet.eaten.columns,
            "samples_with_prey": held.sum(axis=0),
            "eaten_not_caught": (held & field.undetected[field.site[covered]]).sum(axis=0),
        }
    )
