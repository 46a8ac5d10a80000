"""The mapping file. docs/own-sheets.md describes it."""

import json
import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, get_args

from catalog.errors import PreyfieldError
from exchange.findings import shown
from exchange.mappings.units import effort_of, factors
from exchange.options import Repeats
from exchange.tables import AMOUNTS, TABLES, TAXON_CODES, Column

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
COUNTER, FILE, STATE_BY_PREY = "#", "#file", "#state"
BY_PREY = f"{{{STATE_BY_PREY}}}"
# Not columns of any table: the time of day, which is added to the date in `time`; a total that the record's parts are
# checked against; and a weight or a count, whichever the sheet's `amounts` says.
CLOCK, TOTALS, AMOUNT = "clock", {"samples": "total_g", "stations": "total_kg"}, "amount"
UNIT_TO_ASK = "?"
LINES = {
    "fish": "one predator, with a column for each prey",
    "prey": "one prey, or one kind of prey, of a stomach",
    "haul": "one haul, perhaps with a column for each species",
    "catch": "one species of a haul",
    "length": "one length class, or one measured animal, of a haul",
    "interval": "one interval of an acoustic track",
    "summary": "a summary, such as a year's index or a source's mean",
}
# A line makes a row of these tables only if it has one of these values.
MEASURES = {
    "catches": ("weight_kg", "count"),
    "lengths": ("length_mm", "count"),
    "acoustics": ("nasc",),
    "prey": ("weight_g", "count", "length_mm"),
    "availability": ("mean",),
    "tracers": ("value",),
    "sources": ("mean", "discrimination", "concentration", "digestibility"),
    "indices": ("value",),
    "diet_shares": ("share",),
    "environment": ("value",),
    "stocks": ("number",),
}
# With `add_up`: the amount that is summed, and its error.
ADDABLE = {"availability": ("mean", "sd"), "indices": ("value", "se"), "stocks": ("number", "se")}
MAX_CHARACTERS = 500_000
_LISTS = ("missing", "fill_down", "ignore", "implied", "unread", "notes")
# Left out, these say nothing. Given as "", they are questions.
_ANSWERS = ("line", "amounts", "repeats")
_SWITCHES = ("presence_only", "add_up")
_WEIGHTS = {"prey": "weight_g", "catches": "weight_kg"}


@dataclass(frozen=True)
class Value:
    """Where one plain column comes from. In `template`, "{Header}" stands for that column's cell."""

    template: str
    unit: str = ""
    codes: dict[str, str] = field(default_factory=dict)
    # A cell that can't be read is blank, with a warning, instead of an error.
    lenient: bool = False

    @property
    def headers(self) -> list[str]:
        return [name for name in PLACEHOLDER.findall(self.template) if name not in (COUNTER, FILE, STATE_BY_PREY)]

    @property
    def source(self) -> str:
        """What messages call it."""
        return ", ".join(dict.fromkeys(self.headers)) or "mapping"


@dataclass
class Block:
    """Makes one row of `table` from each line of the sheet."""

    table: str
    values: dict[str, Value]

    @property
    def headers(self) -> list[str]:
        return [header for value in self.values.values() for header in value.headers]

    @property
    def is_numbered(self) -> bool:
        return any(COUNTER in PLACEHOLDER.findall(value.template) for value in self.values.values())

    @property
    def names_taxon(self) -> bool:
        """Whether each line has its own, where a block of a wide sheet has a fixed one."""
        columns = (TABLES[self.table].taxon, *(code.name for code in TAXON_CODES))
        return any(value.headers for column, value in self.values.items() if column in columns)

    @property
    def amount_source(self) -> str:
        """The header of its weight or count, if it takes one from the sheet."""
        amounts = (value for column, value in self.values.items() if (self.table, column) in AMOUNTS)
        return next((value.source for value in amounts if value.headers), "")

    @property
    def has_amounts(self) -> bool:
        """Whether a line that came twice would double something."""
        return bool(self.amount_source) or any(self.values[c].headers for c in ("nasc", "count") if c in self.values)


@dataclass
class SheetMapping:
    blocks: list[Block]
    file: str = ""
    missing: list[str] = field(default_factory=list)
    fill_down: list[str] = field(default_factory=list)
    ignore: list[str] = field(default_factory=list)
    # The suggestion found that other columns say the same as these, and did not understand those.
    implied: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    line: str | None = None
    amounts: str | None = None
    repeats: Repeats | None = None
    presence_only: bool = False
    # Lines that make the same row of a table in ADDABLE are parts of it.
    add_up: bool = False
    # By a header of the mapping, the one that a later sheet has in its place.
    renamed: dict[str, str] = field(default_factory=dict)

    @property
    def headers(self) -> list[str]:
        return list(dict.fromkeys([*(header for block in self.blocks for header in block.headers), *self.fill_down]))

    @property
    def needed_headers(self) -> list[str]:
        """A sheet can do without its totals."""
        values = (v for block in self.blocks for column, v in block.values.items() if column not in TOTALS.values())
        return list(dict.fromkeys([*(header for value in values for header in value.headers), *self.fill_down]))

    def makes(self, table: str) -> bool:
        return any(block.table == table for block in self.blocks)

    def resolved_blocks(self) -> list[Block]:
        """With each `amount` as the count or the weight that it is."""
        unit = "" if self.amounts == "count" else self.amounts or ""
        blocks = []
        for block in self.blocks:
            values = dict(block.values)
            if self.amounts and AMOUNT in values:
                column = "count" if unit.partition("/")[0] in ("", "n") else _WEIGHTS[block.table]
                values[column] = replace(values.pop(AMOUNT), unit=unit)
            blocks.append(Block(block.table, values))
        return blocks


def parse_mapping(text: str) -> list[SheetMapping]:
    try:
        if len(text) > MAX_CHARACTERS or "\0" in text:
            raise PreyfieldError("The mapping is far too long, or is not text.")
        document = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PreyfieldError(f"The mapping is not valid TOML: {error}.") from None
    sheets = _tables_in(document.get("sheet"))
    if set(document) != {"sheet"} or not sheets:
        raise PreyfieldError("A mapping is one or more [[sheet]] parts, and nothing else.")
    return [_sheet(sheet) for sheet in sheets]


def problems(mapping: list[SheetMapping]) -> Iterator[str]:
    """What must be filled in or mended before the mapping can be used."""
    for sheet in mapping:
        where = f"{shown(sheet.file)}: " if sheet.file else ""
        yield from (where + problem for problem in _sheet_problems(sheet))
        for block in sheet.resolved_blocks():
            found = [*_block_problems(block), *_rate_problems(block, mapping), *_amount_problems(block, sheet)]
            yield from (f"{where}{block.table}: {problem}" for problem in found)


def _sheet_problems(sheet: SheetMapping) -> Iterator[str]:
    if sheet.line == "" and not sheet.blocks:
        yield f"What is one line of this sheet? Tell `preyfield mapping` with --line: {', '.join(LINES)}."
    elif not sheet.blocks:
        yield "The mapping makes no rows of any table."
    elif not sheet.headers:
        yield "The mapping uses no column of the sheet. Write one in braces, like {Weight}."
    if not sheet.amounts and any(AMOUNT in block.values for block in sheet.blocks):
        yield "Do the columns of taxa hold counts or weights? Set amounts to count, or to a unit such as g or kg."


def _amount_problems(block: Block, sheet: SheetMapping) -> Iterator[str]:
    if block.table in _WEIGHTS and not sheet.presence_only and not {AMOUNT, *MEASURES[block.table]} & set(block.values):
        yield (
            f"no amount is stored. Map {_WEIGHTS[block.table]} or count; or, if the sheet only says which taxa "
            "were there, set presence_only = true."
        )


def _rate_problems(block: Block, mapping: list[SheetMapping]) -> Iterator[str]:
    given = {column for sheet in mapping for b in sheet.blocks if b.table == "stations" for column in b.values}
    if {"distance_nmi", "spread_m"} <= given:
        given.add("swept_area_km2")
    for column, value in block.values.items():
        if (effort := effort_of(value.unit)) and (effort not in given or "station" not in block.values):
            yield f"{column} is in {shown(value.unit)}, so the mapping must give the stations' {effort}."


def _block_problems(block: Block) -> Iterator[str]:
    for column, value in block.values.items():
        units = factors(block.table, column)
        if not value.template.strip():
            yield f"{column} is not filled in. Give a column, like {{Header}}, or a fixed value."
        if re.search(r"[{}]", PLACEHOLDER.sub("", value.template)):
            yield f'{column} has a brace that is not closed, in "{shown(value.template)}".'
        if value.unit == UNIT_TO_ASK:
            yield f"{shown(value.source)} names no unit. Give {column} one of: {', '.join(units)}."
        elif value.unit and value.unit not in units:
            yield f'{column} can\'t be in "{shown(value.unit)}". Its units are: {", ".join(units) or "none"}.'
    if CLOCK in block.values and "time" not in block.values:
        yield "clock needs a date in time."


def _tables_in(value: Any) -> list[dict[str, Any]]:
    tables = value if isinstance(value, list) else [value]
    return tables if all(isinstance(table, dict) for table in tables) else []


def _sheet(given: dict[str, Any]) -> SheetMapping:
    sheet = SheetMapping([], file=_text(given.pop("file", ""), "file"))
    for key, value in given.items():
        if key in _LISTS:
            setattr(sheet, key, [_text(item, key) for item in (value if isinstance(value, list) else [value])])
        elif key in _ANSWERS:
            setattr(sheet, key, _answer(key, _text(value, key).strip().lower()))
        elif key in _SWITCHES and isinstance(value, bool):
            setattr(sheet, key, value)
        elif key == "renamed" and isinstance(value, dict):
            sheet.renamed = {_text(old, key): _text(new, key) for old, new in value.items()}
        elif key in TABLES and (blocks := _tables_in(value)):
            sheet.blocks += [Block(key, {c: _value(key, c, v) for c, v in block.items()}) for block in blocks]
        else:
            known = ", ".join(["file", *_ANSWERS, *_SWITCHES, "renamed", *_LISTS])
            raise PreyfieldError(f'In the mapping, "{shown(key)}" is neither a plain table nor one of {known}.')
    return sheet


def _answer(key: str, given: str) -> str:
    choices = {"line": list(LINES), "repeats": list(get_args(Repeats))}.get(key)
    if given and choices and given not in choices:
        raise PreyfieldError(f'In the mapping, {key} is one of {", ".join(choices)}, not "{shown(given)}".')
    return given


def _value(table: str, column: str, given: Any) -> Value:
    if column not in columns_of(table):
        raise PreyfieldError(f'In the mapping, "{shown(column)}" is none of {", ".join(columns_of(table))}.')
    where = f"{table}.{column}"
    if not isinstance(given, dict):
        return Value(_text(given, where))
    codes, lenient = given.get("codes", {}), given.get("lenient", False)
    if set(given) - {"from", "unit", "codes", "lenient"} or not (isinstance(codes, dict) and isinstance(lenient, bool)):
        raise PreyfieldError(f"In the mapping, {where} takes from, unit, codes (a table) and lenient (true or false).")
    codes = {code: _text(meaning, where) for code, meaning in codes.items()}
    return Value(_text(given.get("from", ""), where), _text(given.get("unit", ""), where).lower(), codes, lenient)


def columns_of(table: str) -> list[str]:
    names = list(TABLES[table].by_name)
    if "time" in names:
        names.insert(names.index("time") + 1, CLOCK)
    return names + ([TOTALS[table]] if table in TOTALS else [AMOUNT] if table in _WEIGHTS else [])


def column_of(table: str, name: str) -> Column:
    return TABLES[table].by_name.get(name) or Column(name, "number")


def _text(value: Any, where: str) -> str:
    if isinstance(value, list | dict) or "\0" in str(value):
        raise PreyfieldError(f"In the mapping, {where} must be text or a number.")
    return str(value)


def format_mapping(mapping: list[SheetMapping]) -> str:
    lines = []
    for sheet in mapping:
        lines += ["[[sheet]]", *([f"file = {_quoted(sheet.file)}"] if sheet.file else [])]
        lines += [f"{key} = {_quoted(answer)}" for key in _ANSWERS if (answer := getattr(sheet, key)) is not None]
        lines += [f"{key} = true" for key in _SWITCHES if getattr(sheet, key)]
        lines += [f"renamed = {_inline(sheet.renamed)}"] * bool(sheet.renamed)
        for key in _LISTS:
            if items := [_quoted(item) for item in getattr(sheet, key)]:
                inside = "".join(f"\n    {item}," for item in items) + "\n" if key == "notes" else ", ".join(items)
                lines.append(f"{key} = [{inside}]")
        for block in sheet.blocks:
            lines += ["", f"[[sheet.{block.table}]]", *(f"{c} = {_formatted(v)}" for c, v in block.values.items())]
        lines.append("")
    return "\n".join(lines)


def _formatted(value: Value) -> str:
    more = {
        "unit": value.unit and _quoted(value.unit),
        "codes": value.codes and _inline(value.codes),
        "lenient": value.lenient and "true",
    }
    parts = [f"{key} = {text}" for key, text in more.items() if text]
    return f"{{ from = {_quoted(value.template)}, {', '.join(parts)} }}" if parts else _quoted(value.template)


def _inline(pairs: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{_quoted(key)} = {_quoted(text)}" for key, text in pairs.items()) + " }"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
