"""What a fit is given for each sample and prey."""

from collections.abc import Callable

import numpy as np

from catalog.units import GRAMS_IN
from diets.spec import DietSettings
from diets.stats.bootstrap import ratio
from diets.stats.contents import Contents
from diets.stats.intake import Intake
from diets.stats.journal import Journal

_LEFT_OUT = "They stay in the composition, but are left out of the fits."


def measure_eaten(
    contents: Contents, intake: Intake | None, diet: DietSettings, journal: Journal
) -> tuple[np.ndarray, str]:
    """(sample, prey) per stomach, NaN where a sample lacks what the measure needs; and its unit."""
    if intake and diet.measure == "intake":
        eaten, unit = contents.per_stomach(intake.passed_g_h) / GRAMS_IN[diet.unit], f"{diet.unit}/h"
    elif intake and diet.measure == "satiation":
        _warn_of_unweighed_predators(contents, diet, journal)
        eaten, unit = contents.per_stomach(intake.passed_g_h) / intake.greatest_g_h[:, None], "share of C_max"
    else:
        eaten, unit = _MEASURES[diet.measure](contents, diet, journal)
    return eaten, unit


def _weight(contents: Contents, diet: DietSettings, journal: Journal) -> tuple[np.ndarray, str]:
    return _amount(contents, "weight_g", "weight", journal) / GRAMS_IN[diet.unit], diet.unit


def _fullness(contents: Contents, diet: DietSettings, journal: Journal) -> tuple[np.ndarray, str]:
    _warn_of_unweighed_predators(contents, diet, journal)
    predator_kg = contents.samples[["weight_g"]].to_numpy() / 1000
    return ratio(_amount(contents, "weight_g", "weight", journal), predator_kg), "g/kg"


def _count(contents: Contents, diet: DietSettings, journal: Journal) -> tuple[np.ndarray, str]:
    return _amount(contents, "count", "count", journal), "items"


def _occurrence(contents: Contents, diet: DietSettings, journal: Journal) -> tuple[np.ndarray, str]:
    is_pool = contents.samples["pooled"].to_numpy()
    journal.warn(
        contents.samples["sample"][is_pool],
        f'pools, which don\'t say how many stomachs held a prey, as `measure = "occurrence"` needs. {_LEFT_OUT}',
    )
    held = contents.held()
    # Sharing out a weight doesn't say which size class a stomach held.
    in_doubt = held[:, contents.unsized] & diet.redistribute
    journal.warn(contents.samples["sample"][in_doubt], f"prey without the length that decides its group. {_LEFT_OUT}")
    return contents.per_stomach(np.where((is_pool | in_doubt)[:, None], np.nan, held)), "occurrences"


def _amount(contents: Contents, column: str, noun: str, journal: Journal) -> np.ndarray:
    totals = contents.total(contents.records[column])
    lacking = np.isnan(totals[:, : contents.other]).any(axis=1)
    journal.warn(
        contents.samples["sample"][lacking],
        f"prey of an assessed group without a {noun}. {_LEFT_OUT} That lowers the mean, since all of them had fed.",
    )
    return contents.per_stomach(totals)


def _warn_of_unweighed_predators(contents: Contents, diet: DietSettings, journal: Journal) -> None:
    samples = contents.samples
    journal.warn(
        samples["sample"][~(samples["weight_g"] > 0) & (samples["stomachs"] > 0)],
        f'no predator weight, which `measure = "{diet.measure}"` needs. {_LEFT_OUT}',
    )


_MEASURES: dict[str, Callable[[Contents, DietSettings, Journal], tuple[np.ndarray, str]]] = {
    "weight": _weight,
    "fullness": _fullness,
    "count": _count,
    "occurrence": _occurrence,
}
