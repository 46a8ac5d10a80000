"""A first profile for some runs. What only the modeller can know is left as a comment to fill in."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import tomli_w

from catalog.errors import PreyfieldError
from catalog.scope import PreyGroup
from diets.stats.size_classes import round_edges
from fitting import tables
from fitting.models import Run
from fitting.results import Results
from reports.exports.formats import STOCK_FORMATS

_FEWEST_WEIGHED = 30
_STEPS = "# step_months = [3, 3, 3, 3]  # the length of each step"
_YEARS = "# years = [0, 0]  # the model's first and last, if stomachs lie outside them"
_KM2 = "# km2 = 0.0"
_NUMBER = "# number = 0  # its species number, unless that is its place in this list"
_WEIGHT = "# length_weight = [0.0, 0.0]  # g = a cm^b"
_CELLS = "# biomass_shares = [1]  # of its length groups, for an exponent other than 1"
_GADGET = {"top": [_STEPS, 'mass_unit = "kg"', _YEARS], "area": [_KM2], "prey": [_CELLS]}
_HINTS: dict[str, dict[str, list[str]]] = {
    "gadget2": _GADGET | {"prey": ["# prey_lengths_cm = [5, 25]  # its range in the model", _CELLS]},
    "gadget3": _GADGET | {"other": ["# biomass = 0.0  # in each area"]},
    "rpath": {
        "prey": ["# biomass = 0.0  # t/km2, unless the model's table has it"],
        "end": ["[rpath]", '# model = "model.csv"', '# diet = "diet.csv"'],
    },
    "sms": {
        "species": [_NUMBER],
        "prey": [_WEIGHT],
        "end": ["[sms]", "# size_classes_mm = [50, 70, 100, 150, 200, 300, 400, 500, 700, 9999]", "first_class = 1"],
    },
    "rceattle": {
        "species": [_NUMBER],
        "other": ["# biomass = 0.0  # the model's other_food, for `parameters = true`"],
        "end": ["[rceattle]", '# age_length_key = "key.csv"  # group, length_cm, age, proportion'],
    },
    "sam": {
        "top": ["# years = [0, 0]  # the model's first and last"],
        "prey": [
            "# ages = [0, 0]  # the model's first and last",
            "# residual_mortality = []  # M1: one value, or one for each age",
        ],
    },
    "ss3": {"predator": ["# fleet = 0  # its number among the model's fleets"]},
    "mizer": {
        "prey": ["# prey_mass_g = 0.0  # typical, for the size kernel"],
        "other": ["# biomass = 0.0  # kernel-weighted grams of resource"],
        "end": ["[mizer]", '# abundance_per = "m2"', '# species_params = "species_params.csv"'],
    },
}


@dataclass
class _Draft:
    """Of one [[group]]."""

    prey: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    is_predator: bool = False


def profile_draft(runs: Sequence[Run], format: str) -> str:
    hints, groups, other = _HINTS.get(format, {}), dict[str, _Draft](), _Draft()
    every = [Results(run) for run in runs]
    for results in every:
        if results.spec.predator is None or not results.spec.prey:
            raise PreyfieldError(f"Run {results.run.pk} describes no stomachs, so no stock model can take it.")
    named = {prey.name: (prey, results) for results in every for prey in results.spec.prey}
    for prey, results in named.values():
        group = other if prey.rest else groups.setdefault(_label(prey.name), _Draft())
        if not group.prey:
            group.lines += [*_catchability(prey, results, format), *([] if prey.rest else hints.get("prey", []))]
        group.prey.append(prey.name)
    predators = {results.spec.predator.taxon: results for results in every if results.spec.predator}
    for taxon, results in predators.items():
        as_prey = next((prey.name for prey, _ in named.values() if prey.taxa == (taxon,)), taxon)
        group = groups.setdefault(_label(as_prey), _Draft())
        group.is_predator, group.lines[:0] = True, [*_as_predator(taxon, results, format), *hints.get("predator", [])]
    other.lines += ["other_food = true", *hints.get("other", [])]

    lines = [_key("name", f"{runs[0].name[:80]} in {STOCK_FORMATS[format].title}"), _key("format", format)]
    lines += ["parameters = true  # false exports only the diet"] * bool(STOCK_FORMATS[format].parameters)
    lines += [*hints.get("top", []), "", "[[area]]", 'label = "all"', *hints.get("area", [])]
    lines += ["", "# The groups, in the model's order and under its labels."]
    # SMS numbers its predators before its prey.
    species = sorted(groups.items(), key=lambda each: not each[1].is_predator)
    for label, group in [*species, ("other_food" if "other" in groups else "other", other)]:
        lines += ["[[group]]", _key("label", label), _key("prey", group.prey), *group.lines]
        lines += [*([] if group is other else hints.get("species", [])), ""]
    return "\n".join([*lines, *hints.get("end", [])]).rstrip() + "\n"


def _key(name: str, value: str | list) -> str:
    if isinstance(value, list):
        return f"{name} = [{', '.join(_key('_', each).removeprefix('_ = ') for each in value)}]"
    return tomli_w.dumps({name: value}).strip()


def _label(name: str) -> str:
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"^(?![a-z])", "g", "_".join(re.findall(r"[a-z0-9]+", plain))[:50].strip("_"))


def _catchability(prey: PreyGroup, results: Results, format: str) -> Iterator[str]:
    if STOCK_FORMATS[format].parameters and results.spec.model:
        for unit in sorted({results.density_units(each.name)[prey.name] for each in results.spec.scenario}):
            yield f"# catchability = {{ {_key(unit, '').partition(' = ')[0]} = 0.0 }}  # its survey's index at 1 kg/km2"


def _as_predator(taxon: str, results: Results, format: str) -> Iterator[str]:
    samples, diet = results.get(tables.CORRECTED_SAMPLES), results.spec.diet
    yield _key("predator", taxon)
    if samples is None or not results.spec.predator:
        return
    if format.startswith("gadget"):
        least, most = results.spec.predator.min_length_cm, results.spec.predator.max_length_cm
        lower, upper = least or 0.0, float(np.floor(most or samples["length_cm"].fillna(0).max() or 9998) + 1)
        inner = [edge for edge in diet.length_classes_cm or round_edges(samples["length_cm"]) if lower < edge < upper]
        yield _key("length_classes_cm", [lower, *inner, upper])
        if diet.measure == "fullness":
            yield _length_weight(samples)
    if STOCK_FORMATS[format].parameters and diet.hours == 1 and diet.measure != "intake":
        yield "# evacuation_per_hour = 0.0  # the share of the stomach's contents that leaves in an hour"


def _length_weight(samples: pd.DataFrame) -> str:
    known = samples[(samples["length_cm"] > 0) & (samples["weight_g"] > 0)]
    if len(known) < _FEWEST_WEIGHED or known["length_cm"].nunique() < 2:
        return _WEIGHT
    power = round(float(np.polyfit(np.log(known["length_cm"]), np.log(known["weight_g"]), 1)[0]), 3)
    coefficient = known["weight_g"].sum() / (known["length_cm"] ** power).sum()
    return f"length_weight = [{coefficient:.4g}, {power}]  # g = a cm^b, fitted to the sampled predators"
