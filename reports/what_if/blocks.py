from collections.abc import Iterator

import pandas as pd

from fitting.models import Fit
from reports.blocks import Block, Figure, Heading, Notice, Table
from reports.figures.consequences import depletion_of_patch
from reports.numbers import shown, shown_interval
from reports.what_if.selectors import Answer

_TITLES = {"intake": "Intake", "share": "Share of the diet", "mortality": "Prey mortality"}


def answer_blocks(fit: Fit, answer: Answer) -> Iterator[Block]:
    yield from (Notice(sentences, "warning") for sentences in fit.no_response)
    if answer.outside:
        yield Notice(
            f"Outside the data, so the model's shape alone decides this. {' '.join(answer.outside)}", "warning"
        )
    if failed := fit.failed_checks:
        yield Notice(
            f"This fit failed checks: {', '.join(failed).replace('_', ' ')}. The run's page says why.", "warning"
        )
    table = pd.DataFrame({"Prey": answer.predictions["prey"].unique()})
    for quantity, title in _TITLES.items():
        rows = answer.predictions[answer.predictions["quantity"] == quantity]
        if len(rows):
            unit = rows["unit"].iloc[0]
            table[f"{title} ({unit})" if unit else title] = [
                f"{shown(value)} ({shown_interval(lower, upper)})" if pd.notna(value) else shown(None)
                for value, lower, upper in rows[["estimate", "lower", "upper"]].to_numpy()
            ]
    yield Table(table, "For one predator, with 95% intervals")
    if (depletion := answer.depletion) is not None:
        yield Heading("Depletion")
        yield Figure(
            lambda: depletion_of_patch(depletion, list(table["Prey"])),
            "Prey left in a closed patch under constant predation, with 95% bands. No prey grows, arrives or leaves.",
            depletion,
        )
