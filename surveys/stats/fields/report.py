"""All that is told of one fitted field."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from surveys.stats.fields import tables
from surveys.stats.fields.checks import checks_table
from surveys.stats.fields.field import FittedField
from surveys.stats.skill import predictions_table


class FieldReport(NamedTuple):
    totals: pd.DataFrame
    cells: pd.DataFrame
    parameters: pd.DataFrame
    effects: pd.DataFrame
    checks: pd.DataFrame
    predictions: pd.DataFrame


def report_of(field: FittedField, unit: str, rng: np.random.Generator, scale_log_sd: float = 0.0) -> FieldReport:
    fitted, held_out = field.at_points(field.fitted), field.at_points(field.estimates.held_out)
    return FieldReport(
        totals=tables.totals_table(field, unit, rng, scale_log_sd),
        cells=tables.cells_table(field).assign(unit=unit),
        parameters=tables.parameters_table(field),
        effects=tables.effects_table(field),
        checks=checks_table(field, rng),
        predictions=predictions_table(field.frame.points, field.density, fitted, held_out, unit),
    )
