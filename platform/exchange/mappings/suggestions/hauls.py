"""Suggestions for sheets in which a line is a haul, a catch or a length."""

from dataclasses import replace

from exchange.mappings.spec import Value
from exchange.mappings.suggestions.draft import TO_FILL_IN, MappingDraft, Source
from exchange.mappings.suggestions.headers import Header
from exchange.mappings.suggestions.naming import Name, numbered, station_name
from exchange.mappings.suggestions.wide import add_taxon_blocks, taxon_columns
from exchange.mappings.units import EFFORTS, effort_of

_ROLES = {role: role for role in ("survey", "country", "platform", "gear", "stratum", "valid")} | {
    "depth_m": "depth",
    "distance_nmi": "distance",
    "duration_min": "duration",
    "spread_m": "spread",
    "door_spread_m": "door_spread",
    "swept_area_km2": "swept_area",
    "temperature_c": "temperature",
}


def add_stations(draft: MappingDraft, name: Name | None, **more: Source) -> Value:
    station = name.value if name else numbered(draft, "station")
    place = {**draft.when(), **draft.where()}
    place |= {column: place[column] or TO_FILL_IN for column in ("time", "lat", "lon")}
    found = {column: draft.find(role) for column, role in _ROLES.items()}
    own = {column: name.own(header) if name else header for column, header in found.items()}
    own = {column: header for column, header in own.items() if header and len(header.filled)}
    if name and isinstance(clock := place["clock"], Header):
        place["clock"] = name.own(clock)
    draft.add("stations", station=station, **place, **draft.where("end_"), **(own | more))
    return station


def haul_lines(draft: MappingDraft) -> None:
    wide, density = taxon_columns(draft), _density(draft)
    one_species = [] if wide else [density or draft.find("weight"), draft.find("count")]
    total, note = draft.find("total") if wide else None, draft.find("note")
    station = _station(draft, [*wide, *one_species], total_kg=total, note=note, is_long=False)
    add_taxon_blocks(draft, "catches", wide, station=station)
    if any(one_species):
        draft.add("catches", station=station, taxon=TO_FILL_IN, weight_kg=one_species[0], count=one_species[1])
    if wide or any(one_species):
        draft.note('Taxa that have no column count as not caught. If they were not noted, set recorded = "partial".')


def catch_lines(draft: MappingDraft) -> None:
    weight, count = draft.find("weight") or _density(draft), draft.find("count") or draft.find("total_count")
    station = _station(draft, [weight, count])
    draft.add("catches", station=station, **_taxon(draft), weight_kg=weight, count=count)


def length_lines(draft: MappingDraft) -> None:
    """A weight that is the same on all the lines of a species in a haul is the whole catch's."""
    count, name, taxon = draft.find("count"), station_name(draft), draft.taxon()
    catch = Name((*name.parts, taxon)) if name and taxon else None
    weight, total = (catch.own(draft.find(role)) if catch else None for role in ("weight", "total_count"))
    station = _station(draft, [weight, total, count], recorded=None if weight or total else "none")
    if weight or total:
        draft.add("catches", station=station, **_taxon(draft), weight_kg=weight, count=total)
    if not count:
        draft.note(
            "Each line counts as one animal. If only a part of a catch was measured, multiply count by its factor."
        )
    length = draft.find("length") or TO_FILL_IN
    draft.add("lengths", station=station, **_taxon(draft), length_mm=length, count=count or Value("1"))


def _taxon(draft: MappingDraft) -> dict[str, Source]:
    name, aphia_id = draft.taxon(), draft.find("aphia_id")
    return {"taxon": name or (None if aphia_id else TO_FILL_IN), "aphia_id": aphia_id}


def _density(draft: MappingDraft) -> Header | None:
    density = draft.find("density")
    if density and not density.unit:
        unit = "?" if "cpue" in density.words else "kg/km2"
        draft.note(f"{density.name} names no unit." + " It is taken to be in kg per km². Check that." * (unit != "?"))
        return replace(density, meaning=replace(density.meaning, unit=unit))
    return density


def _station(draft: MappingDraft, amounts: list[Header | None], *, is_long: bool = True, **more: Source) -> Value:
    """A rate whose effort the sheet doesn't give is stored as the catch of a haul with one unit of that effort."""
    name = station_name(draft)
    for unit in {header.unit for header in amounts if header}:
        column = effort_of(unit)
        if column and not ((effort := draft.find(_ROLES[column])) and len(effort.filled)):
            per = unit.partition("/")[2]
            more[column] = Value(f"{EFFORTS[column][per]:.12g}")
            draft.note(f"The sheet gives catches per {per} and no effort, so each haul is stored as one of 1 {per}.")
    if name and not draft.where()["lat"] and is_long:
        draft.note_lack_of_positions()
        return name.value
    if not name and is_long:
        place = [header for role in ("date", "clock", "lat", "lon") if (header := draft.find(role))]
        name = Name(tuple(place)) if len(place) > 2 else None
        if not name:
            return TO_FILL_IN
    return add_stations(draft, name, **more)
