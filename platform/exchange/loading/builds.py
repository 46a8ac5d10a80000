"""Predators whose weight doesn't fit their length, or whose length is unlike that of their kind.

usual_builds.csv has the median condition of each species with at least 50 weighed fish in the
North Sea stomachs of the ICES stomach content database (2020 to 2024) and the Norwegian-Russian Barents Sea ecosystem
survey (2021 and 2022). Fish with a condition outside 0.1 to 5 were left out as slips of unit.
"""

import csv
import math
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from catalog.models import Taxon
from diets.models import Sample
from exchange import sql
from exchange.loading.staging import Stage
from surveys.stats.doubts import TIMES_LARGEST, largest_lengths_cm

# Fulton's condition, 100 g/cm³, is about 1 for fish, birds and whales, 0.03 for a pipefish and 40 for a crab.
LEANEST, FATTEST = 0.02, 60
TIMES_OWN_LAW = 4
TIMES_USUAL_WEIGHT = 2.5
# Against the lengths that nineteen in twenty of a dataset's predators stay within.
TIMES_USUAL_LENGTH = 4
FISH_USED, ENOUGH_FISH = 1_000, 20


@dataclass
class Build:
    """A predator of L cm is expected to weigh between `light` L^`power` and `heavy` L^`power` grams."""

    light: float = LEANEST / 100
    heavy: float = FATTEST / 100
    power: float = 3
    shortest_cm: float = 0
    longest_cm: float = math.inf

    def expect(self, coefficient: float, times: float) -> None:
        self.light, self.heavy = coefficient / times, coefficient * times


def check_builds(stage: Stage, dataset_id: int) -> None:
    """The messages hold none of the learnt figures, so that an accepted warning stays accepted as the dataset grows."""
    measured = "FROM staged_samples WHERE length_cm > 1e-6"
    predators = sql.fetch(f"SELECT _taxon_id, min(predator) {measured} GROUP BY 1")
    taxa = Taxon.objects.in_bulk([pk for pk, _ in predators if pk])
    for pk, given_name in predators:
        # A check stores no taxon, so one that no record has yet is known only by the name that was given.
        build = _build_of(taxa.get(pk) or Taxon(pk=pk, name=given_name), dataset_id)
        own, limits = f"{measured} AND _taxon_id IS NOT DISTINCT FROM %(pk)s", asdict(build) | {"pk": pk}
        fits = "weight_g / length_cm ^ %(power)s BETWEEN %(light)s AND %(heavy)s"
        misfits = sql.fetch(
            f"""SELECT _file, _line, weight_g, length_cm, weight_g < %(light)s * length_cm ^ %(power)s
            {own} AND NOT {fits}""",
            **limits,
        )
        stage.warn("weight-for-length", "weight_g", misfits, _misfit)
        odd = sql.fetch(
            f"""SELECT _file, _line, length_cm, length_cm > %(longest_cm)s
            {own} AND coalesce({fits}, true) AND length_cm NOT BETWEEN %(shortest_cm)s AND %(longest_cm)s""",
            **limits,
        )
        stage.warn("unusual-length", "length_cm", odd, _odd_length)


def _build_of(taxon: Taxon, dataset_id: int) -> Build:
    build, (length_cm, weight_g) = Build(), _others_of_its_kind(taxon, dataset_id)
    shipped_condition = _shipped().get(taxon.name)
    conditions = 100 * weight_g / length_cm**3
    log_conditions = np.log(conditions[(conditions > LEANEST) & (conditions < FATTEST)])
    if taxon.length_weight_a and taxon.length_weight_b:
        build.power = taxon.length_weight_b
        build.expect(taxon.length_weight_a, TIMES_OWN_LAW)
    elif shipped_condition:
        build.expect(shipped_condition / 100, TIMES_USUAL_WEIGHT)
    elif len(log_conditions) >= ENOUGH_FISH:
        middle = np.median(log_conditions)
        # Seven median deviations are 4.7 standard deviations. Medians, so that earlier slips teach nothing.
        scatter = math.exp(7 * np.median(np.abs(log_conditions - middle)))
        build.expect(math.exp(middle) / 100, max(TIMES_USUAL_WEIGHT, scatter))
    build.longest_cm = largest_lengths_cm().get(taxon.name, math.inf) * TIMES_LARGEST
    if len(length_cm) >= ENOUGH_FISH:
        short, long = np.quantile(length_cm, [0.05, 0.95], method="nearest").tolist()
        build.shortest_cm = short / TIMES_USUAL_LENGTH
        build.longest_cm = min(build.longest_cm, long * TIMES_USUAL_LENGTH)
    return build


def _others_of_its_kind(taxon: Taxon, dataset_id: int) -> np.ndarray:
    """Lengths and weights: the dataset's latest, and an even spread of those that are being loaded."""
    rows = sql.fetch(
        f"""(SELECT length_cm, weight_g FROM {Sample._meta.db_table}
            WHERE dataset_id = %(dataset)s AND predator_id = %(pk)s AND length_cm > 1e-6
            ORDER BY id DESC LIMIT {FISH_USED})
        UNION ALL (SELECT length_cm, weight_g FROM staged_samples WHERE _taxon_id = %(pk)s AND length_cm > 1e-6
            ORDER BY hashint8(_row) LIMIT {FISH_USED})""",
        dataset=dataset_id,
        pk=taxon.pk,
    )
    return np.array(rows, dtype=float).reshape(-1, 2).T


@cache
def _shipped() -> dict[str, float]:
    with files("exchange.loading").joinpath("usual_builds.csv").open(encoding="utf-8") as text:
        return {row["name"]: float(row["condition"]) for row in csv.DictReader(text)}


def _misfit(weight_g: float, length_cm: float, is_light: bool) -> str:
    hint = "Is the weight in kg, or the length in mm?" if is_light else "Is the length in m, or a digit lost?"
    return f"{weight_g:g} g does not fit a length of {length_cm:g} cm. {hint}"


def _odd_length(length_cm: float, is_long: bool) -> str:
    if is_long:
        return f"{length_cm:g} cm is very long for this predator. Is it in mm, or is there a digit too many?"
    return f"{length_cm:g} cm is very short for this predator. Is it in m, or a digit lost?"
