"""Files that stack several tables, each under its own header."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import groupby

from exchange.columns import Cells
from exchange.findings import FileError
from exchange.sheets import Sheet
from exchange.source_lines import Record

# The table that a row belongs to (None for a title or a note), and whether the row is that table's header.
Classify = Callable[[list[str]], tuple[str | None, bool]]


def block_chunks(sheet: Sheet, table: str, classify: Classify) -> Iterator[Cells]:
    """The rows of one table, wherever in the file they are, each under the last header of that table before it."""
    for header, records in groupby(_with_header(sheet, table, classify), key=lambda pair: pair[0]):
        yield from sheet.chunks_of(header, (record for _, record in records))


def _with_header(sheet: Sheet, table: str, classify: Classify) -> Iterator[tuple[list[str], Record]]:
    header, started, ledger = None, False, sheet.findings.ledger[sheet.name]
    # Until a table is asked for, its records count as left out.
    is_first, others = not ledger.blocks_read, defaultdict(list)
    ledger.blocks_read.add(f"{table} records")
    for line, cells in sheet.records():
        found, is_header = classify(cells)
        started = started or is_header
        if is_first and found != table and not is_header:
            others[f"{found} records" if found else "Of no table"].append(len(cells) - cells.count(""))
        if found is None:
            if started and sum(bool(cell.strip()) for cell in cells) > 2:
                sheet.findings.error(
                    "unknown-record", "This row belongs to no known table.", file=sheet.name, line=line
                )
        elif found == table and is_header:
            header = cells
        elif found == table:
            if header is None:
                raise FileError(
                    "no-header", f"This {table} record comes before any header.", file=sheet.name, line=line
                )
            yield header, (line, cells)
    for what, filled in others.items():
        ledger.pass_over(what, filled)
