"""NUTS, by nutpie, on one core."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from itertools import cycle
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from fitting.stats.contract import Progress
from fitting.stats.engine.likelihood import LogDensity

_SECONDS_BETWEEN_REPORTS = 0.5


@dataclass(frozen=True)
class Effort:
    chains: int
    draws: int
    tune: int = 300
    target_accept: float = 0.85


@dataclass(frozen=True)
class Chains:
    positions: np.ndarray
    """(chain, draw, parameter)"""
    divergences: int


@cache
def imported_arviz() -> Any:
    """Imported on first use, which takes a second.

    It then announces its next version, and notes the date in the user's cache. That note fails when two workers start
    together, or have no home to write in, so the cache is a folder of this process's own for that moment.
    """
    import_module("matplotlib.pyplot")  # It must find its fonts in the real cache.
    cache_home = os.environ.get("XDG_CACHE_HOME")
    with warnings.catch_warnings(action="ignore", category=FutureWarning), TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        try:
            return import_module("arviz")
        finally:
            del os.environ["XDG_CACHE_HOME"]
            os.environ.update({} if cache_home is None else {"XDG_CACHE_HOME": cache_home})


def sample(
    log_density: LogDensity, peaks: Sequence[np.ndarray], effort: Effort, seed: int, progress: Progress
) -> Chains:
    """Sample a density that is roughly standard normal. Chains run one by one, starting at each peak in turn."""
    imported_arviz()
    nutpie = import_module("nutpie")  # It imports ArviZ.
    done, size, around = 0, len(peaks[0]), cycle(peaks)

    def record(position: np.ndarray) -> dict[str, np.ndarray]:
        nonlocal done
        done += 1
        return {"position": position}

    def quiet_log_density(position: np.ndarray) -> tuple[float, np.ndarray]:
        # Overflow far out in the tails is a divergence, which is counted.
        with np.errstate(all="ignore"):
            return log_density(position)

    model = import_module("nutpie.compiled_pyfunc").from_pyfunc(
        size,
        lambda: quiet_log_density,
        lambda *_seeds: record,
        [np.dtype("float64")],
        [(size,)],
        ["position"],
        make_initial_point_fn=lambda chain_seed: (
            next(around) + np.random.default_rng(chain_seed).uniform(-1.5, 1.5, size)
        ),
    )
    # The sampler has a thread of its own. `progress` may use the database or raise, so it is called from this one.
    running = nutpie.sample(
        model,
        draws=effort.draws,
        tune=effort.tune,
        chains=effort.chains,
        target_accept=effort.target_accept,
        maxdepth=8,
        cores=1,
        seed=seed,
        save_warmup=False,
        progress_bar=False,
        blocking=False,
    )
    while True:
        try:
            trace = running.wait(timeout=_SECONDS_BETWEEN_REPORTS)
            return Chains(trace.posterior["position"].to_numpy(), int(trace.sample_stats["diverging"].sum()))
        except TimeoutError:
            try:
                progress(done / (effort.chains * (effort.tune + effort.draws)))
            except BaseException:
                running.cancel()
                raise


def smoothed_log_weights(log_ratios: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pareto-smoothed, normalised importance weights for each row of (case, draw), and the Pareto k of each."""
    return imported_arviz().psislw(np.nan_to_num(log_ratios))


def mixing(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rank-normalised split R-hat and bulk effective sample size of each parameter in (chain, draw, parameter)."""
    columns = np.moveaxis(draws, -1, 0)
    with np.errstate(all="ignore"):
        r_hat, size = np.array([(imported_arviz().rhat(column), imported_arviz().ess(column)) for column in columns]).T
    return np.nan_to_num(r_hat, nan=np.inf), np.nan_to_num(size)
