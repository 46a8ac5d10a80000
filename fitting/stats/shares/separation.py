"""Whether some combination of parameters sorts the diets perfectly, so that the likelihood has no maximum."""

import numpy as np
from scipy.optimize import linprog

from fitting.stats.contract import Check
from fitting.stats.engine.parameters import Space
from fitting.stats.engine.wording import listed


def separation(space: Space, slopes: np.ndarray, eaten: np.ndarray) -> Check:
    """Look for a direction that never lowers an eaten prey's odds against another, and raises some (Konis 2007).

    `slopes` is (row, prey, parameter), the derivatives of the log shares; `eaten` is (row, prey).
    """
    row, prey = np.nonzero(eaten)
    gains = np.unique((slopes[row, prey][:, None] - slopes[row]).reshape(-1, len(space)), axis=0)
    best = linprog(-gains.sum(axis=0), A_ub=-gains, b_ub=np.zeros(len(gains)), bounds=(-1, 1))
    if best.x is None or best.fun is None or -best.fun < 1e-4:
        return Check(True, "The diets overlap, so that no coefficient can grow without limit.")
    runaway = [name for name, step in zip(space.names, best.x, strict=True) if abs(step) > 1e-3]
    return Check(
        False,
        f"The densities sort the diets perfectly, so the fit improves without end as {listed(runaway)} run off. "
        "The data give a direction but no size. Merge or remove the rare prey, or fit fewer parameters.",
    )
