"""What Preyfield must know of a stock model to write for it. The same thing as a TOML file and in the database."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from catalog.settings_model import SettingsModel


def _label(text: str) -> str:
    if not re.fullmatch(r"[^\W_][^\"\\]*", text) or not text.isprintable() or text == "NA":
        raise ValueError('a label begins with a letter or a digit, holds no " or \\, and is not NA')
    return text


def _rising(edges: tuple[float, ...]) -> tuple[float, ...]:
    if len(edges) == 1 or any(low >= high for low, high in pairwise(edges)):
        raise ValueError("give two values or more, each above the one before")
    return edges


def _by_unit(catchability: Any) -> Any:
    return catchability if isinstance(catchability, dict) else {ANY_AREA: catchability}


def _listed(values: Any) -> Any:
    return values if isinstance(values, list | tuple) else [values]


ANY_AREA = ""
"""The key of a catchability that was given as a plain number."""

Label = Annotated[str, Field(max_length=60), AfterValidator(_label)]
Amount = Annotated[float, Field(gt=1e-30, lt=1e30, strict=True)]
Count = Annotated[int, Field(ge=1, le=9999, strict=True)]
Age = Annotated[int, Field(ge=0, le=200, strict=True)]
Mortality = Annotated[float, Field(ge=0, le=20, strict=True)]
Edges = Annotated[tuple[Annotated[float, Field(ge=0, lt=1e6, strict=True)], ...], AfterValidator(_rising)]
Sheet = str
"""One of the modeller's tables, as text."""


class Area(SettingsModel):
    label: Label
    numbers: tuple[Count, ...] = ()
    km2: Amount | None = None
    takes: tuple[str, ...] = ()


class Group(SettingsModel):
    label: Label
    predator: str | None = None
    prey: tuple[str, ...] | None = None
    other_food: bool = False
    stocks: tuple[Label, ...] = ()
    number: Count | None = None
    max_age: Count | None = None
    type: Literal["consumer", "producer", "detritus", "fleet"] = "consumer"
    length_weight: tuple[Amount, Annotated[float, Field(gt=0, le=10)]] | None = None
    # As a predator.
    length_classes_cm: Edges = ()
    stock_lengths_cm: dict[str, Annotated[Edges, Field(min_length=2, max_length=2)]] = Field(default_factory=dict)
    body_mass_g: Amount | None = None
    evacuation_per_hour: Annotated[float, Field(gt=1e-6, le=10, strict=True)] | None = None
    ration_g_day: Amount | None = None
    fleet: Count | None = None
    at_mean_covariates: bool = False
    kernel_fractions: dict[str, Annotated[float, Field(gt=1e-30, le=1)]] = Field(default_factory=dict)
    # As a prey.
    catchability: Annotated[dict[str, Amount], BeforeValidator(_by_unit)] = Field(default_factory=dict)
    prey_mass_g: Amount | None = None
    prey_lengths_cm: Annotated[Edges, Field(max_length=2)] = ()
    biomass: Amount | None = None
    biomass_shares: tuple[Amount, ...] = ()
    energy_content: Amount | None = None
    ages: Annotated[tuple[Age, Age], AfterValidator(_rising)] | None = None
    residual_mortality: Annotated[tuple[Mortality, ...], BeforeValidator(_listed)] = ()

    @property
    def names_in_model(self) -> tuple[str, ...]:
        return self.stocks or (self.label,)


class GadgetSettings(SettingsModel):
    substeps: Count = 1
    weighted: bool = False


class RpathSettings(SettingsModel):
    model: Sheet | None = None
    diet: Sheet | None = None


class SmsSettings(SettingsModel):
    size_classes_mm: Annotated[tuple[Annotated[int, Field(ge=0, le=9999)], ...], AfterValidator(_rising)] = ()
    first_class: Count = 1
    age_length_key: Sheet | None = None


class RceattleSettings(SettingsModel):
    age_length_key: Sheet | None = None
    by_year: bool = False


class MizerSettings(SettingsModel):
    species_params: Sheet | None = None
    interaction: Sheet | None = None
    abundance_per: Literal["m2", "km2", "m3", "model"] | None = None
    depth_m: Amount | None = None


class Profile(SettingsModel):
    name: str = Field(min_length=1, max_length=100)
    format: str | None = None
    parameters: bool | None = None
    scale: Literal["area", "local"] = "area"
    years: tuple[Count, Count] | None = None
    step_months: tuple[Annotated[int, Field(ge=1, le=12, strict=True)], ...] = ()
    mass_unit: Literal["g", "kg", "t"] = "kg"
    areas_left_out: tuple[str, ...] = ()
    area: tuple[Area, ...] = Field((Area(label="all"),), min_length=1, max_length=200)
    group: tuple[Group, ...] = Field(min_length=1, max_length=500)
    gadget: GadgetSettings = GadgetSettings()
    rpath: RpathSettings = RpathSettings()
    sms: SmsSettings = SmsSettings()
    rceattle: RceattleSettings = RceattleSettings()
    mizer: MizerSettings = MizerSettings()

    @model_validator(mode="after")
    def _each_key_comes_once(self) -> Self:
        keys = {
            "the group label": [group.label for group in self.group],
            "the stock": [name for group in self.group for name in group.names_in_model],
            "the prey": [name for group in self.group for name in group.prey or ()],
            "the predator": [group.predator for group in self.group if group.predator],
            "the species number": [str(self.number_of(group)) for group in self.species],
            "the fleet": [str(group.fleet) for group in self.group if group.fleet],
            "the area label": [area.label for area in self.area],
            "the area number": [str(number) for area in self.area for number in self.numbers_of(area)],
            "the run's area": [*(name for area in self.area for name in area.takes), *self.areas_left_out],
        }
        for noun, names in keys.items():
            if twice := repeated(names):
                raise ValueError(f'{noun} "{twice[0]}" is given more than once (case makes no difference)')
        return self

    @model_validator(mode="after")
    def _parts_fit_together(self) -> Self:
        labels = {group.label for group in self.group}
        unknown = [name for group in self.group for name in group.kernel_fractions if name not in labels]
        strangers = [name for group in self.group for name in group.stock_lengths_cm if name not in group.stocks]
        faults = {
            "`step_months` must add up to 12": sum(self.step_months) not in (0, 12),
            "`years` is the model's first and last": self.years and self.years[0] > self.years[1],
            "only one [[group]] can have `other_food = true`": len(self.group) - len(self.species) > 1,
            "other food can't be a `predator`": any(group.other_food and group.predator for group in self.group),
            "each model counts the `biomass` of other food in its own way, so a profile with one needs a `format`": (
                self.other_food and self.other_food.biomass and not self.format
            ),
            "no [[group]] names its `predator`": not any(group.predator for group in self.group),
            "with several areas, or `areas_left_out`, each [[area]] must say which of the run's it `takes`": (
                (len(self.area) > 1 or self.areas_left_out) and not all(area.takes for area in self.area)
            ),
            f"`kernel_fractions` names what is no group's label: {', '.join(unknown)}": unknown,
            f"`stock_lengths_cm` names what is not among its group's `stocks`: {', '.join(strangers)}": strangers,
        }
        if found := [fault for fault, is_found in faults.items() if is_found]:
            raise ValueError("; ".join(found))
        return self

    @property
    def species(self) -> list[Group]:
        return [group for group in self.group if not group.other_food]

    @property
    def other_food(self) -> Group | None:
        return next((group for group in self.group if group.other_food), None)

    def number_of(self, group: Group) -> int:
        """Species count from 1 in their order, unless they say otherwise."""
        return group.number or self.species.index(group) + 1

    def numbers_of(self, area: Area) -> tuple[int, ...]:
        return area.numbers or (self.area.index(area) + 1,)


def repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(name.casefold() for name in names).items() if count > 1]


def file_name_problems(profile: Profile) -> Iterator[str]:
    """For a format that names files, or the words of a file, by its species' labels."""
    for group in profile.species:
        if not re.fullmatch(r"[\w.-]+", group.label, re.ASCII):
            yield f"{title_of(group)}: in this format a label has only the letters a to z, digits, and _ . or -."


def title_of(table: Group | Area) -> str:
    """How a message points at it."""
    return f'[[{"group" if isinstance(table, Group) else "area"}]] "{table.label}"'
