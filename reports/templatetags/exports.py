"""The words of an export's note, for its file and its page."""

from dataclasses import dataclass
from typing import Any

from django import template

from reports.exports.note import NOTABLE_AT_SURVEY, NOTABLE_IN_A_CHANGE
from reports.numbers import MISSING, shown

register = template.Library()

_BASES = {
    "contents": "shares by weight of stomach contents, not corrected for digestion.",
    "intake": "shares by weight of intake: stomach contents corrected for digestion by the run's evacuation model.",
}


@register.filter
def diet_basis(basis: str) -> str:
    return _BASES[basis]


@dataclass(frozen=True)
class NoteTable:
    caption: str
    header: list[str]
    rows: list[list[str]]


@register.filter
def note_tables(run: dict[str, Any]) -> list[NoteTable]:
    if (area := run["area"]) is None:
        return []
    what = "share" if area["unit"] is None else "intake"
    captions = {
        "changes": f"The model's error in each prey's {what}, with one prey halved or doubled",
        "years": f"Its error in each prey's {what}, at each year's surveyed biomass",
        "lengths": f"Its error in each prey's {what}, by the predator's length",
    }
    tables = [_at_survey(area), *(_departures(caption, area[key]) for key, caption in captions.items() if area[key])]
    return tables + [_sampled(run["mapping"])] * (area["scale"] == "local")


@register.filter
def verdict(run: dict[str, Any]) -> str:
    if run["basis"]:
        basis = "the stomachs alone" if run["basis"] == "stomachs" else f"the fit {run['basis']}"
        return f"no parameters are exported. Tonnes eaten and M2 are the run's own, and rest on {basis}."
    if (area := run["area"]) is None:
        return "no parameters are exported. The diet is the observed one, so nothing is approximated."
    what = "share" if area["unit"] is None else "intake"
    errors = (
        f"At the surveyed biomass, a prey's {what} is off by up to {_percent(area['largest_error'])}. With one prey "
        f"halved or doubled it is off by {_percent(area['median_change_error'])} in the median, and by "
        f"{_percent(area['largest_change_error'])} at most."
    )
    if area["scale"] == "area":
        return f"fitted to the whole stock's response to the area's mean densities. {errors}"
    return f"that of one predator to the prey around it, which the model will apply to a whole area. {errors}"


@register.filter
def is_close(run: dict[str, Any]) -> bool:
    return (
        run["area"]["largest_error"] <= NOTABLE_AT_SURVEY and run["area"]["median_change_error"] <= NOTABLE_IN_A_CHANGE
    )


def _at_survey(area: dict[str, Any]) -> NoteTable:
    shares = {"stomachs_share": "Share in the stomachs", "our_share": "Our share", "model_share": "The model's share"}
    intakes = {"our_intake": "Our intake", "model_intake": "The model's intake"} if area["unit"] else {}
    rows = [
        [
            prey["group"],
            shown(prey["density_kg_km2"]),
            *(_percent(prey[key]) for key in shares),
            *(shown(prey[key]) for key in intakes),
        ]
        for prey in area["prey"]
    ]
    if intakes:
        rows.append(
            ["All", *[""] * (1 + len(shares)), *(shown(sum(prey[key] for prey in area["prey"])) for key in intakes)]
        )
    caption = "What the stock model will give at the surveyed biomass, beside our population response"
    caption += f". Intake is in {area['unit']}" * bool(intakes)
    return NoteTable(caption, ["Prey", "Mean density, kg/km²", *shares.values(), *intakes.values()], rows)


def _departures(caption: str, departures: list[dict[str, Any]]) -> NoteTable:
    rows = [[each["case"], *map(_signed, each["errors"].values())] for each in departures]
    return NoteTable(caption, ["Case", *departures[0]["errors"]], rows)


def _sampled(mapping: dict[str, Any]) -> NoteTable:
    caption = f"For one predator in each of the {mapping['prey_fields']:,} sampled prey fields, "
    if mapping["exact"]:
        caption += "the model's formula gives just what the fit does, at its estimates"
    else:
        caption += f"a prey's share is off by up to {100 * mapping['largest_share_error']:.1f} percentage points"
        if (intake := mapping["largest_intake_error"]) is not None:
            caption += (
                f", and total intake by up to {_percent(intake)} (median {_percent(mapping['median_intake_error'])})"
            )
    rows = [
        [prey["group"], _range(prey["density_kg_km2"]), _percent(prey["largest_error"]), f"{prey['ratio_to_fit']:.2f}"]
        for prey in mapping["prey"]
    ]
    return NoteTable(
        caption, ["Prey", "Sampled density, kg/km²", "Largest error", "Total against the run's fitted values"], rows
    )


def _percent(fraction: float) -> str:
    return f"{100 * fraction:,.1f}%"


def _signed(fraction: float | None) -> str:
    return MISSING if fraction is None else f"{100 * fraction:+z,.1f}%"


def _range(ends: tuple[float, float] | None) -> str:
    return "held constant" if ends is None else " to ".join(map(shown, ends))
