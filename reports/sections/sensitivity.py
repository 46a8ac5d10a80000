"""The fits of a sweep, gathered under the fit that they vary."""

from collections.abc import Iterator
from functools import partial

from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table
from reports.figures.sensitivity import estimates_across

_HEADINGS = {"kernel_nmi": "Kernel (nmi)", "priors": "Priors", "failed_checks": "Failed checks"}


def blocks(results: Results) -> Iterator[Block]:
    for (scenario, model), rows in results.sweep().groupby(["scenario", "model"], sort=False):
        sweep = rows.sort_values("kernel_nmi", kind="stable")
        yield Heading(f"{model} under {scenario}")
        yield Figure(
            partial(estimates_across, sweep, len(results.prey)),
            "Estimates with 95% intervals across the sweep; a hollow arrow marks an open end. A conclusion that "
            "changes along a panel rests on the kernel or the prior, and not on the data.",
            sweep,
        )
        fits = sweep[list(_HEADINGS)].drop_duplicates().dropna(axis=1, how="all")
        fits["failed_checks"] = fits["failed_checks"].str.replace("_", " ").replace("", "none")
        yield Table(fits.rename(columns=_HEADINGS), "The fits of the sweep")
