from collections.abc import Iterator

import pandas as pd

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Notice, Table
from reports.figures.dynamics import recognition


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    if (rates := results.fit_table(fit, tables.DESIGN_RATES)) is None:
        return
    yield Heading("How often the type is recognised")
    yield Notice("These series are simulated, from the system given in the assessment. No survey data are used.")
    yield Figure(
        lambda: recognition(rates),
        "The share of simulated series in which BIC chose the true type, with its 95% interval.",
        rates,
    )
    yield Table(_side_by_side(rates), f"Recognised, of {rates['replicates'].iloc[0]:,} simulated series each")


def _side_by_side(rates: pd.DataFrame) -> pd.DataFrame:
    cells = [f"{row['recognised']:.0%} ({row['lower']:.0%} to {row['upper']:.0%})" for row in rates.to_dict("records")]
    table = rates.assign(cell=cells).pivot(index=["truth", "sigma", "years"], columns="data", values="cell")
    return table.reset_index().rename(columns={"truth": "true type"}).rename(columns=str.capitalize)
