"""Parses one workbook in a process of its own, since a few kilobytes can ask the parser for gigabytes.

Its arguments are the most bytes of memory, bytes of text and cells that it may use. It reads the workbook from standard
input, and writes lines of JSON: a sheet's name, and then each of its rows as [line, cells]. A refusal goes to standard
error, with a status of its own. To start quickly it imports little.
"""

import io
import json
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import chain, repeat

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from exchange.workbook_scan import ErrorCells, Scan, scan

DAMAGED, TOO_MANY_CELLS, TOO_LARGE = 11, 12, 13


def main(memory_bytes: int, text_bytes: int, most_cells: int) -> int:
    # Where the system can't cap memory, as on macOS, the other two limits still hold.
    for limit, size in ((resource.RLIMIT_AS, memory_bytes), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):
            resource.setrlimit(limit, (size, size))
    content = sys.stdin.buffer.read()
    found = scan(zipfile.ZipFile(io.BytesIO(content))) if content.startswith(b"PK") else Scan(0, {})
    if found.cells_spanned > most_cells:
        sys.stderr.write(str(found.cells_spanned))
        return TOO_MANY_CELLS
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for name in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
        for item in chain([name], _rows(book.get_sheet_by_name(name), found.errors.get(name, {}))):
            text_bytes -= sys.stdout.write(json.dumps(item, separators=(",", ":")) + "\n")
            if text_bytes < 0:
                return TOO_LARGE
    return 0


def _rows(sheet: CalamineSheet, errors: ErrorCells) -> Iterator[tuple[int, list[str | float]]]:
    (_, left), (bottom, right) = sheet.start or (0, 0), sheet.end or (-1, -1)
    first = min([left, *(column - 1 for _, column in errors)])
    width = max([right + 1, *(column for _, column in errors)]) - first
    by_line: dict[int, dict[int, str]] = {}
    for (line, column), text in errors.items():
        by_line.setdefault(line, {})[column - 1 - first] = text
    rows = chain(sheet.iter_rows() if sheet.start else (), repeat([], max(by_line, default=0) - bottom - 1))
    for line, row in enumerate(rows, 1):
        cells = [*[""] * (left - first), *map(_plain, row)]
        cells += [""] * (width - len(cells))
        for place, text in by_line.get(line, {}).items():
            cells[place] = text
        if any(not isinstance(cell, str) or cell.strip() for cell in cells):
            yield line, cells


def _plain(cell: object) -> str | float:
    match cell:
        case bool():
            return "yes" if cell else "no"
        case float():
            return cell
        case datetime():
            return (cell + timedelta(milliseconds=500)).replace(microsecond=0).isoformat()
        case date() | time():
            return cell.isoformat()
        case _:
            return str(cell).replace("\0", "")


if __name__ == "__main__":
    try:
        status = main(*map(int, sys.argv[1:]))
    except MemoryError:
        status = TOO_LARGE
    except BaseException as error:  # A panic in the Rust parser is no ordinary exception.
        sys.stderr.write(f"\n{error}")
        status = DAMAGED
    sys.exit(status)
