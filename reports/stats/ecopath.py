"""Ecopath's mass balance."""

import numpy as np


def ecotrophic_efficiency(
    *, biomass: np.ndarray, pb: np.ndarray, qb: np.ndarray, ee: np.ndarray, removed: np.ndarray, diet: np.ndarray
) -> np.ndarray:
    """B_i PB_i EE_i = removed_i + sum_j diet_ij B_j QB_j, over the living groups. `diet` is (prey, predator).

    A group lacks its EE or its biomass, as NaN. One that lacks the biomass keeps its own EE. One that lacks more, as a
    stanza may, gets NaN, and eats nothing unless its biomass and QB are known.
    """
    own = pb * np.where(np.isnan(biomass), ee, biomass)
    solvable = own > 0
    unknown, eats = np.isnan(biomass) & solvable, diet * np.nan_to_num(qb)
    system = np.diag(np.where(solvable, own, 1.0)) - eats * unknown
    found = np.linalg.lstsq(system, removed + eats @ np.nan_to_num(biomass))[0]
    return np.where(solvable, np.where(unknown, ee, found), np.nan)
