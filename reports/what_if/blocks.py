from collections.abc import Iterator

import pandas as pd

from fitting.models import Fit
from reports.blocks import Block, Figure, Heading, Notice, Table
from reports.cautions import for_readers
from reports.figures.consequences import depletion_of_patch
from reports.numbers import shown, shown_interval
from reports.terms import checks_named
from reports.what_if.selectors import Answer

_TITLES = {"intake": "Intake", "share": "Share of these prey", "mortality": "Prey mortality"}
_ASSUMED = "Any change below follows from the shape that the model assumes, and its interval doesn't allow for that."


def cautions(fit: Fit, outside: list[str]) -> Iterator[Block]:
    yield from (Notice(f"{for_readers(sentences)} {_ASSUMED}", "warning") for sentences in fit.no_response)
    if outside:
        yield Notice(f"Outside the data, so the model's shape alone decides this. {' '.join(outside)}", "warning")
    if failed := fit.failed_checks:
        yield Notice(f"This fit failed {checks_named(failed)}. The run's page says why.", "warning")


def answer_blocks(fit: Fit, answer: Answer) -> Iterator[Block]:
    yield from cautions(fit, answer.outside)
    table = pd.DataFrame({"Prey": answer.predictions["prey"].unique()})
    for quantity, title in _TITLES.items():
        rows = answer.predictions[answer.predictions["quantity"] == quantity]
        if len(rows):
            unit = rows["unit"].iloc[0]
            name = title if answer.is_rate or quantity != "intake" else "Stomach contents"
            table[f"{name} ({unit})" if unit else name] = [
                f"{shown(value)} ({shown_interval(lower, upper)})" if pd.notna(value) else shown(None)
                for value, lower, upper in rows[["estimate", "lower", "upper"]].to_numpy()
            ]
    yield Table(table, "For one predator at one place, with 95% intervals. The shares leave out any other food")
    if (depletion := answer.depletion) is not None:
        yield Heading("Depletion")
        yield Figure(
            lambda: depletion_of_patch(depletion, list(table["Prey"])),
            "Prey left in a closed patch under constant predation, with 95% bands. No prey grows, arrives or leaves.",
            depletion,
        )
