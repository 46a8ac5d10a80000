"""The sheets of an xlsx, xls or ods workbook, as the text that a CSV of them would hold."""

import io
import json
import os
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from exchange import limits, workbook_parser
from exchange.cells.numbers import TWO_WAYS
from exchange.findings import FileError, shown
from exchange.inputs import InputFile
from exchange.source_lines import Record

OLE_MARK = b"\xd0\xcf\x11\xe0"
NUMBER_WITH_MARK = re.compile(rf"\s*(?:{TWO_WAYS}|[-+]?[0-9.]+,[0-9]+)\s*")


@dataclass
class Worksheet:
    title: str
    # As the parser wrote them.
    rows: list[bytes] = field(default_factory=list)

    @cached_property
    def has_numbers_as_text(self) -> bool:
        """Then "1.200" may be somebody's twelve hundred, which must be told from the number 1.2."""
        cells = (cell for row in self.rows for cell in json.loads(row)[1])
        return any(isinstance(cell, str) and NUMBER_WITH_MARK.fullmatch(cell) for cell in cells)

    def records(self) -> Iterator[Record]:
        for line, cells in map(json.loads, self.rows):
            yield line, [cell if isinstance(cell, str) else self._text(cell) for cell in cells]

    def _text(self, number: float) -> str:
        text = str(int(number)) if number.is_integer() and abs(number) < 1e16 else repr(number)
        return f"{text}0" if self.has_numbers_as_text and re.fullmatch(TWO_WAYS, text) else text


def is_workbook(file: InputFile) -> bool:
    # Any other zip has been unpacked by now.
    return file.head.startswith(b"PK\x03\x04") or (file.head.startswith(OLE_MARK) and file.suffix.startswith(".xl"))


def workbook_sheets(file: InputFile) -> list[Worksheet]:
    limits.require_within(file.size, limits.MAX_WORKBOOK_UNPACKED_BYTES, f"bytes in the workbook {file.name}")
    with file.open() as stream:
        content = stream.read()
    sheets: list[Worksheet] = []
    for line in _parsed(content, file.name).splitlines():
        if line.startswith(b"["):
            sheets[-1].rows.append(line)
        else:
            sheets.append(Worksheet(json.loads(line)))
    return sheets


def _parsed(content: bytes, name: str) -> bytes:
    size = len(content)
    if content.startswith(b"PK"):
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
    memory_bytes, text_bytes = limits.workbook_allowance(size)
    allowed = map(str, (memory_bytes, text_bytes, limits.MAX_WORKBOOK_CELLS))
    done = subprocess.run(
        [sys.executable, "-P", "-m", workbook_parser.__name__, *allowed],
        input=content,
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *filter(None, sys.path)])},
        check=False,
    )
    complaint = done.stderr.decode(errors="replace").rpartition("\n")[2]
    if done.returncode == workbook_parser.TOO_MANY_CELLS:
        limits.require_within(int(complaint), limits.MAX_WORKBOOK_CELLS, f"cells spanned in {name}")
    # Out of memory, the parser aborts.
    if done.returncode == workbook_parser.TOO_LARGE or done.returncode < 0:
        cause = (
            f"Written out, its cells take more than the {text_bytes / 2**20:,.0f} MiB of text or "
            f"{memory_bytes / 2**20:,.0f} MiB of memory that a workbook of this size may take. Save its sheets as CSV."
        )
        raise FileError("workbook-too-large", cause, file=name)
    if done.returncode:
        cause = f"The workbook is damaged or locked with a password ({shown(complaint)})."
        raise FileError("damaged-workbook", cause, file=name)
    return done.stdout
