"""The rules of a proposal. Each choice is the most that the data can carry, and comes with its reason."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from catalog.errors import PreyfieldError
from catalog.wording import counted, in_spans
from fitting.proposal.holdings import Holdings
from fitting.proposal.prey import FEWEST_HAULS_WITH_PREY, MOST_PREY, Candidate, Larder, short_name

Table = dict[str, Any]

HAULS_FOR_A_MAP, YEARS_FOR_A_FIELD = 30, 3
FEWEST_PREY_FIELDS, FIELDS_FOR_LIKELIHOOD = 5, 40
SAMPLES_FOR_LENGTH = 1000
_NEARLY_ALL, _MONTHS_APART = 0.8, 2
_EVACUATION_PRESETS = {"Gadus morhua": "cod", "Merlangius merlangus": "whiting"}


@dataclass
class Proposal:
    definition: Table
    reasons: list[tuple[str, str, str]] = field(default_factory=list)
    """The topic, the choice, and why."""

    def choose(self, topic: str, choice: str, why: str, **keys: Any) -> None:
        self.reasons.append((topic, choice, why))
        self.definition.update(keys)


@dataclass(frozen=True)
class Surroundings:
    """A scenario, with the prey that it covers and about how many different prey fields it gives."""

    scenario: Table
    why: str
    prey: list[Candidate]
    fields: int


def proposal_for(held: Holdings) -> Proposal:
    proposal = Proposal({"name": held.dataset, "datasets": [held.dataset]})
    if not held.predator:
        _map_the_survey(proposal, held)
    else:
        _choose_predator(proposal, held)
        if held.samples.empty:
            _mix_tracers(proposal, held)
        else:
            _assess_diet(proposal, held)
    if held.is_unapproved:
        why = "None is approved yet. Once a reviewer has approved them, untick this in the form."
        proposal.choose("Records", "drafts and submitted records too", why, include_unapproved=True)
    return proposal


def _choose_predator(proposal: Proposal, held: Holdings) -> None:
    taxon_id = held.taxa.index[held.taxa["name"] == held.predator][0]
    name, own, everyone = short_name(held, taxon_id), held.predators[held.predator], sum(held.predators.values())
    years = in_spans(held.samples["year"].dropna())
    title = held.dataset if name.split()[-1].casefold() in held.dataset.casefold() else f"{name} in {held.dataset}"
    whose = f"All {own:,} samples are" if own == everyone else f"{own:,} of the {everyone:,} samples are"
    proposal.choose(
        "Predator",
        name if name == held.predator else f"{name} ({held.predator})",
        f"{whose} of this predator." + (f" They are from {years}." if years else ""),
        name=f"{title[0].upper()}{title[1:]}"[:200],
        predator={"taxon": held.predator},
    )


def _assess_diet(proposal: Proposal, held: Holdings) -> None:
    if held.eaten.empty:
        raise PreyfieldError(f"The samples of {held.predator} hold no identified prey. Import or enter their contents.")
    measure, amount = _choose_measure(proposal, held)
    larder = Larder(held, amount)
    around = _supplied(held, larder) or _from_hauls(held, larder)
    prey = (around.prey if around else larder.main_prey)[:MOST_PREY]
    _choose_prey(proposal, larder, prey, is_surveyed=around is not None)
    if around is None:
        proposal.choose("Prey field", "none, so the run describes the diet only", _why_no_survey(held))
    else:
        proposal.choose("Prey field", around.scenario["name"], around.why, scenario=[around.scenario])
        _choose_model(proposal, held, around.fields, measure)
    if amount == "grams" and prey:
        _choose_stock(proposal, held, larder, prey)


def _choose_measure(proposal: Proposal, held: Holdings) -> tuple[str, str]:
    """The assessment's measure, and the amount by which prey are ranked."""
    weighed, numbered = (held.eaten[column].sum() / held.eaten["records"].sum() for column in ("weighed", "counted"))
    if weighed < _NEARLY_ALL <= numbered:
        measure, amount, choice = "count", "number", "the number of prey"
        why = f"{numbered:.0%} of the prey records have a count, and {weighed:.0%} a weight."
    elif weighed < 0.5:
        measure, amount, choice = "occurrence", "samples", "whether a prey is present"
        why = "Too few prey records have a weight or a count."
    elif (held.samples["weight_g"] > 0).mean() >= _NEARLY_ALL:
        measure, amount, choice = "fullness", "grams", "grams of prey for each kg of predator"
        why = "Both the prey and the predators were weighed, so large and small predators can be compared."
    else:
        measure, amount, choice = "weight", "grams", "grams of prey in a stomach"
        why = "The prey were weighed, but too few of the predators were."
    proposal.choose("Diet measure", choice, why, diet={"measure": measure})
    return measure, amount


def _choose_prey(proposal: Proposal, larder: Larder, prey: list[Candidate], *, is_surveyed: bool) -> None:
    if not prey:
        why = "No one taxon is in enough samples to stand alone."
        proposal.choose("Prey", "all prey together", why, prey=[{"name": "all prey", "rest": True}])
        return
    basis = {"grams": "weight", "number": "number", "samples": "occurrence"}[larder.amount]
    why = f"They make up {sum(each.share for each in prey):.0%} of the identified prey by {basis}"
    why += ", and the dataset says how much of each was in the water." if is_surveyed else "."
    taken = {each.taxon_id for each in prey}
    if missed := [each for each in larder.main_prey if each.taxon_id not in taken and each.share > prey[-1].share]:
        why += f" Eaten too, but with too little survey data to fit: {_with_shares(missed[:MOST_PREY])}."
    proposal.choose("Prey", _with_shares(prey), why, prey=[{"name": each.name, "taxa": [each.taxon]} for each in prey])


def _with_shares(prey: list[Candidate]) -> str:
    return ", ".join(f"{each.name} ({each.share:.0%})" for each in prey)


def _supplied(held: Holdings, larder: Larder) -> Surroundings | None:
    samples, prey = held.samples, larder.supplied_prey()[:MOST_PREY]
    if not prey:
        return None
    rows = held.supplied[held.supplied["prey"].isin([each.name for each in prey])]
    scenario: Table = {"name": "as supplied", "kind": "supplied"}
    why = "The dataset already gives the density of these prey, in its availability or indices table."
    if rows["year"].isna().any():
        return Surroundings(scenario, why, prey, _stations(samples))
    years = [
        set(rows.loc[rows["prey"] == each.name, "year"])
        or set(held.indices.loc[held.indices["taxon_id"] == each.taxon_id, "year"])
        for each in prey
    ]
    covered = set.intersection(*years)
    if len(rows) and rows["quarter"].notna().all() and (samples["quarter"] < rows["quarter"].min()).mean() > 0.25:
        scenario |= {"name": "the survey before", "survey_before": True}
        why += " Many samples were taken earlier in the year than the survey, so each takes the last survey before it."
        covered = {year + 1 for year in covered}
    if (reached := samples[samples["year"].isin(covered)]).empty:
        return None
    return Surroundings(scenario, why, prey, _stations(reached) if held.supplies_places else reached["year"].nunique())


def _from_hauls(held: Holdings, larder: Larder) -> Surroundings | None:
    by_weight, by_count = larder.caught_prey("weighed"), larder.caught_prey("counted")
    is_counted = len(by_count) > len(by_weight) or (larder.amount == "number" and len(by_count) == len(by_weight))
    prey, density = (by_count, {"density": "count"}) if is_counted else (by_weight, {})
    samples = held.samples[held.samples["year"].isin(held.hauls["year"])]
    if not prey or samples.empty:
        return None
    hauls = held.hauls[held.hauls["year"].isin(samples["year"])]
    placed = samples[samples["lat"].notna() & _is_in_season(samples, hauls) & (samples["kind"] == "stomach")]
    own = samples[samples["station_id"].isin(hauls["id"])]
    if len(placed) >= len(samples) / 2 and hauls.groupby("year").size().median() >= HAULS_FOR_A_MAP:
        scenario, why = _map_of(hauls)
        why += " Each predator takes the density on the map where it was caught."
        return Surroundings(scenario | density, why, prey, _stations(placed))
    if len(own) >= len(samples) / 2:
        why = (
            f"A map needs about {HAULS_FOR_A_MAP} hauls a year, and the dataset has {len(hauls):,} in all. Each "
            "predator takes the catch rate of the haul that caught it."
        )
        return Surroundings({"name": "its own haul", "kind": "haul"} | density, why, prey, _stations(own))
    why = (
        "The samples don't say where in the survey the predators fed, so each takes its year's mean catch rate. To "
        "count only the hauls within a colony's range, give a centre and a radius in the form."
    )
    return Surroundings({"name": "yearly means", "kind": "area"} | density, why, prey, samples["year"].nunique())


def _map_of(hauls: pd.DataFrame) -> tuple[Table, str]:
    by_year = hauls.groupby("year").size()
    held = f"There are {counted(len(hauls), 'usable haul')} from {in_spans(by_year.index)}"
    if (by_year >= HAULS_FOR_A_MAP).sum() >= YEARS_FOR_A_FIELD:
        why = f"{held}: enough for one model of each prey over all the years, in which the years inform each other."
        return {"name": "one field over all years", "kind": "field"}, why
    why = f"{held}: enough for a smooth map of each survey, but too few years for one model over all of them."
    return {"name": "a map of each survey", "kind": "surface"}, why


def _is_in_season(samples: pd.DataFrame, hauls: pd.DataFrame) -> np.ndarray:
    sampled, fished = ((each["year"] * 12 + each["month"]).to_numpy(int) for each in (samples, hauls))
    return np.isin(sampled, np.unique(fished)[:, None] + np.arange(-_MONTHS_APART, _MONTHS_APART + 1))


def _stations(samples: pd.DataFrame) -> int:
    return int(samples["station_id"].nunique() + samples["station_id"].isna().sum())


def _why_no_survey(held: Holdings) -> str:
    if held.has_acoustics:
        return (
            "The dataset has acoustic tracks, but turning echoes into prey takes each prey's target strength. Add a "
            "scenario with those in the form."
        )
    return (
        f"To fit a response, a main prey must be in {FEWEST_HAULS_WITH_PREY} hauls with a known effort in the years "
        "of the samples, or in the availability table. If your survey is in another dataset, add it in the form."
    )


def _choose_model(proposal: Proposal, held: Holdings, fields: int, measure: str) -> None:
    prey, lengths = proposal.definition["prey"], held.samples["length_cm"]
    if fields < FEWEST_PREY_FIELDS:
        why = f"The samples saw only {counted(fields, 'prey field')}, and a curve needs at least {FEWEST_PREY_FIELDS}."
        proposal.choose("Model", "none", why)
        return
    if measure in ("count", "occurrence"):
        if len(prey) == 1:
            why = "Without weights, a model compares the shares of several prey, and only one has a survey."
            proposal.choose("Model", "none", why)
            return
        model: Table = {"name": "diet shares", "kind": "share", "exponent": "common"}
        why = "Without weights, the data tell each prey's share of the diet, and how that follows its density."
    else:
        model = {"name": "type II", "kind": "holling", "exponent": 1}
        why = "It is the simplest response that levels off: a predator eats more where there is more, until it is full."
        if lengths.notna().sum() >= max(SAMPLES_FOR_LENGTH, _NEARLY_ALL * len(lengths)) and lengths.nunique() > 10:
            model |= {"name": "type II with length", "covariates": {"length_cm": "dome"}}
            why += " There are enough measured predators to let the diet change with their length."
    if fields >= FIELDS_FOR_LIKELIHOOD:
        model["method"] = "ml"
        why += f" With about {fields:,} different prey fields, maximum likelihood is enough, and quick."
    else:
        why += f" With only {fields} different prey fields, it is fitted by Bayes, with weak priors."
    proposal.choose("Model", model["name"], why, model=[model])


def _choose_stock(proposal: Proposal, held: Holdings, larder: Larder, prey: list[Candidate]) -> None:
    samples, stocks = held.samples, held.stocks[held.stocks["year"].isin(held.samples["year"])]
    if stocks.empty:
        why = "Tonnes eaten need the predator's numbers in the years of the samples. Import them as a stocks table."
        proposal.choose("Whole stock", "not worked out", why)
        return
    choice, preset = "tonnes eaten and predation mortality", _EVACUATION_PRESETS.get(held.predator)
    can_evacuate = samples[["length_cm", "temperature_c"]].notna().all(axis=1).mean() >= _NEARLY_ALL
    if stocks["ration_g_day"].notna().groupby(stocks["year"]).all().any():
        proposal.choose(
            "Whole stock", choice, "The stocks table gives the predator's numbers and its ration.", stock={}
        )
    elif preset and can_evacuate and not (samples["fed"] > 1).any() and all(map(larder.has_energy, prey)):
        why = f"The stocks table gives its numbers, and the published evacuation rate of {preset} gives its intake."
        diet = proposal.definition["diet"] | {"evacuation": {"preset": preset}}
        proposal.choose("Whole stock", choice, why, stock={}, diet=diet)
    else:
        why = "The stocks table gives its numbers, but no ration. Import one, or give an evacuation rate in the form."
        proposal.choose("Whole stock", "not worked out", why)


def _mix_tracers(proposal: Proposal, held: Holdings) -> None:
    if not held.has_tracer_sources:
        raise PreyfieldError("The samples are of tissue, and a diet from their tracers needs a sources table too.")
    why = "The samples are of tissue, and the dataset gives the tracers of the possible foods."
    proposal.choose("Model", "diet shares from tracers", why, model=[{"name": "mixing", "kind": "mixing"}])


def _map_the_survey(proposal: Proposal, held: Holdings) -> None:
    caught = held.caught[held.caught["weighed"] >= FEWEST_HAULS_WITH_PREY]
    species = caught[~caught.index.isin(held.taxa["parent_id"])].nlargest(MOST_PREY, "kg").index
    if species.empty:
        raise PreyfieldError(
            _why_no_survey(held)
            if held.has_acoustics
            else f"“{held.dataset}” has no samples, and too few weighed catches to map. Import or enter some first."
        )
    proposal.choose("Predator", "none, so the run only maps the catches", "The dataset has hauls, but no samples.")
    prey = {short_name(held, each): [held.taxa.at[each, "name"]] for each in species}
    why = "These weigh most in the catches."
    proposal.choose("Prey", ", ".join(prey), why, prey=[{"name": name, "taxa": taxa} for name, taxa in prey.items()])
    scenario, why = _map_of(held.hauls)
    if held.hauls.groupby("year").size().median() < HAULS_FOR_A_MAP:
        scenario, why = {"name": "yearly means", "kind": "area"}, f"A map needs about {HAULS_FOR_A_MAP} hauls a year."
    proposal.choose("Prey field", scenario["name"], why, scenario=[scenario])
