"""Ecopath's mass balance."""

import numpy as np


def ecotrophic_efficiency(
    *, biomass: np.ndarray, pb: np.ndarray, qb: np.ndarray, ee: np.ndarray, removed: np.ndarray, diet: np.ndarray
) -> np.ndarray:
    """B_i PB_i EE_i = removed_i + sum_j diet_ij B_j QB_j, over the living groups. `diet` is (prey, predator).

    A group lacks its EE or its biomass, as NaN. One that lacks the biomass keeps its own EE.
    """
    unknown, eats = np.isnan(biomass), diet * np.nan_to_num(qb)
    known_loss = removed + eats @ np.nan_to_num(biomass)
    system = np.diag(np.where(unknown, pb * ee, pb * biomass)) - eats * unknown
    if not np.isfinite(system).all():
        return np.full(len(biomass), np.nan)
    return np.where(unknown, ee, np.linalg.lstsq(system, known_loss)[0])
