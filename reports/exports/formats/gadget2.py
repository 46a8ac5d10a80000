"""Gadget2: stomachcontent components, and the predation block of each predator's stock file."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from reports.exports.files import Files, joined, number, table_file, text_file
from reports.exports.formats.base import StockFormat
from reports.exports.gadget.components import Component, components_of
from reports.exports.gadget.other_food import with_known_prey
from reports.exports.gadget.predation import Eater, GadgetVersion, Web, web_of
from reports.exports.gadget.problems import gadget_problems
from reports.exports.predator import Predator
from reports.exports.profile import Group, Profile, title_of
from reports.exports.questions import Question, UnansweredError
from reports.exports.strata import STRATUM_KEY, Stratum
from reports.stats.shares import Shares

# Each of these ends a list of names.
_KEYWORDS = "lengths|preference|maxconsumption|whaleconsumption|predatorlengths|predatorages"
_OTHER_LENGTHS = (0.0, 1.0)
# Gadget2 skips a cell whose SD is 0, as a sampled zero's would be.
_LEAST_SD = 0.05


def _problems(profile: Profile) -> Iterator[str | Question]:
    rule = "Use the letters a to z, digits, and _ . or -, and none of Gadget's keywords."
    return gadget_problems(profile, name_pattern=rf"(?!({_KEYWORDS})$)[\w.-]+", rule=rule)


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    eaten = [group for group in profile.species if any(group in predator.prey for predator in predators)]
    if lacking := [group for group in eaten if not group.prey_lengths_cm]:
        why = "the least and the most in the model."
        raise UnansweredError(Question(group, ("prey_lengths_cm",), why) for group in lacking)
    web = web_of(profile, predators, GadgetVersion(writes_other_food=True, has_substeps=True, takes_formulas=False))
    predators = [with_known_prey(each, web, writes_other_food=True) for each in predators]
    components, strata = components_of(predators)
    _check_stocks(components)
    weighted = profile.gadget.weighted
    years = strata["year"] if components else pd.concat([each.stomachs.samples["year"] for each in predators]).dropna()
    return joined(
        [
            {"diet.likelihood": text_file(line for each in components for line in _component(each, weighted))},
            *(_data_files(component, weighted) for component in components),
            *({f"{each.group.label}.prey.agg": text_file(_prey_blocks(each))} for each in predators),
            *({f"{each.predator.group.label}.predation": text_file(_predation(each))} for each in web.eaters),
            _food_files(profile, web, years),
            {"gadget2-strata.csv": table_file(strata, key=STRATUM_KEY)},
        ]
    )


def _check_stocks(components: list[Component]) -> None:
    for component in components:
        group, warnings = component.predator.group, component.predator.note.warnings
        low, high = component.lengths_cm(component.sizes[0])[0], component.lengths_cm(component.sizes[-1])[1]
        if not component.stocks:
            raise PreyfieldError(f"{title_of(group)}: by `stock_lengths_cm`, no stock is {low:g} to {high:g} cm long.")
        is_part = len(component.sizes) < len(group.length_classes_cm) - 1
        if is_part and len(group.stocks) > max(1, len(group.stock_lengths_cm)):
            warnings.append(
                f"diet.{component.name} covers only {low:g} to {high:g} cm, and Gadget2 stops if one of its stocks has "
                "no such lengths. Give the predator's `stock_lengths_cm`, and only those that have some are listed."
            )


def _component(component: Component, weighted: bool) -> Iterator[str]:
    name, group = component.name, component.predator.group
    yield from ("[component]", f"name diet.{name}", "weight 1", "type stomachcontent")
    yield from (f"function {'scratios' if weighted else 'scsimple'}", f"datafile {name}.diet.dat")
    if weighted:
        yield f"numberfile {name}.n.dat"
    yield from ("epsilon 10", f"areaaggfile {name}.area.agg", f"predatornames {' '.join(component.stocks)}")
    yield from ("predatorlengths", f"lenaggfile {name}.predlen.agg", f"preyaggfile {group.label}.prey.agg")


def _data_files(component: Component, weighted: bool) -> Files:
    name, predator = component.name, component.predator
    classes = {size: f"{predator.group.label}{number(component.lengths_cm(size)[0])}" for size in component.sizes}

    def key(stratum: Stratum) -> str:
        return f"{stratum.year} {stratum.step} {stratum.area.label} {classes[stratum.size]}"

    diets = [(key(stratum), stratum.shares) for stratum in component.strata if stratum.shares]
    rows = [
        f"{stratum} {label} {number(share)}" + (f" {number(sd)}" if weighted else "")
        for stratum, shares in diets
        for label, share, sd in zip(predator.labels, shares.share, _sd_of_a_haul(shares), strict=True)
    ]
    areas = [" ".join([area.label, *map(str, predator.profile.numbers_of(area))]) for area in component.areas]
    lengths = [" ".join([label, *map(number, component.lengths_cm(size))]) for size, label in classes.items()]
    files = {
        f"{name}.diet.dat": [f"; year step area predator prey ratio{' sd' if weighted else ''}", *rows],
        f"{name}.area.agg": areas,
        f"{name}.predlen.agg": lengths,
    }
    if weighted:
        files[f"{name}.n.dat"] = ["; year step area predator hauls", *(f"{key} {each.hauls}" for key, each in diets)]
    return {file: text_file(lines) for file, lines in files.items()}


def _sd_of_a_haul(shares: Shares) -> np.ndarray:
    """The score multiplies by n, so this is not the standard error."""
    variance = shares.variance * shares.hauls if shares.hauls > 1 else shares.share * (1 - shares.share)
    return np.maximum(np.sqrt(variance), _LEAST_SD)


def _prey_blocks(predator: Predator) -> Iterator[str]:
    for place, group in enumerate(predator.prey):
        yield from [";"] if place else []
        yield from (group.label, " ".join(group.names_in_model), _lengths(group), "digestioncoefficients 1 0 0")


def _lengths(group: Group) -> str:
    return " ".join(["lengths", *map(number, group.prey_lengths_cm or _OTHER_LENGTHS)])


def _predation(eater: Eater) -> Iterator[str]:
    yield f"; for the stock file of {' and of '.join(eater.predator.group.names_in_model)}"
    yield from ("doeseat 1", "suitability")
    if eater.by_length and eater.by_length.curves is not None:
        for name, (alpha, gamma, delta) in eater.by_stock(eater.by_length.curves).items():
            yield f"{name} function exponential {number(alpha)} 0 {number(gamma)} {number(delta)}"
    else:
        for name, value in eater.by_stock(eater.predation.suitability).items():
            yield f"{name} function constant {number(value)}"
    yield "preference"
    yield from (f"{name} {number(value)}" for name, value in eater.by_stock(eater.predation.preference).items())
    if eater.most:
        yield f"maxconsumption {number(eater.most[0])} 0 0 {number(eater.most[1])}"
        yield f"halffeedingvalue {number(eater.half_feeding)}"
    else:
        yield "; only shares were fitted: your own lines for the ration follow here"


def _food_files(profile: Profile, web: Web, sampled_years: pd.Series) -> Files:
    other, energy, files = profile.other_food, web.energy, {}
    if other and web.other_biomass:
        if not profile.years and sampled_years.empty:
            raise UnansweredError([Question(None, ("years",), "the model's first and last, for its other food.")])
        [name] = other.names_in_model
        first, last = profile.years or (int(sampled_years.min()), int(sampled_years.max()))
        areas = [each for area in profile.area for each in profile.numbers_of(area)]
        files["diet.otherfood"] = [
            *("[component]", f"foodname {name}", f"livesonareas {' '.join(map(str, areas))}", _lengths(other)),
            *(f"energycontent {number(energy.pop(name))}", f"amount {name}.amount"),
        ]
        files[f"{name}.amount"] = ["; year step area food amount"] + [
            f"{year} {step + 1} {area} {name} {number(web.other_biomass)}"
            for year in range(first, last + 1)
            for step in range(len(profile.step_months))
            for area in areas
        ]
        if not profile.years:
            web.eaters[0].predator.note.warnings.append(
                f"{name}.amount covers only {first} to {last}. The profile's `years` would make it the model's."
            )
    for name, value in energy.items():
        files[f"{name}.energy"] = [
            f"; for the stock file of {name}, after preylengths",
            f"energycontent {number(value)}",
        ]
    return {file: text_file(lines) for file, lines in files.items()}


GADGET2 = StockFormat(
    title="Gadget2",
    write=_write,
    problems=_problems,
    units="biomass in {mass_unit}, lengths in cm, maxconsumption for one predator in a month of 730.5 hours.",
    usage="copy the files beside the main file, and list diet.likelihood under `likelihoodfiles` and any "
    "diet.otherfood under `otherfoodfiles`. Each .predation and .energy file goes into the stock file that it names.",
    evidence="its layout and formulas were confirmed by running Gadget 2.3.11 on hand-made files. Preyfield's own "
    "files are tested against those formulas and results, and not with the program.",
)
