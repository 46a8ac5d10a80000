"""A scenario's fields: totals, maps, habitat and checks."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import pandas as pd

from catalog.wording import counted
from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Choice, Figure, Table, Text
from reports.figures.field_charts import effects_chart, spread_chart, totals_chart
from reports.figures.field_maps import field_maps, maps_side_by_side
from reports.figures.prey_maps import density_scale
from reports.sections.diet.shared import headed, in_unit
from reports.sections.fits.estimates import verdicts_of
from surveys.stats.fields.periods import labels

_TOTALS = {"prey": "Prey", "survey": "Survey", "total": "Total ({})", "lower": "Lower ({})", "upper": "Upper ({})"}
_TOTALS |= {"centre_lat": "Centre (°N)", "centre_lon": "Centre (°E)", "area_occupied_km2": "Area occupied (km²)"}
_PARAMETERS = {"prey": "Prey", "parameter": "Parameter", "estimate": "Estimate", "lower": "Lower", "upper": "Upper"}
_SKILL = {
    "prey": "Prey",
    "skill": "Skill (%)",
    "deviance": "Deviance",
    "plain_mean_deviance": "Deviance of the plain mean",
    "absolute_error": "Mean error ({})",
    "plain_mean_absolute_error": "Mean error of the plain mean ({})",
}


def blocks(results: Results, scenario: str) -> Iterator[Block]:
    get, prey = partial(results.get, scenario=scenario), results.prey
    if (totals := get(tables.FIELD_TOTALS)) is None:
        return
    totals = in_tonnes(totals)
    filled = "" if totals.surveyed.all() else " An open dot is a year without a survey, filled from those around it."
    index = " They come from catch rates, so they are an index." * (" x " in totals.unit.iloc[0])
    yield Figure(
        partial(totals_chart, totals, prey), f"Totals over the grid, with 95% intervals.{index}{filled}", totals
    )
    yield Table(
        headed(totals, in_unit(_TOTALS, totals.unit.iloc[0])),
        "Totals, centres of gravity and areas occupied",
        folded=True,
    )
    yield by_survey(totals, partial(maps, results, scenario))
    if totals.year.nunique() > 1:
        caption = (
            "Each prey's centre of gravity, and the area that it would fill at the density around its average animal."
        )
        yield Figure(partial(spread_chart, totals, prey), caption)
    if (effects := get(tables.FIELD_EFFECTS)) is not None:
        caption = "How density changes along each covariate when all else stays the same, with a 95% band."
        yield Figure(partial(effects_chart, effects, prey), caption, effects)
    yield from checks(results.require(tables.FIELD_CHECKS, scenario=scenario))
    yield Table(
        headed(results.require(tables.FIELD_PARAMETERS, scenario=scenario), _PARAMETERS),
        "The fields' parameters. Two places a range apart are hardly alike, and an SD is on the log scale",
        folded=True,
    )


def checks(table: pd.DataFrame) -> Iterator[Block]:
    """Those that failed, and then the others folded away."""
    for passed, rows in table.rename(columns={"check": "name"}).groupby("passed"):
        verdicts = verdicts_of([{str(key): value for key, value in row.items()} for row in rows.to_dict("records")])
        yield replace(verdicts, folded_under=f"{counted(len(rows), 'check')} passed") if passed else verdicts


def by_survey(periods: pd.DataFrame, maps_in: Callable[[list[str] | None], Iterable[Block]]) -> Choice:
    """`periods` has a year and a quarter in each row. `maps_in` draws the surveys that it is given, or else all."""
    surveys = sorted(labels(periods[["year", "quarter"]].drop_duplicates()))
    return Choice("Year", {survey: partial(maps_in, [survey]) for survey in surveys}, partial(maps_in, None))


def maps(results: Results, scenario: str, surveys: list[str] | None = None) -> Iterator[Figure]:
    """Of these surveys or of all, on the colour scale of all."""
    yield from maps_of(results.require(tables.FIELD_CELLS, scenario=scenario), "The expected density of {}", surveys)


def maps_of(cells: pd.DataFrame, what: str, surveys: list[str] | None = None) -> Iterator[Figure]:
    """`what` has {} for the `prey`. The prey of a single survey share one figure."""
    fields = {}
    for prey, own in cells.groupby("prey", sort=False):
        if len(shown := own if surveys is None else own[labels(own).isin(surveys)]):
            fields[str(prey)] = shown, density_scale(own["mean"].to_numpy())
    if surveys and len(surveys) == 1 and len(fields) > 1:
        caption = f"{what.format('each prey')} in {surveys[0]}. A prey has one colour scale in all years."
        yield Figure(partial(maps_side_by_side, fields), caption)
        return
    for name, (shown, scale) in fields.items():
        caption = f"{what.format(name)}. All its maps share one colour scale."
        yield Figure(partial(field_maps, shown, name, scale), caption)


def skill(results: Results, scenario: str) -> Iterator[Block]:
    """Of a field or of surfaces."""
    if (table := results.get(tables.FIELD_SKILL, scenario=scenario)) is not None:
        yield Table(
            headed(table.assign(skill=100 * table.skill), in_unit(_SKILL, table.unit.iloc[0])),
            "How well the maps predict hauls or intervals that were held out, against the plain mean of each survey. "
            "A skill below 0 loses to that mean",
        )
    elif results.get(tables.FIELD_PREDICTIONS, scenario=scenario) is not None:
        yield Text("These maps were not tested on held-out hauls. To test them, set the folds under Validation.")


def in_tonnes(totals: pd.DataFrame) -> pd.DataFrame:
    if totals.unit.iloc[0] != "kg":
        return totals
    return totals.assign(unit="t", **totals[["total", "lower", "upper"]] / 1000)
