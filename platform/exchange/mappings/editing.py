"""A mapping as the fields of a web form, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from catalog.errors import PreyfieldError
from exchange.cells.text import header_key
from exchange.mappings.spec import AMOUNT, UNIT_TO_ASK, Block, SheetMapping, Value, columns_of
from exchange.mappings.units import factors, own_unit
from exchange.mappings.vocabulary import meaning_of
from exchange.tables import TABLES

# Django reads at most a thousand fields of a form. A larger mapping is edited as text.
MAX_VALUES, MAX_SPARE_COLUMNS = 200, 120
# The first rows of one of the upload's sheets, as `Batch.sheets` keeps them.
Glimpse = Mapping[str, Any]


def form_parts(mapping: list[SheetMapping], glimpses: list[Glimpse]) -> list[dict[str, Any]] | None:
    if sum(len(block.values) + 1 for sheet in mapping for block in sheet.blocks) > MAX_VALUES:
        return None
    return [
        {
            "sheet": sheet,
            "prefix": f"s{number}",
            "has_amounts": any(AMOUNT in block.values for block in sheet.blocks),
            "lacks_amounts": any(
                b.table in ("prey", "catches") and not b.amount_source for b in sheet.resolved_blocks()
            ),
            "spare": [{"header": header, "choice": _choice(sheet, header)} for header in _spare(sheet, glimpses)],
            "spare_table": _wide_table(sheet),
            "open_columns": _open_columns(sheet),
            "lacking": _lacking(sheet, glimpses),
            "blocks": [_form_block(block, f"s{number}-b{place}") for place, block in enumerate(sheet.blocks)],
        }
        for number, sheet in enumerate(mapping)
    ]


def _form_block(block: Block, prefix: str) -> dict[str, Any]:
    values = [
        {
            "column": column,
            "prefix": f"{prefix}-{column}",
            "value": value,
            "units": [UNIT_TO_ASK] * (value.unit == UNIT_TO_ASK) + list(factors(block.table, column)),
            "unit": value.unit or own_unit(block.table, column),
            "codes": _codes_text(value.codes),
        }
        for column, value in block.values.items()
    ]
    unused = [column for column in columns_of(block.table) if column not in block.values]
    return {"table": block.table, "prefix": prefix, "rows": values, "unused": unused}


def _glimpse_of(sheet: SheetMapping, glimpses: list[Glimpse]) -> Glimpse:
    keys = set(map(header_key, sheet.headers))
    return max(glimpses, key=lambda g: (g.get("file") == sheet.file, len(keys & set(map(header_key, g["headers"])))))


def _spare(sheet: SheetMapping, glimpses: list[Glimpse]) -> list[str]:
    """The sheet's columns that the mapping doesn't use, the undecided ones first."""
    glimpse = _glimpse_of(sheet, glimpses)
    used = set(map(header_key, [*sheet.headers, *sheet.renamed.values()]))
    spare = [header for header in glimpse["headers"] if header_key(header) not in used]
    return sorted(spare, key=lambda header: bool(_choice(sheet, header)))[:MAX_SPARE_COLUMNS] if sheet.blocks else []


def _lacking(sheet: SheetMapping, glimpses: list[Glimpse]) -> list[str]:
    there = set(map(header_key, _glimpse_of(sheet, glimpses)["headers"]))
    return [h for h in sheet.needed_headers if there.isdisjoint(map(header_key, (h, sheet.renamed.get(h, h))))]


def _choice(sheet: SheetMapping, header: str) -> str:
    lists = {"ignore": sheet.ignore, "implied": sheet.implied}
    return next((name for name, headers in lists.items() if header_key(header) in map(header_key, headers)), "")


def _wide_table(sheet: SheetMapping) -> str:
    """The table that a further column of a taxon would go to."""
    return "prey" if sheet.makes("samples") else "catches" if sheet.makes("stations") else ""


def _open_columns(sheet: SheetMapping) -> dict[str, list[str]]:
    """By table, what a spare column might be. A table with a box for each taxon has no one box to put it in."""
    tables = [block.table for block in sheet.blocks]
    return {
        block.table: [c for c in columns_of(block.table) if not block.values.get(c, Value("")).template]
        for block in sheet.blocks
        if tables.count(block.table) == 1 and (block.table not in ("prey", "catches") or block.names_taxon)
    }


def edited(mapping: list[SheetMapping], posted: Mapping[str, Any], glimpses: list[Glimpse]) -> list[SheetMapping]:
    """The mapping that the form was made from, with what was typed into the form."""
    return [
        _with_choices(_edited_sheet(sheet, f"s{number}", posted), sheet, f"s{number}", posted, glimpses)
        for number, sheet in enumerate(mapping)
    ]


def _with_choices(
    sheet: SheetMapping, shown: SheetMapping, prefix: str, posted: Mapping[str, Any], glimpses: list[Glimpse]
) -> SheetMapping:
    """What was said of the columns that were spare or lacking in the mapping that was `shown`."""
    renamed = {old: posted.get(f"{prefix}-for-{n}") for n, old in enumerate(_lacking(shown, glimpses))}
    sheet.renamed = sheet.renamed | {old: new for old, new in renamed.items() if new}
    choices = {header: posted.get(f"{prefix}-spare-{n}", "") for n, header in enumerate(_spare(shown, glimpses))}
    for header, choice in choices.items():
        table, _, column = choice.partition(".")
        if column in _open_columns(sheet).get(table, []):
            [block] = (block for block in sheet.blocks if block.table == table)
            block.values[column] = Value(f"{{{header}}}", _unit_of(header, table, column))
        elif column:
            choices[header] = ""
        elif choice in ("weight", "count") and _wide_table(sheet):
            sheet.blocks.append(_wide_block(sheet, header, choice))
        elif not choice and posted.get("ignore_rest") == prefix:
            choices[header] = "ignore"
    decided = set(map(header_key, [*choices, *sheet.headers, *sheet.renamed.values()]))
    used = set(map(header_key, [*sheet.headers, *sheet.renamed.values()]))
    for name, choice in (("ignore", "ignore"), ("implied", "implied"), ("unread", "")):
        others = [header for header in getattr(sheet, name) if header_key(header) not in decided]
        setattr(sheet, name, others + [h for h, c in choices.items() if c == choice and header_key(h) not in used])
    return sheet


def _wide_block(sheet: SheetMapping, header: str, measure: str) -> Block:
    table, meaning = _wide_table(sheet), meaning_of(header)
    owners, owner, weight = (
        ("samples", "sample", "weight_g") if table == "prey" else ("stations", "station", "weight_kg")
    )
    name = next(block.values.get(owner, Value("")) for block in sheet.blocks if block.table == owners)
    column = weight if measure == "weight" else "count"
    taxon = Value(meaning.label or header)
    return Block(table, {owner: name, "taxon": taxon, column: Value(f"{{{header}}}", _unit_of(header, table, column))})


def _unit_of(header: str, table: str, column: str) -> str:
    """The header's own. Without one, a column that could be in several units asks."""
    unit, units = meaning_of(header).unit, factors(table, column)
    return unit if unit in units else UNIT_TO_ASK * (bool(units) and own_unit(table, column) not in ("degrees", "n"))


def _edited_sheet(sheet: SheetMapping, prefix: str, posted: Mapping[str, Any]) -> SheetMapping:
    blocks = [
        _edited_block(block, f"{prefix}-b{place}", posted)
        for place, block in enumerate(sheet.blocks)
        if posted.get("remove") != f"{prefix}-b{place}"
    ]
    if (table := posted.get(f"{prefix}-add", "")) in TABLES:
        # A second block of a table is nearly always the next column of a wide sheet, so it starts as a copy.
        like = next((block.values for block in reversed(blocks) if block.table == table), None)
        blocks.append(Block(table, dict(like or dict.fromkeys(TABLES[table].required, Value("")))))
    amounts = posted.get(f"{prefix}-amounts", sheet.amounts)
    amounts = amounts and amounts.replace("\0", "").strip().lower()
    return replace(sheet, blocks=blocks, amounts=amounts, presence_only=f"{prefix}-presence" in posted)


def _edited_block(block: Block, prefix: str, posted: Mapping[str, Any]) -> Block:
    values = {}
    for column, old in block.values.items():
        template, unit, codes, lenient = (
            posted.get(f"{prefix}-{column}-{part}", "").replace("\0", "")
            for part in ("from", "unit", "codes", "lenient")
        )
        if template.strip() or column in TABLES[block.table].required:
            meanings = old.codes if codes == _codes_text(old.codes) else _codes(codes)
            values[column] = Value(template.strip(), "" if unit in ("degrees", "n") else unit, meanings, bool(lenient))
    if (column := posted.get(f"{prefix}-add", "")) in columns_of(block.table):
        values.setdefault(column, Value(""))
    return Block(block.table, values)


def _codes_text(codes: dict[str, str]) -> str:
    return "; ".join(f"{code} = {meaning}" for code, meaning in codes.items())


def _codes(text: str) -> dict[str, str]:
    pairs = [pair.partition("=") for pair in text.split(";") if pair.strip()]
    if not all(sign for _, sign, _ in pairs):
        raise PreyfieldError('Write codes like "1 = F; 2 = M".')
    return {code.strip(): meaning.strip() for code, _, meaning in pairs}
