from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from catalog.wording import counted
from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Facts, Heading, Table, Verdicts
from reports.numbers import shown_interval
from reports.terms import check_term, parameter_term


def failed_checks(results: Results, fit: Fit) -> Iterator[Block]:
    if failed := [check for check in fit.checks if not check["passed"]]:
        yield Heading("Checks that failed")
        yield verdicts_of(failed)


def passed_checks(results: Results, fit: Fit) -> Iterator[Block]:
    if passed := [check for check in fit.checks if check["passed"]]:
        yield replace(verdicts_of(passed), folded_under=f"{counted(len(passed), 'check')} passed")


def verdicts_of(checks: Sequence[Mapping[str, Any]]) -> Verdicts:
    """A field's checks also name their `prey`."""
    terms = [check_term(check["name"]) for check in checks]
    return Verdicts(
        [
            (f"{check['prey']}: {term.name}" if "prey" in check else term.name, check["passed"], check["message"])
            for check, term in zip(checks, terms, strict=True)
        ],
        meanings=[f"{term.meaning} (`{check['name']}`)".strip() for check, term in zip(checks, terms, strict=True)],
    )


def parameters(results: Results, fit: Fit) -> Iterator[Block]:
    if not fit.parameters:
        return
    kind = results.spec.kind_of_model(fit.model)
    terms = [parameter_term(kind, parameter["name"]) for parameter in fit.parameters]
    rows = [
        {
            "Parameter": parameter["name"],
            **({"What it is": term.name if term else ""} if any(terms) else {}),
            "Estimate": parameter["estimate"],
            "SD": parameter["sd"],
            "95% interval": shown_interval(parameter["lower"], parameter["upper"]),
            "Unit": parameter["unit"],
        }
        for parameter, term in zip(fit.parameters, terms, strict=True)
    ]
    scores = {"log-likelihood": fit.log_likelihood, "AICc": fit.aicc}
    scored = "".join(f", {name} {value:,.2f}" for name, value in scores.items() if value is not None)
    # The first parameter of a Holling response is its height.
    is_rate = fit.parameters[0]["unit"].split(" per ")[0].endswith("/h") or results.spec.diet.measure == "satiation"
    contents = ". Intake here is what a sample holds, and not a rate of feeding" * (kind == "holling" and not is_rate)
    yield Heading("Parameters")
    yield Table(pd.DataFrame(rows), f"Estimates{scored}{contents}")
    if any(terms):
        yield Facts(list(dict.fromkeys(filter(None, terms))))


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
