"""gadget3: diet tables, and R functions that give the likelihoods, the predation and its parameters."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from reports.exports import r_scripts
from reports.exports.files import Files, joined, number, table_file, text_file
from reports.exports.formats.base import RAN, StockFormat
from reports.exports.gadget.components import Component, components_of
from reports.exports.gadget.other_food import with_known_prey
from reports.exports.gadget.predation import Eater, GadgetVersion, Web, web_of
from reports.exports.gadget.problems import gadget_problems
from reports.exports.predator import Predator
from reports.exports.profile import Group, Profile
from reports.exports.questions import Question
from reports.exports.strata import STRATUM_KEY

_LONGEST_PREY_CM = 200.0


def _problems(profile: Profile) -> Iterator[str | Question]:
    rule = "Begin with a letter, and use only the letters a to z, digits and single underscores."
    return gadget_problems(profile, name_pattern=r"[a-z](_?[a-z0-9])*", rule=rule)


def _write(profile: Profile, predators: Sequence[Predator]) -> Files:
    web = web_of(profile, predators, GadgetVersion(writes_other_food=False, has_substeps=False, takes_formulas=True))
    components, strata = components_of([with_known_prey(each, web, writes_other_food=False) for each in predators])
    script = [
        r_scripts.GADGET3_LOOKUPS,
        *_function('preyfield_likelihood <- function(stocks, areas, folder = ".")', map(_likelihood, components)),
    ]
    files = {}
    if web.eaters:
        actions = (_predation(eater, stock) for eater in web.eaters for stock in eater.predator.group.names_in_model)
        parameters, by_year = dict(_parameters(web)), ", by_year = FALSE" * any(each.by_year for each in web.eaters)
        script += ["", *_helpers(web), *_function(f"preyfield_predation <- function(stocks{by_year})", actions), ""]
        script += ["preyfield_parameters <- function(params) {"]
        script += [
            f'    params <- g3_init_val(params, "{name}", {number(value)})' for name, value in parameters.items()
        ]
        script += ["    params", "}"]
        files["gadget3-parameters.csv"] = table_file(
            pd.DataFrame(parameters.items(), columns=["switch", "value"]), key=["switch"]
        )
        files["gadget3-suitability.csv"] = table_file(_links(web), key=["predator", "stock"])
        for name, key, rows in (("lengths", "from_cm", _by_length(web)), ("years", "year", _by_year(web))):
            files |= {f"gadget3-{name}.csv": table_file(rows, key=["predator", "stock", key])} if len(rows) else {}
    files |= {"gadget3.R": text_file(script), "gadget3-strata.csv": table_file(strata, key=STRATUM_KEY)}
    return joined([*({f"{each.name}.diet.csv": _diet(each)} for each in components), files])


def _diet(component: Component) -> bytes:
    """Without `length`, gadget3 undercounts a prey whose last length group is closed."""
    prey = component.predator.prey
    longest_cm = max(_LONGEST_PREY_CM, *(max(group.prey_lengths_cm, default=0) for group in prey))
    column, names = _prey_column(prey)
    table = pd.DataFrame(
        {
            "year": stratum.year,
            "step": stratum.step,
            "area": stratum.area.label,
            "predator_length": _interval(*component.lengths_cm(stratum.size)),
            column: name,
            "length": _interval(0, longest_cm),
            "weight": share,
        }
        for stratum in component.strata
        if stratum.shares
        for name, share in zip(names, stratum.shares.share, strict=True)
    )
    return table_file(table, key=["year", "step", "area", "predator_length", column])


def _prey_column(prey: list[Group]) -> tuple[str, list[str]]:
    """Only a pattern takes in several stocks however the model has named them."""
    if any(len(group.stocks) > 1 for group in prey):
        return "stock_re", [f"^({'|'.join(group.names_in_model)})$" for group in prey]
    return "stock", [group.names_in_model[0] for group in prey]


def _interval(lower: float, upper: float) -> str:
    return f"[{number(lower)},{number(upper)})"


def _function(head: str, items: Iterable[str]) -> list[str]:
    return [f"{head} list(", ",\n".join(items), ")"]


def _names(names: Iterable[str]) -> str:
    return "c({})".format(", ".join(f'"{name}"' for name in names))


def _stocks(names: Iterable[str]) -> str:
    return f"preyfield_stocks(stocks, {_names(names)})"


def _named_list(values: dict[str, float]) -> str:
    return "list({})".format(", ".join(f'"{name}" = {number(value)}' for name, value in values.items()))


def _likelihood(component: Component) -> str:
    predator = component.predator
    return f"""\
    g3l_catchdistribution("diet_{component.name}", preyfield_table(folder, "{component.name}.diet.csv", areas),
        predators = {_stocks(predator.group.names_in_model)},
        stocks = {_stocks(name for group in predator.prey for name in group.names_in_model)},
        function_f = g3l_distribution_sumofsquares(), area_group = areas)"""


def _helpers(web: Web) -> Iterator[str]:
    yield from [r_scripts.GADGET3_SCALED] * any(each.by_length or each.by_year for each in web.eaters)
    yield from [r_scripts.GADGET3_WHOLE_PREY] * any(each.whole_prey for each in web.eaters)


def _predation(eater: Eater, stock: str) -> str:
    suitability, scalings, whole = eater.by_stock(eater.predation.suitability), "", ""
    if sized := eater.by_length:
        tests = [f"predator_length < {number(each.from_cm)}" for each in sized.classes[1:]]
        scalings += _scaled(tests, eater.by_stock((sized.suitability / eater.predation.suitability).T))
    if eater.by_year:
        factors = np.array([*eater.by_year.values(), np.ones(len(eater.prey))])
        scalings += _scaled([f"cur_year == {year}" for year in eater.by_year], eater.by_stock(factors.T), ", by_year")
    if eater.whole_prey:
        groups = ", ".join(_names(group.names_in_model) for group in eater.prey)
        whole = f" |>\n            preyfield_whole_prey(list({groups}))"
    return f"""\
    g3a_predate({_stocks([stock])}[[1]], {_stocks(suitability)},
        suitabilities = {_named_list(suitability)}{scalings},
        catchability_f = g3a_predate_catchability_predator(
            prey_preferences = {_named_list(eater.by_stock(eater.predation.preference))}){whole})"""


def _scaled(tests: list[str], factors: dict[str, np.ndarray], wanted: str = "") -> str:
    rows = ",\n".join(f'{" " * 16}"{name}" = c({", ".join(map(number, own))})' for name, own in factors.items())
    return f" |>\n            preyfield_scaled(alist({', '.join(tests)}), list(\n{rows}){wanted})"


def _by_length(web: Web) -> pd.DataFrame:
    return pd.DataFrame(
        {"predator": stock, "stock": name, "from_cm": each.from_cm, "below_cm": each.below_cm, "suitability": value}
        for eater in web.eaters
        if eater.by_length
        for stock in eater.predator.group.names_in_model
        for name, values in eater.by_stock(eater.by_length.suitability.T).items()
        for each, value in zip(eater.by_length.classes, values, strict=True)
    )


def _by_year(web: Web) -> pd.DataFrame:
    return pd.DataFrame(
        {"predator": stock, "stock": name, "year": year, "factor": factor}
        for eater in web.eaters
        for stock in eater.predator.group.names_in_model
        for year, factors in eater.by_year.items()
        for name, factor in eater.by_stock(factors).items()
    )


def _parameters(web: Web) -> Iterator[tuple[str, float]]:
    """gadget3's steps are in years, where Gadget2's are in months."""
    for eater in web.eaters:
        if eater.most is None:
            continue
        m0, m3 = eater.most
        for stock in eater.predator.group.names_in_model:
            yield from ((f"{stock}.consumption.m{place}", value) for place, value in enumerate([12 * m0, 0.0, 0.0, m3]))
            yield f"{stock}.halffeeding", 12 * eater.half_feeding
    yield from ((f"{name}.energycontent", value) for name, value in web.energy.items())


def _links(web: Web) -> pd.DataFrame:
    return pd.DataFrame(
        {"predator": stock, "stock": name, "suitability": value, "preference": preference[name]}
        for eater in web.eaters
        for preference in [eater.by_stock(eater.predation.preference)]
        for stock in eater.predator.group.names_in_model
        for name, value in eater.by_stock(eater.predation.suitability).items()
    )


GADGET3 = StockFormat(
    title="gadget3",
    write=_write,
    problems=_problems,
    units="biomass in {mass_unit}, lengths in cm, consumption.m0 for one predator in a year of 365.25 days.",
    usage="source gadget3.R, add `preyfield_likelihood(stocks, areas, folder)` and any `preyfield_predation(stocks)` "
    "to the model's actions with c(), and pass its parameters through `preyfield_parameters(params)`.",
    evidence=RAN.format("gadget3 0.14 (R back end)"),
)
