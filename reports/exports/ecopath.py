"""The modeller's Ecopath model, as a profile gives it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from reports.exports.profile import Profile
from reports.exports.sheets import ExportSheet
from reports.stats.ecopath import ecotrophic_efficiency

TYPES = {"consumer": 0, "producer": 1, "detritus": 2, "fleet": 3}
IMPORT, REMAINDER = "Import", "unnamed prey"
_FIXED_COLUMNS = 10


@dataclass(frozen=True)
class Ecopath:
    """The modeller's side. Rpath matches rows and columns by position, so all follow `types`."""

    types: pd.Series
    biomass_t_km2: pd.Series
    diet: pd.DataFrame
    model: pd.DataFrame | None

    @classmethod
    def of(cls, profile: Profile) -> "Ecopath":
        groups = [group for group in profile.group if group.label not in (IMPORT, REMAINDER)]
        types, model = pd.Series({group.label: TYPES[group.type] for group in groups}, dtype=float), None
        biomass = pd.Series({group.label: group.biomass for group in groups}, dtype=float)
        if profile.rpath.model:
            sheet = ExportSheet.read(
                profile.rpath.model, "[rpath] `model`", needs=["Group", "Type", "Biomass", "PB", "QB"]
            )
            types, model = pd.Series(sheet.numbers("Type"), sheet.labels("Group")), sheet.typed()
            biomass = pd.Series(sheet.numbers("Biomass", blanks=True), types.index).fillna(biomass)
        # A type between 0 and 1 is a living group that both eats and produces.
        if not types.clip(lower=1).is_monotonic_increasing or types.max() > TYPES["fleet"]:
            raise PreyfieldError("Rpath's groups must come in this order: living ones, detritus, fleets.")
        rows, columns = [*types.index[types < 3], IMPORT], list(types.index[types < 2])
        diet = pd.DataFrame(np.nan, rows, columns)
        if profile.rpath.diet:
            diet = ExportSheet.read(profile.rpath.diet, "[rpath] `diet`").matrix(rows, columns)
        return cls(types, biomass, diet.fillna(0.0), model)


def efficiencies(model: pd.DataFrame, diet: pd.DataFrame) -> pd.Series:
    """By living group, as rpath() will find them. Landings and discards follow the fates of detritus."""
    living = model[model["Type"] < TYPES["detritus"]]
    numbers = living.reindex(columns=["Type", "Biomass", "PB", "QB", "EE", "ProdCons", "BioAcc"])
    kind, biomass, pb, qb, ee, ratio, gained = numbers.apply(pd.to_numeric, errors="coerce").to_numpy(float).T
    catches = living.iloc[:, _FIXED_COLUMNS + (model["Type"] == TYPES["detritus"]).sum() :]
    found = ecotrophic_efficiency(
        biomass=biomass,
        pb=np.where(np.isnan(pb), qb * ratio, pb),
        qb=np.where(np.isnan(qb), pb / ratio, qb) * (1 - kind),
        ee=ee,
        removed=np.nansum(catches.apply(pd.to_numeric, errors="coerce").to_numpy(float), 1) + np.nan_to_num(gained),
        diet=diet.to_numpy()[: len(living)],
    )
    return pd.Series(found, diet.columns)
