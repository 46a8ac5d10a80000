"""The abundance-only and the joint fit, side by side."""

from collections.abc import Iterator

import pandas as pd

from fitting import tables
from fitting.models import Fit
from fitting.results import Results
from reports.blocks import Block, Figure, Heading, Table, Text
from reports.figures.dynamics import diet_with_fits, rates_side_by_side, series_with_forecasts
from reports.numbers import shown, shown_interval

_LIMITS = {"an upper": "upper limit only", "a lower": "lower limit only"}
_TYPE_HEADINGS = {
    "data": "Fit",
    "type": "Type",
    "log_likelihood": "Log-likelihood",
    "parameters": "Parameters",
    "observations": "Observations",
    "bic": "BIC",
    "bic_above_best": "Above the best",
}


def blocks(results: Results, fit: Fit) -> Iterator[Block]:
    if (parameters := results.fit_table(fit, tables.DYNAMICS_PARAMETERS)) is None:
        return
    types, series, diet = (
        results.require(each, model=fit.model)
        for each in (tables.DYNAMICS_TYPES, tables.DYNAMICS_SERIES, tables.DYNAMICS_DIET)
    )
    response = parameters[parameters["parameter"].str.match(r"[ch]\[")].sort_values("parameter", kind="stable")
    yield Heading("Which rates the data can estimate")
    yield from (Text(_what_it_bounds(str(data), rows)) for data, rows in response.groupby("data"))
    yield Figure(
        lambda: rates_side_by_side(response),
        "Attack rates (c), their ratios and any handling times (h): 95% profile-likelihood intervals, in which no "
        "prior has a say. An arrow marks an end that the data leave open.",
        response,
    )
    summary = (
        "Maximum likelihood, with profile" if results.fit_table(fit, tables.DRAWS) is None else "Posterior means, with"
    )
    yield Table(_side_by_side(parameters), f"Type {parameters['type'].iloc[0]}. {summary} 95% intervals")
    yield Heading("Type of response")
    yield Table(types.rename(columns=_TYPE_HEADINGS), "The lower BIC wins. Compare it only within a fit")
    yield Heading("Abundances")
    yield Figure(
        lambda: series_with_forecasts(series),
        "Each survey with its 95% interval, and its forecast from the years before, with a 95% band for the "
        "process and the earlier surveys' errors.",
        series,
    )
    if diet["observed"].notna().any():
        yield Heading("Diet")
        yield Figure(
            lambda: diet_with_fits(diet),
            "Shares among the modelled prey, with 95% intervals, and what each fit expects from the surveys.",
            diet,
        )
        yield Text(
            "The joint fit takes the prey's abundances, times their mass, to be on one scale. If a survey sees one "
            "prey better than another, that difference goes into the ratio of their attack rates."
        )


def _what_it_bounds(data: str, rows: pd.DataFrame) -> str:
    names = {verdict: ", ".join(own) for verdict, own in rows.groupby("estimable")["parameter"]}
    parts = [f"estimates {names.get('yes', 'none of these rates')}"]
    parts += [f"sets only {a} limit to {names[key]}" for a, key in _LIMITS.items() if key in names]
    parts += [f"says nothing of {names['no']}"] if "no" in names else []
    return f"The {data.replace(' ', '-')} fit {'; it '.join(parts)}."


def _side_by_side(parameters: pd.DataFrame) -> pd.DataFrame:
    fullest = parameters[parameters["data"] == parameters["data"].iloc[-1]].set_index("parameter")
    table = pd.DataFrame(index=fullest.index)
    for data, rows in parameters.set_index("parameter").groupby("data"):
        table[str(data).capitalize()] = pd.Series(map(_estimate, rows.to_dict("records")), rows.index)
        table[f"Estimable ({data})"] = rows["estimable"]
    return table.assign(Unit=fullest["unit"]).reset_index(names="Parameter")


def _estimate(row: dict) -> str:
    """Where an interval is open, the maximum is only where the search stopped."""
    lower, upper = (None if pd.isna(row[end]) else row[end] for end in ("lower", "upper"))
    interval = shown_interval(lower, upper)
    return interval if lower is None or upper is None else f"{shown(row['estimate'])} ({interval})"
