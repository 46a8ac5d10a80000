"""Suggestions for sheets in which a line is a predator, or one of its prey."""

import re
from dataclasses import replace
from itertools import product

import pandas as pd

from exchange.cells.taxa import stomach_states
from exchange.mappings.spec import BY_PREY, Value
from exchange.mappings.suggestions.draft import TO_FILL_IN, MappingDraft, Source
from exchange.mappings.suggestions.hauls import add_stations
from exchange.mappings.suggestions.headers import STATES, Header
from exchange.mappings.suggestions.naming import Name, numbered, sample_name, shared_place, station_name
from exchange.mappings.suggestions.wide import add_taxon_blocks, share_columns, taxon_columns
from exchange.mappings.units import LENGTH_M, MASS_G

# Fulton's condition, 100 g/cm³, is about 1. A wrong unit moves it by a factor of 1,000.
_CONDITION = (0.1, 10)
# A fish weighs some tens of times what it has eaten.
_TIMES_THEIR_SUM = 10
_YES, _NO = ("1", "y", "yes", "true", "x"), ("0", "n", "no", "false")


def fish_lines(draft: MappingDraft) -> None:
    tracers = [header for header in draft.headers if header.tracer]
    wide = [] if tracers else [header for header in taxon_columns(draft) if "/" not in header.unit]
    shares, total = {} if any(h.unit for h in wide) else share_columns(draft), draft.find("total", "", "prey")
    wide = [] if shares else wide
    draft.headers = [next((own for own in wide if own.name == header.name), header) for header in draft.headers]
    station = station_name(draft)
    name = sample_name(draft, station, is_long=False)
    sample = name.value if name else numbered(draft, "sample")
    own = {role: draft.find(role, "predator", "") for role in ("length", "weight", "age", "sex", "note", "group")}
    weights = [header for header in wide if header.unit in MASS_G]
    checked = total if shares else _if_their_sum(total, weights, None)
    kind, state = "tissue" if tracers else "stomach", _state(draft, by_prey=bool(wide or shares))
    _add_samples(draft, sample, station, draft.taxon("predator", ""), kind, own, state, checked)
    add_taxon_blocks(draft, "prey", wide, sample=sample)
    for header, whole in shares.items():
        assert total, "shares are of a total"
        weight = Value(f"{header.template} * {total.template} / {whole}", total.unit or "g")
        draft.add("prey", sample=sample, taxon=header.meaning.label, weight_g=weight)
    for header in tracers:
        draft.add("tracers", sample=sample, tracer=header.tracer, value=header)


def prey_lines(draft: MappingDraft) -> None:
    prey = draft.taxon("prey") or draft.taxon()
    predator = draft.taxon("predator") or (draft.taxon() if draft.taxon("prey") else None)
    is_delivery = bool(re.search("deliver|chick|feeds", draft.title))
    station = station_name(draft)
    name = sample_name(draft, station, is_long=True)
    # Several lines may be of one stomach, so they are never numbered as if each were its own.
    sample = name.value if name else numbered(draft, "sample", by_date=False) if is_delivery else TO_FILL_IN
    roles = ("length", "weight", "age", "sex", "note", "group")
    own = {role: _of_the_predator(draft, role, name) for role in roles}
    theirs = {
        role: draft.find(role, "prey") or (plain if (plain := draft.find(role)) is not own.get(role) else None)
        for role in ("length", "weight", "count", "digestion", "sex", "maturity")
    }
    if theirs["length"] and not (
        theirs["length"].meaning.owner or is_delivery or own["length"] or _varies(theirs["length"], name)
    ):
        draft.note(
            f"Is {theirs['length'].name} the predator's length or the prey's? Map it under samples or under prey."
        )
        theirs["length"] = None
    says_empty = prey is not None and bool((stomach_states(prey.filled) == "empty").any())
    state = Value("food") if is_delivery else _state(draft, by_prey=says_empty, name=name)
    total = name.own(draft.find("total", "", "prey")) if name else None
    total = _if_their_sum(total, list(filter(None, [theirs["weight"]])), name)
    _add_samples(draft, sample, station, predator, "delivery" if is_delivery else "stomach", own, state, total, name)
    length, weight = _with_units(draft, theirs["length"], theirs["weight"], weight_unit="g" if is_delivery else None)
    draft.add(
        "prey",
        sample=sample,
        taxon=prey or TO_FILL_IN,
        aphia_id=draft.find("aphia_id", "prey"),
        weight_g=weight,
        count=theirs["count"] or (Value("1") if is_delivery else None),
        length_mm=length,
        **{role: theirs[role] for role in ("digestion", "sex", "maturity")},
    )


def _if_their_sum(total: Header | None, weights: list[Header], name: Name | None) -> Header | None:
    """ "Total weight" may as well be the whole fish's."""
    if not (total and weights):
        return None
    grams = pd.concat([header.numbers * MASS_G.get(header.unit, 1) for header in weights], axis=1).sum(axis=1)
    grams = grams.groupby(name.records).transform("sum") if name else grams
    ratio = (total.numbers * MASS_G.get(total.unit, 1) / grams[grams > 0]).median()
    return total if ratio < _TIMES_THEIR_SUM else None


def _varies(header: Header, name: Name | None) -> bool:
    return name is not None and name.own(header) is None


def _of_the_predator(draft: MappingDraft, role: str, name: Name | None) -> Header | None:
    """A plain "Weight" is the predator's if it is the same on all lines of a stomach, or the prey has its own."""
    if header := draft.find(role, "predator"):
        return header
    header = draft.find(role)
    if not (header and name and name.own(header)):
        return None
    if role == "weight" and not draft.find(role, "prey") and name.disagreements(header):
        return None
    is_shown = name.with_several_lines or draft.find(role, "prey") or role not in ("length", "weight")
    return header if is_shown and (role != "note" or not name.disagreements(header)) else None


def _state(draft: MappingDraft, *, by_prey: bool, name: Name | None = None) -> Source:
    state, flag = draft.find("state"), draft.find("regurgitated")
    if state and state.share(STATES) >= 0.5:
        return state if name is None else name.own(state)
    if by_prey:
        draft.note("A stomach with no prey is taken to be empty. If some weren't examined, clear the value of state.")
    if flag and by_prey:
        written = flag.filled.str.lower().unique().tolist()
        codes = {text: "regurgitated" if text in _YES else BY_PREY for text in written if text in (*_YES, *_NO)}
        if len(codes) == len(written):
            return Value(f"{flag.template} | {BY_PREY}", codes=codes)
    return Value(BY_PREY) if by_prey else None


def _add_samples(
    draft: MappingDraft,
    sample: Value,
    station: Name | None,
    predator: Header | None,
    kind: str,
    own: dict[str, Header | None],
    state: Source,
    total: Header | None,
    name: Name | None = None,
) -> None:
    place = {**draft.when(), **draft.where()}
    if not station and kind == "stomach" and not place["clock"]:
        station = shared_place(draft, name)
    if station and place["time"] and place["lat"]:
        place = {"station": add_stations(draft, station)}
    elif station and not place["lat"]:
        place["station"] = station.value
        if place["time"] in station.parts and not place["clock"]:
            # The sample's own date would hide its station's time of day.
            place["time"] = None
        draft.note_lack_of_positions()
    if not (place.get("station") or place["time"]):
        draft.note("The sheet has no dates. Give the samples a time, if only a year, or assessments can't use them.")
    length, weight = _with_units(draft, own["length"], own["weight"])
    draft.add(
        "samples",
        sample=sample,
        predator=predator or TO_FILL_IN,
        kind=kind,
        **place,
        length_cm=length,
        weight_g=weight,
        **{column: name.own(own[column]) if name else own[column] for column in ("age", "sex", "group", "note")},
        state=state,
        total_g=total,
    )


def _with_units(
    draft: MappingDraft, length: Header | None, weight: Header | None, weight_unit: str | None = None
) -> tuple[Header | None, Header | None]:
    """An animal's length and weight together tell the unit that one of them doesn't name."""
    if not (length and weight) or (length.unit and weight.unit):
        return length, weight
    ratio = (weight.numbers / length.numbers.where(length.numbers > 0) ** 3).median()
    lengths = [length.unit] if length.unit in LENGTH_M else ["mm"] if draft.is_too_long_for_cm(length) else ["cm", "mm"]
    weights = [weight.unit] if weight.unit in MASS_G else [weight_unit] if weight_unit else ["g", "kg"]
    fitting = [
        (in_length, in_weight)
        for in_length, in_weight in product(lengths, weights)
        if _CONDITION[0] < 100 * ratio * MASS_G[in_weight] / (100 * LENGTH_M[in_length]) ** 3 < _CONDITION[1]
    ]
    if len(fitting) != 1:
        return length, weight
    draft.note(f"To fit each other, {length.name} must be in {fitting[0][0]} and {weight.name} in {fitting[0][1]}.")
    length, weight = (
        replace(h, meaning=replace(h.meaning, unit=u)) for h, u in zip((length, weight), fitting[0], strict=True)
    )
    return length, weight
