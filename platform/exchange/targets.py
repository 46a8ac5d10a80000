"""Where each plain table is stored, and what makes two of its rows the same one."""

from dataclasses import dataclass
from functools import cached_property

from django.db import models

from diets.models import Availability, DietShare, PreyItem, Sample, Source, StockSize, Tracer
from exchange.tables import TABLES, TAXON_CODES, PlainTable
from surveys.models import (
    AbundanceIndex,
    AcousticRecord,
    Area,
    Catch,
    EnvironmentValue,
    GridCell,
    Length,
    Station,
    Survey,
)

# The column by which other tables refer to a named record.
NAME_COLUMNS = {"surveys": "survey", "stations": "station", "samples": "sample", "areas": "area"}


@dataclass(frozen=True)
class Target:
    name: str
    model: type[models.Model]
    # A new row takes the place of a stored one with the same key.
    key: tuple[str, ...]
    key_is_unique: bool = True
    # The table whose records these rows are part of. A record's rows are replaced as a set.
    part_of: str | None = None
    # Rows that are part of no record are replaced in sets with these columns in common. The first has an index.
    set_key: tuple[str, ...] = ()

    @property
    def table(self) -> PlainTable:
        return TABLES[self.name]

    @property
    def db_table(self) -> str:
        return self.model._meta.db_table

    @cached_property
    def fields(self) -> dict[str, models.Field]:
        """The model's field for each plain column. A taxon's codes have none: they belong to the taxon."""
        renamed = {NAME_COLUMNS.get(self.name): "name", "geometry": "polygon"}
        by_name = {field.name: field for field in self.model._meta.fields}
        names = [column.name for column in self.table.columns if column not in TAXON_CODES]
        return {name: by_name[renamed.get(name, name)] for name in names + ["time_precision"] * ("time" in names)}

    @cached_property
    def references(self) -> dict[str, "Target"]:
        """The columns that name a record of another table."""
        return {
            column: TARGETS[table]
            for table, column in NAME_COLUMNS.items()
            if table != self.name and column in self.fields
        }

    @property
    def owner_column(self) -> str | None:
        return NAME_COLUMNS[self.part_of] if self.part_of else None

    @property
    def dataset_path(self) -> str:
        """The lookup from the model to its dataset."""
        return "dataset" if self.set_key else f"{self.owner_column}__dataset"

    def db_column(self, column: str) -> str:
        return self.fields[column].attname


def _named(name: str, model: type[models.Model]) -> Target:
    return _keyed(name, model, NAME_COLUMNS[name])


def _keyed(name: str, model: type[models.Model], *key: str) -> Target:
    return Target(name, model, key, set_key=key)


_ECHO = ("time", "lat", "lon", "survey", "frequency_khz", "category")
_TIME_AND_PLACE = ("year", "quarter", "rectangle", "area", "grid", "cell", "prey")
_TARGETS = (
    _named("surveys", Survey),
    _named("stations", Station),
    Target("catches", Catch, ("station", "taxon"), key_is_unique=False, part_of="stations"),
    Target("lengths", Length, ("station", "taxon", "length_mm"), key_is_unique=False, part_of="stations"),
    Target("acoustics", AcousticRecord, (*_ECHO, "top_m", "bottom_m"), key_is_unique=False, set_key=_ECHO),
    _named("samples", Sample),
    Target("prey", PreyItem, ("sample", "taxon"), key_is_unique=False, part_of="samples"),
    _named("areas", Area),
    # A grid and a year's stock are replaced whole: a cell or a class left over from before would swell the totals.
    Target("grid", GridCell, ("grid", "cell"), set_key=("grid",)),
    _keyed("environment", EnvironmentValue, "variable", "station", "grid", "cell", "year", "quarter"),
    Target("availability", Availability, ("sample", *_TIME_AND_PLACE), part_of="samples", set_key=_TIME_AND_PLACE),
    Target("tracers", Tracer, ("sample", "tracer"), part_of="samples"),
    _keyed("sources", Source, "source", "tracer", "group"),
    _keyed("indices", AbundanceIndex, "year", "taxon"),
    _keyed("diet_shares", DietShare, "year", "predator", "prey"),
    Target("stocks", StockSize, ("year", "taxon", "quarter", "age", "length_cm"), set_key=("year", "taxon")),
)

# In the order of storing: a table refers only to those before it. Taxa belong to no dataset, and are not here.
TARGETS = {target.name: target for target in _TARGETS}
# The tables whose rows may name a cell of a grid.
IN_CELLS = (TARGETS["environment"], TARGETS["availability"])
