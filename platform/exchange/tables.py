"""The plain tables: what every reader yields, the loader stores and `dump` writes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

Kind = Literal["text", "number", "integer", "time", "date", "lat", "lon", "code", "wkt", "rectangle"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind = "text"
    required: bool = False
    # Values outside these are impossible.
    minimum: float = -math.inf
    maximum: float = math.inf
    # Nothing that was measured is 0 here, so a 0 stands in for "not measured".
    zero_is_blank: bool = False
    max_length: int = 200
    # Each accepted spelling, in lower case, and the code that it stands for.
    codes: Mapping[str, str] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class PlainTable:
    name: str
    columns: tuple[Column, ...]
    # The column that names a taxon. Any of TAXON_CODES may come with it or replace it.
    taxon: str | None = None

    @cached_property
    def by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @property
    def required(self) -> list[str]:
        return [column.name for column in self.columns if column.required]


def _amount(name: str, maximum: float = 1e15, *, required: bool = False, zero_is_blank: bool = False) -> Column:
    return Column(name, "number", required, 0, maximum, zero_is_blank)


def _count(name: str) -> Column:
    return Column(name, "integer", minimum=0, maximum=1_000_000)


def _code(name: str, **spellings: str) -> Column:
    return Column(
        name, "code", codes={s: code for code, more in spellings.items() for s in [code.lower(), *more.split()]}
    )


def _position(prefix: str = "", *, required: bool = False) -> tuple[Column, Column]:
    """Longitudes from 180 to 360 are read as west of Greenwich."""
    return Column(f"{prefix}lat", "lat", required, -90, 90), Column(f"{prefix}lon", "lon", required, -180, 360)


def _taxon(name: str, *, required: bool = True) -> tuple[Column, ...]:
    return Column(name, required=required), *TAXON_CODES


def _required(name: str, kind: Kind = "text") -> Column:
    return Column(name, kind, required=True)


def _year(*, required: bool = True) -> Column:
    return Column("year", "integer", required, FIRST_YEAR, LAST_YEAR)


FIRST_YEAR, LAST_YEAR = 1700, 2200
DEEPEST_M = 11_000
# Where these are blank, the row says that the taxon was there.
AMOUNTS = {("catches", "weight_kg"), ("catches", "count"), ("prey", "weight_g"), ("prey", "count")}

# These say "yes" or "no", and are stored as booleans.
FLAGS = ("valid", "no_oxygen")

TAXON_CODES = (
    Column("aphia_id", "integer", minimum=1, maximum=2**31 - 1, zero_is_blank=True),
    Column("tsn", "integer", minimum=1, maximum=2**31 - 1, zero_is_blank=True),
    Column("nodc", "integer", minimum=1, maximum=10**12, zero_is_blank=True),
)
LINEAGE = ("kingdom", "phylum", "class", "order", "family", "genus")
SEX = _code("sex", F="female f. \u2640", M="male m. \u2642", U="unknown undetermined unsexed")
NOTE = Column("note", max_length=2000)
QUARTER = Column("quarter", "integer", minimum=1, maximum=4)
STATUS = _code("status", draft="", submitted="", approved="")

_TABLES = (
    PlainTable(
        "taxa",
        (
            _required("name"),
            *TAXON_CODES,
            Column("rank", max_length=40),
            Column("parent"),
            *(Column(rank) for rank in LINEAGE),
            Column("common_name"),
            Column("synonyms", max_length=2000),
            _amount("length_weight_a", zero_is_blank=True),
            _amount("length_weight_b", 10, zero_is_blank=True),
            _amount("energy_density_kj_g", 50, zero_is_blank=True),
        ),
    ),
    PlainTable("surveys", (_required("survey"), Column("first_day", "date"), Column("last_day", "date"))),
    PlainTable(
        "stations",
        (
            _required("station"),
            _required("time", "time"),
            *_position(required=True),
            Column("survey"),
            Column("country"),
            Column("platform"),
            Column("gear"),
            Column("stratum"),
            _amount("depth_m", DEEPEST_M),
            *_position("end_"),
            _amount("distance_nmi", 1_000),
            _amount("duration_min", 100_000),
            _amount("spread_m", 10_000),
            _amount("door_spread_m", 10_000),
            _amount("swept_area_km2", 10_000),
            Column("temperature_c", "number", minimum=-3, maximum=45),
            _code("valid", yes="y true t 1 1.0 v valid", no="n false f 0 0.0 i invalid"),
            _code("recorded", all="", partial="", none=""),
            NOTE,
            STATUS,
            _code("no_oxygen", yes="y true t 1 1.0", no="n false f 0 0.0"),
        ),
    ),
    PlainTable("catches", (_required("station"), *_taxon("taxon"), _amount("weight_kg"), _amount("count")), "taxon"),
    PlainTable(
        "lengths",
        (
            _required("station"),
            *_taxon("taxon"),
            _amount("length_mm", 40_000, required=True),
            _amount("class_mm", 10_000, zero_is_blank=True),
            _amount("count", required=True),
        ),
        "taxon",
    ),
    PlainTable(
        "acoustics",
        (
            _required("time", "time"),
            *_position(required=True),
            _required("category"),
            _amount("nasc", required=True),
            Column("survey"),
            Column("transect"),
            _amount("distance_nmi", 1_000),
            _amount("frequency_khz", 10_000, zero_is_blank=True),
            _amount("top_m", DEEPEST_M),
            _amount("bottom_m", DEEPEST_M),
            *_taxon("taxon", required=False),
        ),
        "taxon",
    ),
    PlainTable(
        "samples",
        (
            _required("sample"),
            *_taxon("predator"),
            Column("station"),
            Column("time", "time"),
            *_position(),
            _code("kind", stomach="", delivery="", tissue=""),
            Column("group"),
            _amount("length_cm", 3_500, zero_is_blank=True),
            _amount("weight_g", 2e8, zero_is_blank=True),
            _amount("age", 500),
            SEX,
            _code("state", food="", empty="", regurgitated="", remains="", unknown=""),
            _count("n_food"),
            _count("n_empty"),
            _count("n_regurgitated"),
            _count("n_remains"),
            _amount("catch_rate"),
            NOTE,
            STATUS,
        ),
        "predator",
    ),
    PlainTable(
        "prey",
        (
            _required("sample"),
            *_taxon("taxon", required=False),
            _amount("weight_g"),
            _amount("count"),
            _amount("length_mm", 40_000, zero_is_blank=True),
            Column("digestion", "integer", minimum=1, maximum=5),
            SEX,
            Column("maturity", max_length=40),
        ),
        "taxon",
    ),
    PlainTable("areas", (_required("area"), _required("geometry", "wkt"))),
    PlainTable(
        "grid",
        (
            _required("grid"),
            _required("cell"),
            *_position(required=True),
            _amount("area_km2", 1e7, required=True),
            _amount("depth_m", DEEPEST_M),
            Column("geometry", "wkt"),
        ),
    ),
    PlainTable(
        "environment",
        (
            _required("variable"),
            _required("value", "number"),
            Column("unit"),
            Column("station"),
            Column("grid"),
            Column("cell"),
            _year(required=False),
            QUARTER,
        ),
    ),
    PlainTable(
        "availability",
        (
            Column("sample"),
            _year(required=False),
            _required("prey"),
            _amount("mean", required=True),
            _amount("sd"),
            Column("unit"),
            QUARTER,
            Column("rectangle", "rectangle"),
            Column("area"),
            Column("grid"),
            Column("cell"),
        ),
    ),
    PlainTable("tracers", (_required("sample"), _required("tracer"), _required("value", "number"))),
    PlainTable(
        "sources",
        (
            _required("source"),
            _required("tracer"),
            _required("mean", "number"),
            _amount("sd", required=True),
            Column("n", "integer", minimum=1, maximum=2**31 - 1),
            Column("discrimination", "number"),
            _amount("discrimination_sd"),
            _amount("concentration"),
            _amount("digestibility"),
            Column("group"),
        ),
    ),
    PlainTable(
        "indices", (_year(), *_taxon("taxon"), _amount("value", required=True), _amount("se"), Column("unit")), "taxon"
    ),
    PlainTable(
        "diet_shares",
        (_year(), *_taxon("predator"), _required("prey"), _amount("share", 1, required=True), _amount("sd", 1)),
        "predator",
    ),
    PlainTable(
        "stocks",
        (
            _year(),
            QUARTER,
            *_taxon("taxon"),
            _amount("age", 500),
            _amount("length_cm", 3_500),
            _amount("number", 1e20, required=True),
            _amount("weight_g", 2e8, zero_is_blank=True),
            _amount("se", 1e20),
            _amount("ration_g_day"),
        ),
        "taxon",
    ),
)

# In the order of storing: a table refers only to those before it.
TABLES = {table.name: table for table in _TABLES}
