"""A scenario's surfaces, each with its error."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from fitting import tables
from fitting.results import Results
from reports.blocks import Block, Choice, Figure, Table
from reports.figures.prey_maps import density_scale, surface_maps, surfaces_side_by_side
from reports.sections.diet.shared import headed, in_unit
from reports.sections.prey_fields.survey import observations
from surveys.surface_files import surface_cells
from surveys.surfaces import spline_of

_MOST_SURVEYS_IN_FULL = 4
_PREY_IN_A_ROW = 4
_COLUMNS = {
    "survey": "Survey",
    "prey": "Prey",
    "observations": "Observations",
    "positives": "With prey",
    "method": "Smoothing",
    "edf": "Degrees of freedom",
    "power": "Power",
    "deviance_explained": "Deviance explained (%)",
    "observed_mean": "Observed mean ({})",
    "regional_mean": "Mean over region ({})",
    "regional_cv": "Its CV",
}


def blocks(results: Results, scenario: str) -> Iterator[Block]:
    fitted, observed = results.get(tables.SURFACES, scenario=scenario), observations(results, scenario)
    if fitted is None or observed is None:
        return
    unit = fitted.unit.iloc[0]
    surveys = list(observed.groupby("survey").time.min().sort_values().index)
    options = {survey: partial(maps, results, scenario, [survey]) for survey in surveys}
    together = partial(maps if len(surveys) <= _MOST_SURVEYS_IN_FULL else _means_alone, results, scenario, surveys)
    yield from [Choice("Survey", options, together)] if surveys[1:] else together()
    explained = 100 * fitted.deviance_explained
    table, caveat = headed(fitted.assign(deviance_explained=explained), in_unit(_COLUMNS, unit)), ""
    if fitted.total.notna().any():
        in_kg = unit.startswith("kg")
        table["Area (nmi²)"] = fitted.area_nmi2
        table["Total (tonnes)" if in_kg else "Total (millions)"] = fitted.total / (1e3 if in_kg else 1e6)
        caveat = " The CV leaves out the error of target strengths, and of the species and lengths taken from hauls."
    yield Table(table, f"The surfaces.{caveat}")


def _means_alone(results: Results, scenario: str, surveys: list[str]) -> Iterator[Figure]:
    fitted = results.require(tables.SURFACES, scenario=scenario)
    for prey, rows in fitted.groupby("prey", sort=False):
        keys = dict(zip(rows.survey, rows.surface, strict=True))
        splines = {survey: spline_of(results.surface(keys[survey])) for survey in surveys if survey in keys}
        yield Figure(
            partial(surfaces_side_by_side, splines, f"{prey} ({rows.unit.iloc[0]})"),
            f"The density of {prey} in each survey, on one colour scale. The result files hold the errors too.",
        )


def maps(results: Results, scenario: str, surveys: Iterable[str]) -> Iterator[Figure]:
    fitted, observed = results.require(tables.SURFACES, scenario=scenario), observations(results, scenario)
    assert observed is not None, "a surface is fitted to observations"
    unit = fitted.unit.iloc[0]
    every = {key: spline_of(results.surface(key)) for key in fitted.surface}
    scales = {
        str(prey): density_scale(np.concatenate([every[key].grid.mean for key in keys]))
        for prey, keys in fitted.groupby("prey").surface
    }
    for survey in surveys:
        rows = fitted[fitted.survey == survey]
        for start in range(0, len(rows), _PREY_IN_A_ROW):
            some = rows.iloc[start : start + _PREY_IN_A_ROW]
            splines = {prey: every[key] for prey, key in zip(some.prey, some.surface, strict=True)}
            cells = pd.concat({prey: surface_cells(spline, unit) for prey, spline in splines.items()}, names=["prey"])
            yield Figure(
                partial(surface_maps, splines, observed[observed.survey == survey], unit, scales),
                f"Each prey's density in the survey {survey}, and its error. A standard error of the log of 0.2 is "
                "about 20%; above 2 it says only that the prey was scarce. Filled dots found the prey, and open ones "
                "did not. A prey has one colour scale in all surveys.",
                cells.reset_index("prey"),
            )
