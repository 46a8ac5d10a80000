"""Each fit's draws as files that ArviZ and R open as they are."""

from collections.abc import Callable
from functools import partial
from io import BytesIO

import numpy as np
import pandas as pd
from django.utils.text import slugify

from fitting import tables
from fitting.models import Fit, Run
from fitting.results import Results


def draws_files(run: Run) -> dict[str, Callable[[], bytes]]:
    """Numbered by the fit's place in the run, since two names may give the same slug."""
    with_draws = Results(run).fits_with(tables.DRAWS)
    files: dict[str, Callable[[], bytes]] = {}
    for number, fit in enumerate(run.fits.all(), 1):
        if (fit.scenario, fit.model) in with_draws:
            stem = slugify(f"draws {number} {fit.scenario} {fit.model}")[:100]
            files |= {f"{stem}.nc": partial(_netcdf, fit), f"{stem}.csv": partial(_posterior_csv, fit)}
    return files


def _draws_of(fit: Fit) -> pd.DataFrame:
    return Results(fit.run).require(tables.DRAWS, scenario=fit.scenario, model=fit.model).set_index(["chain", "draw"])


def _about(fit: Fit) -> dict[str, str]:
    by_likelihood = Results(fit.run).fit_table(fit, tables.PROFILES) is not None
    return {
        "fit": f"{fit.run}: {fit}",
        "drawn_from": "a normal approximation about the maximum likelihood" if by_likelihood else "the posterior",
        "data": "simulated" if fit.run.simulated else "observed",
        "failed_checks": ", ".join(fit.failed_checks) or "none",
    }


def _posterior_csv(fit: Fit) -> bytes:
    """With the columns by which R's `posterior` package knows chains, counted from 1."""
    draws = _draws_of(fit)
    chain, draw = (draws.index.get_level_values(level).to_numpy() + 1 for level in ("chain", "draw"))
    numbered = draws.assign(**{".chain": chain, ".iteration": draw, ".draw": np.arange(1, len(draws) + 1)})
    return numbered.to_csv(index=False, lineterminator="\n").encode()


def _netcdf(fit: Fit) -> bytes:
    """An InferenceData file, in which `cmax[capelin]` and `cmax[krill]` are one variable with a labelled dimension."""
    import xarray  # Slow to import, and seldom needed.

    draws = _draws_of(fit)
    chains, length = (draws.index.get_level_values(level).nunique() for level in ("chain", "draw"))
    posterior = xarray.Dataset(coords={"chain": np.arange(chains), "draw": np.arange(length)}, attrs=_about(fit))
    for stem in dict.fromkeys(name.partition("[")[0] for name in draws.columns):
        names = [name for name in draws.columns if name.partition("[")[0] == stem]
        values = draws[names].to_numpy().reshape(chains, length, -1)
        if names == [stem]:
            posterior[stem] = (("chain", "draw"), values[..., 0])
        else:
            labels = [name.partition("[")[2].removesuffix("]") for name in names]
            posterior[stem] = (("chain", "draw", f"{stem}_of"), values)
            posterior.coords[f"{stem}_of"] = labels
    file = BytesIO()
    posterior.to_netcdf(file, group="posterior", engine="h5netcdf")
    return file.getvalue()
