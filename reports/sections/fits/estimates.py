from collections.abc import Iterator

import numpy as np
import pandas as pd

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Heading, Notice, Table, Verdicts
from reports.numbers import shown_interval


def checks(results: Results, fit: Fit) -> Iterator[Block]:
    yield from (Notice(warning, "warning") for warning in fit.warnings)
    yield Heading("Checks")
    yield Verdicts([(check["name"].replace("_", " "), check["passed"], check["message"]) for check in fit.checks])


def parameters(results: Results, fit: Fit) -> Iterator[Block]:
    rows = [
        {
            "Parameter": parameter["name"],
            "Estimate": parameter["estimate"],
            "SD": parameter["sd"],
            "95% interval": shown_interval(parameter["lower"], parameter["upper"]),
            "Unit": parameter["unit"],
        }
        for parameter in fit.parameters
    ]
    scores = {"log-likelihood": fit.log_likelihood, "AICc": fit.aicc}
    scored = "".join(f", {name} {value:,.2f}" for name, value in scores.items() if value is not None)
    yield Heading("Parameters")
    yield Table(pd.DataFrame(rows), f"Estimates{scored}")


def tests(results: Results, fit: Fit) -> Iterator[Block]:
    if (table := results.fit_table(fit, tables.TESTS)) is not None:
        headings = {"hypothesis": "Hypothesis", "statistic": "Likelihood ratio", "df": "df"}
        headings |= {"design_effect": "Design effect", "p_value": "p"}
        yield Table(
            table.rename(columns=headings),
            "Tests of an exponent of 1. The design effect is how much clustering inflates the ratio; p allows for it",
        )
    if (odds := results.fit_table(fit, tables.ODDS_RATIOS)) is not None:
        headings = {"prey": "Odds of", "versus": "Against", "change": "When", "odds_ratio": "Are multiplied by"}
        yield Table(with_interval(odds, headings), "Odds ratios", folded=True)


def with_interval(table: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    """Those columns, and then `lower` and `upper` as one. An end that is missing or infinite is open."""
    ends = table[["lower", "upper"]].to_numpy(dtype=float)
    intervals = [shown_interval(*(end if np.isfinite(end) else None for end in pair)) for pair in ends]
    return table[list(headings)].rename(columns=headings).assign(**{"95% interval": intervals})
