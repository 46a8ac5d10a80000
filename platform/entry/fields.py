"""How each column of the plain tables is shown. What it may hold is the import's business: see `exchange.tables`."""

import math
from dataclasses import dataclass, field
from functools import cache

from diets.models.samples import Kind as SampleKind
from diets.models.samples import State
from exchange.tables import TABLES, TAXON_CODES, Column

NOT_TYPED = {"status", *(code.name for code in TAXON_CODES)}


@dataclass(frozen=True)
class Wording:
    label: str
    unit: str = ""
    hint: str = ""
    # The label of each code. A list without a blank one starts on its first.
    choices: dict[str, str] = field(default_factory=dict)
    # Values that the dataset already has are suggested.
    suggests: bool = False
    # A label rather than a measurement, so the next record or row may start with it.
    carries: bool = False
    # The screen insists on it, although a file may leave it blank.
    required: bool = False


_BLANK = {"": ""}
_WORDING = {
    "surveys.survey": Wording("Survey name"),
    "first_day": Wording("First day", hint="Like 2021-08-21"),
    "last_day": Wording("Last day", hint="Like 2021-09-30"),
    "stations.station": Wording("Station name"),
    "survey": Wording("Survey", suggests=True, carries=True),
    "time": Wording("Time", "UTC", "Like 2021-08-21 05:30"),
    "lat": Wording("Latitude", "°", "Like 70.5 or 70 30 N"),
    "lon": Wording("Longitude", "°", "Like -9.5 or 9 30 W"),
    "end_lat": Wording("End latitude", "°"),
    "end_lon": Wording("End longitude", "°"),
    "country": Wording("Country", suggests=True, carries=True),
    "platform": Wording("Vessel", suggests=True, carries=True),
    "gear": Wording("Gear", suggests=True, carries=True),
    "stratum": Wording("Stratum", suggests=True),
    "depth_m": Wording("Depth", "m"),
    "distance_nmi": Wording("Distance towed", "nmi"),
    "duration_min": Wording("Duration", "min"),
    "spread_m": Wording("Wing spread", "m"),
    "door_spread_m": Wording("Door spread", "m"),
    "swept_area_km2": Wording("Swept area", "km²"),
    "temperature_c": Wording("Temperature", "°C"),
    "valid": Wording("Valid haul", choices={"yes": "Yes", "no": "No"}),
    "no_oxygen": Wording(
        "Called off: no oxygen", hint="It then counts as a zero for fish", choices={"no": "No", "yes": "Yes"}
    ),
    "recorded": Wording(
        "Catch recorded",
        hint="With “All”, a taxon not listed counts as zero",
        choices={"all": "All taxa", "partial": "Some taxa", "none": "Not recorded"},
    ),
    "taxon": Wording("Taxon", suggests=True, carries=True),
    "weight_kg": Wording("Weight", "kg"),
    "count": Wording("Count"),
    "lengths.length_mm": Wording("Lower edge", "mm"),
    "lengths.count": Wording("Count in whole haul"),
    "class_mm": Wording("Class width", "mm", carries=True),
    "sample": Wording("Sample label", hint="Type or scan"),
    "station": Wording("Station", suggests=True, carries=True),
    "predator": Wording("Predator", hint="Name, common name or code", suggests=True, carries=True),
    "kind": Wording("Kind", choices={kind.value: kind.label for kind in SampleKind}),
    "group": Wording("Group", hint="Such as a colony or a season", suggests=True, carries=True),
    "length_cm": Wording("Length", "cm"),
    "weight_g": Wording("Weight", "g"),
    "age": Wording("Age", "years"),
    "sex": Wording("Sex", choices=_BLANK | {"F": "Female", "M": "Male", "U": "Undetermined"}),
    "state": Wording("Stomach", choices=_BLANK | {state.value: state.label for state in State}),
    "n_food": Wording("Number with food"),
    "n_empty": Wording("Number empty"),
    "n_regurgitated": Wording("Number regurgitated"),
    "n_remains": Wording("Number with only remains"),
    "catch_rate": Wording("Catch of this size", "per hour"),
    "length_mm": Wording("Length", "mm"),
    "digestion": Wording("Digestion", "1–5"),
    "tracer": Wording("Tracer", suggests=True, carries=True),
    "value": Wording("Value", "‰ for isotopes"),
}


@dataclass(frozen=True)
class Field:
    column: Column
    wording: Wording

    @property
    def name(self) -> str:
        return self.column.name

    @property
    def title(self) -> str:
        return f"{self.wording.label} ({self.wording.unit})" if self.wording.unit else self.wording.label

    @property
    def is_number(self) -> bool:
        return self.column.kind in ("number", "integer")

    @property
    def is_taxon(self) -> bool:
        return self.name in ("taxon", "predator")

    @property
    def limits(self) -> dict[str, str]:
        ends = {"minimum": self.column.minimum, "maximum": self.column.maximum}
        return {end: f"{limit:.0f}" for end, limit in ends.items() if math.isfinite(limit)}

    def shown(self, text: str) -> str:
        return self.wording.choices.get(text, text)


@cache
def fields_of(table: str) -> dict[str, Field]:
    """Every column that is typed. A column with no wording is still shown, so that an edit never drops its value."""
    columns = TABLES[table].columns
    # The rows of a record begin with its name, which the form has only once.
    typed = columns if table in ("surveys", "stations", "samples") else columns[1:]
    return {
        column.name: Field(column, _wording(table, column.name)) for column in typed if column.name not in NOT_TYPED
    }


def _wording(table: str, column: str) -> Wording:
    return _WORDING.get(f"{table}.{column}") or _WORDING.get(column) or Wording(column.replace("_", " ").capitalize())
