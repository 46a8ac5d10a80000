"""The entry screens: which fields each has in front, and in what order. The others are under "Show all fields"."""

from dataclasses import dataclass, field, replace
from typing import Any

from entry.fields import Field, fields_of
from entry.kinds import SAMPLE, STATION, SURVEY, RecordKind
from entry.values import Cells, Values

POOL_COUNTS = ("n_food", "n_empty", "n_regurgitated", "n_remains")
_GRID_HINTS = {
    "prey": "Leave the taxon blank for unidentified prey. Digestion runs from 1, fresh, to 5, traces.",
    "catches": "Leave both amounts blank for a taxon that was there but not measured.",
}


@dataclass(frozen=True)
class FormSection:
    table: str
    front: list[Field]
    folded: list[Field]

    @property
    def fields(self) -> list[Field]:
        return self.front + self.folded

    @property
    def hint(self) -> str:
        return _GRID_HINTS.get(self.table, "")


@dataclass(frozen=True)
class Layout:
    name: str
    noun: str
    kind: RecordKind
    front: dict[str, str]
    defaults: Cells = field(default_factory=dict)
    # By column of the record's own table, what this screen says differently.
    reworded: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def sections(self) -> list[FormSection]:
        return [self._section(table) for table in self.kind.models]

    def _section(self, table: str) -> FormSection:
        fields, front = fields_of(table), self.front.get(table, "").split()
        for name, changes in self.reworded.items() if table == self.kind.table else ():
            fields = fields | {name: replace(fields[name], wording=replace(fields[name].wording, **changes))}
        return FormSection(table, [fields[name] for name in front], [f for f in fields.values() if f.name not in front])


_PREY = "taxon weight_g count digestion length_mm"
_LAYOUTS = (
    Layout(
        "stomach",
        "stomach",
        SAMPLE,
        {"samples": "sample station predator length_cm weight_g sex state", "prey": _PREY},
        {"kind": "stomach"},
    ),
    Layout(
        "pool",
        "pool of stomachs",
        SAMPLE,
        {"samples": f"sample station predator {' '.join(POOL_COUNTS)} length_cm weight_g", "prey": _PREY},
        {"kind": "stomach"},
        # Without a count, a pool would pass for one stomach.
        {"n_food": {"required": True}, "length_cm": {"label": "Mean length"}, "weight_g": {"label": "Mean weight"}},
    ),
    Layout(
        "delivery",
        "chick delivery",
        SAMPLE,
        {"samples": "sample predator group time lat lon", "prey": "taxon count length_mm weight_g"},
        {"kind": "delivery"},
        {"lat": {"carries": True}, "lon": {"carries": True}},
    ),
    Layout(
        "tissue",
        "tissue sample",
        SAMPLE,
        {"samples": "sample station predator group time length_cm sex", "tracers": "tracer value"},
        {"kind": "tissue"},
    ),
    Layout(
        "station",
        "station",
        STATION,
        {
            "stations": "station survey platform gear time lat lon depth_m distance_nmi duration_min valid recorded",
            "catches": "taxon weight_kg count",
            "lengths": "taxon class_mm length_mm count",
        },
        {"valid": "yes", "recorded": "all", "no_oxygen": "no"},
    ),
    Layout("survey", "survey", SURVEY, {"surveys": "survey first_day last_day"}),
)
LAYOUTS = {layout.name: layout for layout in _LAYOUTS}


def layout_of(kind: RecordKind, values: Values) -> Layout:
    if kind is not SAMPLE:
        return LAYOUTS[kind.name]
    cells = values[kind.table][0]
    name = cells.get("kind", "stomach")
    return LAYOUTS["pool" if name == "stomach" and cells.keys() & POOL_COUNTS else name]
