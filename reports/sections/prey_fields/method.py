"""How a scenario arrived at its prey field, in words."""

from collections.abc import Iterator

import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Facts, Text
from reports.numbers import shown


def blocks(results: Results, name: str) -> Iterator[Block]:
    yield Text(" ".join(results.spec.scenario_named(name).description()))
    coverage = results.get(tables.COVERAGE, scenario=name)
    if coverage is not None and len(coverage):
        yield Facts(list(_coverage_facts(coverage)))


def _coverage_facts(coverage: pd.DataFrame) -> Iterator[tuple[str, str]]:
    yield "Samples with a prey field", shown(len(coverage))
    yield "Hauls or intervals behind each", _typical(coverage.observations)
    yield "Days from sample to survey", _typical(coverage.lag_days)
    if "kernel_nmi" in coverage:
        yield "Kernel width", f"{shown(coverage.kernel_nmi.iloc[0])} nmi"
        yield "Share of kernels outside the survey", f"{coverage.outside_share.mean():.1%}"


def _typical(values: pd.Series) -> str:
    least, median, most = (shown(round(value)) for value in values.quantile([0, 0.5, 1]))
    return median if least == most else f"median {median}, from {least} to {most}"
