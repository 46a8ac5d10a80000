"""The stock models' own arithmetic, on nothing but the exported files. It shares no code with the exporters."""

import re
from collections import defaultdict

import numpy as np


def lines(text):
    return [words for line in text.splitlines() if (words := line.partition(";")[0].split())]


def gadget_eats(suitability, preference, energy, most, half_feeding, biomass):
    """By stock. `biomass` has each stock's length groups, and `most` and `half_feeding` are for the step."""
    assert all(0 < value <= 1 for value in suitability.values())
    food = {
        prey: np.sum((value * energy[prey] * np.atleast_1d(biomass[prey])) ** preference[prey])
        for prey, value in suitability.items()
    }
    return {prey: most * each / (half_feeding + sum(food.values())) / energy[prey] for prey, each in food.items()}


def gadget2_suitability(words, length_cm):
    match words:
        case ["function", "constant", value]:
            return float(value)
        case ["function", "exponential", alpha, "0", gamma, delta]:
            return float(delta) / (1 + np.exp(-float(alpha) - float(gamma) * length_cm))
    raise AssertionError(words)


def gadget2_eats(export, biomass, *, predator="cod", predators=1000, months=3, length_cm=50, substeps=1):
    block = lines(export.text(f"{predator}.predation"))
    middle = block.index(["preference"])
    assert block[:2] == [["doeseat", "1"], ["suitability"]]
    suitability = {words[0]: gadget2_suitability(words[1:], length_cm) for words in block[2:middle]}
    preference = {name: float(value) for name, value in block[middle + 1 : -2]}
    (first, m0, m1, m2, m3), (second, half_feeding) = block[-2:]
    assert (first, second, m1, m2) == ("maxconsumption", "halffeedingvalue", "0", "0")
    energy = {name[:-7]: float(lines(export.text(name))[0][1]) for name in export.files if name.endswith(".energy")}
    if "diet.otherfood" in export.files:
        food = {words[0]: words[1:] for words in lines(export.text("diet.otherfood"))}
        assert list(food) == ["[component]", "foodname", "livesonareas", "lengths", "energycontent", "amount"]
        energy[food["foodname"][0]] = float(food["energycontent"][0])
        biomass = {food["foodname"][0]: float(lines(export.text(food["amount"][0]))[0][4])} | biomass
    most = predators * float(m0) * months * length_cm ** float(m3)
    return gadget_eats(suitability, preference, energy, most, float(half_feeding) * months / substeps, biomass)


def gadget2_components(export):
    """Each with its keys, and `cells`: all that Gadget2 would score, with the observed shares, blanks as zeros."""
    for text in export.text("diet.likelihood").split("[component]")[1:]:
        keys = {words[0]: words[1:] for words in lines(text)}
        areas, classes = (lines(export.text(keys[name][0])) for name in ("areaaggfile", "lenaggfile"))
        assert [words[1] for words in classes[1:]] == [words[2] for words in classes[:-1]], "classes must adjoin"
        prey = [words[0] for words in lines(export.text(keys["preyaggfile"][0]))[::4]]
        rows = lines(export.text(keys["datafile"][0]))
        cells = {
            (*time, area[0], size[0]): dict.fromkeys(prey, 0.0)
            for time in {tuple(row[:2]) for row in rows}
            for area in areas
            for size in classes
        }
        for row in rows:
            assert row[4] in prey
            cells[tuple(row[:4])][row[4]] = float(row[5])
        yield keys | {"cells": cells, "rows": rows}


def sum_of_squares(observed, eaten):
    return sum((observed[prey] / sum(observed.values()) - eaten[prey] / sum(eaten.values())) ** 2 for prey in observed)


def gadget3_eats(export, biomass, *, predator="cod", predators=1000, years=0.25, length_cm=50, year=None):
    """From the R script, which is what the modeller runs. A `year` asks for `by_year = TRUE`."""
    script = export.text("gadget3.R")
    action = script[script.index(f'g3a_predate(preyfield_stocks(stocks, c("{predator}"))') :]
    suitability, preference = (
        {name: float(value) for name, value in re.findall(r'"(\w+)" = ([^,]+)', found)}
        for found in re.search(r"suitabilities = list\((.*?)\).*?preferences = list\((.*?)\)", action, re.S).groups()
    )
    action = action[: action.index("\n)")].split("g3a_predate(")[1]
    for tests, rows in re.findall(r"preyfield_scaled\(alist\((.*?)\), list\((.*?\))\)", action, re.S):
        limits = [float(test.split()[-1]) for test in tests.split(", ")]
        holds = [length_cm < limit if "predator_length" in tests else year == limit for limit in limits]
        for name, factors in re.findall(r'"(\w+)" = c\((.*?)\)', rows):
            suitability[name] *= float(factors.split(", ")[[*holds, True].index(True)])
    groups = [re.findall(r'"(\w+)"', each) for each in action.partition("preyfield_whole_prey")[2].split("c(")[1:]]
    for group in groups:
        # Cells whose powers sum to their share of the power of the whole.
        whole = sum(np.sum(biomass[name]) for name in group)
        biomass = biomass | {name: whole * (np.sum(biomass[name]) / whole) ** (1 / preference[name]) for name in group}
    values = {name: float(value) for name, value in re.findall(r'g3_init_val\(params, "(.*)", (.*)\)', script)}
    energy = {prey: values[f"{prey}.energycontent"] for prey in suitability}
    most = predators * values[f"{predator}.consumption.m0"] * years * length_cm ** values[f"{predator}.consumption.m3"]
    return gadget_eats(suitability, preference, energy, most, values[f"{predator}.halffeeding"] * years, biomass)


def rpath_eats(export, relative=None, *, predator="cod"):
    """t/km2 a year by group, with prey at `relative` times their baseline. Rows and columns go by position."""
    model, diet = export.table("model.csv"), export.table("diet.csv").to_numpy()[:, 1:].astype(float)
    place = list(model["Group"]).index(predator)
    names = [*model.loc[model["Type"] < 3, "Group"], "Outside"]
    assert diet.shape == (len(names), (model["Type"] < 2).sum())
    flows = dict(zip(names, model["Biomass"][place] * model["QB"][place] * diet[:, place], strict=True))
    links = defaultdict(dict)
    for parameter, group, groupto, value in export.table("ecosim.csv").to_numpy():
        if predator == (group if parameter == "HandleSelf" else groupto):
            links[parameter][group] = value
    y = defaultdict(lambda: 1.0, relative or {})
    suite = sum(y[prey] * links["PreyPreyWeight"][prey] for prey, flow in flows.items() if flow)
    own = links["HandleSelf"][predator]
    eaten = {}
    for prey in (prey for prey, flow in flows.items() if flow):
        power, handling = links["HandleSwitch"][prey], links["DD"][prey]
        assert links["VV"][prey] >= 1e9
        eaten[prey] = (
            flows[prey] * y[prey] ** power * handling / (handling - 1 + ((1 - own) * y[prey] + own * suite) ** power)
        )
    return eaten


def mizer_eats(export, kernel_weighted_g, *, mass_g, predator="cod"):
    """Grams a year for one predator."""
    own = export.table("species_params.csv", index_col="species").loc[predator]
    theta = dict(export.table("interaction.csv", index_col=0).loc[predator]) | {
        "other": own.get("interaction_resource")
    }
    met = {prey: own["gamma"] * mass_g ** own["q"] * theta[prey] * grams for prey, grams in kernel_weighted_g.items()}
    most = own["h"] * mass_g ** own["n"]
    return {prey: most * each / (most + sum(met.values())) for prey, each in met.items()}


def lowestoft(text):
    """As SAM's read.ices takes it: two lines skipped, five numbers, and a row for each year."""
    rows = [line.split() for line in text.splitlines()]
    return [int(word) for row in rows[2:5] for word in row], np.array(rows[5:], float)


def in_order(eaten, names=("herring", "sprat", "other")):
    return np.array([eaten[name] for name in names])
